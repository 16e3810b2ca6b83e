"""Wires the chip models to the emulated RP2040's pins, and runs it as the `Emulator` orders."""

import sys
from functools import partial
from typing import Any

from rp2040py.boards import BOARDS, build_rp2040_from_spec
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals import ssi, watchdog

from elute.device.flash.uf2 import FLASH_ADDRESS
from elute_fw.config import i2c_bus, spi_bus
from elute_hil.chips.chip import NEVER, ChipMisuse
from elute_hil.pico.harness import Harness, read_message
from elute_hil.rp2040 import storage
from elute_hil.rp2040.buses import Bus, I2cBus, SpiBus
from elute_hil.rp2040.speed import quicken
from elute_hil.rp2040.usb import UsbHost

_TICK_EVERY = 256  # instructions; an alarm that is due sooner still rings on time
_INPUT_AHEAD = 4096
_GATHER_NS = 300_000  # so that the packets of one write reach the host together
_PROGRAM_NS = 700_000
_FLASH_BYTES = 2 * 1024 * 1024
_READ_UNIQUE_ID = 0x4B
_VSYS_CHANNEL = 3


class _Quiet:
    """rp2040py's logger would write to standard output, which is the link to the `Emulator`."""

    def debug(self, *_: object) -> None:
        pass

    info = warn = warning = error = debug


