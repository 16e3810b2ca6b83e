"""Column headers: "RT (min)", "rt_min" and "Время, мин" all name the same thing."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from elute.formats.tabular.numbers import is_number

_TIME_UNITS = {
    "ms": "ms msec millis millisecond milliseconds мс мсек миллисекунды",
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
class Heading:
    """A column that a reader looks for, and what people call it, likeliest first."""

    key: str
    names: tuple[str, ...]


def column(key: str, names: str) -> Heading:
    return Heading(key, tuple(names.split(", ")))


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
    header = " ".join(header[:200].lstrip("#").replace("（", "(").replace("）", ")").split())
    if is_unit(header):  # or "mV" would be m, in volts
        return header, ""
    if speed := re.fullmatch(r"(.+?)[ _](mm|cm)[ _/](?:per[ _])?(min|s|h)", header.lower()):
        return speed[1], f"{speed[2]}/{speed[3]}"
    for pattern in (r"(.*?) ?[(\[](.*)[)\]]", r"(.+), ?(.+)", r"(.+?) ?(%)", r"(%) ?(.+)"):
        if found := re.fullmatch(pattern, header):
            name, unit = (found[2], "%") if found[1] == "%" else (found[1], found[2].strip())
            return name, plain_unit(unit)
    found = re.fullmatch(r"(.+?)(?: in| в)?[ _/.-]+([^ _/-]+)", header)
    found = found or re.fullmatch(r"(.*[a-zT])([A-Z][a-z]*)", header)  # RetentionTimeMin
    if found and is_unit(found[2]):
        return found[1], plain_unit(found[2])
    return header, ""


def match(headers: Sequence[str], columns: Sequence[Heading]) -> dict[str, int]:
    """Where each column is. A header goes to the column that it names most fully."""
    meanings = [_meaning(header, tuple(columns)) for header in headers]
    places: dict[str, int] = {}
    for _, key, place in sorted((*found, at) for at, found in enumerate(meanings) if found):
        places.setdefault(key, place)
    return places


@lru_cache(maxsize=1024)
def _meaning(header: str, columns: tuple[Heading, ...]) -> tuple[int, str] | None:
    """How unlikely a name for its column the header is, and that column's key.

    The header is tried whole, so that "Area %" is not an area; then without its unit;
    then also without a symbol, as in "Height h, mm".
    """
    name, unit = split_unit(header)
    for written in (header[:200], name + unit, name, re.sub(r" [A-Za-zω][R′']?$", "", name)):
        for wanted in columns if (squashed := squash(written)) else ():
            if squashed in _squashed_names(wanted):
                return _squashed_names(wanted).index(squashed), wanted.key
    return None


@lru_cache(maxsize=256)
def _squashed_names(wanted: Heading) -> tuple[str, ...]:
    return tuple(dict.fromkeys(squash(name) for name in (*wanted.names, wanted.key)))


def is_unit_row(cells: Sequence[str]) -> bool:
    """Some programs put the units on a line of their own, under the names."""
    filled = [cell for cell in cells if cell]
    known = any(is_unit(cell.strip("()[]")) for cell in filled)
    return known and not any(re.match(r"[-+<>]?\d", cell) or is_number(cell) for cell in filled)


def with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    units = [unit.strip("()[]-–") for unit in units] + [""] * len(names)
    return [
        f"{name} ({unit})" if unit and not _has_unit(name, unit) else name
        for name, unit in zip(names, units, strict=False)
    ]


def _has_unit(name: str, below: str) -> bool:
    own = split_unit(name)[1]
    return is_unit(own) or own == plain_unit(below)


def rejoined(names: list[str], width: int) -> list[str]:
    """An unquoted "Time, min" falls apart at its comma. Put it together if the count then fits."""
    joined: list[str] = []
    for name in names:
        if joined and joined[-1] and is_unit(name) and not split_unit(joined[-1])[1]:
            joined[-1] += f", {name}"
        else:
            joined.append(name)
    return joined if len(names) > width == len(joined) else names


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
    if first.isdigit() and rest and rest[0][0].isdigit():
        first += "," + rest.pop(0)  # an unquoted decimal comma
    if is_number(first) and (unit or rest):
        return f"{first} {unit or rest[0]}"
    return first
