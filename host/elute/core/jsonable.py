"""Dataclasses to plain JSON values."""

import dataclasses
import math
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import PurePath
from typing import Any

from elute.language import ENGLISH, Language, Text, in_every_language, say, translated

_LANGUAGE_CODE = re.compile("[a-z]{2}(_[A-Z]{2})?")


def jsonable(value: Any, language: Language | None = "en") -> Any:
    """Nested dicts and lists for `json.dumps`. With no language, a `Text` keeps them all."""
    if isinstance(value, float):  # the commonest kinds come first
        return float(value) if math.isfinite(value) else None
    if isinstance(value, (list, tuple)):
        return [jsonable(item, language) for item in value]
    if isinstance(value, Text):
        return say(value, language) if language else in_every_language(value)
    if value is None or isinstance(value, (str, int)):
        return value
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): jsonable(item, language) for key, item in value.items()}
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, PurePath):
        return str(value)
    return jsonable(value.tolist(), language)  # numpy's arrays and scalars


def restore_text(item: dict[str, Any]) -> Any:
    """The `object_hook` that turns a stored set of translations back into a `Text`."""
    if ENGLISH in item and all(
        _LANGUAGE_CODE.fullmatch(key) and isinstance(words, str) for key, words in item.items()
    ):
        return translated(item[ENGLISH], item)
    return item
