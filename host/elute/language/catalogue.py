"""The gettext catalogues: one file to a language, such as catalogues/ru.po."""

from functools import cache
from pathlib import Path

ENGLISH = "en"  # the source's own language, which needs no catalogue
FOLDER = Path(__file__).with_name("catalogues")


def message_key(message: str, context: str | None = None) -> str:
    """gettext's own way of joining the two."""
    return f"{context}\x04{message}" if context else message


@cache
def languages() -> tuple[str, ...]:
    return (ENGLISH, *sorted(file.stem for file in FOLDER.glob("*.po")))


@cache
def messages(language: str) -> dict[str, str]:
    """Each translation, by its `message_key`."""
    if language not in languages()[1:]:
        return {}
    from babel.messages.pofile import read_po  # slow to import, and English does without

    with (FOLDER / f"{language}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id and not entry.fuzzy]
    return {message_key(str(e.id), e.context): str(e.string) for e in entries if e.string}


def translate(message: str, language: str, context: str | None = None) -> str:
    """English, where the catalogue lacks it."""
    return messages(language).get(message_key(message, context), message)
