"""The board's file system as littlefs itself, for the `cpython` engine alone.

The flash is an image in a file. Each erase or program is left half done while it takes its time,
so that a power cut then tears it, as it would on the chip.
"""

import mmap
from collections.abc import Callable
from typing import Any

from littlefs import LittleFSError, lfs

from elute_hil.pico.board import EmulatedPico

BLOCK = 4096
# As MicroPython's rp2 port sets it up.
_SETTINGS = {"prog_size": 256, "read_size": 32, "cache_size": 1024, "lookahead_size": 32}
_BLOCK_CYCLES = 100
_PROGRAM_NS = 700_000
_FOLDER, _FILE = 0x4000, 0x8000
_BALLAST = "ballast"


class _TornChip:
    def __init__(self, board: EmulatedPico) -> None:
        with open(board.setup["littlefs"], "r+b") as file:
            self.image = mmap.mmap(file.fileno(), 0)
        self.timed = True
        self._board = board

    def read(self, _config: Any, block: int, offset: int, size: int) -> bytes:
        return self.image[block * BLOCK + offset : block * BLOCK + offset + size]

    def prog(self, config: Any, block: int, offset: int, data: bytes) -> int:
        """Programming only clears bits."""
        old = self.read(config, block, offset, len(data))
        new = (int.from_bytes(old) & int.from_bytes(data)).to_bytes(len(data))
        return self._change(block * BLOCK + offset, new, _PROGRAM_NS)

    def erase(self, _config: Any, block: int) -> int:
        erase_ns = int(self._board.faults["erase_ms"] * 1e6)
        return self._change(block * BLOCK, b"\xff" * BLOCK, erase_ns)

    def sync(self, _config: Any) -> int:
        return 0

    def _change(self, at: int, new: bytes, takes_ns: int) -> int:
        board = self._board
        if self.timed:
            done = int(len(new) * board.random.uniform())
            self.image[at : at + done] = new[:done]
            self.image[at + done] &= int(256 * board.random.uniform())
            board.flash_ops += 1
            if board.flash_ops == board.faults["cut_at_flash_op"]:
                board.end("power")
            board.stall(takes_ns)
        self.image[at : at + len(new)] = new
        return 0


def _as_micropython(operation: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return operation(*arguments)
    except LittleFSError as error:
        raise OSError(-error.code, error.name) from None


class LittlefsFlash:
    """It is `os` and `open` to the firmware."""

    def __init__(self, board: EmulatedPico) -> None:
        self._board, self._chip = board, _TornChip(board)
        self._blocks = len(self._chip.image) // BLOCK
        self._config = lfs.LFSConfig(
            self._chip,
            block_size=BLOCK,
            block_count=self._blocks,
            block_cycles=_BLOCK_CYCLES,
            **_SETTINGS,
        )
        self._system = lfs.LFSFilesystem()
        self._room_bytes: int | None = None
        try:
            lfs.mount(self._system, self._config)
        except LittleFSError:
            board.end("misuse", "the file system is lost, and MicroPython would format it")

    def call(self, operation: Callable[..., Any], *arguments: Any) -> Any:
        return _as_micropython(operation, self._system, *arguments)

    def open(self, path: str, mode: str = "r") -> "_OpenFile":
        self._fit_ballast()
        return _OpenFile(self, path, mode)

    def listdir(self, path: str = "") -> list[str]:
        folder, names = self.call(lfs.dir_open, path.strip(".") or "/"), []
        while entry := self.call(lfs.dir_read, folder):
            names.append(entry.name)
        self.call(lfs.dir_close, folder)
        return [name for name in names if name not in (".", "..")]

    def stat(self, path: str) -> tuple[int, ...]:
        found = self.call(lfs.stat, path)
        return (_FOLDER if found.type == found.TYPE_DIR else _FILE, 0, 0, 0, 0, 0, found.size)

    def statvfs(self, _path: str) -> tuple[int, ...]:
        self._fit_ballast()
        free = max(self._blocks - self.call(lfs.fs_size), 0)
        return (BLOCK, BLOCK, self._blocks, free, free)

    def mkdir(self, path: str) -> None:
        self.call(lfs.mkdir, path)

    def remove(self, path: str) -> None:
        self.call(lfs.remove, path)

    def rename(self, old: str, new: str) -> None:
        self.call(lfs.rename, old, new)
        self._board.note("renamed", [self._board.now_ns, new])

    def urandom(self, size: int) -> bytes:
        return bytes(int(self._board.random.uniform() * 256) for _ in range(size))

    def _fit_ballast(self) -> None:
        """The fault `flash_bytes` is another program's file, which takes what room it can."""
        room_bytes = self._board.faults["flash_bytes"]
        if room_bytes == self._room_bytes:
            return
        self._room_bytes, self._chip.timed = room_bytes, False
        if _BALLAST in self.listdir():
            self.remove(_BALLAST)
        free = self._blocks - self.call(lfs.fs_size)
        if (blocks := min(self._blocks - room_bytes // BLOCK, free)) > 0:
            with _OpenFile(self, _BALLAST, "wb") as file:
                file.write(bytes(blocks * (BLOCK - 16)))  # each block begins with links to others
        self._chip.timed = True


class _OpenFile:
    def __init__(self, flash: LittlefsFlash, path: str, mode: str) -> None:
        self._flash, self._is_text = flash, "b" not in mode
        self._handle = flash.call(lfs.file_open, path, mode.replace("b", ""))

    def __enter__(self) -> "_OpenFile":
        return self

    def __exit__(self, *_: object) -> None:
        self._flash.call(lfs.file_close, self._handle)

    def seek(self, offset: int) -> None:
        self._flash.call(lfs.file_seek, self._handle, offset, 0)

    def read(self, size: int = 1 << 16) -> bytes | str:
        data: bytes = self._flash.call(lfs.file_read, self._handle, size)
        return data.decode() if self._is_text else data

    def write(self, data: Any) -> int:
        return int(self._flash.call(lfs.file_write, self._handle, bytes(data)))
