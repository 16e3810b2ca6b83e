"""Makes rp2040py run about three times as fast, with the same results."""

from typing import Any

_BUS_METHODS = (
    "read_uint8",
    "read_uint16",
    "read_uint32",
    "write_uint8",
    "write_uint16",
    "write_uint32",
)
_FIRST_OPERAND, _FIRST_SIGNED, _QUOTIENT, _REMAINDER, _STATUS = 0x60, 0x68, 0x70, 0x74, 0x78
_READY, _DIRTY = 1, 2
_WORD, _SIGN = 0xFFFFFFFF, 0x80000000


def quicken(mcu: Any) -> None:
    """Call it just before the chip starts. The PIO and DMA no longer work afterwards.

    Before each instruction and each memory access, its compiled code looks the method up, in case
    Python has overridden it. Most of the time goes on binding that method, only to throw it away.
    The plain function passes the same test and needs no binding.
    """
    divider = _Divider(mcu.sio)
    mcu.sio.read_uint32, mcu.sio.write_uint32 = divider.read, divider.write
    plain_core = type(mcu.core)
    if "native" not in plain_core.__module__:  # there is no compiled build for this computer
        return

    class Core(plain_core):  # type: ignore[valid-type, misc]
        execute_instruction = staticmethod(plain_core.execute_instruction)

    core = Core(mcu)
    core.sp, core.pc = mcu.core.sp, mcu.core.pc
    mcu.core = core
    core.check_condition = core.check_condition
    for name in _BUS_METHODS:
        setattr(mcu, name, getattr(type(mcu), name))
    mcu.pio = ()


class _Divider:
    """The hardware divider, which MicroPython uses for each look-up of a name. rp2040py's own is
    at the end of a long chain of tests, and divides again for each operand that is written."""

    def __init__(self, sio: Any) -> None:
        self._other_read, self._other_write = sio.read_uint32, sio.write_uint32
        self._operands = [0, 1]
        self._results: list[int] | None = None  # the quotient and the remainder
        self._signed = False
        self._status = _READY

    def write(self, offset: int, value: int) -> None:
        if not _FIRST_OPERAND <= offset <= _REMAINDER:
            self._other_write(offset, value)
            return
        self._status = _READY | _DIRTY
        if offset < _QUOTIENT:
            self._operands[offset >> 2 & 1] = value & _WORD
            self._signed, self._results = offset >= _FIRST_SIGNED, None
        else:  # an interrupt handler is putting back what it found
            (self._results or self._divide())[offset >> 2 & 1] = value

    def read(self, offset: int) -> int:
        if offset == _STATUS:
            return self._status
        if not _FIRST_OPERAND <= offset <= _REMAINDER:
            return int(self._other_read(offset))
        if offset < _QUOTIENT:
            return self._operands[offset >> 2 & 1]
        if offset == _QUOTIENT:
            self._status = _READY
        return (self._results or self._divide())[offset >> 2 & 1]

    def _divide(self) -> list[int]:
        dividend, divisor = self._operands
        if self._signed:
            dividend, divisor = (dividend ^ _SIGN) - _SIGN, (divisor ^ _SIGN) - _SIGN
        quotient = abs(dividend) // abs(divisor) if divisor else -1
        if (dividend < 0) != (divisor < 0):
            quotient = -quotient
        self._results = [quotient, dividend - quotient * divisor]
        return self._results
