"""The one way in for files: size limits, encodings and line ends, and errors that say where."""

import codecs
import re
import stat
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from elute.errors import InputError
from elute.text import Text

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
                "a character here is broken: the file is truncated or damaged",
                "здесь испорчен символ: файл обрезан или повреждён",
                before.count("\n") + 1,
            ) from None
        if _CONTROL.search(text, 0, 4096):
            raise problem(
                self.name,
                "this is neither text nor a format that elute knows; export it as AIA or CSV",
                "это не текст и не известный elute формат; экспортируйте его в AIA или CSV",
            )
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        if not text or text.isspace():
            raise problem(self.name, "the file is empty", "файл пуст")
        return text if text.isascii() else unicodedata.normalize("NFC", text)

    @property
    def notes(self) -> tuple[Text, ...]:
        """A text file does not name its code page, so the choice is said aloud."""
        page = _CODE_PAGES.get(self.encoding)
        if not page:
            return ()
        return (
            Text(
                f"{self.name} is not Unicode; its letters were read as {page}.",
                f"{self.name} не в Юникоде; буквы прочитаны в кодировке {page}.",
            ),
        )


File = str | Path | Source


def problem(name: str, en: str, ru: str, line: int | None = None) -> InputError:
    """The error for something wrong in a file."""
    where, where_ru = (f", line {line}", f", строка {line}") if line else ("", "")
    return InputError(Text(f"{name}{where}: {en}.", f"{name}{where_ru}: {ru}."))


def note(name: str, en: str, ru: str) -> Text:
    """What the user should know about how a file was read."""
    return Text(f"{name}: {en}.", f"{name}: {ru}.")


def truncated(name: str, line: int, found: int | None = None, stated: int = 0) -> InputError:
    counts = "" if found is None else f" ({found} rows of {stated})"
    counts_ru = "" if found is None else f" (строк {found} из {stated})"
    return problem(
        name,
        f"the file is truncated here{counts}; copy or export it again",
        f"здесь файл обрезан{counts_ru}; скопируйте или экспортируйте его заново",
        line,
    )


def mass_spectra(name: str) -> InputError:
    return problem(
        name,
        "this is a mass-spectrometry file, which elute does not read; "
        "export the FID or UV signal, or the total ion current as time,signal CSV",
        "это масс-спектрометрический файл, elute их не читает; "
        "экспортируйте сигнал ПИД или УФ либо полный ионный ток в CSV",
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
        raise problem(source.name, "the file is empty", "файл пуст")
    return source


def read_text(file: File) -> str:
    """A text file in any encoding that people save in, with "\\n" ending its lines."""
    return load(file).text


def decode(data: bytes, name: str) -> str:
    return read_text(Source(name, data))


def check_points(name: str, points: float) -> None:
    if points > MAX_POINTS:
        raise problem(
            name,
            f"{points:,.0f} points is over the limit of {MAX_POINTS:,}; export at a lower rate",
            f"точек {points:.0f}, а предел — {MAX_POINTS}; экспортируйте с меньшей частотой",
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
            raise problem(str(path), "this is a folder, not a file", "это папка, а не файл")
        _check_size(path.name, status.st_size)
        with path.open("rb") as opened:  # a pipe does not know its size
            return Source(path.name, opened.read(status.st_size or MAX_FILE_MB * 10**6 + 1))
    except FileNotFoundError:
        raise problem(str(path), "there is no such file", "такого файла нет") from None
    except OSError as error:
        raise problem(
            str(path), f"cannot be read ({error.strerror})", f"не читается ({error.strerror})"
        ) from None


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_MB * 10**6:
        raise problem(
            name,
            f"the file is larger than the limit of {MAX_FILE_MB} MB",
            f"файл больше предельных {MAX_FILE_MB} МБ",
        )
