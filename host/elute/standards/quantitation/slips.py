"""Slips of the pen: numbers that the standards' rules let through, but a chemist would query.

Each stops a pass and names its row. What is unusual but true can be listed in `confirmed`.
"""

from collections.abc import Sequence
from statistics import median

from elute.chemistry import response
from elute.chemistry.statistics.outliers import outliers
from elute.language import Text, joined
from elute.language.numbers import fixed, number, quantity
from elute.standards.findings import Findings
from elute.standards.quantitation.readings import AreaReader, MeasuredRow
from elute.standards.quantitation.worksheet import Unusual, Worksheet

_EXPLAINS = 1.3  # an entry explains an odd result if it is off by the same factor, within this

_LARGEST_PORTION_MG = 2000  # twice the most that GOST 14618.5 weighs out (2.4.1)
_LARGEST_MASS_MG = 50_000  # of anything in a vial or a small flask
_LEAST_SHARE = 0.001  # of the sample: less than 1 mg in 1 g cannot be weighed to 10 %
_MOST_SHARE = 1.5  # a pure analyte takes about its own mass of standard, and no sample takes more
_MOST_TOTAL_PCT = 105  # twice ISO's tolerance above the whole
_LEAST_PURITY = 0.5
_LEAST_RISE = 0.1  # of r: here an error of 1 % in one area is already 11 % in the result
_USEFUL_RISE = 0.3

KEYS = ("outlier", "plausible_factor", "addition")  # of the checks that can explain an odd result
_PLAUSIBLE = Text("Plausible entries")
_ENTRIES = {
    "analyte_mass": Text("the reference's mass"),
    "standard_mass": Text("the internal standard's mass"),
    "sample_mass": Text("the sample's mass"),
    "added_mass": Text("the mass added"),
    "volume": Text("the volume"),
}


def query(sheet: Worksheet, what: Unusual, reason: str, found: Findings) -> None:
    """A doubt, or only a note where the worksheet confirms that it is so."""
    if what in sheet.confirmed:
        found.note(joined([reason, Text("The worksheet confirms it.")], " "))
        return
    way_out = Text('If it is right, say so with confirmed = ["{what}"].', what=what)
    found.doubt(f"plausible_{what}", _PLAUSIBLE, "", joined([reason, way_out], " "))


def check_rows(
    rows: Sequence[MeasuredRow], values: Sequence[float], symbol: str, found: Findings
) -> None:
    """Each row against the others. No tolerance that a worksheet sets lets such a row through."""
    odd = outliers(values)
    suspects = {at: _odd_entry(rows, values, at) for at in odd}
    for at in odd[:1] if len(odd) == len(values) == 2 else odd:
        others = [value for place, value in enumerate(values) if place != at]
        facts = {"row": rows[at].label, "symbol": symbol, "value": number(values[at])}
        if len(values) == 2:
            words = Text(
                "{row} gives {symbol} = {value}, but {other} gives {usual}.",
                other=rows[1].label,
                usual=number(others[0]),
                **facts,
            )
        else:
            words = Text(
                "{row} gives {symbol} = {value}, but the other rows give about {usual}.",
                usual=number(median(others)),
                **facts,
            )
        found.doubt("outlier", _PLAUSIBLE, "", joined([words, suspects[at]], " "))


def _odd_entry(rows: Sequence[MeasuredRow], values: Sequence[float], at: int) -> Text:
    """The entry that differs from the other rows' by as much as the result does."""

    def times_off(column: Sequence[float]) -> float:
        usual = median(each for place, each in enumerate(column) if place != at)
        return _times_apart(column[at], usual)

    entries = [_entries(row) for row in rows]
    shared = [name for name in entries[at] if all(name in each for each in entries)]
    off = {name: times_off([each[name] for each in entries]) for name in shared}
    wanted = times_off(values)
    likely = [name for name in off if _times_apart(off[name], wanted) < _EXPLAINS < off[name]]
    if not likely:
        return Text("Check its masses and areas.")
    return Text("Check {entry}.", entry=joined(likely))


def _entries(row: MeasuredRow) -> dict[str, float]:
    entries: dict[str, float] = {_ENTRIES[key]: amount for key, amount in row.amounts.items()}
    for name, area in row.reading.areas.items():
        entries[Text("the area of {name}", name=name)] = area
    for name, area in row.spiked.areas.items() if row.spiked else ():
        entries[Text("the area of {name} after the addition", name=name)] = area
    return {name: value for name, value in entries.items() if value > 0}


def _times_apart(one: float, other: float) -> float:
    return max(one / other, other / one)


def check_factor(
    reader: AreaReader, compound: str, k: float, rows: Sequence[MeasuredRow], found: Findings
) -> None:
    """K against its prediction. `rows` are those that it came from, if it is not a given one."""
    sheet = reader.sheet
    predicted = None
    if sheet.partner and reader.has_fid:
        predicted = response.predicted_k(compound, sheet.partner, reader.library)
    if response.is_plausible(k, predicted):
        return
    facts = {"name": reader.library.name(compound), "k": number(k)}
    if predicted:
        words = Text(
            "K of {name} is {k}, but its formula predicts about {predicted}.",
            predicted=number(predicted, 2),
            **facts,
        )
    else:
        words = Text("K of {name} is {k}, but a response factor is seldom far from 1.", **facts)
    advice = _mass_behind(reader, rows, k / (predicted or 1.0)) if rows else ""
    query(sheet, "factor", joined([words, advice], " "), found)


