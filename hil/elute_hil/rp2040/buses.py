"""Joins the emulated RP2040's SPI or I2C controller to the chip model."""

from collections.abc import Callable
from typing import Any, Protocol

from rp2040py.peripherals.i2c import R_TX_EMPTY

from elute_hil.chips.chip import I2cChip

_CLK_PERI_CTRL = 0x48
_FROM_USB_PLL = 2


class BusOwner(Protocol):
    """What a bus needs of its board."""

    chip: Any
    clock: Any
    rp2040: Any

    def spi_exchange(self, byte: int, baud: float, mode: int) -> int: ...
    def i2c_connect(self, address: int) -> bool: ...
    def follow_chip(self) -> None: ...


class Bus:
    def __init__(self, board: "BusOwner", controller: Any) -> None:
        self._board, self._controller = board, controller
        self._alarm = board.clock.create_alarm(lambda: self._complete(self._answer))

    def _answer_after(self, ns: float, complete: Callable[[Any], None], answer: int) -> None:
        """A byte takes its time on the wire, which the CPU spends waiting."""
        self._board.follow_chip()
        self._complete: Callable[[Any], None] = complete
        self._answer: int = answer
        self._alarm.schedule(ns)


class SpiBus(Bus):
    def __init__(self, board: "BusOwner", controller: Any) -> None:
        super().__init__(board, controller)
        controller.on_transmit = self._on_byte

    def _on_byte(self, byte: int) -> None:
        board, spi = self._board, self._controller
        # rp2040py takes the peripherals' clock for the system's, but MicroPython uses USB's.
        source = board.rp2040.clocks.read_uint32(_CLK_PERI_CTRL) >> 5 & 7
        baud = spi.clock_frequency * (48 / 125 if source == _FROM_USB_PLL else 1)
        answer = board.spi_exchange(byte, baud, spi.spi_mode)
        self._answer_after(8e9 / baud, spi.complete_transmit, answer)


class I2cBus(Bus):
    _BYTE_NS = 9e9 / I2cChip.MAX_BAUD

    def __init__(self, board: "BusOwner", controller: Any) -> None:
        super().__init__(board, controller)
        controller.on_connect = self._on_address
        controller.on_write_byte = self._on_write
        controller.on_read_byte = self._on_read

    def _on_address(self, address: int, _mode: int) -> None:
        self._answer_after(self._BYTE_NS, self._connected, self._board.i2c_connect(address))

    def _connected(self, acknowledged: bool) -> None:
        self._controller.complete_connect(acknowledged)
        if not acknowledged:  # rp2040py empties the queue, as the chip does, but does not say so
            self._controller._set_interrupts(R_TX_EMPTY)

    def _on_write(self, byte: int) -> None:
        chip = self._board.chip
        if isinstance(chip, I2cChip):
            chip.write(byte)
        self._answer_after(self._BYTE_NS, self._controller.complete_write, chip is not None)

    def _on_read(self, _acknowledge: bool) -> None:
        chip = self._board.chip
        byte = chip.read() if isinstance(chip, I2cChip) else 0xFF
        self._answer_after(self._BYTE_NS, self._controller.complete_read, byte)
