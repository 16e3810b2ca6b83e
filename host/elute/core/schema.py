"""Checking what people type into TOML files and forms, with errors that name the field."""

import difflib
import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from elute.core import units
from elute.core.errors import InputError
from elute.language import Text, joined

MAX_TOML_CHARACTERS = 1_000_000


class Schema(BaseModel):
    """Unknown keys are refused, since a misspelt setting would silently do nothing."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )


S = TypeVar("S", bound=Schema)


class FieldError(InputError):
    """Bad input that a form can show at its fields, whose paths read like "sample.0.areas"."""

    def __init__(self, message: str, fields: Mapping[str, str], line: int | None = None) -> None:
        super().__init__(message)
        self.fields = dict(fields)
        self.line = line


def typed_as(parse: Callable[[Any], Any]) -> BeforeValidator:
    """A validator from a function that raises `InputError`."""

    def check(value: Any) -> Any:
        try:
            return parse(value)
        except InputError as error:
            raise ValueError(error.message) from None

    return BeforeValidator(check)


def _decimal(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(_PLAIN_WORDS["float_type"])
    return value.strip().replace(",", ".") if isinstance(value, str) else value


def _keyword(value: Any) -> Any:
    return re.sub(r"[\s_]+", "-", value.strip().lower()) if isinstance(value, str) else value


AnyCase = BeforeValidator(_keyword)  # "ISO 7609" will do for "iso-7609"
Number = Annotated[float, BeforeValidator(_decimal)]  # 0.98, or "0,98" from a form
TimeS = Annotated[float, typed_as(units.parse_time_s)]
MassMg = Annotated[float, typed_as(units.parse_mass_mg)]
VolumeMl = Annotated[float, typed_as(units.parse_volume_ml)]
LengthMm = Annotated[float, typed_as(units.parse_length_mm)]
TemperatureDegC = Annotated[float, typed_as(units.parse_temperature_degc)]
RampDegCPerS = Annotated[float, typed_as(units.parse_ramp_degc_per_s)]
FlowMlPerMin = Annotated[float, typed_as(units.parse_flow_ml_per_min)]
VoltageV = Annotated[float, typed_as(units.parse_voltage_v)]
RateHz = Annotated[float, typed_as(units.parse_rate_hz)]
SpeedMmPerS = Annotated[float, typed_as(units.parse_speed_mm_per_s)]


def parse_toml(text: str, schema: type[S], name: str) -> S:
    """`name` is what the user calls the text, such as its file name."""
    return validate(load_toml(text, name), schema, name)


def load_toml(text: str, name: str) -> dict[str, Any]:
    if len(text) > MAX_TOML_CHARACTERS:
        raise InputError(
            Text(
                "{name} is longer than {max_toml_characters:,} characters; is it the right file?",
                name=name,
                max_toml_characters=MAX_TOML_CHARACTERS,
            )
        )
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff")).replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _syntax_error(text, name, error) from None


def _syntax_error(text: str, name: str, error: Exception) -> FieldError:
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"at line (\d+)", str(error))
    number = min(int(found[1]), len(lines)) if found else len(lines)
    typed = lines[number - 1].strip()[:60]
    cause = re.sub(r" \(at .*\)$", "", str(error))
    hint = Text('Write key = "text" or key = 1.5, with quotes round any value that has a unit.')
    if re.search("[“”„«»‘’]", typed):
        hint = Text('Use straight quotes (").')
    elif "\\" in typed:
        hint = Text("Write / for \\ in a path.")
    elif re.search(r"=\s*\d+,\d", typed):
        hint = Text('Use a decimal point, or put the value in quotes: "0,98".')
    message = Text(
        "{name}, line {number}: cannot read `{typed}` ({cause}).\n{hint}",
        name=name,
        number=number,
        typed=typed,
        cause=cause,
        hint=hint,
    )
    return FieldError(message, {}, number)


def validate(data: Mapping[str, Any], schema: type[S], name: str) -> S:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one "missing": the spelling is the cause.
        problems = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    fields = {".".join(map(str, each["loc"])): _in_words(each, schema) for each in problems}
    place = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problems[0]["loc"]
    ).lstrip(".")
    where = f"{name}: {place}: " if place else f"{name}: "
    first = _in_words(problems[0], schema)
    others = len(fields) - 1
    more = Text(" ({others} more to mend)", others=others) if others else ""
    raise FieldError(joined([where, first, more], ""), fields)


_PLAIN_WORDS = {
    "missing": Text("is needed, and is missing"),
    "float_type": Text("must be a number"),
    "float_parsing": Text("must be a number"),
    "finite_number": Text("must be a finite number"),
    "int_parsing": Text("must be a whole number"),
    "int_from_float": Text("must be a whole number"),
    "string_type": Text("must be text in quotes"),
    "string_too_short": Text("must not be empty"),
    "bool_parsing": Text("must be true or false"),
    "model_type": Text("must be a [section]"),
    "tuple_type": Text("must be a list; a repeated section has [[double brackets]]"),
}
_BOUNDS = {
    "gt": Text("more than"),
    "ge": Text("at least"),
    "lt": Text("less than"),
    "le": Text("at most"),
}


def _in_words(problem: ErrorDetails, schema: type[Schema]) -> str:
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "value_error":
        return context["error"].args[0]
    if kind == "extra_forbidden":
        typed = str(problem["loc"][-1]).lower()
        near = difflib.get_close_matches(typed, _keys_beside(schema, problem["loc"]), 1)
        hint = Text('; did you mean "{near}"?', near=near[0]) if near else ""
        return Text("is not a known key{hint}", hint=hint)
    if kind == "literal_error":
        *others, last = context["expected"].replace("'", '"').split(" or ")
        choices = Text("{others} or {last}", others=others[0], last=last) if others else last
        return Text("must be {choices}", choices=choices)
    for key, words in _BOUNDS.items():
        if key in context:
            bound = f"{float(context[key]):g}"
            return Text("must be {words} {bound}", words=words, bound=bound)
    return _PLAIN_WORDS.get(kind, problem["msg"])


def _keys_beside(schema: type[Schema], path: tuple[int | str, ...]) -> list[str]:
    """The keys allowed in the section that `path` ends in."""
    fields = {field.alias or name: field for name, field in schema.model_fields.items()}
    keys = [part for part in path if isinstance(part, str)]
    if len(keys) < 2 or keys[0] not in fields:
        return list(fields)
    waiting = [fields[keys[0]].annotation]
    for kind in waiting:
        if isinstance(kind, type) and issubclass(kind, Schema):
            return _keys_beside(kind, tuple(keys[1:]))
        waiting += get_args(kind)
    return []
