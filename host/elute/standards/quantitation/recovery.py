"""The mass % of every peak in a worksheet's sample rows, and whether they add up to the sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from elute.chemistry import mass_balance
from elute.chemistry.mass_balance import FACTOR_SOURCES, MassShare, Weighing
from elute.core.flags import TOTAL
from elute.language import Text
from elute.language.numbers import fixed, number
from elute.standards.findings import Findings
from elute.standards.quantitation.readings import AreaReader, MeasuredRow
from elute.standards.quantitation.slips import query
from elute.standards.quantitation.tables import UNNAMED
from elute.standards.results import KeyFigure, ResultTable

_FEWEST_OTHER_PEAKS = 3  # with fewer, the row lists the peaks of interest, and not the whole oil
# A sample's mass that is ten times off gives a recovery of about 10 % or 1000 %.
_PLAUSIBLE_PCT = (15, 150)
_PROVES_THE_MASS_PCT = 50


@dataclass(frozen=True)
class Recovery:
    recovery_pct: float | None = None
    mass_pct: Mapping[str, float] = field(default_factory=dict)

    @property
    def proves_the_mass(self) -> bool:
        return _PROVES_THE_MASS_PCT <= (self.recovery_pct or 0) <= _PLAUSIBLE_PCT[1]


def judge_recovery(
    reader: AreaReader, rows: Sequence[MeasuredRow], measured: Mapping[str, float], found: Findings
) -> Recovery:
    """`measured` holds the worksheet's values of K, by the library's key."""
    sheet = reader.sheet
    if not (rows and reader.has_fid and all(map(_is_whole, rows))):
        return Recovery()
    mean: dict[str, MassShare] = {}
    recoveries, allowances = [], []
    for row in rows:
        areas = [(peak.name, peak.area) for peak in row.reading.others]
        areas.append((reader.analyte, row.reading.areas[sheet.analyte]))
        standard_mg = row.amounts["standard_mass"] * (sheet.standard_purity or 1)
        weighing = Weighing(row.amounts["sample_mass"], standard_mg, sheet.partner)
        standard_area = row.reading.areas[str(sheet.partner)]
        shares = mass_balance.mass_shares(areas, standard_area, weighing, measured, reader.library)
        if shares is None:
            return Recovery()
        recoveries.append(mass_balance.recovery_pct(shares))
        allowances.append(mass_balance.relative_allowance(shares))
        _check_plausible(reader, row, recoveries[-1], found)
        for (name, _), share in zip(areas, shares, strict=True):
            so_far = mean[name or UNNAMED].mass_pct if (name or UNNAMED) in mean else 0.0
            pct = so_far + share.mass_pct / len(rows)
            mean[name or UNNAMED] = MassShare(pct, share.k, share.k_from)
    listed = [item for item in mean.items() if item[1].mass_pct]
    mean = dict(sorted(listed, key=lambda item: (item[0] == UNNAMED, -item[1].mass_pct)))
    recovery = fmean(recoveries)
    shown = Text(
        "{pct} % ± {allowance} %",
        pct=fixed(recovery, 1),
        allowance=fixed(recovery * fmean(allowances), 1),
    )
    found.figures.append(KeyFigure(Text("Recovery: all peaks, by mass"), shown))
    found.tables.append(_table(mean))
    return Recovery(recovery, {name: share.mass_pct for name, share in mean.items()})


def _is_whole(row: MeasuredRow) -> bool:
    injection = row.reading.injection
    if injection and (injection.run.doubts(TOTAL) or injection.unlisted_area):
        return False
    unsound = injection and any(p.doubts(TOTAL) for p in injection.peaks if p.in_total)
    return len(row.reading.others) >= _FEWEST_OTHER_PEAKS and not unsound


def _check_plausible(reader: AreaReader, row: MeasuredRow, pct: float, found: Findings) -> None:
    least, most = _PLAUSIBLE_PCT
    # Typed areas may be only some of the peaks, and a run may hold a solvent that nobody named.
    if (pct < least and row.reading.injection) or pct > most:
        reason = Text(
            "{row}: all its peaks add up to {pct} % of the sample's mass. Check sample_mass and "
            "standard_mass, and that no solvent is counted.",
            row=row.label,
            pct=number(pct, 2),
        )
        query(reader.sheet, "recovery", reason, found)


def _table(shares: Mapping[str, MassShare]) -> ResultTable:
    headers = (Text("Component"), "K", Text("K is"), Text("Mass %"))
    rows = tuple(
        (name, number(share.k, 3), FACTOR_SOURCES[share.k_from], fixed(share.mass_pct, 2))
        for name, share in shares.items()
    )
    return ResultTable(Text("Composition by mass"), headers, rows)
