"""The start contact, the button, the state LED and the pass and fail lights."""

from time import ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

from machine import Pin, disable_irq, enable_irq

CLOSED_US = 4000  # a 10 ms closure still has this much left after its bounce
QUIET_US = 20000  # edges closer together than this belong to one closure

# Sixteen steps of 128 ms, read from the lowest bit.
LED_PATTERNS = {
    "dark": 0,
    "idle": 0x0001,
    "armed": 0x0F0F,
    "running": 0xFFFF,
    "done": 0x0005,
    "fault": 0x5555,
}
LIGHT_PATTERNS = {
    None: (0, 0),
    "pass": (0xFFFF, 0),
    "fail": (0, 0xFFFF),
    "doubt": (0x0F0F, 0xF0F0),
}


class Contact:
    """A debounced switch to ground. An interrupt times it, so a busy main loop misses nothing."""

    def __init__(self, number: int) -> None:
        self.closed_at_us = 0  # the first edge of the closure that `take` reported
        self.late = False  # that edge was seen while blind, so its time is in doubt
        self.blind = False  # set while a flash write may be holding the interrupt back
        self._first_us = self._edge_us = 0
        self._moving = self._counted = self._waiting = self._low = False
        self._pin = Pin(number, Pin.IN, Pin.PULL_UP)
        self._pin.irq(self._on_edge, Pin.IRQ_FALLING | Pin.IRQ_RISING, hard=True)

    def closed(self) -> bool:
        return not self._pin.value()

    def _on_edge(self, pin: Pin) -> None:
        now = ticks_us()
        self._settle(now)
        self._low = not pin.value()
        if not self._moving:
            self._first_us = now
            self.late = self.blind
            self._counted = not self._low  # the bounce of an opening is not a closure
            self._moving = True
            if self.blind and not self._low:  # a whole closure came and went unseen
                self._waiting = True
                self.closed_at_us = now
        self._edge_us = now

    def _settle(self, now: int) -> None:
        if not self._moving:
            return
        steady_us = ticks_diff(now, self._edge_us)
        if not self._low:
            self._moving = steady_us < QUIET_US
        elif steady_us >= CLOSED_US and not self._counted:
            self._counted = self._waiting = True
            self.closed_at_us = self._first_us

    def take(self) -> bool:
        """True once for each closure."""
        if self._moving:
            state = disable_irq()
            self._settle(ticks_us())
            enable_irq(state)
        if not self._waiting:
            return False
        self._waiting = False
        return True

    def close(self) -> None:
        self._pin.irq(None)


class Panel:
    def __init__(self, pins: "dict[str, int]") -> None:
        self.start = Contact(pins["start"])
        self.button = Contact(pins["button"])
        self._lamps = [Pin(pins[name], Pin.OUT, value=0) for name in ("led", "pass", "fail")]
        self._lit = 0

    def show(self, state: str, verdict: "str | None") -> None:
        step = ticks_ms() >> 7 & 15
        passing, failing = LIGHT_PATTERNS[verdict]
        lit = LED_PATTERNS[state] >> step & 1
        self._light(lit | (passing >> step & 1) << 1 | (failing >> step & 1) << 2)

    def _light(self, lit: int) -> None:
        if lit != self._lit:
            self._lit = lit
            for i in range(3):
                self._lamps[i].value(lit >> i & 1)

    def close(self) -> None:
        self.start.close()
        self.button.close()
        self._light(0)
