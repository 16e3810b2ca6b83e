"""`Text`: English words that can be said in any language, whenever the reader is known."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePath
from string import Formatter
from typing import Any

from elute.language.catalogue import ENGLISH, languages, translate
from elute.language.controls import harmless

Language = str  # one of `catalogue.languages()`


class Text(str):
    """A message of the catalogue with its values: `Text("No peak at {rt}.", rt=minutes(rt_s))`.

    The message must be a plain literal, so that it can be found in the source.
    """

    _say: Callable[[Language], str]

    def __new__(cls, message: str, /, **values: object) -> "Text":
        return by_language(lambda language: _fill(translate(message, language), values, language))

    def __reduce__(self) -> tuple[Any, ...]:
        return translated, (str(self), in_every_language(self))


def text_in(context: str, message: str, /, **values: object) -> Text:
    """For English words that are translated differently in different places."""
    return by_language(
        lambda language: _fill(translate(message, language, context), values, language)
    )


def by_language(say_in: Callable[[Language], str]) -> Text:
    """A `Text` from a function that gives it in any language."""
    text = str.__new__(Text, say_in(ENGLISH))
    text._say = say_in
    return text


def translated(english: str, others: Mapping[Language, str]) -> Text:
    """For data that brings its own translations, such as a compound's name or a stored result."""
    return by_language(lambda language: others.get(language) or translate(english, language))


def say(text: str, language: Language) -> str:
    """The text in that language. A plain string, such as a user's own, stays as it is."""
    return text._say(language) if language != ENGLISH and isinstance(text, Text) else str(text)


def in_every_language(text: str) -> dict[Language, str]:
    return {language: say(text, language) for language in languages()}


def joined(texts: Iterable[str], between: str = ", ") -> Text:
    """Join in every language, leaving out what is empty."""
    kept = [text for text in texts if text]
    return by_language(lambda language: between.join(say(text, language) for text in kept))


def with_decimal_mark(figures: str) -> Text:
    """Figures or a formula, with each decimal point as the reader writes it."""
    mark = text_in("decimal mark", ".")
    return by_language(lambda language: re.sub(r"(?<=\d)\.(?=\d)", say(mark, language), figures))


def _fill(template: str, values: Mapping[str, object], language: Language) -> str:
    if not values:
        return template
    filled = ""
    for words, name, form, _ in Formatter().parse(template):
        value = values[name] if name else ""
        if isinstance(value, float):
            value, form = with_decimal_mark(format(value, form or "")), ""
        elif isinstance(value, str | PurePath) and not isinstance(value, Text):
            value = harmless(str(value))  # a user's own words
        filled += words + format(
            say(value, language) if isinstance(value, str) else value, form or ""
        )
    return filled
