"""Whether a quantitation is valid under its standard: replicates, range, reagents and peaks."""

from collections.abc import Sequence
from statistics import fmean

from elute.chemistry.identification.library import Library
from elute.chemistry.statistics.replicates import deviations_pct, spread_pct, worst_deviation_pct
from elute.core.flags import AREA, NAME, SHAPE, TIME, Spoils
from elute.core.model import Peak
from elute.language import Text, joined
from elute.language.numbers import minutes, number
from elute.standards import clauses as standards
from elute.standards import neighbors
from elute.standards.clauses import STANDARDS
from elute.standards.column_tests.formulas import COMPLETE_RESOLUTION
from elute.standards.determination import check_purity, doubt_peak, doubt_run
from elute.standards.fields import field_error
from elute.standards.findings import Findings, within
from elute.standards.injection import Injection
from elute.standards.quantitation.readings import A_PEAK, ROLES, AreaReader, MeasuredRow, Reading
from elute.standards.quantitation.worksheet import Worksheet
from elute.standards.results import ClauseCheck, Role

_ABOUT_EQUAL = 3  # the standards say "about": within this factor is our reading
_SEPARATION = Text("Separation from other peaks")
_OVERLAP = Text("Oil's peaks under the internal standard")
_NOT_CHECKED = Text("not checked")


def check_count(sheet: Worksheet, role: Role, count: int, found: Findings) -> None:
    """ISO 11.4; ISO 7358 9; GOST 2.10."""
    rules = STANDARDS[sheet.standard]
    name = Text("{role}: determinations", role=ROLES[role])
    least, clause = sheet.replicates or rules.replicates, rules.clauses["replicates"]
    found.checks.append(
        within(f"{role}_count", name, clause, count, least=least, otherwise="incomplete")
    )


def check_agreement(
    sheet: Worksheet,
    role: Role,
    values: Sequence[float],
    rows: Sequence[MeasuredRow],
    found: Findings,
) -> None:
    """ISO 11.4; ISO 7358 9. A saved factor has values, but no rows."""
    if len(values) < 2:
        return
    rules = STANDARDS[sheet.standard]
    if sheet.replicate_rule == "from-mean":
        what = Text("farthest from the mean")
        value = worst_deviation_pct(values)
    else:
        what = Text("difference between parallels")
        value = spread_pct(values)
    name, clause = joined([ROLES[role], what], ": "), rules.clauses["replicates"]
    # A curve may be used with a technique that the standard lacks.
    usual = rules.tolerance_pct.get(sheet.technique) or rules.tolerance_pct["internal-standard"]
    most, advice = sheet.tolerance_pct or usual, ""
    if len(rows) > 2:
        distances = [abs(each) for each in deviations_pct(values)]
        advice = Text("The farthest is {row}.", row=rows[distances.index(max(distances))].label)
    check = within(f"{role}_agreement", name, clause, value, most=most, unit="%", advice=advice)
    found.checks.append(check)
    stricter = within("", name, clause, spread_pct(values), most=most, unit="%")
    if sheet.standard == "iso-7359" and check.verdict == "pass" and stricter.verdict != "pass":
        found.note(
            Text(
                "{role}: the stricter reading of clause 11.4 would fail these replicates. It "
                "limits "
                "the difference between parallels, which is {shown}, to {most} %. To apply it, set "
                'replicate_rule = "between-parallels".',
                role=ROLES[role],
                shown=stricter.shown,
                most=number(most or 0, trim=True),
            )
        )
    if sheet.tolerance_pct or sheet.replicates:
        found.note(
            Text("The worksheet sets its own replicate rule, in place of the standard's usual one.")
        )


def check_independent(sheet: Worksheet, rows: Sequence[MeasuredRow], found: Findings) -> None:
    """One injection, used twice, agrees with itself and proves nothing."""
    first: dict[object, Reading] = {}
    for reading in (reading for row in rows for reading in row.readings):
        key = reading.injection.identity if reading.injection else tuple(reading.areas.items())
        earlier = first.setdefault(key, reading)
        if earlier is reading or not (reading.injection or any(reading.areas.values())):
            continue
        both = {"one": earlier.label, "other": reading.label}
        if not reading.injection:
            found.note(
                Text("{one} and {other} have the very same areas; was a row copied?", **both)
            )
            continue
        reason = Text(
            "{one} and {other} are the same run; each determination needs its own injection.",
            **both,
        )
        name = Text("Separate injections")
        found.doubt("independent", name, STANDARDS[sheet.standard].clauses["replicates"], reason)


