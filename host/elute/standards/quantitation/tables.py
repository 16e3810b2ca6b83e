"""A quantitation's determinations and composition, as data and as tables to print."""

from collections.abc import Mapping, Sequence

from elute.chemistry.identification.library import Library
from elute.chemistry.statistics.replicates import deviations_pct
from elute.language import Text, joined
from elute.language.numbers import fixed, number
from elute.standards.quantitation.not_found import NOT_FOUND
from elute.standards.quantitation.readings import ROLES, MeasuredRow
from elute.standards.results import Replicate, ResultTable

_AMOUNTS = {
    "analyte_mass": Text("Reference, mg"),
    "standard_mass": Text("Standard, mg"),
    "sample_mass": Text("Sample, mg"),
    "added_mass": Text("Added, mg"),
    "volume": Text("Volume, mL"),
}
UNNAMED = Text("unnamed peaks")  # a key of the stored composition


def determinations(rows: Sequence[MeasuredRow], values: Sequence[float]) -> list[Replicate]:
    return [
        Replicate(
            role=row.role,
            number=row.number,
            value=value,
            deviation_pct=deviation,
            masses_mg={key: mass for key, mass in row.amounts.items() if key != "volume"},
            volume_ml=row.amounts.get("volume"),
            areas=row.reading.areas,
            spiked_areas=row.spiked.areas if row.spiked else None,
        )
        for row, value, deviation in zip(rows, values, _deviations_pct(values), strict=True)
    ]


def _deviations_pct(values: Sequence[float]) -> list[float]:
    """There are none from an analyte that was not found."""
    return deviations_pct(values) if all(values) else [0.0] * len(values)


def determination_table(
    rows: Sequence[MeasuredRow],
    values: Sequence[float],
    symbol: str,
    names: Sequence[str],
    library: Library,
) -> ResultTable:
    """`names` are the peaks whose areas are shown, and `symbol` heads the values."""
    has_runs = any(reading.injection for row in rows for reading in row.readings)
    primes = ("", "′")[: len(rows[0].readings)]
    headers = [
        Text("No."),
        *([Text("Run")] if has_runs else []),
        *(_AMOUNTS[key] for key in rows[0].amounts),
        *(joined([f"A{prime}", library.name(name)], " ") for prime in primes for name in names),
        symbol,
        Text("From mean, %"),
    ]
    lines = []
    for row, value, deviation in zip(rows, values, _deviations_pct(values), strict=True):
        runs = [each.injection.reference if each.injection else "—" for each in row.readings]
        areas = [reading.areas[name] for reading in row.readings for name in names]
        lines.append(
            (
                str(row.number),
                *([joined(runs)] if has_runs else []),
                *(
                    number(each, 6, trim=True) if each else "—"
                    for each in (*row.amounts.values(), *areas)
                ),
                number(value, 5) if value else NOT_FOUND,
                fixed(deviation, 2, "+") if all(values) else "",
            )
        )
    return ResultTable(ROLES[rows[0].role], tuple(headers), tuple(lines))


def mean_composition(
    rows: Sequence[MeasuredRow], compositions: Sequence[Mapping[str, float]]
) -> dict[str, float]:
    """A component that is absent from one determination counts as nought there."""
    mean: dict[str, float] = {}
    for row, shares in zip(rows, compositions, strict=True):
        for name, pct in shares.items():
            key = UNNAMED if name in row.reading.unnamed else name
            mean[key] = mean.get(key, 0.0) + pct / len(rows)
    return dict(sorted(mean.items(), key=lambda item: (item[0] == UNNAMED, -item[1])))


def composition_table(
    composition: Mapping[str, float], factors: Mapping[str, float], library: Library
) -> ResultTable:
    headers = (Text("Component"), "K", Text("Mean, %"))
    rows = tuple(
        (
            UNNAMED if name == UNNAMED else library.name(name),
            number(factors.get(name, 1.0), trim=True),
            fixed(pct, 2),
        )
        for name, pct in composition.items()
        if pct
    )
    return ResultTable(Text("Composition"), headers, rows)
