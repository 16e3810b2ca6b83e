"""Text for a console whose code page lacks some letters. Different names must stay different."""

import codecs
import io
import sys
import unicodedata

_SPELL_OUT = "elute-spell-out"
_SIGNS = dict(zip("×·–—−‘’“”«»′²³µμ", 'x*---\'\'""""\'23uu', strict=True)) | {
    "≥": ">=",
    "≤": "<=",
    "±": "+/-",
    "≈": "~",
    "→": "->",
    "…": "...",
}


def _spelled(character: str) -> str:
    """alpha for α, e for é. What has no plain spelling is given by its code."""
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "").split()
    if name[:1] == ["GREEK"] and "LETTER" in name and len(name) == 4:
        return name[3].lower() if name[1] == "SMALL" else name[3].title()
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return unaccented or ascii(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELL_OUT, _spell_out)


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)


def as_printed(text: str) -> str:
    """What the console will show, so that a table's columns can be measured."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELL_OUT).decode(encoding)