def check_same_scale(reader: AreaReader, rows: Sequence[MeasuredRow], found: Findings) -> None:
    """An external standard compares areas between runs, so they must all be in one unit."""
    runs = {row.reading.path: row.reading.injection.run for row in rows if row.reading.injection}
    scales = {path: (run.unit, run.area_from) for path, run in runs.items()}
    for path, scale in scales.items():
        if scale != next(iter(scales.values())):
            problem = Text(
                "its areas are not in the unit of the first run's ({unit}), so cannot be compared",
                unit=next(iter(runs.values())).unit or "?",
            )
            raise field_error(reader.name, {path: problem})
    if 0 < len(runs) < len(rows):
        reason = Text(
            "Typed areas are mixed with runs, and may be in another unit. Use only one kind."
        )
        found.doubt("scale", Text("One unit of area"), "8.2", reason)


def check_solvent(injection: Injection, found: Findings) -> None:
    """A solvent in the total makes every share many times too small."""
    if peak := injection.possible_solvent:
        reason = Text(
            "{label}: the peak at {time} has most of the area, and may be the solvent. Put its "
            "time in `exclude`, or name it in `retention` if it belongs to the sample.",
            label=injection.label,
            time=minutes(peak.rt_s),
        )
        found.doubt("solvent", Text("No solvent in the total"), "", reason)


def check_range(sheet: Worksheet, result_pct: float, found: Findings) -> None:
    """Each of ISO 7358's techniques holds for one range of bergapten (clause 1)."""
    rules = STANDARDS[sheet.standard]
    if not sheet.has_range:
        return
    least, most = rules.range_pct[sheet.technique]
    advice = ""
    if most and result_pct > most:
        advice = Text("Use the internal standard.")
    elif not most:
        advice = Text("Use the external standard.")
    name = Text("Result within the technique's range")
    clause = rules.clauses["range"]
    found.checks.append(
        within("range", name, clause, result_pct, least=least, most=most, unit="%", advice=advice)
    )


def check_bergapten_reagents(sheet: Worksheet, library: Library, found: Findings) -> None:
    """ISO 7358 4.1, 4.2 and 7.2.1.2."""
    check_purity(sheet.standard, "bergapten", sheet.analyte_purity, library, found)
    check_purity(sheet.standard, "coumarin", sheet.standard_purity, library, found)
    for row in sheet.calibration if sheet.technique == "internal-standard" else ():
        bergapten = row.amounts["analyte_mass"] / standards.BERGAPTEN_MG
        coumarin = row.amounts["standard_mass"] / standards.COUMARIN_MG
        if not (_about_one(bergapten) and _about_one(coumarin)):
            found.note(
                Text("ISO 7358 calibrates with about 20 mg of coumarin and 10 mg of bergapten.")
            )


def note_unequal_areas(
    sheet: Worksheet,
    calibration: Sequence[MeasuredRow],
    samples: Sequence[MeasuredRow],
    found: Findings,
) -> None:
    """Both techniques assume a linear detector, which is safest between equal peaks."""
    if sheet.curve:
        return
    if sheet.technique == "internal-standard":
        areas = [row.reading.areas for row in (*calibration, *samples)]
        ratios = [each[sheet.analyte] / each[str(sheet.partner)] for each in areas]
    elif sheet.technique == "external-standard":
        usual = fmean(row.reading.areas[sheet.analyte] for row in calibration)
        ratios = [row.reading.areas[sheet.analyte] / usual for row in samples]
    else:
        return
    worst = max(filter(None, ratios), key=lambda ratio: max(ratio, 1 / ratio), default=1.0)
    if not _about_one(worst):
        found.note(
            Text(
                "The analyte's area is {ratio} times the standard's; they should be about equal.",
                ratio=number(worst, 2),
            )
        )


def _about_one(ratio: float) -> bool:
    return 1 / _ABOUT_EQUAL <= ratio <= _ABOUT_EQUAL


def check_peaks(sheet: Worksheet, rows: Sequence[MeasuredRow], found: Findings) -> None:
    """The peaks that were measured must be sound, and apart from their neighbors."""
    pairs = []
    for reading in (reading for row in rows for reading in row.readings):
        if not (injection := reading.injection):
            continue
        keys = [name for name in (sheet.analyte, sheet.partner) if name and name in reading.peaks]
        for name, peak in reading.peaks.items():
            # The other peaks of a normalization count only through the total: see `doubt_total`.
            what = (_measure(sheet), AREA, NAME) if name in keys else ()
            doubt_peak(injection, A_PEAK if name in reading.unnamed else name, peak, found, *what)
        _doubt_run(sheet, injection, keys, found)
        for name in keys:
            near = neighbors.pairs_with(injection.peaks, reading.peaks[name])
            pairs += [_separation(sheet, reading, name, *pair) for pair in near]
    measured = [check for check in pairs if check]
    clause = STANDARDS[sheet.standard].clauses["separation"]
    if measured:
        found.checks.append(min(measured, key=lambda check: check.value or 0.0))
    elif sheet.standard == "iso-7358" and not all(map(_stands_alone, rows)):
        found.checks.append(
            ClauseCheck("separation", _SEPARATION, clause, None, shown=_NOT_CHECKED)
        )
        found.note(
            Text("The bergapten peak must be fully separated; areas alone cannot show that.")
        )


