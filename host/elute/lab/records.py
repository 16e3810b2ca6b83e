"""From stored JSON back to frozen dataclasses: the one loader of peak tables and results.

A field that was added since takes its default, so every new field needs one. Any other change to a
stored result needs a step in `UPGRADES`.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from elute.chemistry.analysis import Analysis
from elute.core.errors import InputError
from elute.core.jsonable import jsonable
from elute.lab.database import loads
from elute.language import Text
from elute.standards.curves.results import CalibrationCurve
from elute.standards.results import ColumnTest, Quantitation

Result = Analysis | Quantitation | ColumnTest | CalibrationCurve
ResultKind = Literal["analysis", "quantitation", "column-test", "calibration"]
RESULT_TYPES: dict[str, Callable[..., Result]] = {
    "analysis": Analysis,
    "quantitation": Quantitation,
    "column-test": ColumnTest,
    "calibration": CalibrationCurve,
}

# Step n takes a result's kind and its JSON in format n + 1, and gives the next format.
UPGRADES: list[Callable[[str, dict[str, Any]], dict[str, Any]]] = []

Record = TypeVar("Record")


def pack_result(result: Result) -> str:
    plain = jsonable(result, language=None) | {"format": len(UPGRADES) + 1}
    return json.dumps(plain, separators=(",", ":"))


def unpack_result(kind: str, text: str) -> Result:
    data = loads(text)
    version = data.pop("format", 1)
    if kind not in RESULT_TYPES or version > len(UPGRADES) + 1:
        raise InputError(Text("This result was stored by a later elute. Upgrade elute."))
    for upgrade in UPGRADES[version - 1 :]:
        data = upgrade(kind, data)
    return build(RESULT_TYPES[kind], data)


def build(kind: Callable[..., Record], data: Mapping[str, Any]) -> Record:
    """The dataclass, with those inside it. Unlike pydantic, this keeps a `Text` as it is."""
    return _builder(kind)(data)


@cache
def _builder(kind: Any) -> Callable[[Any], Any]:
    origin, parts = get_origin(kind), get_args(kind)
    if isinstance(kind, type) and is_dataclass(kind):
        fields = {name: _builder(hint) for name, hint in get_type_hints(kind).items()}
        return lambda data: kind(**{k: fields[k](v) for k, v in data.items() if k in fields})
    if origin in (Union, UnionType) and len(parts) == 2 and parts[1] is NoneType:
        given = _builder(parts[0])
        return given if given is _as_it_is else lambda data: None if data is None else given(data)
    if origin is tuple:
        item = _builder(parts[0])  # our tuples hold one type
        return tuple if item is _as_it_is else lambda data: tuple(map(item, data))
    if origin is Mapping:
        value = _builder(parts[1])
        return lambda data: {key: value(each) for key, each in data.items()}
    return _as_it_is


def _as_it_is(data: Any) -> Any:
    return data
