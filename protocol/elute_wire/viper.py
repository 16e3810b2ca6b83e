"""MicroPython's compiler words, with stand-ins so that CPython runs the same source."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    micropython: Any
    ptr8: Any
    ptr16: Any
    ptr32: Any

try:
    micropython = __import__("micropython")
except ImportError:
    micropython = type("Decorators", (), {"viper": staticmethod(lambda function: function)})

# A viper function's compiler resolves these names itself; elsewhere a pointer is its array.
ptr8 = ptr16 = ptr32 = lambda buffer: buffer
