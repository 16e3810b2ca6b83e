"""The units of a peak table's columns, and their values in seconds and the signal's unit."""

import re

from elute.formats.channels import ReadOptions
from elute.formats.peak_tables import ruler
from elute.formats.peak_tables.ruler import MILLIMETRES
from elute.formats.tabular.columns import InputTable, Row
from elute.formats.tabular.headers import SECONDS, plain_unit
from elute.formats.tabular.intake import note, quote
from elute.formats.traces import vendor
from elute.language import Text


class Units:
    """Columns with no unit of their own share that of retention."""

    def __init__(self, table: InputTable, options: ReadOptions) -> None:
        self.table = table
        self.notes: list[Text] = []
        self.speed_mm_per_s = ruler.chart_speed(table, options.chart_speed)
        self.retention_key = "rt" if "rt" in table else "distance"
        self.retention = self._retention_unit(options.time_unit)
        self._on_paper = self.retention in MILLIMETRES
        self._attenuated = table.has_values("attenuation")

    def seconds(self, row: Row, key: str) -> float | None:
        value, unit = row.quantity(key)
        if value is None:
            return None
        if value < 0 and key not in ("start", "end"):
            raise row.error(Text("{value:g} is below zero", value=value))
        unit = unit or self.table.unit(key)
        if not unit or unit[0].isdigit() or unit == "%":  # "Width (50 %)"
            unit = self.retention
            if "width" in key or "half" in key:
                self._note(Text("widths have no unit; {unit} was assumed", unit=unit))
        return round(value * self._seconds_in(unit, row), 9)

    def height(self, row: Row, key: str) -> float | None:
        value, unit = row.quantity(key)
        if value is None:
            return None
        unit = unit or self.table.unit(key) or self.table.unit("height")
        return value * MILLIMETRES.get(unit, 1) * self._attenuation(row)

    def area(self, row: Row, typed: float) -> float:
        return typed * self._area_unit(row)[1] * self._attenuation(row)

    def signal(self, area_key: str | None) -> str:
        """The unit that areas are in, but for the seconds."""
        first, height = self.table.rows[0], self.table.unit("height")
        if area_key:
            unit = self._area_unit(first)[0] if area_key == "area" else ""
        else:
            unit = "mm" if height in MILLIMETRES or (self._on_paper and not height) else height
        return vendor.signal_unit(unit or first.text("unit"))

    def _note(self, remark: str) -> None:
        self.notes.append(note(self.table.name, remark))

    def _attenuation(self, row: Row) -> float:
        return ruler.attenuation(row) if self._attenuated else 1.0

    def _retention_unit(self, time_unit: str | None) -> str:
        table, key = self.table, self.retention_key
        values = [row.quantity(key) for row in table.rows]
        stated = table.unit(key) or next((unit for _, unit in values if unit), "")
        if stated in MILLIMETRES:
            return stated
        says_time = re.search("time|время", table.header(key), re.IGNORECASE)
        if not stated and (
            key == "distance" or (self.speed_mm_per_s and not (time_unit or says_time))
        ):
            self._note(
                Text("retention has no unit; millimetres on the chart were assumed"),
            )
            return "mm"
        times_s, notes = table.times_s(key, time_unit)
        self.notes += notes
        for (value, unit), time_s in zip(values, times_s, strict=True):
            if value and time_s and not unit:
                scale_s = time_s / value
                return min(SECONDS, key=lambda name: abs(SECONDS[name] - scale_s))
        return stated or "s"

    def _seconds_in(self, unit: str, row: Row) -> float:
        if unit in SECONDS:
            return SECONDS[unit]
        if unit not in MILLIMETRES:
            shown = quote(unit)
            raise row.error(Text('"{shown}" is not min, s or mm', shown=shown))
        if not self.speed_mm_per_s:
            raise ruler.no_speed(self.table)
        return MILLIMETRES[unit] / self.speed_mm_per_s

    def _area_unit(self, row: Row) -> tuple[str, float]:
        """The signal's unit, and what turns the area into that unit × s."""
        written = self.table.unit("area")
        square = re.fullmatch(r"(?:кв\.? ?)?(mm|cm|мм|см)(?:\^?[2²])?", written.lower())
        if square or (self._on_paper and not written):
            length = plain_unit(square[1]) if square else self.retention
            return "mm", MILLIMETRES[length] * self._seconds_in(length, row)
        product = re.fullmatch(r"(.+?) ?[*·×. ] ?(\w+)", written)
        if product and plain_unit(product[2]) in SECONDS:
            return product[1], SECONDS[plain_unit(product[2])]
        return "", 1.0
