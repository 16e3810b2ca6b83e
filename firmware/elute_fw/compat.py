"""MicroPython's compiler words, with stand-ins so that CPython runs the same source.

The stand-ins check nothing: a pointer is the array itself, and an int does not wrap at 32 bits.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    micropython: Any
    ptr8: Any
    ptr16: Any
    ptr32: Any


def _same(value: "Any") -> "Any":
    return value


class _Decorators:
    viper = native = staticmethod(_same)


try:
    micropython = __import__("micropython")
except ImportError:
    micropython = _Decorators


def const(value: int) -> int:
    """MicroPython's compiler folds `NAME = const(...)` and never calls this."""
    return value


# Inside a viper function the compiler resolves these names itself.
ptr8 = ptr16 = ptr32 = _same
