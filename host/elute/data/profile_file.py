"""A profile as a small TOML file, which is also how the lab stores it."""

import json
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from elute.chemistry.screening.profile import Limit, Profile, Ratio
from elute.core.schema import Number, Schema, parse_toml
from elute.language import Text, say, translated

MAX_LIMITS = 200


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


class _ProfileFile(Schema):
    format: int = Field(default=1, ge=1, le=1)
    oil: str = ""
    oil_ru: str = ""
    standard: str = ""
    edition: str = ""
    source: str = ""
    second_hand: bool = False
    note: str = ""
    note_ru: str = ""
    limits: dict[str, _PercentRange]
    ratios: dict[str, _Range] = Field(default_factory=dict)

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
        note=translated(file.note, {"ru": file.note_ru or file.note}),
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
        "note": profile.note,
        "note_ru": say(profile.note, "ru") if say(profile.note, "ru") != profile.note else "",
    }
    lines = [f"{key} = {_value(value)}" for key, value in heading.items() if value]
    lines += ["", "[limits]  # area %"]
    lines += [_line(each.name, each.min_pct, each.max_pct) for each in profile.limits]
    if profile.ratios:
        lines += ["", "[ratios]"]
        lines += [_line(f"{r.numerator} / {r.denominator}", r.min, r.max) for r in profile.ratios]
    return "\n".join(lines) + "\n"


def _line(name: str, low: float | None, high: float | None) -> str:
    bounds = [f"{key} = {x}" for key, x in (("min", low), ("max", high)) if x is not None]
    return f"{_value(name)} = {{ {', '.join(bounds)} }}"


def _value(value: object) -> str:
    """JSON's strings and booleans are also TOML's."""
    return json.dumps(value, ensure_ascii=False)
