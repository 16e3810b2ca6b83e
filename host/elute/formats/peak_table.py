"""A peak table as a run: from a data system, from our own export, or measured with a ruler."""

import re
from dataclasses import replace
from itertools import pairwise

from elute.formats import columns, ruler, vendor
from elute.formats.channels import Options
from elute.formats.columns import Row, Table
from elute.formats.grid import Cells, Grid
from elute.formats.headers import SECONDS, plain_unit
from elute.formats.intake import problem, quote
from elute.formats.peak_columns import PEAK_COLUMNS
from elute.formats.ruler import MILLIMETRES
from elute.formats.text_trace import sample_in
from elute.model import Peak, PeakTable, Run
from elute.text import Text

_WIDTHS = ("width_half", "width_base", "front_half", "back_half")
_UNRETAINED = re.compile(
    r"(n-|н-)?(air|methane|hexane|solvent|hold.?up|воздух|метан|гексан|растворитель)\b(?! ?-)", re.I
)


def find_header(grid: Grid) -> Cells | None:
    by_time = columns.find_header(grid, PEAK_COLUMNS, ["rt"])
    by_distance = columns.find_header(grid, PEAK_COLUMNS, ["distance"])
    found = filter(None, (by_time, by_distance))
    return max(found, key=lambda header: sum(map(bool, header.cells)), default=None)


def find_table(grid: Grid) -> Table | None:
    header = find_header(grid)
    return columns.table_under(header, grid, PEAK_COLUMNS) if header else None


def read_peaks(table: Table, options: Options) -> Run:
    return _Reader(table, options).run()


