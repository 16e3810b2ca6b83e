"""An analysis's mass balance, its amounts on curves and its dates, for reports and the terminal."""

from elute.chemistry.analysis import Analysis
from elute.chemistry.mass_balance import FACTOR_SOURCES
from elute.chemistry.screening.recovery import NOT_TESTED
from elute.language import Text, joined
from elute.language.numbers import fixed, number, quantity
from elute.report.document import VERDICTS, Block, Facts, Paragraph, Section, Table


def untested_dilution(analysis: Analysis) -> list[str]:
    """To stand under the verdict."""
    untested = analysis.mass_balance is None and NOT_TESTED not in analysis.reasons
    return [NOT_TESTED] if untested and analysis.profile else []


def date_rows(analysis: Analysis) -> list[tuple[str, str | None]]:
    return [(each.label, each.shown) for each in analysis.dates]


def amount_sections(analysis: Analysis) -> list[Section]:
    """The short ones, which bear on the verdict."""
    sections = [
        Section(Text("Mass balance"), _balance(analysis)),
        Section(Text("Amounts from calibration curves"), _amounts(analysis)),
    ]
    return [section for section in sections if section.blocks]


def _balance(analysis: Analysis) -> list[Block]:
    if (balance := analysis.mass_balance) is None:
        return []
    recovery = Text(
        "{pct} % ± {allowance} %",
        pct=fixed(balance.recovery_pct, 1),
        allowance=fixed(balance.allowance_pct, 1),
    )
    weighed = Text(
        "{standard} of {name} in {sample} of sample",
        standard=quantity(balance.standard_mass_mg, "mg"),
        name=balance.internal_standard,
        sample=quantity(balance.sample_mass_mg, "mg"),
    )
    facts = [
        (Text("Weighed"), weighed),
        (Text("Recovery: all peaks, by mass"), recovery),
        (Text("Never eluted"), joined([fixed(balance.not_eluted_pct, 1), "%"], " ")),
    ]
    if balance.of_reference_pct:
        label = Text("Of the recovery of the reference {source}", source=balance.reference)
        facts.append((label, joined([fixed(balance.of_reference_pct, 1), "%"], " ")))
    if balance.verdict and balance.least_pct and balance.passes_from_pct:
        limit = Text(
            "at least {least} %, or {allowed} % with the allowance for error",
            least=number(balance.least_pct, 3, trim=True),
            allowed=fixed(balance.passes_from_pct, 1),
        )
        facts.append((Text("Limit"), joined([limit, VERDICTS[balance.verdict]], ": ")))
    return [Facts(facts)]


def composition_section(analysis: Analysis) -> Section:
    headers = [Text("No."), Text("Time, min"), Text("Name"), "K", Text("K is"), Text("Mass %")]
    rows = [
        [
            str(place),
            fixed(peak.rt_s / 60, 3),
            peak.name or "",
            number(peak.k, 3),
            FACTOR_SOURCES[peak.k_from],
            fixed(peak.mass_pct, 2),
        ]
        for place, peak in enumerate(analysis.peaks, 1)
        if peak.k and peak.k_from and peak.mass_pct is not None
    ]
    key = Text(
        "A measured K is a saved factor. A predicted K comes from the compound's formula, and is "
        "right to about ±6 %. A peak of unknown formula is assumed to respond as the others do."
    )
    return Section(
        Text("Composition by mass"), [Table(headers, rows), Paragraph(key)] if rows else []
    )


def _amounts(analysis: Analysis) -> list[Block]:
    headers = [Text("Component"), Text("Curve"), Text("Amount"), Text("Content"), Text("Remark")]
    rows = [
        [each.analyte, each.curve or "", each.shown, each.content_shown, joined(each.doubts, " ")]
        for each in analysis.amounts
    ]
    return [Table(headers, rows)] if rows else []
