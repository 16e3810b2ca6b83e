"""The uncertainty of a determination, from its replicates, areas, factor and weighings.

It stands beside the standards' own rules and changes none of them. Each line is a 95 % half-width
in per cent of the result.
"""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from elute.chemistry.statistics.curves import student_t
from elute.chemistry.statistics.decision import Contribution, budget_u, combined
from elute.core.shares import shares_u
from elute.language import Text, joined
from elute.language.numbers import number, quantity, with_its_uncertainty
from elute.standards.curves import reading as curves
from elute.standards.curves.results import CalibrationCurve
from elute.standards.findings import Findings
from elute.standards.quantitation.readings import MeasuredRow, Reading
from elute.standards.quantitation.worksheet import Worksheet
from elute.standards.results import KeyFigure, ResultTable

_BALANCE_U_MG = 0.2  # two readings of an analytical balance that shows 0.1 mg
_LEAST_WEIGHED_MG = 10.0  # nobody weighs less: a smaller mass came from a stock solution

REPLICATES = Text("Scatter of the replicates")
AREAS = Text("Peak areas: noise, baseline and parting")
CALIBRATION = Text("Response factor or calibration")
WEIGHING = Text("Weighing")


def scatter_pct(values: Sequence[float]) -> float | None:
    """Of the mean: t · s / √n."""
    if len(values) < 2:
        return None
    half_width = student_t(0.975, len(values) - 1) * stdev(values) / math.sqrt(len(values))
    return 100 * half_width / fmean(values)


def areas_pct(sheet: Worksheet, rows: Sequence[MeasuredRow]) -> float | None:
    """A baseline or a drop line errs alike in every injection, so replicates do not lessen this."""
    each = [_row_areas_pct(sheet, row) for row in rows]
    known = [pct for pct in each if pct is not None]
    return fmean(known) if known else None


def _row_areas_pct(sheet: Worksheet, row: MeasuredRow) -> float | None:
    plain = _reading_pct(sheet, row.reading)
    if not row.spiked or (both := combined([plain, _reading_pct(sheet, row.spiked)])) is None:
        return plain
    r, spiked = (
        each.areas[sheet.analyte] / each.areas[str(sheet.partner)] for each in row.readings
    )
    return both * spiked / (spiked - r)


def _reading_pct(sheet: Worksheet, reading: Reading) -> float | None:
    peak = reading.peaks.get(sheet.analyte)
    if peak is None or peak.area_u is None or sheet.area_from != "integrator":
        return None
    if sheet.technique == "normalization":
        peaks = sorted(reading.peaks.values(), key=lambda each: each.rt_s)
        total = sum(reading.areas.values())
        return (shares_u(peaks, total)[peaks.index(peak)] or 0.0) * total / peak.area
    return combined(
        each.area_u and 100 * each.area_u / each.area for each in reading.peaks.values()
    )


def curve_pct(
    sheet: Worksheet, curve: CalibrationCurve, rows: Sequence[MeasuredRow]
) -> float | None:
    """The curve's own interval, for the mean of so many readings."""
    areas = [row.reading.areas for row in rows]
    responses = [a[sheet.analyte] / (a[sheet.partner] if sheet.partner else 1.0) for a in areas]
    read = curves.read_amount(curve, responses)
    return 100 * read.amount_u / read.amount if read.amount and read.amount_u else None


def weighing_pct(sheet: Worksheet, *row_sets: Sequence[MeasuredRow]) -> float | None:
    """Replicates may be injections of one weighing, so the rows of a set count as one."""

    def of_mass(mass_mg: float) -> float:
        if sheet.weighing_u_mg is not None:
            return 100 * sheet.weighing_u_mg / mass_mg
        return 100 * _BALANCE_U_MG / max(mass_mg, _LEAST_WEIGHED_MG)

    def of_row(row: MeasuredRow) -> float:
        return math.hypot(
            *(of_mass(mg) for key, mg in row.amounts.items() if key.endswith("_mass"))
        )

    return combined(fmean(map(of_row, rows)) for rows in row_sets if rows)


def state_budget(
    sheet: Worksheet,
    name: str,
    result_pct: float,
    lines: dict[Text, float | None],
    found: Findings,
) -> tuple[float | None, tuple[Contribution, ...]]:
    """Adds the budget to the findings. A line of None is a source whose size is not known."""
    budget = tuple(Contribution(source, pct) for source, pct in lines.items() if pct is not None)
    u = budget_u(result_pct, budget)
    if not u:
        return None, ()
    shown = joined([with_its_uncertainty(result_pct, u), "%"], " ")
    label = Text("With its uncertainty (95 %), {name}", name=name)
    found.figures.append(KeyFigure(label, shown))
    rows = [
        (source, Text("not known"), "")
        if pct is None
        else (source, number(pct, 2), number(pct * result_pct / 100, 2))
        for source, pct in lines.items()
    ]
    rows.append((Text("Combined"), number(100 * u / result_pct, 2), number(u, 2)))
    headers = (Text("Source of uncertainty"), Text("± % of the result"), Text("± content, %"))
    found.tables.append(ResultTable(Text("Uncertainty budget"), headers, tuple(rows)))
    found.note(
        Text(
            "The uncertainty leaves out whatever its budget calls not known, and the injector's "
            "bias, the sampling, the reagents' purity, volumes, and any compound that lies unseen "
            "under a peak."
        )
    )
    if WEIGHING in lines and sheet.weighing_u_mg is None:
        found.note(
            Text(
                "Each weighing is taken as right to ± {u}, and a mass under {least} as a share of "
                "a stock solution. The worksheet can give your balance's own uncertainty.",
                u=quantity(_BALANCE_U_MG, "mg", 1),
                least=quantity(_LEAST_WEIGHED_MG, "mg", 2),
            )
        )
    return u, budget
