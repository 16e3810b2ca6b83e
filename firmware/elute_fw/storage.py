"""Runs and the stored job, in flash.

A file is written under another name and renamed, so a power cut leaves all of it or none. A run
exists once its `.table` does; its `.trace` is written second and removed last.
"""

import os

from elute_wire.messages import FILE_MAGIC, MAX_CHUNK_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

PARTS = ("table", "trace")
_DRAFT = "state/draft"
_COUNTER = "state/counter"
_JOB = "state/job"
_JOB_MAGIC = b"elute job 1\n"


class Storage:
    def __init__(self, feed_watchdog: "Callable[[], None]") -> None:
        self._feed_watchdog = feed_watchdog
        for folder in ("runs", "state"):
            if folder not in os.listdir("."):
                os.mkdir(folder)
        _remove(_DRAFT)
        self.runs = _numbers("table")  # oldest first
        for number in _numbers("trace"):
            if number not in self.runs:
                _remove(_path(number, "trace"))
        counter = _read(_COUNTER)
        self._counter = max([int(counter) if counter.isdigit() else 0] + self.runs)

    def next_number(self) -> int:
        """A number that this board has not used before."""
        self._counter += 1
        self._write(_COUNTER, str(self._counter).encode(), ())
        return self._counter

    def free_bytes(self) -> int:
        sizes = os.statvfs("runs")
        return sizes[0] * sizes[3]

    def save(self, number: int, part: str, frames: "Iterable[memoryview]") -> bool:
        saved = self._write(_path(number, part), FILE_MAGIC, frames)
        if saved and part == "table":
            self.runs.append(number)
        return saved

    def read(self, number: int, part: str, offset: int) -> bytes:
        """Nothing beyond the end, or of a trace that was never saved."""
        if part == "trace" and not _exists(_path(number, part)):
            return b""
        with open(_path(number, part), "rb") as file:
            file.seek(offset)
            return file.read(MAX_CHUNK_BYTES)

    def remove(self, number: int) -> None:
        if number in self.runs:
            os.remove(_path(number, "table"))
            self.runs.remove(number)
            _remove(_path(number, "trace"))

    def job(self) -> "bytes | None":
        """None if there is none; empty if it is not in a format that this firmware knows."""
        if not _exists(_JOB):
            return None
        data = _read(_JOB)
        return data[len(_JOB_MAGIC) :] if data.startswith(_JOB_MAGIC) else b""

    def store_job(self, data: bytes) -> bool:
        return self._write(_JOB, _JOB_MAGIC, (data,))

    def forget_job(self) -> None:
        _remove(_JOB)

    def _write(self, path: str, head: bytes, pieces: "Iterable[bytes | memoryview]") -> bool:
        try:
            with open(_DRAFT, "wb") as file:
                file.write(head)
                for piece in pieces:
                    self._feed_watchdog()
                    file.write(piece)
            os.rename(_DRAFT, path)
        except (OSError, MemoryError):
            _remove(_DRAFT)
            return False
        return True


def _path(number: int, part: str) -> str:
    return "runs/%d.%s" % (number, part)


def _numbers(part: str) -> "list[int]":
    names = (name.partition(".") for name in os.listdir("runs"))
    return sorted(int(stem) for stem, _, ending in names if ending == part and stem.isdigit())


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def _read(path: str) -> bytes:
    if not _exists(path):
        return b""
    with open(path, "rb") as file:
        return file.read()


def _remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass
