"""What every model has in common."""

from elute_hil.chips.wires import Wires

NEVER = 1 << 61


class ChipMisuse(BaseException):
    """The real chip would not take this. No `except Exception` in the firmware can hide it."""


class Chip:
    def __init__(self, wires: Wires) -> None:
        self.wires = wires
        self.next_ns = NEVER  # when `tick` is due

    def tick(self) -> None:
        """Do what was due at `next_ns`, and set that anew."""


class SpiChip(Chip):
    MODES: tuple = (1,)
    MAX_BAUD = 0

    def check_bus(self, baud: float, mode: int) -> None:
        if mode not in self.MODES:
            raise ChipMisuse("it does not work in SPI mode {}".format(mode))
        if baud > self.MAX_BAUD:
            raise ChipMisuse("its SPI clock is at most {} Hz".format(self.MAX_BAUD))

    def select(self, active: bool) -> None:
        """Chip select has changed."""

    def exchange(self, byte: int) -> int:
        raise NotImplementedError


class I2cChip(Chip):
    MAX_BAUD = 400_000

    def check_bus(self, baud: float) -> None:
        if baud > self.MAX_BAUD:
            raise ChipMisuse("its I2C clock is at most {} Hz".format(self.MAX_BAUD))

    def connect(self, address: int) -> bool:
        """A start condition. Returns whether the address is acknowledged."""
        raise NotImplementedError

    def write(self, byte: int) -> None:
        raise NotImplementedError

    def read(self) -> int:
        raise NotImplementedError
