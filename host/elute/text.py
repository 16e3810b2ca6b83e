"""Words for people, in English and Russian. The Russian is model-translated."""

from collections.abc import Iterable
from typing import Literal

Language = Literal["en", "ru"]


class Text(str):
    """An English string that carries its Russian translation."""

    ru: str

    def __new__(cls, en: str, ru: str) -> "Text":
        text = super().__new__(cls, en)
        text.ru = ru
        return text

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.ru


def say(text: str, language: Language) -> str:
    """The text in that language. A plain string, such as a user's own, stays as it is."""
    return text.ru if language == "ru" and isinstance(text, Text) else str(text)


def ru(text: str) -> str:
    """Shorthand for building one `Text` from another."""
    return say(text, "ru")


def joined(texts: Iterable[str], between: str = ", ") -> Text:
    """Join in both languages, leaving out what is empty."""
    kept = [text for text in texts if text]
    return Text(between.join(kept), between.join(map(ru, kept)))
