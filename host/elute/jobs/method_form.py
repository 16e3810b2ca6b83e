"""A method as the fields of a form. What is changed there goes into its text, comments kept."""

import re
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import AoT

from elute.core.errors import InputError
from elute.core.schema import FieldError, load_toml
from elute.lab import Lab
from elute.lab.documents import StoredText
from elute.language import Text
from elute.method import parse_method
from elute.report.conditions import conditions

MAX_NAME_LENGTH = 100
METHOD = Text("Method")


@dataclass(frozen=True)
class Problem:
    error: str
    fields: Mapping[str, str]
    line: int | None


@dataclass(frozen=True)
class Draft:
    toml: str
    fields: Mapping[str, Any] | None  # None where the text is not TOML
    problem: Problem | None = None
    missing: tuple[str, ...] = ()  # what a report made with it would lack


def draft_method(toml: str, fields: Mapping[str, Any] | None = None) -> Draft:
    """Check a method, after making its text say what `fields` says. Nothing is stored."""
    values = None
    try:
        values = load_toml(toml, METHOD)
        if fields is not None:
            toml = _rewritten(toml, _typed(fields) or {})
            values = load_toml(toml, METHOD)
        method = parse_method(toml, METHOD)
    except FieldError as error:
        return Draft(toml, _plain(values), Problem(error.message, error.fields, error.line))
    missing = [label for label, value in conditions(method, method.standard) if value is None]
    return Draft(toml, _plain(values), None, tuple(missing))


def save_method(name: str, toml: str, lab: Lab, reason: str = "") -> StoredText:
    # Where a name could be a path, `--method NAME` would read that file instead.
    if len(name) > MAX_NAME_LENGTH or re.search(r"[/\\]|^[.~]", name.strip()):
        cause = Text(
            "must have at most {max_name_length} characters, no slash, and no dot or ~ first",
            max_name_length=MAX_NAME_LENGTH,
        )
        raise FieldError(Text("The name {cause}.", cause=cause), {"stored_as": cause})
    return lab.save_document("method", name, parse_method(toml, METHOD).toml, reason)


def _rewritten(toml: str, fields: Mapping[str, Any]) -> str:
    try:
        document = tomlkit.parse(toml.lstrip("\ufeff").replace("\u00a0", " "))
        _update(document, fields)
    except (ValueError, TypeError, RecursionError):
        words = Text("Edit this method as text.")
        raise InputError(words) from None
    return tomlkit.dumps(document)


def _update(table: MutableMapping[str, Any], wanted: Mapping[str, Any]) -> None:
    """Touch only what differs, since a value that is set again loses its layout."""
    for key in [key for key in table if key not in wanted]:
        if isinstance(table[key], MutableMapping) and key != "oven":
            _update(table[key], {})  # the section's comments stay; an empty oven is not valid
        elif _typed(table[key]) is not None or key == "oven":
            del table[key]
    for key, value in wanted.items():
        old = table.get(key)
        if isinstance(old, MutableMapping) and isinstance(value, Mapping):
            _update(old, value)
        elif isinstance(old, AoT) and isinstance(value, list) and len(old) == len(value):
            for old_row, row in zip(old, value, strict=True):
                _update(old_row, row)
        elif _typed(old) != value:
            table[key] = value


def _typed(value: Any) -> Any:
    """Without blanks, and with "5" as 5. Rows keep their places, so that errors find them."""
    if isinstance(value, Mapping):
        kept = {key: _typed(item) for key, item in value.items()}
        return {key: item for key, item in kept.items() if item is not None} or None
    if isinstance(value, list):
        return [_typed(row) or {} for row in value] or None
    if isinstance(value, str):
        text = value.strip()
        return int(text) if re.fullmatch("[1-9][0-9]{0,8}", text) else text or None
    return None if value is False else value


def _plain(value: Any) -> Any:
    """TOML also has dates and times, which a form shows as text."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)
