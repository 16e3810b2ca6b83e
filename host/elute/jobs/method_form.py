"""Checking a method that is being edited, and storing it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from elute.core.schema import FieldError, load_toml
from elute.lab import Lab
from elute.lab.documents import StoredText
from elute.language import Text
from elute.method import parse_method
from elute.method.form import plain, rewritten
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
            toml = rewritten(toml, fields)
            values = load_toml(toml, METHOD)
        method = parse_method(toml, METHOD)
    except FieldError as error:
        return Draft(toml, plain(values), Problem(error.message, error.fields, error.line))
    missing = [label for label, value in conditions(method, method.standard) if value is None]
    return Draft(toml, plain(values), None, tuple(missing))


def save_method(name: str, toml: str, lab: Lab, reason: str = "") -> StoredText:
    # Where a name could be a path, `--method NAME` would read that file instead.
    if len(name) > MAX_NAME_LENGTH or re.search(r"[/\\]|^[.~]", name.strip()):
        cause = Text(
            "must have at most {max_name_length} characters, no slash, and no dot or ~ first",
            max_name_length=MAX_NAME_LENGTH,
        )
        raise FieldError(Text("The name {cause}.", cause=cause), {"stored_as": cause})
    return lab.save_document("method", name, parse_method(toml, METHOD).toml, reason)
