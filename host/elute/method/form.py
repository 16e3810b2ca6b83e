"""A method's text as the fields of a form, and back again with its comments kept."""

import re
from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT

from elute.core.errors import InputError
from elute.language import Text


def rewritten(toml: str, fields: Mapping[str, Any]) -> str:
    try:
        document = tomlkit.parse(toml.lstrip("\ufeff").replace("\u00a0", " "))
        _update(document, _typed(fields) or {})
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


def plain(value: Any) -> Any:
    """TOML also has dates and times, which a form shows as text."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)
