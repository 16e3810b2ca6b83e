"""The certificate of analysis: one page, for the customer. The test report has the rest."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from elute.chemistry.analysis import Analysis
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.statistics.decision import RULES
from elute.core.flags import explain
from elute.core.model import Trace, Verdict
from elute.core.sample_list import LOT_DETAILS
from elute.language import Language, Text, joined, text_in
from elute.language.numbers import formatted
from elute.method import Method
from elute.report import parts
from elute.report.amounts import untested_dilution
from elute.report.document import MISSING, VERDICTS
from elute.report.letterhead import Letterhead
from elute.report.render import typeset
from elute.standards.results import Quantitation
from elute.version import __version__

_PLOT_INCHES = (8.4, 2.0)
_MOST_REMARKS = 6  # the test report has them all
UNITS = {"area %": Text("area %"), "mass %": Text("mass %"), "ratio": text_in("unit", "ratio")}
_WORDS = {
    "title": Text("Certificate of analysis"),
    "analyst": Text("Analyst"),
    "reviewer": Text("Reviewed and approved"),
    "unapproved": Text("not approved"),
    "page": Text("Page"),
}
_CONCLUSIONS = {
    "pass": Text("The sample is within the limits."),
    "fail": Text("The sample is not within the limits."),
    "incomplete": Text("No conclusion can be drawn."),
}


@dataclass(frozen=True)
class Signed:
    who: str
    at: str


@dataclass(frozen=True)
class ResultLine:
    name: str
    value: float | None  # None where it could not be measured; 0 where there is no peak
    unit: Literal["area %", "mass %", "ratio"]
    min: float | None
    max: float | None
    verdict: Verdict | None


@dataclass(frozen=True)
class Certificate:
    number: str
    sample: str
    run_id: str
    lot: Mapping[str, str]
    injected: datetime | None
    verdict: Verdict | None  # None where the result is out of date
    reasons: tuple[str, ...]
    flags: tuple[str, ...]
    simulated: bool
    analyst: Signed | None
    reviewer: Signed | None
    replaces: str | None  # the number of an earlier certificate that was approved
    withdrawn: str | None  # why that one no longer holds, until this one is approved
    result_ids: tuple[int, ...]
    lines: tuple[ResultLine, ...] = ()
    method: Method | None = None
    analysis: Analysis | None = None
    quantitation: Quantitation | None = None


def certificate_pdf(
    certificate: Certificate,
    head: Letterhead,
    trace: Trace | None,
    peaks: Sequence[NamedPeak],
    language: Language,
) -> bytes:
    verdict = certificate.verdict
    headers = [Text("No."), Text("Component"), Text("Result"), Text("Unit"), Text("Limits"), ""]
    page = {
        "words": _WORDS,
        "lab": head.name or joined([Text("The lab's name"), MISSING], ": "),
        "address": head.address,
        "logo": list(base64.b64decode(head.logo_png)),
        "number": Text("No. {number}", number=certificate.number),
        "sample": certificate.sample,
        "banner": _banner(certificate),
        "facts": _facts(certificate),
        "headers": headers,
        "rows": [_row(place, line) for place, line in enumerate(certificate.lines, 1)],
        "verdict": verdict,
        "verdict_word": VERDICTS[verdict] if verdict else "",
        "conclusion": _CONCLUSIONS[verdict] if verdict else parts.SUPERSEDED,
        "remarks": _remarks(certificate),
        "svg": _plot(certificate, trace, peaks, language),
        "analyst": _signature(certificate.analyst),
        "reviewer": _signature(certificate.reviewer),
        "footnotes": _footnotes(certificate),
        "footer": joined([certificate.number, certificate.sample, f"elute {__version__}"], " · "),
    }
    return typeset("certificate.typ", page, language)


def shown_value(line: ResultLine) -> str:
    if line.value is None:
        return "–"
    if line.unit == "ratio":
        return formatted(line.value, ".3g")
    if line.unit == "mass %" and 0 < line.value < 1:
        return formatted(line.value, ".3g")
    # 4.004 against a maximum of 4 must not read as 4.00, which is within it.
    for decimals in range(2, 6):
        if _within(round(line.value, decimals), line) == _within(line.value, line):
            break
    return parts.share(line.value) if decimals == 2 else formatted(line.value, f".{decimals}f")


def shown_limits(line: ResultLine) -> str:
    least, most = formatted(line.min, ".4g"), formatted(line.max, ".4g")
    if least and most:
        return joined([least, most], " – ")
    return joined(["≥", least] if least else ["≤", most] if most else ["–"], " ")


def _within(value: float, line: ResultLine) -> bool:
    return (line.min is None or value >= line.min) and (line.max is None or value <= line.max)


def _row(place: int, line: ResultLine) -> dict[str, object]:
    cells = [str(place), line.name, shown_value(line), UNITS[line.unit], shown_limits(line)]
    word = VERDICTS[line.verdict] if line.verdict else ""
    return {"cells": cells, "verdict": line.verdict, "word": word}


def _banner(certificate: Certificate) -> str:
    warnings = [parts.SIMULATED if certificate.simulated else ""]
    if not certificate.reviewer:
        warnings.append(Text("Draft: not approved"))
    if certificate.withdrawn:
        warnings.append(
            Text(
                "The approval of No. {number} is withdrawn: {why}",
                number=certificate.replaces,
                why=certificate.withdrawn,
            )
        )
    return joined(warnings, ". ")


def _facts(certificate: Certificate) -> list[tuple[str, str]]:
    profile = certificate.analysis.profile if certificate.analysis else None
    method = certificate.method
    facts = [
        (Text("Product"), profile.oil if profile else None),
        *((label, certificate.lot.get(key)) for key, label in LOT_DETAILS.items()),
        (Text("Injected"), parts.moment(certificate.injected)),
        (Text("Method"), method.name if method else None),
        (Text("Replaces"), certificate.replaces if certificate.reviewer else None),
    ]
    return [(label, value) for label, value in facts if value]


def _remarks(certificate: Certificate) -> list[str]:
    """What a customer must not miss. A run's flags are among the reasons where they matter."""
    caveats = certificate.analysis.caveats if certificate.analysis else ()
    reasons, room = list(certificate.reasons), max(_MOST_REMARKS - len(caveats), 2)
    if len(reasons) > room:
        more = Text("And {count} more: see the test report.", count=len(reasons) - room + 1)
        reasons[room - 1 :] = [more]
    return [*reasons, *caveats]


