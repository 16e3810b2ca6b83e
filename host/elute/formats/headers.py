"""Column headers: "RT (min)", "rt_min" and "Время, мин" all name the same thing."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from elute.formats.numbers import is_number

_TIME_UNITS = {
    "ms": "ms msec millisecond milliseconds мс мсек миллисекунды",
    "s": "s sec secs second seconds с c сек секунд секунды секундах",
    "min": "min mins minute minutes мин минут минуты минутах",
    "h": "h hr hour hours ч час часы",
}
_OTHER_UNITS = {
    "mm": "mm мм",
    "cm": "cm см",
    "%": "% pct percent проц",
}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in (_TIME_UNITS | _OTHER_UNITS).items()
    for spelling in spellings.split()
}
_SIGNAL_UNITS = "v mv uv μv pa na au mau counts volts в мв мкв па mm2 мм2"
SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for, and what people call it, likeliest first."""

    key: str
    names: tuple[str, ...]


def column(key: str, names: str) -> Column:
    return Column(key, tuple(names.split(", ")))


RETENTION = column(
    "rt",
    "rt, retention time, ret time, r time, retention, tr, peak retention time, apex rt, "
    "peak rt, center x, time, t, время удерживания, время удержания, время выхода, "
    "вр удерж, время уд, t уд, удерживание, время",
)
NAME = column(
    "name",
    "name, compound, component, compound name, component name, peak name, constituent, "
    "substance, analyte, название, компонент, вещество, соединение, наименование, имя, "
    "название компонента, наименование компонента, имя пика",
)


def squash(text: str) -> str:
    """The text without case, spaces or punctuation."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("ё", "е")
    return re.sub(r"[\W_]", "", text.replace("%", "pct").replace("#", "no"))


def plain_unit(written: str) -> str:
    """One spelling for a unit of time, length or share: min for "Minutes" or "мин."."""
    return _SPELLINGS.get(written.casefold().strip(" ."), written)


def is_unit(word: str) -> bool:
    word = word.casefold().strip(" .")
    return word in _SPELLINGS or word in _SIGNAL_UNITS.split()


@lru_cache(maxsize=1024)
def split_unit(header: str) -> tuple[str, str]:
    """A header's name and its unit, which is empty where it has none."""
    header = " ".join(header[:200].lstrip("#").split())
    for pattern in (r"(.*?) ?[(\[](.*)[)\]]", r"(.+), ?(.+)", r"(.+?) ?(%)", r"(%) ?(.+)"):
        if found := re.fullmatch(pattern, header):
            name, unit = (found[2], "%") if found[1] == "%" else (found[1], found[2].strip())
            return name, plain_unit(unit)
    found = re.fullmatch(r"(.+?)(?: in| в)?[ _/.-]+([^ _/-]+)", header)
    found = found or re.fullmatch(r"(.*[a-zT])([A-Z][a-z]*)", header)  # RetentionTimeMin
    if found and is_unit(found[2]):
        return found[1], plain_unit(found[2])
    return header, ""


def match(headers: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    """Where each column is. A header that matches whole, like "Area %", is claimed first."""
    whole = [squash(header) for header in headers]
    parts = [(squash(name), squash(unit)) for name, unit in map(split_unit, headers)]
    places: dict[str, int] = {}
    for written in (whole, [name + unit for name, unit in parts], [name for name, _ in parts]):
        for wanted in columns:
            found = [
                place
                for name in _squashed_names(wanted)
                for place, header in enumerate(written)
                if header == name
                and (place not in places.values() or places.get(wanted.key) == place)
            ]
            if found and wanted.key not in places:
                places[wanted.key] = found[0]
    return _prefer_likelier(places, [name for name, _ in parts], columns)


def _prefer_likelier(
    places: dict[str, int], names: list[str], columns: Sequence[Column]
) -> dict[str, int]:
    """ "RT (min)" is the retention time, even where another column is called just "Time"."""
    for wanted in columns:
        if wanted.key in places and names[places[wanted.key]] in _squashed_names(wanted):
            free = [p for p in range(len(names)) if p not in places.values()]
            rank = {name: n for n, name in enumerate(_squashed_names(wanted))}
            rivals = [places[wanted.key], *(p for p in free if names[p] in rank)]
            places[wanted.key] = min(rivals, key=lambda place: rank[names[place]])
    return places


@lru_cache(maxsize=256)
def _squashed_names(wanted: Column) -> tuple[str, ...]:
    return tuple(dict.fromkeys(squash(name) for name in (*wanted.names, wanted.key)))


def is_unit_row(cells: Sequence[str]) -> bool:
    """Some programs put the units on a line of their own, under the names."""
    filled = [cell for cell in cells if cell]
    known = any(is_unit(cell.strip("()[]")) for cell in filled)
    return known and not any(re.match(r"[-+<>]?\d", cell) or is_number(cell) for cell in filled)


def with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    units = [unit.strip("()[]-–") for unit in units] + [""] * len(names)
    return [
        f"{name} ({unit})" if unit and not is_unit(split_unit(name)[1]) else name
        for name, unit in zip(names, units, strict=False)
    ]


def title_value(titles: Sequence[Sequence[str]], names: Sequence[str]) -> str | None:
    """From rows such as "Oil: Tea tree", "Oil;Tea tree" or "Speed, mm/min;10" ("10 mm/min")."""
    for wanted in map(squash, names):
        for cells in titles:
            for place in range(len(cells)):
                value = _labelled([cell for cell in cells[place:] if cell], wanted)
                if value:
                    return value
    return None


def _labelled(cells: list[str], wanted: str) -> str:
    if not cells:
        return ""
    label, *value = re.split("[:=]", cells[0], maxsplit=1)
    name, unit = split_unit(label)
    if squash(name) != wanted:
        return ""
    first, *rest = [part.strip() for part in (*value, *cells[1:]) if part.strip()] or [""]
    if is_number(first) and (unit or rest):
        return f"{first} {unit or rest[0]}"
    return first
