"""The board's file system, kept in a folder. It is `os` and `open` to the firmware.

As with littlefs, what is written counts only once the file is flushed or closed.
"""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from elute_hil.pico.board import EmulatedPico

_open = open
_rename = getattr(os, "replace", os.rename)
_BLOCK = 4096
_FOLDER = 0x4000
_ENOSPC = 28
_PROGRAM_NS = 1_000_000


def _blocks(size: int) -> int:
    return (size + _BLOCK - 1) // _BLOCK


def _blocks_in(folder: str) -> int:
    count = 2  # a folder's own pair
    for name in os.listdir(folder):
        stat = os.stat(folder + "/" + name)
        count += _blocks_in(folder + "/" + name) if stat[0] & _FOLDER else _blocks(stat[6])
    return count


class Flash:
    sep = "/"

    def __init__(self, board: "EmulatedPico") -> None:
        self._board = board
        self._root = board.setup["flash"]
        self.unsaved_blocks = 0

    def operate(self, erases: int = 0) -> None:
        """One change to the flash: it takes time with interrupts off, and power may fail first."""
        board = self._board
        board.flash_ops += 1
        if board.flash_ops == board.faults["cut_at_flash_op"]:
            board.end("power")
        board.stall(_PROGRAM_NS)
        for _ in range(erases):
            board.stall(int(board.faults["erase_ms"] * 1_000_000))

    def free_blocks(self) -> int:
        capacity = self._board.faults["flash_bytes"] // _BLOCK
        return max(capacity - _blocks_in(self._root) - self.unsaved_blocks, 0)

    def open(self, path: str, mode: str = "r") -> "Any":
        if "+" in mode:
            raise NotImplementedError("reading and writing one file is not emulated")
        if "r" in mode:
            return _open(self._real(path), mode, encoding=None if "b" in mode else "utf-8")
        self.operate()
        draft = "{}/draft-{}".format(self._board.setup["scratch"], self._board.flash_ops)
        return _Writer(self, self._real(path), draft, "a" in mode)

    def listdir(self, path: str = "") -> list:
        return sorted(os.listdir(self._real(path)))

    def stat(self, path: str) -> tuple:
        stat = os.stat(self._real(path))
        kind, size = (_FOLDER, 0) if stat[0] & _FOLDER else (0x8000, stat[6])
        return (kind, 0, 0, 0, 0, 0, size, 0, 0, 0)

    def statvfs(self, _path: str) -> tuple:
        total, free = self._board.faults["flash_bytes"] // _BLOCK, self.free_blocks()
        return (_BLOCK, _BLOCK, total, free, free, 0, 0, 0, 0, 255)

    def mkdir(self, path: str) -> None:
        real = self._real(path)
        if not _exists(real):
            if self.free_blocks() < 2:
                raise OSError(_ENOSPC, "ENOSPC")
            self.operate(1)
        os.mkdir(real)

    def remove(self, path: str) -> None:
        folder = self.stat(path)[0] == _FOLDER
        self.operate()
        (os.rmdir if folder else os.remove)(self._real(path))

    rmdir = remove

    def rename(self, old: str, new: str) -> None:
        self.stat(old)
        self.operate()
        _rename(self._real(old), self._real(new))

    def sync(self) -> None:
        """Nothing is held back but by open files."""

    def urandom(self, size: int) -> bytes:
        return bytes([int(self._board.random.uniform() * 256) for _ in range(size)])

    def _real(self, path: str) -> str:
        return "/".join([self._root] + [part for part in path.split("/") if part not in "..."])


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


class _Writer:
    """Writes go to a draft outside the flash, and are copied in by `flush`."""

    def __init__(self, flash: Flash, path: str, draft: str, append: bool) -> None:
        _open(path, "ab").close()  # a new file exists at once, empty
        self._flash, self._path, self._draft_path = flash, path, draft
        self._draft = _open(draft, "wb")
        self._mode = "ab" if append else "wb"
        self._size = os.stat(path)[6] if append else 0
        self._unsaved = 0
        self._failed = self._closed = False

    def __enter__(self) -> "_Writer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, data: "Any", size: int = -1) -> int:
        data = data.encode() if isinstance(data, str) else bytes(data)
        data = data if size < 0 else data[:size]
        erases = _blocks(self._unsaved + len(data)) - _blocks(self._unsaved)
        if erases and erases > self._flash.free_blocks():
            self._failed = True
            raise OSError(_ENOSPC, "ENOSPC")
        self._flash.operate(erases)
        self._flash.unsaved_blocks += erases
        self._unsaved += len(data)
        return self._draft.write(data)

    def flush(self) -> None:
        self._draft.close()
        if not self._failed:  # littlefs saves nothing of a file whose write has failed
            self._flash.operate()
            with _open(self._draft_path, "rb") as draft, _open(self._path, self._mode) as file:
                while file.write(draft.read(512)):
                    pass
            self._size += self._unsaved
            self._mode = "ab"
        self._flash.unsaved_blocks -= _blocks(self._unsaved)
        self._unsaved = 0
        self._draft = _open(self._draft_path, "wb")

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self.flush()
            self._draft.close()
            os.remove(self._draft_path)
