"""Users' text stays text: no character in it may move a cursor, start a line or break a page."""

import re

_BREAKS = re.compile("[\t\n\v\f\r\x85\u2028\u2029]+")
# Control codes, marks that reverse the direction of writing, and what is no character at all.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def harmless(text: str) -> str:
    r"""One printable line. A line break becomes a space, and an escape is spelled out as \x1b."""
    if text.isprintable():
        return text
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], _BREAKS.sub(" ", text))


def harmless_lines(text: str) -> str:
    """For text whose line breaks are its own, such as an error or a spreadsheet's cell."""
    return "\n".join(map(harmless, re.split("\r\n|\n", text)))


def looks_blank(text: str) -> bool:
    """Whether it shows nothing: spaces, controls and zero-width marks do not count."""
    return not any(each.isprintable() and not each.isspace() for each in text)
