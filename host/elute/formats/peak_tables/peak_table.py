"""A peak table as a run: from a data system, from our own export, or measured with a ruler."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

from elute.core.model import Peak, PeakTable, Run
from elute.formats.channels import ReadOptions
from elute.formats.peak_tables.peak_columns import PEAK_COLUMNS, PLAIN_FIELDS
from elute.formats.peak_tables.peak_units import Units
from elute.formats.tabular import columns
from elute.formats.tabular.columns import InputTable, Row
from elute.formats.tabular.grid import Cells, Grid
from elute.formats.tabular.intake import note, problem, quote
from elute.formats.traces.text_trace import sample_in
from elute.language import Text

# These peaks mark a time, and nobody measures their area.
_MARKER = re.compile(
    r"(?i)(n-|н-)?(air|methane|hexane|solvent|hold.?up|воздух|метан|гексан|растворитель)\b(?! ?-)"
)
_NOT_FOUND = re.compile(r"(?i)[-–—]+|n[./]?[ad]\.?|н[./]?[од]\.?")
_HOW_MEASURED = {
    "height_x_half_width": Text("areas are height × half-height width"),
    "height_x_half_base": Text("areas are height × base width / 2"),
}


def find_header(grid: Grid) -> Cells | None:
    by_time = columns.find_header(grid, PEAK_COLUMNS, ["rt"])
    by_distance = columns.find_header(grid, PEAK_COLUMNS, ["distance"])
    found = filter(None, (by_time, by_distance))
    return max(found, key=lambda header: sum(map(bool, header.cells)), default=None)


def find_table(grid: Grid) -> InputTable | None:
    header = find_header(grid)
    return columns.table_under(header, grid, PEAK_COLUMNS) if header else None


def read_peaks(table: InputTable, options: ReadOptions) -> Run:
    notes = list(table.notes)
    table = _without_absent(table, notes)
    units = Units(table, options)
    area_key = next(filter(table.has_values, ("area", "area_pct")), None)
    half_key = _half_width_key(table, area_key, notes)
    peaks = [_peak(row, units, half_key) for row in table.rows]
    if area_key:
        areas = [_typed_area(row, units, area_key) for row in table.rows]
        area_from = {"area": "typed", "area_pct": "percent"}[area_key] if any(areas) else None
    else:
        areas, area_from = _measured_areas(table, peaks, notes)
    peaks = [replace(peak, area=area) for peak, area in zip(peaks, areas, strict=True)]
    flags = _words(table.rows[0].text("run_flags"))
    flags += ("no-areas",) * (area_from is None)
    listed_pct = table.rows[0].number("listed_share") or _listed_pct(table, area_key, notes)
    if area_from and table.rows[0].text("area_from") in ("percent", *_HOW_MEASURED):
        area_from = table.rows[0].text("area_from")
    if count := table.rows[0].text("manual_edits"):
        kept = Text("its peak table has manual edits ({count}), kept", count=quote(count))
        notes.append(note(table.name, kept))
    flags += ("some-peaks",) * (listed_pct is not None)
    if table.unused and (units.speed_mm_per_s or not area_key):  # it may be a scale factor
        listed = ", ".join(f'"{quote(header)}"' for header in table.unused[:10])
        notes.append(note(table.name, Text("columns not used: {listed}", listed=listed)))
    return Run(
        sample=table.rows[0].text("sample") or sample_in(table.titles),
        origin="table",
        table=PeakTable(_in_order(table.name, peaks, notes), "typed"),
        flags=tuple(dict.fromkeys(flags)),
        notes=tuple(dict.fromkeys(notes + units.notes)),
        table_unit=units.signal(area_key),
        area_from=area_from,
        listed_pct=listed_pct,
        chart_speed_mm_per_s=units.speed_mm_per_s,
    )


def _without_absent(table: InputTable, notes: list[Text]) -> InputTable:
    """Data systems list a component that they did not find with a dash, or with zeros."""

    def absent(row: Row) -> bool:
        size = row.text("area") or row.text("area_pct")
        no_time = not re.search("[1-9]", row.text("rt") + row.text("distance"))
        named = bool(row.text("name")) and not _MARKER.match(row.text("name"))
        return named and bool(
            _NOT_FOUND.fullmatch(size) or (no_time and re.fullmatch("[0.,]+", size))
        )

    found = tuple(row for row in table.rows if not absent(row))
    if len(found) in (0, len(table.rows)):
        return table
    listed = ", ".join([quote(row.text("name")) for row in table.rows if absent(row)][:10])
    notes.append(note(table.name, Text("listed as not found: {listed}", listed=listed)))
    return replace(table, rows=found)


def _half_width_key(table: InputTable, area_key: str | None, notes: list[Text]) -> str:
    """Vendors mean several things by a bare "Width", so it is used only for want of an area."""
    if area_key or table.has_values("width_half") or not table.has_values("width"):
        return "width_half"
    header = table.header("width")
    notes.append(
        note(
            table.name,
            Text('"{header}" was taken as the width at half height', header=header),
        )
    )
    return "width"


def _peak(row: Row, units: Units, half_key: str) -> Peak:
    rt_s = units.seconds(row, units.retention_key)
    if rt_s is None:
        raise row.missing(units.table.header(units.retention_key) or "rt")
    half_s, base_s, front_s, back_s = (
        units.seconds(row, key) or None
        for key in (half_key, "width_base", "front_half", "back_half")
    )
    plain: dict[str, Any] = {key: row.number(key) for key in PLAIN_FIELDS}
    return Peak(
        **plain,
        rt_s=rt_s,
        area=0.0,
        height=units.height(row, "height"),
        start_s=units.seconds(row, "start"),
        end_s=units.seconds(row, "end"),
        code=row.text("code"),
        flags=_words(row.text("flags")),
        width_half_s=half_s or (front_s + back_s if front_s and back_s else None),
        front_half_s=front_s,
        back_half_s=back_s,
        width_base_s=base_s,
        tailing=row.number("tailing") or None,
        signal_to_noise=row.number("signal_to_noise"),
        valley_s=units.seconds(row, "valley_at"),
        valley_height=units.height(row, "valley_height"),
        name=row.text("name") or _alkane(row.text("carbon")) or None,
    )


def _alkane(carbon: str) -> str:
    """A ladder that is imported or measured in millimetres keeps its numbers as names."""
    return f"C{carbon}" if carbon.isdigit() else carbon


def _typed_area(row: Row, units: Units, key: str) -> float:
    area = row.number(key)
    if area is None:
        if _MARKER.match(row.text("name")):
            return 0.0
        raise row.missing(units.table.header(key) or key)
    return units.area(row, area) if key == "area" else area


def _measured_areas(
    table: InputTable, peaks: list[Peak], notes: list[Text]
) -> tuple[list[float], str | None]:
    """One rule for all the peaks, since areas found in two ways cannot be compared."""
    areas = [(peak.height or 0) * (peak.width_half_s or 0.0) for peak in peaks]
    rule = "height_x_half_width"
    if not any(areas):
        areas = [(peak.height or 0) * (peak.width_base_s or 0) / 2 for peak in peaks]
        rule = "height_x_half_base"
    if not any(areas):
        notes.append(note(table.name, Text("the table gives no areas")))
        return areas, None
    notes.append(note(table.name, _HOW_MEASURED[rule]))
    unmeasured = [
        str(row.line)
        for row, area in zip(table.rows, areas, strict=True)
        if not area and not _MARKER.match(row.text("name"))
    ]
    if not unmeasured:
        return areas, rule
    lines = ", ".join(unmeasured[:10])
    notes.append(
        note(
            table.name,
            Text("a height or a width is missing, and so the area, on line {lines}", lines=lines),
        )
    )
    return areas, None


def _listed_pct(table: InputTable, area_key: str | None, notes: list[Text]) -> float | None:
    """The sum of shares that fall short of 100 %, which normalising again would inflate."""
    if not table.has_values("area_pct"):
        return None
    total = sum(row.number("area_pct") or 0 for row in table.rows)
    if area_key == "area_pct" and total > 102 + 0.05 * len(table.rows):
        raise problem(
            table.name,
            Text("the area percentages add up to {total:.4g}", total=total),
        )
    if total >= 99 - 0.005 * len(table.rows) or abs(total - 1) < 0.01 or not total:
        return None
    notes.append(
        note(
            table.name,
            Text("the listed peaks make up {total:.4g} % of the run", total=total),
        )
    )
    return total


def _in_order(name: str, peaks: list[Peak], notes: list[Text]) -> tuple[Peak, ...]:
    peaks = sorted(peaks, key=lambda peak: peak.rt_s)
    twice = next((a.rt_s / 60 for a, b in pairwise(peaks) if a.rt_s == b.rt_s), None)
    if twice is not None:
        notes.append(
            note(
                name,
                Text(
                    "two rows have the retention time {twice:.5g} min; both were kept", twice=twice
                ),
            )
        )
    last = peaks[-1]
    # A valley follows its row's peak. On the last row it can only be the one before.
    if len(peaks) > 1 and last.valley_height is not None and peaks[-2].valley_height is None:
        peaks[-2] = replace(peaks[-2], valley_height=last.valley_height, valley_s=last.valley_s)
        peaks[-1] = replace(last, valley_height=None, valley_s=None)
    return tuple(peaks)


def _words(cell: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[a-z][a-z-]+", cell))