class Rp2040(Harness):
    """It is also the "simulator" of `execute_batch`, which needs rp2040, clock and stopped."""

    def __init__(self, setup: dict[str, Any]) -> None:
        super().__init__(setup)
        self.setup = setup
        self.rp2040 = mcu = build_rp2040_from_spec(BOARDS["pico"])
        self.clock = mcu.clock
        self.stopped = False
        self.flash_ops = 0
        self._chip_ns = NEVER
        self._levels: dict[int, int | None] = {}
        self._late_drdy: list[int] = []  # what DRDY has done, and the processor is yet to see
        self._converting = False
        self._boot_ns = setup["now_ns"]
        mcu.logger = _Quiet()
        mcu.load_bootrom(BOOTROM_B1)
        self._loaded = flash = storage.load(setup)
        mcu.flash[: len(flash)] = flash
        mcu.core.pc = FLASH_ADDRESS
        quicken(mcu)
        mcu.on_break = lambda _: self.end("misuse", "the processor locked up")
        self._stop_alarm = self.clock.create_alarm(self._stop)
        self._chip_alarm = self.clock.create_alarm(self._tick_chip)
        self._late_alarm = self.clock.create_alarm(self._pass_on_drdy)
        mcu.adc.channel_values[_VSYS_CHANNEL] = self.vsys_code()
        self.usb = UsbHost(mcu, self._on_output)
        self._wire_pins()
        self._wire_flash()
        mcu.watchdog.on_watchdog_trigger = lambda: self.end("watchdog")
        mcu.watchdog._reason = watchdog.TIMER if setup["after_watchdog"] else 0

    @property
    def now_ns(self) -> int:  # type: ignore[override]
        return self._boot_ns + int(self.clock.nanos)

    def run(self) -> None:
        while True:
            self._report()
            self._gathering = False
            self.stopped = self.now_ns >= self.until_ns
            self._stop_alarm.schedule(max(self.until_ns - self.now_ns, 0))
            if self.usb.output:
                self._on_output()
            while not self.stopped:
                execute_batch(self, _TICK_EVERY)  # type: ignore[arg-type]

    def end(self, why: str, text: str = "") -> None:
        self._save()
        self.news["flash_ops"] = self.flash_ops
        super().end(why, text)

    def set_level(self, pin: int, level: int | None) -> None:
        if level == self._levels.get(pin):
            return
        self._levels[pin] = level
        if level is None:
            self.rp2040.gpio[pin].release_input()
        else:
            self.rp2040.gpio[pin].set_input_value(bool(level))

    def drdy(self, level: int) -> None:
        if self._converting:
            self._late_drdy.append(level)
        else:
            super().drdy(level)

    def _pass_on_drdy(self) -> None:
        """rp2040py answers an interrupt at once, so jitter is put into the edge instead."""
        while self._late_drdy:
            self.drdy(self._late_drdy.pop(0))

    def _report(self) -> None:
        self.news |= {
            "flash_ops": self.flash_ops,
            "room": _INPUT_AHEAD - len(self.usb.input),
            "cycles": self.rp2040.core.cycles,
        }
        order, data = self.trade(self.usb.take_output())
        self.usb.obey(order, data)
        self.follow_chip()
        for number, level in order.get("inputs", ()):
            self.set_level(number, level)
        if "save" in order:
            self._save()
        if "stall_ns" in order:
            self._stop_alarm.cancel()
            self.clock.tick(order["stall_ns"])

    def _save(self) -> None:
        storage.save(self.setup, self._loaded, bytes(self.rp2040.flash[:_FLASH_BYTES]))

    def _stop(self) -> None:
        self.stopped = True

    def _on_output(self) -> None:
        if self.eager and not self._gathering:
            self._gathering = True
            self._stop_alarm.schedule(max(min(_GATHER_NS, self.until_ns - self.now_ns), 0))

    def _tick_chip(self) -> None:
        if self.chip:
            self._converting = True
            self.chip.tick()
            self._converting = False
            self._late_alarm.schedule(self.jitter_ns())
        self._chip_ns = NEVER
        self.follow_chip()

    def follow_chip(self) -> None:
        """Set the alarm for the model's next conversion, which a command may have moved."""
        due_ns = self.chip.next_ns if self.chip else NEVER
        if due_ns != self._chip_ns:
            self._chip_ns = due_ns
            self._chip_alarm.cancel()
            if due_ns != NEVER:
                self._chip_alarm.schedule(max(due_ns - self.now_ns, 0))

    def _wire_pins(self) -> None:
        mcu, pins = self.rp2040, self.pins
        for number, pin in enumerate(mcu.gpio):
            pin.add_listener(partial(self._on_pin, number))
        if "sda" in pins:
            self._bus: Bus = I2cBus(self, mcu.i2c[i2c_bus(pins["sda"])])
        else:
            self._bus = SpiBus(self, mcu.spi[spi_bus(pins["sck"])])

    def _on_pin(self, number: int, state: GPIOPinState, _before: GPIOPinState) -> None:
        if number == self.pins.get("cs"):
            self.select(state == GPIOPinState.LOW)
        elif state in (GPIOPinState.LOW, GPIOPinState.HIGH):
            self.note("pins", [self.now_ns, number, int(state)])

    def _wire_flash(self) -> None:
        """rp2040py's flash takes no time and has no id."""
        bus: Any = self.rp2040.ssi
        apply, shift = bus._apply_command, bus._shift_byte

        def apply_slowly() -> None:
            command = bus._tx_buffer[0] if bus._tx_buffer else 0
            if command in (ssi.CMD_PAGE_PROGRAM, ssi.CMD_SECTOR_ERASE, ssi.CMD_BLOCK_ERASE):
                self.flash_ops += 1
                if self.flash_ops == self.faults["cut_at_flash_op"]:
                    self.end("power")
                erase_ns = self.faults["erase_ms"] * 1e6
                self.clock.tick(_PROGRAM_NS if command == ssi.CMD_PAGE_PROGRAM else erase_ns)
            apply()

        def shift_with_id(byte: int) -> int:
            answer = shift(byte)
            if bus._tx_buffer[0] == _READ_UNIQUE_ID and len(bus._tx_buffer) > 5:
                return int(self.setup["unique_id"][len(bus._tx_buffer) - 6])
            return int(answer)

        bus._apply_command, bus._shift_byte = apply_slowly, shift_with_id


def main() -> None:
    board = Rp2040(read_message(sys.stdin.buffer)[0])
    board.fit_chip()
    try:
        board.run()
    except ChipMisuse as error:
        board.end("misuse", str(error))
