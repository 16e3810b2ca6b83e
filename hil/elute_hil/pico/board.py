"""The board's clock and interrupts. Time passes only when the firmware waits for something."""

import gc
import sys

from elute_hil.chips.chip import NEVER
from elute_hil.pico.harness import Harness
from elute_hil.pico.usb import Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MICROPYTHON = sys.implementation.name == "micropython"
if MICROPYTHON:
    import micropython

IRQ_FALLING, IRQ_RISING = 4, 8
_SOFT_QUEUE = 8


class EmulatedPico(Harness):
    def __init__(self, setup: dict) -> None:
        super().__init__(setup)
        self.setup = setup
        self.now_ns = self.boot_ns = setup["now_ns"]
        self.usb = Usb(self)
        self.levels: dict = {}  # of the pins that something drives
        self.pulls: dict = {}
        self.irqs: dict = {}  # pin: (handler, argument, edges, hard)
        self.timers: list = []
        self.watchdog_ns = NEVER
        self.masked = False
        self.locked = False
        self.flash_ops = 0
        self._hard: list = []
        self._soft: list = []
        self._in_hard = self._in_soft = False
        self._woken = False
        self._due_ns = 0

    def lock_heap(self, locked: bool) -> bool:
        """Returns how it was. The models allocate, so they open the lock while they work."""
        was = self.locked
        if locked != was:
            self.locked = locked
            if MICROPYTHON:
                (micropython.heap_lock if locked else micropython.heap_unlock)()
        return was

    def level(self, pin: int) -> int:
        return self.levels.get(pin, self.pulls.get(pin, 0))

    def set_level(self, pin: int, level: "int | None") -> None:
        before = self.level(pin)
        if level is None:
            self.levels.pop(pin, None)
            level = self.level(pin)
        else:
            self.levels[pin] = level
        irq = self.irqs.get(pin)
        if irq and level != before and irq[2] & (IRQ_RISING if level else IRQ_FALLING):
            self.interrupt(irq)

    def drive(self, pin: int, level: int) -> None:
        """The firmware sets an output."""
        if self.levels.get(pin) != level:
            was = self.lock_heap(False)
            self.set_level(pin, level)
            if pin != self.pins.get("cs"):
                self.note("pins", [self.now_ns, pin, level])
            else:
                self.select(not level)
            self.lock_heap(was)

    def interrupt(self, irq: tuple) -> None:
        if irq not in self._hard:  # an edge is only a latch: a second one is lost
            self._hard.append(irq)

    def schedule(self, handler: "Any", argument: object) -> bool:
        was = self.lock_heap(False)
        room = len(self._soft) < _SOFT_QUEUE
        if room:
            self._soft.append((handler, argument))
        self.lock_heap(was)
        return room

    def spend(self, ns: int) -> None:
        """A moment's work, so that a loop that only watches the clock still gets on."""
        self.now_ns += ns
        if self.now_ns >= self._due_ns:
            self.wait(0)

    def stall(self, ns: int) -> None:
        """Hold the CPU with interrupts off, as writing to flash does."""
        was, self.masked = self.masked, True
        self.wait(ns)
        self.masked = was
        self.wait(0)

    def wait(self, ns: int, wake: bool = False) -> None:
        """Let time pass. With `wake`, only until an interrupt or news from the host."""
        if self._in_hard:
            self.now_ns += ns
            return
        was = self.lock_heap(False)
        end_ns = self.now_ns + ns
        self._woken = False
        while True:
            if self._hard or self._soft:
                self._serve_interrupts()
            if self.now_ns >= self.until_ns or (ns and self.eager and self.usb.has_output()):
                self.report()
                continue
            chip_ns = self.chip.next_ns if self.chip else NEVER
            due_ns = min(self.until_ns, chip_ns, self.watchdog_ns)
            for timer in self.timers:
                due_ns = min(due_ns, timer.due_ns)
            if wake and self._woken:
                break
            if due_ns > max(end_ns, self.now_ns):
                self.now_ns = max(end_ns, self.now_ns)
                break
            self.now_ns = max(due_ns, self.now_ns)
            self._fire(chip_ns)
        self._due_ns = due_ns
        self.lock_heap(was)
        self.usb.break_if_asked()

    def report(self) -> None:
        self.news["flash_ops"] = self.flash_ops
        self.news["room"] = self.usb.room()
        order, data = self.trade(self.usb.output())
        self.usb.obey(order, data)
        self._woken = True
        for pin, level in order.get("inputs", ()):
            self.set_level(pin, level)
        if "heap" in order:
            gc.collect()
            self.news["heap"] = sys.modules["gc"].mem_free()
        if "stall_ns" in order:
            self.stall(order["stall_ns"])

    def end(self, why: str, text: str = "") -> None:
        self.lock_heap(False)
        self.until_ns = 0
        self.news.update({"end": why, "text": text})
        self.report()
        super().end(why, text)

    def _fire(self, chip_ns: int) -> None:
        if self.chip and chip_ns <= self.now_ns:
            self.chip.tick()
            self.now_ns += self.jitter_ns()
        if self.watchdog_ns <= self.now_ns:
            self.end("watchdog")
        for timer in self.timers[:]:
            if timer.due_ns <= self.now_ns:
                timer.fire()

    def _serve_interrupts(self) -> None:
        while self._hard and not self.masked:
            irq = self._hard.pop(0)
            self._woken = True
            if irq[3]:
                self._run_hard(irq)
            else:
                self.schedule(irq[0], irq[1])
        while self._soft and not (self.masked or self._in_soft):
            handler, argument = self._soft.pop(0)
            self._in_soft = True
            try:
                handler(argument)
            except Exception as error:
                self.usb.print_exception(error)
            self._in_soft = False

    def _run_hard(self, irq: tuple) -> None:
        self._in_hard = True
        self.lock_heap(True)
        try:
            irq[0](irq[1])
        except Exception as error:
            self.lock_heap(False)
            self.irqs = {pin: other for pin, other in self.irqs.items() if other is not irq}
            self.usb.write(b"Uncaught exception in IRQ callback handler\r\n")
            self.news["crash"] = self.usb.print_exception(error)
        finally:
            self.lock_heap(False)
            self._in_hard = False
