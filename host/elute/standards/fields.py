"""Field types and errors that worksheets and column tests share."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import BeforeValidator

from elute.core.errors import InputError
from elute.core.schema import FieldError
from elute.language import Text, joined

_MOST_RELATIVE_ERROR = 0.1  # a bare 0.5 was surely meant as 0.5 %


def _fraction(typed: Any) -> float:
    """From 0.985 or "98,5 %". Not a number where it is neither."""
    text = str(typed).strip().replace(",", ".")
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan


def _purity(typed: Any) -> float:
    if not 0.01 <= (fraction := _fraction(typed)) <= 1:
        raise ValueError(Text('must be from 1 % to 100 %; write it like "98.5 %" or 0.985'))
    return fraction


def _relative_error(typed: Any) -> float:
    if not 0 <= (fraction := _fraction(typed)) < _MOST_RELATIVE_ERROR:
        raise ValueError(
            Text('must be a relative error under 10 %; write it like "0.5 %" or 0.005')
        )
    return fraction


Purity = Annotated[float, BeforeValidator(_purity)]
RelativeError = Annotated[float, BeforeValidator(_relative_error)]


def without_blanks(value: Any) -> Any:
    """A form sends its empty fields too. Rows keep their places, so that errors find them."""
    if isinstance(value, Mapping):
        cleaned = {key: without_blanks(item) for key, item in value.items()}
        return {key: item for key, item in cleaned.items() if item not in (None, "", {}, [])}
    if isinstance(value, list | tuple):
        return [item for item in map(without_blanks, value) if item not in (None, "")]
    return value.strip() if isinstance(value, str) else value


def field_error(name: str, problems: Mapping[str, str]) -> FieldError:
    """An error that tells the first problem, and carries them all by their fields' paths."""
    path, problem = next(iter(problems.items()))
    parts = path.split(".")
    if len(parts) > 1 and parts[1].isdecimal():
        parts[:2] = [f"{parts[0]}[{int(parts[1]) + 1}]"]
    return FieldError(joined([name, ".".join(parts), problem], ": "), problems)


@contextmanager
def at_field(name: str, path: str) -> Iterator[None]:
    """Tie any bad input met inside to this field."""
    try:
        yield
    except InputError as error:
        raise field_error(name, {path: error.message}) from None
