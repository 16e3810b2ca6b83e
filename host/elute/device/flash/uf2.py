"""UF2, the format that a Pico's boot drive takes, and the littlefs image that goes inside it."""

import struct
from collections.abc import Iterator, Mapping

from littlefs import LittleFS, UserContext

FLASH_ADDRESS = 0x10000000
FILES_BLOCK = 4096

# Two magic numbers, flags, address, payload size, number, total, family, payload, magic number.
_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_HAS_FAMILY = 0x2000
_PAGE = 256
_LARGEST_FLASH = 16 * 1024 * 1024


def program(data: bytes, family: int) -> bytes:
    """The flash as this file would leave it on a chip of that family."""
    flash = bytearray()
    for _, its_family, address, payload in _blocks(data):
        if its_family == family:
            offset = address - FLASH_ADDRESS
            if not 0 <= offset < _LARGEST_FLASH:
                raise ValueError("it writes outside the flash")
            flash.extend(b"\xff" * (offset - len(flash)))
            flash[offset : offset + len(payload)] = payload
    if not flash:
        raise ValueError("it is for another chip")
    return bytes(flash)


def with_files(image: bytes, family: int, address: int, file_system: bytes) -> bytes:
    """One UF2 of the program and the file system, with no gap: the RP2040 mishandles gaps."""
    flash = program(image, family).ljust(address - FLASH_ADDRESS, b"\xff") + file_system
    # An RP2350 image begins with a block of another family, which works round a fault of that chip.
    blocks = [block for block, its_family, _, _ in _blocks(image) if its_family != family]
    total = len(flash) // _PAGE
    for number in range(total):
        at = number * _PAGE
        header = (*_MAGIC[:2], _HAS_FAMILY, FLASH_ADDRESS + at, _PAGE, number, total, family)
        blocks.append(_BLOCK.pack(*header, flash[at : at + _PAGE], _MAGIC[2]))
    return b"".join(blocks)


def make_file_system(files: Mapping[str, bytes], blocks: int) -> bytes:
    image = bytearray(b"\xff" * (blocks * FILES_BLOCK))
    system = _littlefs(image)
    system.format()
    system.mount()
    for path, content in files.items():
        if folder := path.rpartition("/")[0]:
            system.makedirs(folder, exist_ok=True)
        with system.open(path, "wb") as file:
            file.write(content)
    system.unmount()
    return bytes(image)


def read_file_system(image: bytes) -> dict[str, bytes]:
    system = _littlefs(bytearray(image))
    system.mount()
    files = {}
    for folder, _, names in system.walk("/"):
        for name in names:
            path = f"{folder}/{name}".lstrip("/")
            with system.open(path, "rb") as file:
                files[path] = file.read()
    return files


def _littlefs(image: bytearray) -> LittleFS:
    """With the settings of MicroPython's rp2 port."""
    return LittleFS(
        context=UserContext(buffer=image),
        mount=False,
        block_size=FILES_BLOCK,
        block_count=len(image) // FILES_BLOCK,
        prog_size=_PAGE,
        read_size=32,
        cache_size=_PAGE,
    )


def _blocks(data: bytes) -> Iterator[tuple[bytes, int, int, bytes]]:
    """Each block whole, then its family, address and payload."""
    if not data or len(data) % _BLOCK.size:
        raise ValueError("it is cut short, or no UF2 file")
    last = (0, 0)
    for at in range(0, len(data), _BLOCK.size):
        block = data[at : at + _BLOCK.size]
        first, second, _, address, size, number, total, family, payload, end = _BLOCK.unpack(block)
        if (first, second, end) != _MAGIC:
            raise ValueError("it is damaged, or no UF2 file")
        last = number + 1, total
        yield block, family, address, payload[:size]
    if last[0] != last[1]:
        raise ValueError("it is cut short")