def _mass_behind(reader: AreaReader, rows: Sequence[MeasuredRow], ratio: float) -> str:
    """The two masses of a calibration mixture are about equal, so the odd one stands out."""
    ratios = [row.amounts["analyte_mass"] / row.amounts["standard_mass"] for row in rows]
    times = _times_apart(ratio, 1.0)
    odd = [
        row
        for row, masses in zip(rows, ratios, strict=True)
        if _times_apart(masses, 1.0) > response.K_FROM_PREDICTED and (masses > 1) == (ratio > 1)
    ]
    if not odd:
        return Text("Check the areas and masses of {rows}.", rows=_labels(rows))
    # The sample rows, and the standards' usual 10 mg to 1 g, show which of the two is meant.
    weighed = [row.standard_mass_mg for row in reader.sheet.sample if row.standard_mass_mg]
    usual_mg = median(weighed) if weighed else 100.0
    masses = odd[0].amounts
    key = max(masses, key=lambda each: _times_apart(masses[each], usual_mg))
    power = min((10, 100, 1000, 1_000_000), key=lambda each: _times_apart(each, times))
    return Text(
        "{rows}: {entry} ({key}, {mass}) looks about {times:,} times off.",
        rows=_labels(odd),
        entry=_ENTRIES[key],
        key=key,
        mass=_mass(masses[key]),
        times=power,
    )


def check_purities(sheet: Worksheet, found: Findings) -> None:
    for key in ("analyte_purity", "standard_purity"):
        if (purity := getattr(sheet, key)) and purity < _LEAST_PURITY:
            reason = Text(
                "{key} is only {pct} %, which is low for a reference substance.",
                key=key,
                pct=number(100 * purity, 3, trim=True),
            )
            query(sheet, "masses", reason, found)


def check_portions(
    sheet: Worksheet, rows: Sequence[MeasuredRow], accounted_for: bool, found: Findings
) -> None:
    """A slip made in every row agrees with itself. Only the usual sizes of things can show it.

    `accounted_for` says that the peaks add up to the sample's mass, which proves that mass.
    """
    heavy, scant, swapped = [], [], []
    for row in [] if accounted_for else rows:
        if not (sample_mg := row.amounts.get("sample_mass")):
            continue
        beside_mg = row.amounts.get("standard_mass") or row.amounts.get("added_mass") or 0.0
        by_gc = sheet.standard != "iso-7358" and beside_mg
        most_mg = _LARGEST_PORTION_MG if by_gc else _LARGEST_MASS_MG
        share = beside_mg / sample_mg
        if sample_mg > most_mg and share <= 1 / 10:  # so a tenth of it could be what was weighed
            heavy.append(row)
        elif by_gc and (share <= _LEAST_SHARE if row.spiked else share < _LEAST_SHARE):
            scant.append(row)
        elif share > _MOST_SHARE:
            swapped.append(row)
    if swapped:
        reason = Text(
            "{rows}: what was added weighs more than the sample. Are the two masses swapped?",
            rows=_labels(swapped),
        )
        query(sheet, "masses", reason, found)
    if heavy:
        reason = Text(
            "{rows}: a sample's mass (sample_mass) of {mass} is far more than the usual 0.5 to "
            "1 g. Check its decimal point and its unit.",
            rows=_labels(heavy),
            mass=_mass(heavy[0].amounts["sample_mass"]),
        )
        query(sheet, "masses", reason, found)
    if scant:
        masses = scant[0].amounts
        key = "added_mass" if scant[0].spiked else "standard_mass"
        reason = Text(
            "{rows}: {entry} ({key}, {mass}) is only {pct} % of the sample's. Check their units.",
            rows=_labels(scant),
            entry=_ENTRIES[key],
            key=key,
            mass=_mass(masses[key]),
            pct=number(100 * masses[key] / masses["sample_mass"], 2),
        )
        query(sheet, "masses", reason, found)


def check_total(contents_pct: Sequence[float], found: Findings) -> None:
    if sum(contents_pct) > _MOST_TOTAL_PCT:
        reason = Text(
            "The analytes add up to {pct} % of the sample. Check the masses and the factors.",
            pct=fixed(sum(contents_pct), 1),
        )
        found.doubt("total", _PLAUSIBLE, "", reason)


def check_additions(sheet: Worksheet, rows: Sequence[MeasuredRow], found: Findings) -> None:
    """The result rests on r′ − r, so a small rise multiplies every error of area."""
    x, y = sheet.analyte, str(sheet.partner)
    for row in rows:
        assert row.spiked
        before, after = row.reading.areas, row.spiked.areas
        if not before[x]:
            continue
        rise = (after[x] / after[y]) / (before[x] / before[y]) - 1
        words = Text(
            "{row}: the addition raised the area ratio by only {rise} %, so an error of 1 % in one "
            "area makes {error} % in the result. Add about as much as the sample holds.",
            row=row.label,
            rise=number(100 * rise, 2),
            error=fixed(1 + 1 / rise, 0),
        )
        if rise < _LEAST_RISE:
            found.doubt("addition", Text("Size of the addition"), "11.2", words)
        elif rise < _USEFUL_RISE:
            found.note(words)


def _labels(rows: Sequence[MeasuredRow]) -> Text:
    if len(rows) > 3 and rows[-1].number - rows[0].number == len(rows) - 1:
        return joined([rows[0].label, rows[-1].label], " … ")
    return joined([row.label for row in rows])


def _mass(mass_mg: float) -> Text:
    return quantity(mass_mg / 1000, "g") if mass_mg >= 1000 else quantity(mass_mg, "mg")