def _measure(sheet: Worksheet) -> Spoils:
    return SHAPE if sheet.area_from == "height-width" else AREA


def _doubt_run(
    sheet: Worksheet, injection: Injection, names: Sequence[str], found: Findings
) -> None:
    """Retention times matter only where a peak was found by its time or its index."""
    doubt_run(injection, found, _measure(sheet), NAME)
    if any(injection.find(name).named_by != "table" for name in names):
        doubt_run(injection, found, TIME)


def _stands_alone(row: MeasuredRow) -> bool:
    return bool(row.reading.injection) and all(p.code == "BB" for p in row.reading.peaks.values())


def _separation(
    sheet: Worksheet, reading: Reading, name: str, first: Peak, second: Peak
) -> ClauseCheck | None:
    assert reading.injection
    rules = STANDARDS[sheet.standard]
    clause = rules.clauses["separation"]
    advice = Text(
        "{label}: {name} is not resolved from the peak at {time}.",
        label=reading.label,
        name=name,
        time=minutes((second if first is reading.peaks[name] else first).rt_s),
    )
    valley = neighbors.valley_between(reading.injection.peaks, first, second)
    if rules.separation_pct is None:
        value = neighbors.resolution_between(first, second)
        if value is None and not (valley and valley.v):
            return None
        title, least = joined([_SEPARATION, "R"]), COMPLETE_RESOLUTION
        return within("separation", title, clause, value or 0.0, least=least, advice=advice)
    if valley is None:
        return None
    return within(
        "separation",
        _SEPARATION,
        clause,
        valley.separation_pct,
        least=rules.separation_pct,
        unit="%",
        otherwise="incomplete",
        advice=advice,
    )


def check_overlap(
    reader: AreaReader, samples: Sequence[MeasuredRow], oil: Injection | None, found: Findings
) -> None:
    """The internal standard must hide no peak of the oil. ISO 10.2; ISO 7358 7.2.1.1.1."""
    sheet = reader.sheet
    clause = STANDARDS[sheet.standard].clauses.get("overlap", "")
    # The analyte's peak ties the oil's run to the others.
    lacking = any(not row.reading.areas[sheet.analyte] for row in samples)
    if sheet.oil_run is None or lacking:
        if clause and sheet.oil_run:
            found.checks.append(ClauseCheck("overlap", _OVERLAP, clause, None, shown=_NOT_CHECKED))
        elif clause:
            found.checks.append(ClauseCheck("overlap", _OVERLAP, clause, None, shown=_NOT_CHECKED))
            found.note(
                Text(
                    "Whether the internal standard hides a peak of the oil was not checked. For "
                    "that, give a run of the oil alone as oil_run."
                )
            )
        return
    oil, in_oil = reader.oil(oil)
    _doubt_run(sheet, oil, [sheet.analyte], found)
    shares = []
    for reading in (row.reading for row in samples):
        if reading.injection:
            analyte, standard = reading.peaks[sheet.analyte], reading.peaks[str(sheet.partner)]
            if oil.last_s < standard.rt_s * in_oil.rt_s / analyte.rt_s:
                reason = Text("The oil's own run ends before the internal standard would elute.")
                return found.doubt("overlap", _OVERLAP, clause, reason)
            # The analyte is in both runs, so it gives the scale of time and of area.
            hidden = neighbors.hidden_under(
                standard, reading.injection.peaks, oil.peaks, analyte.rt_s / in_oil.rt_s
            )
            area = sum(peak.area for peak in hidden) * analyte.area / in_oil.area
            shares.append((100 * area / standard.area, [peak.rt_s for peak in hidden]))
    share_pct, times_s = max(shares)
    advice = Text(
        "The oil has its own peak at {times}; choose another internal standard.",
        times=joined([minutes(time_s) for time_s in times_s]),
    )
    most = neighbors.NEGLIGIBLE_PCT
    found.checks.append(
        within("overlap", _OVERLAP, clause, share_pct, most=most, unit="%", advice=advice)
    )