class _Reader:
    """One table's units, and the notes gathered while reading it."""

    def __init__(self, table: Table, options: Options) -> None:
        self.notes = list(table.notes)
        self.place = "rt" if "rt" in table else "distance"
        self.table = self._without_absent(table)
        self.speed = ruler.chart_speed(table, options.chart_speed)
        self.place_unit = self._place_unit(options)
        self.on_paper = self.place_unit in MILLIMETRES
        sizes = ("area", "area_pct")
        self.area_key = next((key for key in sizes if self._has(key)), None)
        bare_width = not self.area_key and not self._has("width_half") and self._has("width")
        self.half_key = "width" if bare_width else "width_half"
        if bare_width:
            self._note(
                f'"{table.header("width")}" was taken as the width at half height',
                f"«{table.header('width')}» принята за ширину на половине высоты",
            )

    def run(self) -> Run:
        rows = self.table.rows
        pairs = sorted(((self._peak(row), row) for row in rows), key=lambda pair: pair[0].rt_s)
        for (earlier, _), (peak, row) in pairwise(pairs):
            if peak.rt_s == earlier.rt_s:
                self._note(
                    f"line {row.line} has the retention of another row; both were kept",
                    f"в строке {row.line} то же удерживание, что в другой; оставлены обе",
                )
                break
        peaks, area_from = self._with_areas(pairs)
        flags = _words(rows[0].text("run_flags"))
        if area_from is None:
            flags += ("no-areas",)
        if self._is_part_of_a_run():
            flags += ("some-peaks",)
        details = {
            "unit": self._signal_unit(),
            "area_from": area_from,
            "chart_speed_mm_per_s": self.speed,
        }
        return Run(
            sample=rows[0].text("sample") or sample_in(self.table.titles),
            origin="table",
            table=PeakTable(self._with_valleys(peaks), "typed"),
            flags=tuple(dict.fromkeys(flags)),
            notes=tuple(dict.fromkeys(self.notes)),
            details={key: value for key, value in details.items() if value},
        )

    def _note(self, en: str, ru: str) -> None:
        self.notes.append(Text(f"{self.table.name}: {en}.", f"{self.table.name}: {ru}."))

    def _has(self, key: str) -> bool:
        return key in self.table and any(row.text(key) for row in self.table.rows)

    def _without_absent(self, table: Table) -> Table:
        """Data systems list a component that they did not find with a dash or a zero."""

        def absent(row: Row) -> bool:
            cells = [row.text(key).lower() for key in ("area", "area_pct", "height")]
            nothing = all(re.fullmatch(r"[-–—0.,]*|n[./]?[ad]\.?|н[./]?[од]\.?", c) for c in cells)
            return (
                nothing
                and any(cells)
                and bool(row.text("name"))
                and (
                    not re.search("[1-9]", row.text(self.place)) or not any("0" in c for c in cells)
                )
                and not _UNRETAINED.match(row.text("name"))
            )

        self.table = table
        missing = [row for row in table.rows if absent(row)]
        if not missing or len(missing) == len(table.rows):
            return table
        listed = ", ".join(quote(row.text("name")) for row in missing[:10])
        self._note(f"listed as not found: {listed}", f"указаны как не найденные: {listed}")
        lines = {row.line for row in missing}
        return replace(table, rows=tuple(row for row in table.rows if row.line not in lines))

    def _place_unit(self, options: Options) -> str:
        """The unit of retention, which columns with none of their own share."""
        table, key = self.table, self.place
        values = [row.quantity(key) for row in table.rows]
        stated = table.unit(key) or next((unit for _, unit in values if unit), "")
        if stated in MILLIMETRES:
            return stated
        if not stated and (key == "distance" or (self.speed and not options.time_unit)):
            self._note(
                "retention has no unit; millimetres on the chart were assumed",
                "у удерживания нет единицы; приняты миллиметры на ленте",
            )
            return "mm"
        times_s, notes = table.times_s(key, options.time_unit)
        self.notes += notes
        for (value, unit), time_s in zip(values, times_s, strict=True):
            if value and time_s and not unit:
                return min(SECONDS, key=lambda name: abs(SECONDS[name] - time_s / value))
        return stated

    def _seconds(self, row: Row, key: str) -> float | None:
        value, unit = row.quantity(key)
        if value is None:
            return None
        if value < 0 and key not in ("start", "end"):
            raise row.error(Text(f"{value:g} is below zero", f"{value:g} меньше нуля"))
        unit = unit or self.table.unit(key)
        if not unit or unit == "%":  # "Width 50%"
            unit = self.place_unit
            if key in (*_WIDTHS, "width") and not self.on_paper:
                self._note(f"widths have no unit; {unit} was assumed", f"ширины приняты в {unit}")
        return round(value * self._seconds_in(unit, row), 9)

    def _seconds_in(self, unit: str, row: Row) -> float:
        if unit in SECONDS:
            return SECONDS[unit]
        if unit not in MILLIMETRES:
            shown = quote(unit)
            raise row.error(Text(f'"{shown}" is not min, s or mm', f"«{shown}» — не мин, с или мм"))
        if not self.speed:
            raise ruler.no_speed(self.table)
        return MILLIMETRES[unit] / self.speed

    def _height(self, row: Row, key: str) -> float | None:
        value, unit = row.quantity(key)
        if value is None:
            return None
        unit = unit or self.table.unit(key) or self.table.unit("height")
        return value * MILLIMETRES.get(unit, 1) * ruler.attenuation(self.table, row)

    def _peak(self, row: Row) -> Peak:
        rt_s = self._seconds(row, self.place)
        if rt_s is None:
            raise row.missing(self.table.header(self.place) or self.place)
        half_s, base_s, front_s, back_s = (
            self._seconds(row, key) or None for key in (self.half_key, *_WIDTHS[1:])
        )
        return Peak(
            rt_s=rt_s,
            area=0.0,
            height=self._height(row, "height"),
            start_s=self._seconds(row, "start"),
            end_s=self._seconds(row, "end"),
            code=row.text("code"),
            flags=_words(row.text("flags")),
            width_half_s=half_s or (front_s + back_s if front_s and back_s else None),
            front_half_s=front_s,
            back_half_s=back_s,
            width_base_s=base_s,
            tailing=row.number("tailing") or None,
            signal_to_noise=row.number("signal_to_noise"),
            valley_s=self._seconds(row, "valley_at"),
            valley_height=self._height(row, "valley_height"),
            name=row.text("name") or None,
        )

    def _with_areas(self, pairs: list[tuple[Peak, Row]]) -> tuple[list[Peak], str | None]:
        """One rule for all the peaks, since areas found in two ways cannot be compared."""
        peaks = [peak for peak, _ in pairs]
        if self.area_key:
            areas = [self._typed_area(row, self.area_key) for _, row in pairs]
            area_from = "typed" if self.area_key == "area" else "percent"
        elif any(peak.height and peak.width_half_s for peak in peaks):
            areas = [(peak.height or 0) * (peak.width_half_s or 0) for peak in peaks]
            area_from = "height_x_half_width"
        else:
            areas = [(peak.height or 0) * (peak.width_base_s or 0) / 2 for peak in peaks]
            area_from = "height_x_half_base"
        peaks = [replace(peak, area=area) for peak, area in zip(peaks, areas, strict=True)]
        if not any(areas):
            self._note("the table gives no areas", "в таблице нет площадей")
            return peaks, None
        if self.area_key:
            return peaks, area_from
        if area_from == "height_x_half_width":
            self._note("areas are height × half-height width", "площадь — высота × полуширина")
        else:
            self._note("areas are height × base width / 2", "площадь — высота × основание / 2")
        unmeasured = [
            str(row.line)
            for (peak, row), area in zip(pairs, areas, strict=True)
            if not area and not _UNRETAINED.match(peak.name or "")
        ]
        if unmeasured:
            lines = ", ".join(unmeasured[:10])
            self._note(
                f"a height or a width is missing, and so the area, on line {lines}",
                f"нет высоты или ширины, а значит и площади, в строке {lines}",
            )
        return peaks, None if unmeasured else area_from

    def _typed_area(self, row: Row, key: str) -> float:
        area = row.number(key)
        if area is None:
            if _UNRETAINED.match(row.text("name")):
                return 0.0
            raise row.missing(self.table.header(key) or key)
        if key == "area_pct":
            return area
        return area * self._area_unit(row)[1] * ruler.attenuation(self.table, row)

    def _area_unit(self, row: Row) -> tuple[str, float]:
        """The signal's unit, and what turns the area into that unit × s."""
        written = self.table.unit("area")
        square = re.fullmatch(r"(?:кв\.? ?)?(mm|cm|мм|см)(?:\^?[2²])?", written.lower())
        if square or (self.on_paper and not written):
            length = plain_unit(square[1]) if square else self.place_unit
            return "mm", MILLIMETRES[length] * self._seconds_in(length, row)
        product = re.fullmatch(r"(.+?) ?[*·×. ] ?(\w+)", written)
        if product and plain_unit(product[2]) in SECONDS:
            return product[1], SECONDS[plain_unit(product[2])]
        return "", 1.0

    def _signal_unit(self) -> str:
        first, height = self.table.rows[0], self.table.unit("height")
        if self.area_key:
            unit = self._area_unit(first)[0] if self.area_key == "area" else ""
        else:
            unit = "mm" if height in MILLIMETRES or (self.on_paper and not height) else height
        return vendor.signal_unit(unit or first.text("unit"))

    def _is_part_of_a_run(self) -> bool:
        """Shares that fall short of 100 % would be inflated by normalising them again."""
        rows = self.table.rows
        if not self._has("area_pct"):
            return False
        total = sum(row.number("area_pct") or 0 for row in rows)
        if total > 102 + 0.05 * len(rows) and self.area_key == "area_pct":
            raise problem(
                self.table.name,
                f"the area percentages add up to {total:.4g}",
                f"сумма долей площади равна {total:.4g}",
            )
        if total >= 99 - 0.005 * len(rows) or abs(total - 1) < 0.01:
            return False
        self._note(
            f"the listed peaks make up {total:.4g} % of the run, and shares are of these alone",
            f"перечисленные пики дают {total:.4g} % анализа; доли считаются только от них",
        )
        return True

    def _with_valleys(self, peaks: list[Peak]) -> tuple[Peak, ...]:
        """A valley follows its row's peak. On the last row it can only be the one before."""
        last = peaks[-1]
        if len(peaks) > 1 and last.valley_height is not None and peaks[-2].valley_height is None:
            peaks[-2] = replace(peaks[-2], valley_height=last.valley_height, valley_s=last.valley_s)
            peaks[-1] = replace(last, valley_height=None, valley_s=None)
        return tuple(peaks)


def _words(cell: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[a-z][a-z-]+", cell))
