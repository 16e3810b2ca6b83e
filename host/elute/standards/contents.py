"""An analyte's content in a weighed row, held to the row's limits."""

from dataclasses import dataclass, replace

from elute.chemistry.statistics.decision import Criterion
from elute.core.model import Verdict
from elute.core.sample_list import ListEntry
from elute.language import Text
from elute.language.numbers import number
from elute.standards.curves.results import CalibrationCurve
from elute.standards.results import Quantitation


@dataclass(frozen=True)
class AnalyteContent:
    analyte: str
    pct: float | None  # by mass; 0 where it is below the limit of detection
    min_pct: float | None = None
    max_pct: float | None = None
    verdict: Verdict | None = None  # None where the row has no limits for it
    words: str = ""
    pct_u: float | None = None


def contents_of(
    result: Quantitation | CalibrationCurve, entry: ListEntry, criterion: Criterion
) -> tuple[tuple[AnalyteContent, ...], tuple[str, ...]]:
    """With the reasons to doubt them. The row's limits are for the first analyte."""
    found: list[tuple[str, float | None, float | None]]
    if isinstance(result, CalibrationCurve):
        doubts = (*result.reasons, *result.sample_warnings)
        found = [(result.analyte or "", 0.0 if result.below_limit else result.content_pct, None)]
    else:
        doubts = result.reasons if result.verdict != "pass" else ()
        found = [
            (a.analyte, 0.0, a.limit_pct) if a.below_limit else (a.analyte, a.result_pct, None)
            for a in result.analytes
        ]
    if entry.type == "standard":
        return (), doubts
    unlimited = ListEntry(entry.sample)
    contents = (
        _held(*each, entry if place == 0 else unlimited, not doubts)
        for place, each in enumerate(found)
    )
    return tuple(_decided(each, result, criterion) for each in contents), doubts


def _decided(
    content: AnalyteContent, result: Quantitation | CalibrationCurve, criterion: Criterion
) -> AnalyteContent:
    """With its uncertainty, and by the method's decision rule."""
    if not content.pct:
        return content
    if isinstance(result, Quantitation):
        u = next(a.result_pct_u for a in result.analytes if a.analyte == content.analyte)
    else:
        u = (
            content.pct * result.amount_u / result.amount
            if result.amount_u and result.amount
            else None
        )
        u = criterion.uncertainty(content.pct, u)
    if content.verdict is None:
        return replace(content, pct_u=u)
    plain, limits = (content.verdict, content.words), (content.min_pct or None, content.max_pct)
    verdict, words = criterion.decide(content.analyte, plain, content.pct, u, limits)
    return replace(content, verdict=verdict, words=words, pct_u=u)


def _held(
    analyte: str, pct: float | None, seen_from_pct: float | None, entry: ListEntry, sound: bool
) -> AnalyteContent:
    """`seen_from_pct` is the limit of detection, for an analyte that was not found."""
    least, most = entry.min_pct, entry.max_pct
    verdict: Verdict = "pass"
    values = {"analyte": analyte, "pct": number(pct or 0.0)}
    words = Text("{analyte}: {pct} % by mass.", **values)
    if pct is None:
        verdict, words = "incomplete", Text("{analyte}: no content was worked out.", **values)
    elif least is not None and max(pct, seen_from_pct or 0) < least:
        limit = number(least, trim=True)
        verdict = "fail"
        words = Text(
            "{analyte}: {pct} % by mass is below the minimum of {limit} %.", **values, limit=limit
        )
    elif most is not None and pct > most:
        limit = number(most, trim=True)
        verdict = "fail"
        words = Text(
            "{analyte}: {pct} % by mass is above the maximum of {limit} %.", **values, limit=limit
        )
    elif pct == 0:
        words = Text("{analyte}: not detected.", **values)
        if least or (most is not None and (seen_from_pct or 0) > most):
            verdict = "incomplete"
            words = Text("{analyte}: not detected, but the limit is too low to see.", **values)
    judged = (verdict if sound else "incomplete") if entry.limited else None
    return AnalyteContent(analyte, pct, least, most, judged, words)
