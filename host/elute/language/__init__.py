"""Words and numbers for people, in English and in the language of each catalogue."""

from elute.language.catalogue import ENGLISH
from elute.language.controls import harmless, harmless_lines, looks_blank
from elute.language.text import (
    Language,
    Text,
    by_language,
    in_every_language,
    joined,
    say,
    text_in,
    translated,
)

__all__ = [
    "ENGLISH",
    "Language",
    "Text",
    "by_language",
    "harmless",
    "harmless_lines",
    "in_every_language",
    "joined",
    "looks_blank",
    "say",
    "text_in",
    "translated",
]
