"""MicroPython's `machine` module, as far as the firmware uses it."""

from elute_hil.chips.chip import NEVER, ChipMisuse, I2cChip
from elute_hil.pico import board as _boards

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

board: _boards.EmulatedPico = None  # type: ignore[assignment]  # set before the firmware starts

PWRON_RESET, WDT_RESET = 1, 3
_EIO = 5


class Pin:
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = _boards.IRQ_FALLING, _boards.IRQ_RISING

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int = -1) -> None:
        if not 0 <= number <= 29:
            raise ValueError("invalid pin")
        self.number = number
        if mode == Pin.OUT:
            self.value(board.levels.get(number, 0) if value < 0 else value)
        elif mode == Pin.IN:
            board.pulls[number] = int(pull == Pin.PULL_UP)

    def value(self, level: object = None) -> int:
        if level is not None:
            board.drive(self.number, 1 if level else 0)
        return board.level(self.number)

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def irq(self, handler: "Any" = None, trigger: int = 12, hard: bool = False) -> None:
        board.irqs[self.number] = handler and (handler, self, trigger, hard)


def _wired(**pins: Pin) -> bool:
    return all([board.pins.get(name, pin.number) == pin.number for name, pin in pins.items()])


class SPI:
    def __init__(
        self, _bus: int, baudrate: int, polarity: int = 0, phase: int = 0, **pins: Pin
    ) -> None:
        self._baud, self._mode = baudrate, polarity << 1 | phase
        self._wired = _wired(**pins)

    def write(self, data: "Any") -> None:
        self._transfer(data, None, len(data))

    def read(self, size: int) -> bytes:
        buffer = bytearray(size)
        self.readinto(buffer)
        return bytes(buffer)

    def readinto(self, buffer: "Any") -> None:
        self._transfer(None, buffer, len(buffer))

    def _transfer(self, data: "Any", buffer: "Any", size: int) -> None:
        was = board.lock_heap(False)
        for i in range(size):
            byte = data[i] if data else 0
            answer = board.spi_exchange(byte, self._baud, self._mode) if self._wired else 0
            if buffer:
                buffer[i] = answer
        board.now_ns += size * 8_000_000_000 // self._baud
        board.lock_heap(was)


class I2C:
    def __init__(self, _bus: int, freq: int = 400_000, **pins: Pin) -> None:
        self._baud = freq
        self._wired = _wired(**pins)

    def writeto(self, address: int, data: bytes) -> None:
        chip = self._connect(address, len(data))
        for byte in data:
            chip.write(byte)

    def readfrom(self, address: int, size: int) -> bytes:
        buffer = bytearray(size)
        self.readfrom_into(address, buffer)
        return bytes(buffer)

    def readfrom_into(self, address: int, buffer: "Any") -> None:
        was = board.lock_heap(False)
        chip = self._connect(address, len(buffer))
        for i in range(len(buffer)):
            buffer[i] = chip.read()
        board.lock_heap(was)

    def _connect(self, address: int, size: int) -> I2cChip:
        chip = board.chip
        board.now_ns += (size + 1) * 9_000_000_000 // self._baud
        if not (self._wired and isinstance(chip, I2cChip) and board.i2c_connect(address)):
            raise OSError(_EIO, "EIO")
        chip.check_bus(self._baud)
        return chip


class ADC:
    def __init__(self, pin: Pin) -> None:
        if pin.number != 29:
            raise ChipMisuse("of the Pico's own ADC, only VSYS on GP29 is emulated")

    def read_u16(self) -> int:
        return board.vsys_code() << 4


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, _number: int = -1, **settings: "Any") -> None:
        if settings:
            self.init(**settings)

    def init(
        self,
        callback: "Any",
        mode: int = 1,
        period: int = 0,
        freq: float = 0,
        hard: bool = False,
    ) -> None:
        self.deinit()
        self._irq = (callback, self, 0, hard)
        self._periodic = mode == Timer.PERIODIC
        self._period_ns = 1000 * int(1e6 / freq if freq else 1000 * period)
        self.due_ns = board.now_ns + self._period_ns
        board.timers.append(self)

    def deinit(self) -> None:
        if self in board.timers:
            board.timers.remove(self)

    def fire(self) -> None:
        self.due_ns += self._period_ns
        if not self._periodic:
            self.deinit()
        board.interrupt(self._irq)


class WDT:
    def __init__(self, _number: int = 0, timeout: int = 5000) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._timeout_ns = timeout * 1_000_000
        board.watchdog_ns = board.now_ns + self._timeout_ns

    def feed(self) -> None:
        if board.watchdog_ns != NEVER:
            board.watchdog_ns = board.now_ns + self._timeout_ns


class _Registers:
    """The watchdog's control register, and the USB controller's frame number."""

    _CONTROL, _CLEAR_BITS, _ENABLE = 0x40058000, 0x4005B000, 1 << 30
    _USB_FRAME = 0x50110048

    def __getitem__(self, address: int) -> int:
        if address == self._USB_FRAME:
            return board.usb.frame_number()
        self._check(address)
        return 0 if board.watchdog_ns == NEVER else self._ENABLE

    def __setitem__(self, address: int, value: int) -> None:
        self._check(address)
        if bool(value & self._ENABLE) == (address == self._CLEAR_BITS):
            board.watchdog_ns = NEVER

    def _check(self, address: int) -> None:
        if address not in (self._CONTROL, self._CLEAR_BITS):
            raise ChipMisuse("the register at 0x{:08X} is not emulated".format(address))


mem32 = _Registers()


def idle() -> None:
    board.wait(1_000_000, True)


def disable_irq() -> bool:
    was, board.masked = board.masked, True
    return was


def enable_irq(state: bool) -> None:
    board.masked = state


def reset() -> None:
    board.end("watchdog")  # which is how the RP2040 resets itself


def reset_cause() -> int:
    return WDT_RESET if board.setup["after_watchdog"] else PWRON_RESET


def unique_id() -> bytes:
    return bytes(board.setup["unique_id"])
