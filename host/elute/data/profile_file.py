"""A profile as a small TOML file, which is also how the lab stores it, or as a spreadsheet."""

import json
import re
from dataclasses import replace
from pathlib import PurePath
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from elute.chemistry.identification.library import Library, plain
from elute.chemistry.profile import Limit, Profile, Ratio
from elute.core.errors import InputError
from elute.core.flags import NEGLIGIBLE_PCT
from elute.core.inputs import note_on_input
from elute.core.schema import Number, Schema, parse_toml
from elute.formats.tabular.columns import NAME, Heading, Row, read_table
from elute.formats.tabular.intake import File, load, read_text
from elute.language import Text, say, translated

MAX_LIMITS = 200

_COLUMNS = [
    NAME,
    Heading("min", ("min", "minimum", "from", "low", "lower", "мин", "минимум", "от", "не менее")),
    Heading("max", ("max", "maximum", "to", "high", "upper", "макс", "максимум", "до", "не более")),
]
_TITLES = {
    "oil": ("oil", "масло"),
    "standard": ("standard", "стандарт"),
    "edition": ("edition", "издание"),
    "source": ("source", "источник"),
}
_TRACE = ("trace", "traces", "tr", "nd", "следы")


def _without_sign(value: Any) -> Any:
    return value.strip().removesuffix("%") if isinstance(value, str) else value


Bound = Annotated[Number, BeforeValidator(_without_sign), Field(ge=0)]


class _Range(Schema):
    min: Bound | None = None
    max: Bound | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError(Text("needs a min, a max or both"))
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(Text("min is above max"))
        return self


class _PercentRange(_Range):
    @model_validator(mode="after")
    def _at_most_all(self) -> Self:
        if max(self.min or 0, self.max or 0) > 100:
            raise ValueError(Text("a limit is above 100 %"))
        return self


class _Marker(Schema):
    max: Annotated[Bound, Field(le=100)] = NEGLIGIBLE_PCT


class _ProfileFile(Schema):
    format: int = Field(default=1, ge=1, le=1)
    oil: str = ""
    oil_ru: str = ""
    standard: str = ""
    edition: str = ""
    source: str = ""
    second_hand: bool = False
    superseded: bool = False
    note: str = ""
    note_ru: str = ""
    max_foreign: Annotated[Bound, Field(gt=0, le=100)] | None = None
    min_recovery: Annotated[Bound, Field(ge=1, le=100)] | None = None
    limits: dict[str, _PercentRange]
    ratios: dict[str, _Range] = Field(default_factory=dict)
    markers: dict[str, _Marker] = Field(default_factory=dict, max_length=MAX_LIMITS)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not 0 < len(self.limits) <= MAX_LIMITS:
            raise ValueError(
                Text("[limits] must list 1 to {max_limits} components", max_limits=MAX_LIMITS)
            )
        for name in self.ratios:
            if len(_sides(name)) != 2 or not set(_sides(name)) <= set(self.limits):
                raise ValueError(
                    Text(
                        'write the ratio "{name}" as "one / other", with two names from [limits]',
                        name=name,
                    )
                )
        return self


def _sides(ratio: str) -> list[str]:
    return re.split(r"\s*/\s*", ratio)


def parse_profile(toml: str, name: str) -> Profile:
    file = parse_toml(toml, _ProfileFile, name)
    oil = file.oil or name
    return Profile(
        name=name,
        oil=translated(oil, {"ru": file.oil_ru or oil}),
        limits=tuple(Limit(key, each.min, each.max) for key, each in file.limits.items()),
        ratios=tuple(
            Ratio(_sides(key)[0], _sides(key)[1], each.min, each.max)
            for key, each in file.ratios.items()
        ),
        standard=file.standard,
        edition=file.edition,
        source=file.source,
        second_hand=file.second_hand,
        superseded=file.superseded,
        markers=tuple(Limit(key, None, each.max) for key, each in file.markers.items()),
        note=translated(file.note, {"ru": file.note_ru or file.note}),
        max_foreign_pct=file.max_foreign,
        min_recovery_pct=file.min_recovery,
    )


def profile_toml(profile: Profile) -> str:
    """The text that `parse_profile` reads back."""
    heading = {
        "oil": profile.oil,
        "oil_ru": say(profile.oil, "ru") if say(profile.oil, "ru") != profile.oil else "",
        "standard": profile.standard,
        "edition": profile.edition,
        "source": profile.source,
        "second_hand": profile.second_hand,
        "superseded": profile.superseded,
        "note": profile.note,
        "note_ru": say(profile.note, "ru") if say(profile.note, "ru") != profile.note else "",
        "max_foreign": profile.max_foreign_pct,
        "min_recovery": profile.min_recovery_pct,
    }
    lines = [f"{key} = {_value(value)}" for key, value in heading.items() if value]
    lines += ["", "[limits]  # area %"]
    lines += [_line(each.name, each.min_pct, each.max_pct) for each in profile.limits]
    if profile.ratios:
        lines += ["", "[ratios]"]
        lines += [_line(f"{r.numerator} / {r.denominator}", r.min, r.max) for r in profile.ratios]
    if profile.markers:
        lines += ["", "[markers]  # of adulteration, in area %"]
        lines += [_line(each.name, None, each.max_pct) for each in profile.markers]
    return "\n".join(lines) + "\n"


def _line(name: str, low: float | None, high: float | None) -> str:
    bounds = [f"{key} = {x}" for key, x in (("min", low), ("max", high)) if x is not None]
    return f"{_value(name)} = {{ {', '.join(bounds)} }}"


def _value(value: object) -> str:
    """JSON's strings and booleans are also TOML's."""
    return json.dumps(value, ensure_ascii=False)


def read_profile(file: File, library: Library) -> Profile:
    return _checked(_read(file), library)


def _read(file: File) -> Profile:
    source = load(file)
    path = PurePath(source.name)
    if path.suffix.lower() == ".toml" or re.search(rb"(?m)^\s*\[limits", source.data):
        return replace(parse_profile(read_text(source), source.name), name=path.stem)
    table = read_table(source, _COLUMNS, required=["name"])
    for remark in table.notes:
        note_on_input(remark)
    if not ("min" in table and "max" in table):
        raise InputError(
            Text(
                "{name} needs the columns name, min and max, though cells may be empty.",
                name=table.name,
            )
        )
    titles = {key: table.title_value(*names) or "" for key, names in _TITLES.items()}
    limits = tuple(map(_row_limit, table.rows))
    return Profile(
        path.stem,
        titles["oil"] or path.stem,
        limits,
        standard=titles["standard"],
        edition=titles["edition"],
        source=titles["source"] or table.name,
    )


def _row_limit(row: Row) -> Limit:
    low = None if plain(row.text("min")) in _TRACE else row.number("min")
    high = row.number("max")
    if not row.text("name"):
        raise row.missing("name")
    if low is None and high is None:
        raise row.error(Text("give a min, a max or both"))
    if not 0 <= (low or 0) <= (100 if high is None else high) <= 100:
        raise row.error(Text("limits are from 0 to 100 %, and min is not above max"))
    return Limit(row.text("name"), low, high)


def _checked(profile: Profile, library: Library) -> Profile:
    listed = (*profile.limits, *profile.markers)
    keys = [frozenset(map(library.key, limit.parts)) for limit in listed]
    for at, limit in enumerate(listed):
        if keys[at] in keys[:at]:
            raise InputError(
                Text(
                    "The profile {profile} lists {name} twice.",
                    profile=profile.name,
                    name=library.name(limit.name),
                )
            )
    return profile
