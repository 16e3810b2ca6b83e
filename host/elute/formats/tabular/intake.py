"""The one way in for files: size limits, encodings and line ends, and errors that say where."""

import codecs
import re
import stat
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from elute.core.errors import InputError
from elute.core.inputs import mark_read, note_on_input
from elute.language import Text, by_language, say

MAX_FILE_MB = 200
MAX_POINTS = 5_000_000

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROLS = 0.01  # of the characters; in random bytes they are a tenth
_COMMON_RUSSIAN = re.compile("[оеаинтсрвлм]")
_CODE_PAGES = {"cp1251": "Windows-1251", "cp1252": "Windows-1252", "cp866": "DOS 866"}


@dataclass(frozen=True)
class Source:
    """A file's name and bytes, read from a disk or dropped on the page."""

    name: str
    data: bytes

    @cached_property
    def encoding(self) -> str:
        return encoding_of(self.data)

    @cached_property
    def text(self) -> str:
        """The content, with "\\n" ending its lines."""
        try:
            text = self.data.decode(
                self.encoding, "strict" if "utf" in self.encoding else "replace"
            )
        except UnicodeDecodeError as error:
            before = self.data[: error.start].decode(self.encoding, "replace")
            raise problem(
                self.name,
                Text("a character here is broken: the file is truncated or damaged"),
                before.count("\n") + 1,
            ) from None
        if _is_binary(text[:4096]):
            raise problem(
                self.name,
                Text("this is neither text nor a format that elute knows; export it as AIA or CSV"),
            )
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        if not text or text.isspace():
            raise problem(self.name, Text("the file is empty"))
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    @property
    def notes(self) -> tuple[Text, ...]:
        """A text file does not name its code page, so the choice is said aloud."""
        page = _CODE_PAGES.get(self.encoding)
        if not page:
            return ()
        return (
            Text(
                "{name} is not Unicode; its letters were read as {page}.", name=self.name, page=page
            ),
        )


File = str | Path | Source


def _is_binary(opening: str) -> bool:
    """A name may hold a stray control code, and a serial log a few as the board starts."""
    stray = max(_MOST_CONTROLS * len(opening), 3)
    return "\0\0" in opening or len(_CONTROL.findall(opening)) > stray


def problem(name: str, cause: str, line: int | None = None) -> InputError:
    """The error for something wrong in a file."""
    where = Text("{name}, line {line}", name=name, line=line) if line else name
    return InputError(note(where, cause))


def note(name: str, remark: str) -> Text:
    """What the user should know about how a file was read."""
    return by_language(
        lambda language: f"{say(name, language)}: {say(remark, language).rstrip('.')}."
    )


def truncated(name: str, line: int, found: int | None = None, stated: int = 0) -> InputError:
    counts = (
        "" if found is None else Text(" ({found} rows of {stated})", found=found, stated=stated)
    )
    return problem(
        name,
        Text("the file is truncated here{counts}; copy or export it again", counts=counts),
        line,
    )


def mass_spectra(name: str) -> InputError:
    return problem(
        name,
        Text(
            "this is a mass-spectrometry file, which elute does not read; export the FID or UV "
            "signal, or the total ion current as time,signal CSV"
        ),
    )


def quote(value: str) -> str:
    """A user's value, made short and printable enough for a one-line message."""
    shown = "".join(c if c.isprintable() else " " for c in value[:40])
    return shown + "…" * (len(value) > 40)


def load(file: File) -> Source:
    """The file's bytes, unless it is missing, empty or too large."""
    source = file if isinstance(file, Source) else _read(Path(file))
    _check_size(source.name, len(source.data))
    if not source.data:
        raise problem(source.name, Text("the file is empty"))
    return source


def read_text(file: File) -> str:
    """A text file in any encoding that people save in, with "\\n" ending its lines."""
    source = load(file)
    if page := _CODE_PAGES.get(source.encoding):
        word = re.findall(r"\w*[^\0-\x7f]\S*", source.text)[0]
        note_on_input(
            Text(
                '{name} is not Unicode; its letters were read as {page}, as in "{word}". If that '
                "is garbled, save the file as UTF-8.",
                name=source.name,
                page=page,
                word=quote(word.strip('",')),
            )
        )
    return source.text


def decode(data: bytes, name: str) -> str:
    return read_text(Source(name, data))


def check_points(name: str, points: float) -> None:
    if points > MAX_POINTS:
        raise problem(
            name,
            Text(
                "{points:,.0f} points is over the limit of {max_points:,}; export at a lower rate",
                points=points,
                max_points=MAX_POINTS,
            ),
        )


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even_zeros, odd_zeros = data[0:2048:2].count(0), data[1:2048:2].count(0)
    if max(even_zeros, odd_zeros) > 4 * min(even_zeros, odd_zeros) + len(data[:2048]) / 16:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        near = data[max(error.start - 500_000, 0) : error.start + 500_000]
        letters = near.decode("utf-8", "replace")
        if len(re.findall("[^\0-\x7f]", letters)) <= 3 * letters.count("\ufffd"):
            return _code_page(near)  # else it is UTF-8 with a damaged letter
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Russian words are runs of high bytes; a Western accent stands among plain letters.

    General detectors need more prose than a table of numbers with a two-word header has.
    """
    russian = len(re.findall(rb"[\x80-\xaf\xc0-\xff](?=[\x80-\xaf\xc0-\xff])", data))
    russian += len(re.findall(rb"(?<![A-Za-z])[\xd1\xe3\xf1](?![A-Za-z])", data))  # С, г, с
    western = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data))
    if russian <= western:
        return "cp1252"
    return max(
        ("cp1251", "cp866"),
        key=lambda page: len(_COMMON_RUSSIAN.findall(data.decode(page, "replace").lower())),
    )


def _read(path: Path) -> Source:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise problem(str(path), Text("this is a folder, not a file"))
        _check_size(path.name, status.st_size)
        mark_read(path)
        with path.open("rb") as opened:  # a pipe does not know its size
            return Source(path.name, opened.read(status.st_size or MAX_FILE_MB * 10**6 + 1))
    except FileNotFoundError:
        raise problem(str(path), Text("there is no such file")) from None
    except OSError as error:
        raise problem(
            str(path), Text("cannot be read ({strerror})", strerror=error.strerror)
        ) from None


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_MB * 10**6:
        raise problem(
            name,
            Text("the file is larger than the limit of {max_file_mb} MB", max_file_mb=MAX_FILE_MB),
        )