def _footnotes(certificate: Certificate) -> list[str]:
    analysis, amount, method = certificate.analysis, certificate.quantitation, certificate.method
    notes: list[str] = []
    if analysis and (profile := analysis.profile):
        notes.append(Text("Limits: {title}.", title=profile.title))
        if profile.source:
            notes.append(Text("Source: {source}.", source=profile.source))
        notes.append(Text("Area % is an estimate by normalization, and not a mass fraction."))
        notes += untested_dilution(analysis)
    if amount:
        notes.append(Text("Mass % is computed as {name} describes.", name=amount.standard_title))
    if (judged := analysis or amount) and judged.criterion.rule == "guarded":
        notes.append(RULES["guarded"])
    if any(line.value == 0 for line in certificate.lines):
        notes.append(parts.NOT_DETECTED_KEY)
    if "blank-subtracted" in certificate.flags:
        notes.append(
            Text("Run {id}: {flag}.", id=certificate.run_id, flag=explain("blank-subtracted"))
        )
    record = Text(
        "The results apply to the sample as received. The test report has the conditions: run "
        "{run}, result {results}.",
        run=certificate.run_id,
        results=joined(map(str, certificate.result_ids)),
    )
    fingerprint = Text("Method {fingerprint}.", fingerprint=method.fingerprint) if method else ""
    return [*notes, record, fingerprint]


def _signature(signed: Signed | None) -> list[str | None] | None:
    return [signed.who, parts.moment(signed.at)] if signed else None


def _plot(
    certificate: Certificate, trace: Trace | None, peaks: Sequence[NamedPeak], language: Language
) -> str:
    """Its peaks carry the numbers of the table's rows."""
    if trace is None or len(trace.signal) < 2:
        return ""
    from elute.report.figures import chromatogram, to_svg  # matplotlib is slow to import

    components = certificate.analysis.components if certificate.analysis else ()
    places = {each.rt_s: str(place) for place, each in enumerate(components, 1)}
    labels = [places.get(peak.rt_s, "") for peak in peaks]
    figure = chromatogram(trace, peaks, labels, language, enlarge=False)
    figure.set_size_inches(*_PLOT_INCHES)
    return to_svg(figure)
