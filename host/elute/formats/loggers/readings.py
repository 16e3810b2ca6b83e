"""A meter's readings: numbers with a unit that may change as the meter changes its range."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from elute.core.errors import InputError
from elute.formats.tabular import numbers
from elute.formats.tabular.grid import HEAD_ROWS, Grid
from elute.formats.tabular.intake import note, problem, quote
from elute.formats.traces import vendor
from elute.formats.traces.sampling import Floats
from elute.language import Text

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_RUSSIAN = {"мк": "u", "м": "m", "н": "n", "п": "p", "к": "k", "в": "v", "а": "a"}
_UNIT = re.compile(r"(?:dc|ac)?([kmunp]?)(v|au|a)(?:olts?)?(?:dc|ac)?")
_WITH_UNIT = re.compile(r"([-+−]? ?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\W\d_][^\d]{0,9})")
_OVERLOAD = re.compile(r"(?i)[-+]?(\.?[o0]\.?l\.?|ovld|ovf|over ?(load|flow|range)|-{3,})( .*)?")
_SCPI_OVERLOAD = 9e37  # bench meters send 9.9E+37


@lru_cache(maxsize=256)
def meter_unit(written: str) -> tuple[str, str] | None:
    """The prefix and the base: ("m", "V") for "mV", "mV DC", "DCmV" or "мВ"."""
    plain = re.sub(r"[\s_()=⎓]", "", written.lower().replace("µ", "u").replace("μ", "u"))
    for russian, latin in _RUSSIAN.items():
        plain = plain.replace(russian, latin)
    found = _UNIT.fullmatch(plain)
    return (found[1], found[2].upper()) if found else None


def split_reading(cell: str) -> tuple[str, str] | None:
    """The number and its unit, which may be empty. None for what is not a reading."""
    if numbers.is_number(cell):
        return cell, ""
    found = _WITH_UNIT.fullmatch(cell[:60])
    return (found[1].replace(" ", ""), found[2]) if found and meter_unit(found[2]) else None


def is_overload(cell: str) -> bool:
    return bool(_OVERLOAD.fullmatch(cell))


def read_signal(
    grid: Grid, cells: Sequence[str], units: Sequence[str], lines: Sequence[int]
) -> tuple[Floats, str, tuple[Text, ...]]:
    """The values in their commonest unit, that unit, and notes. An overload is NaN."""
    found = filter(None, map(split_reading, cells[:: len(cells) // HEAD_ROWS + 1]))
    if any(unit for _, unit in found):  # as a meter shows them, with no mark for thousands
        grid = Grid(grid.name)
        grid.notation = numbers.UNGROUPED
    values, written = np.full(len(cells), np.nan), {}
    for at, (cell, unit, line) in enumerate(zip(cells, units, lines, strict=True)):
        reading = split_reading(cell)
        if reading is None and is_overload(cell):
            continue
        number, own = reading or (cell, "")
        if abs(value := grid.number(number, line)) < _SCPI_OVERLOAD:
            values[at], written[at] = value, own or unit
    if len(written) < 2:
        raise problem(grid.name, Text("one point does not make a trace"), lines[0])
    usual = Counter(written.values()).most_common(1)[0][0]
    target, others = meter_unit(usual), set()
    for at, unit in written.items():
        if unit == usual:
            continue
        given = meter_unit(unit)
        if not (given and target and given[1] == target[1]):
            raise mixed_units(grid, unit, usual, lines[at])
        values[at] *= _PREFIXES[given[0]] / _PREFIXES[target[0]]
        others.add(unit)
    unit = "".join(target) if target else vendor.signal_unit(usual)
    changed = Text(
        "readings in {others} were converted to {unit}", others=", ".join(sorted(others)), unit=unit
    )
    return values, unit, (note(grid.name, changed),) * bool(others)


def mixed_units(grid: Grid, unit: str, usual: str, line: int) -> InputError:
    mixed = Text(
        'the unit here is "{unit}", and elsewhere "{usual}"; keep to one quantity',
        unit=quote(unit),
        usual=quote(usual),
    )
    return problem(grid.name, mixed, line)
