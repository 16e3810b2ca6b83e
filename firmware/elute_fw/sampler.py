"""Takes each conversion in a hard interrupt, and hands them on evenly spaced, in blocks.

The interrupt puts the code and the crystal's time into a ring. The ADC has no counter, so those
times are what shows that a conversion was missed.
"""

from array import array
from time import ticks_add, ticks_diff, ticks_ms, ticks_us

from machine import Pin

from elute_fw.adc import make
from elute_fw.adc.base import Adc
from elute_fw.compat import const, micropython, ptr8, ptr32
from elute_fw.timebase import Timebase

MISSING = "adc-missing"
STUCK = "adc-stuck"

_BLOCK = const(128)
_TICKS_MASK = const(0x3FFFFFFF)
_SILENCE_MS = const(1500)
_SETTLE_TRIES = const(3)  # to find steady interrupts; after that, jitter is taken to be the rule
_JITTERY_LONGER = const(4)  # and the period is measured over so many times more conversions
_SIGN = const(0x800000)

# The cells of `_state`. Only the interrupt moves the head, and only `read` moves the tail.
_HEAD = const(0)
_TAIL = const(1)
_MASK = const(2)
_EDGE = const(3)  # ticks_us when the last conversion handed on was ready
_LAST = const(4)  # its code as the ring holds it: 24 bits, with the sign bit flipped
_REPEATS = const(5)  # how often in a row that code has come
_SHIFT = const(6)  # 8 for a 16-bit ADC
_LAG = const(7)  # how long after the edge the last conversion was fetched


class Sampler:
    adc: Adc

    def __init__(self, config: dict) -> None:
        self.block = array("i", bytes(4 * _BLOCK))
        self.bridged = False  # the block is a straight line over conversions that were missed
        self.ready = False
        self.jittery = False  # its interrupts come at uneven times
        self.fault: str | None = None
        self._unsteady = 0  # tries at measuring the period
        self._config = config
        self._caught_up = False
        self._timebase = Timebase()
        self._state = array("i", bytes(4 * 8))
        self._raw = bytearray(3)
        self._use(make(config, config["rate_hz"]))

    @property
    def period_ns(self) -> int:
        return self._timebase.period_ns

    def set_rate(self, rate_hz: "float | None") -> None:
        """Use the ADC's nearest rate; None means the config's."""
        wanted = rate_hz or self._config["rate_hz"]
        if self.adc.rate_for(self._config, wanted) != self.adc.rate_hz:
            self.stop()
            self._use(make(self._config, wanted))

    def stop(self) -> None:
        self.adc.drdy.irq(None)
        self.ready = False

    def restart(self) -> None:
        """After something else has used the ADC."""
        self._restart(self.fault)

    def begin(self, start_ticks_us: int) -> None:
        """The next sample is the first of a run that started at this time."""
        self._timebase.begin(ticks_diff(self._state[_EDGE], start_ticks_us))

    def timing(self) -> "tuple[int, int, int]":
        return self._timebase.timing()

    def read(self) -> int:
        """Put the next samples into `block`, and say how many. Call it until it says none."""
        if self._caught_up:  # what has come since would make a tiny block, and each block costs
            self._caught_up = False
            return 0
        state = self._state
        if not self.ready:
            self._settle()
            return 0
        while state[_HEAD] != state[_TAIL]:
            self._heard_ms = ticks_ms()
            head, edge = state[_HEAD], state[_EDGE]
            count = self._take_regular(head, self._timebase.period_ns // 1000)
            self.bridged = not count
            if count:
                self._caught_up = state[_TAIL] == head
                self._timebase.advance(count, ticks_diff(state[_EDGE], edge))
                if state[_REPEATS] >= self._stuck_after and self._is_frozen(self.block[count - 1]):
                    self._restart(STUCK)
                return count
            count = self._take_irregular()
            if count:
                return count
        self._mind_silence()
        return 0

    def _use(self, chip: Adc) -> None:
        self.adc = chip
        size = 256
        while size < 2 * chip.rate_hz:
            size *= 2
        self._ring = array("i")  # lets go of the old one first
        self._ring = array("i", range(2 * size))  # a time, then a code
        self._state[_MASK] = 2 * size - 1
        self._state[_SHIFT] = 24 - chip.bits
        self._buffer = self._raw if chip.bits == 24 else memoryview(self._raw)[:2]
        self._fetch = chip.fetch
        self._settle_after = max(9, int(chip.rate_hz) // 8)
        self._stuck_after = max(32, 2 * int(chip.rate_hz))
        self._timebase.restart(int(1e9 / chip.rate_hz))
        self._restart(self.fault)

    def _restart(self, fault: "str | None") -> None:
        self.stop()
        self.fault = fault
        self._state[_HEAD] = self._state[_TAIL] = self._state[_REPEATS] = 0
        self._heard = 0
        if self.adc.start():
            self.adc.drdy.irq(self._on_ready, Pin.IRQ_FALLING, hard=True)
        else:
            self.fault = MISSING
        self._heard_ms = ticks_ms()

    @micropython.viper
    def _on_ready(self, _pin: object):  # type: ignore[no-untyped-def]  # noqa: ANN202
        now = int(ticks_us())
        try:
            self._fetch(self._buffer)
        except Exception:  # a bus error; to let it out would switch this interrupt off
            return
        state = ptr32(self._state)
        head = state[_HEAD]
        after = (head + 2) & state[_MASK]
        if after != state[_TAIL]:  # a full ring drops it, which later shows as a gap
            raw = ptr8(self._raw)
            ring = ptr32(self._ring)
            ring[head] = now
            ring[head + 1] = (raw[0] << 16 | raw[1] << 8 | raw[2]) ^ _SIGN
            state[_HEAD] = after

    @micropython.viper
    def _take_regular(self, head: int, period_us: int) -> int:
        """Copy conversions for as long as each is the one after the last.

        A fetch may be held up, so the edge follows it only as far as the ADC's clock could have
        drifted, and one that is later than that only if the last was just as late.
        """
        state = ptr32(self._state)
        ring = ptr32(self._ring)
        block = ptr32(self.block)
        tail = state[_TAIL]
        slack = period_us >> 3
        drift = period_us >> 5
        count = 0
        while tail != head and count < _BLOCK:
            lateness = ((ring[tail] - state[_EDGE]) & _TICKS_MASK) - period_us
            if lateness >= period_us - slack or lateness + (period_us >> 1) < 0:
                break
            step = lateness if lateness + drift > 0 else 0 - drift
            if lateness > drift:
                step = drift if 0 - drift < lateness - state[_LAG] < drift else 0
            state[_LAG] = lateness - step if lateness > 0 else 0
            code = ring[tail + 1]
            if code != state[_LAST]:
                state[_REPEATS] = 0
            elif state[_REPEATS] < _SIGN:
                state[_REPEATS] += 1
            state[_EDGE] = (state[_EDGE] + period_us + step) & _TICKS_MASK
            state[_LAST] = code
            block[count] = (code - _SIGN) >> state[_SHIFT]
            count += 1
            tail = (tail + 2) & state[_MASK]
        state[_TAIL] = tail
        return count

    def _take_irregular(self) -> int:
        """Drop a conversion that came twice, or bridge those that were missed and say how many.

        An interrupt that was held up fetches the newest conversion, however late it comes.
        """
        state, ring, period_ns = self._state, self._ring, self._timebase.period_ns
        tail, last, period_us = state[_TAIL], state[_LAST], period_ns // 1000
        since_us, drift_us = ticks_diff(ring[tail], state[_EDGE]), period_us >> 5
        if since_us < period_us:
            state[_TAIL] = (tail + 2) & state[_MASK]
            return 0
        steps = (since_us + drift_us) * 1000 // period_ns
        if steps < 2:  # almost a period late. If it is in truth the next one, the edge drifts to it
            ring[tail] = ticks_add(state[_EDGE], period_us - drift_us)
            return 0
        count = min(steps - 1, _BLOCK)
        for i in range(count):
            state[_LAST] = last + (ring[tail + 1] - last) * (i + 1) // steps
            self.block[i] = (state[_LAST] - _SIGN) >> state[_SHIFT]
        elapsed_us = count * period_ns // 1000
        state[_EDGE] = ticks_add(state[_EDGE], elapsed_us)
        self._timebase.advance(count, elapsed_us)
        if count == steps - 1:  # the time of a fetch that was held up says nothing of the ADC
            ring[tail] = ticks_add(state[_EDGE], period_us)
        return count

    def _settle(self) -> None:
        """Measure the period from the first conversions, which are then thrown away."""
        state, ring = self._state, self._ring
        head = state[_HEAD]
        if head != self._heard:
            self._heard, self._heard_ms = head, ticks_ms()
        jittery = self._unsteady >= _SETTLE_TRIES
        count = self._settle_after * (_JITTERY_LONGER if jittery else 1)
        if head // 2 <= count:
            self._mind_silence()
            return
        last = 2 * count
        frozen = all(ring[i + 1] == ring[1] for i in range(2, last + 2, 2))
        if frozen and self._is_frozen(ring[1] - _SIGN) and self.fault:
            self._restart(STUCK)
            return
        times = [ticks_diff(ring[i + 2], ring[i]) for i in range(0, last, 2)]
        usual = sorted(times)[count // 2]
        state[_EDGE], state[_LAST] = ring[last], ring[last + 1]
        if jittery:
            self._settle_in_jitter(times, max(usual, self.period_ns // 1000))
        else:
            times = [time for time in times if abs(time - usual) <= usual // 16]
            if 10 * len(times) < 9 * count:  # the fetches were held up: measure again
                self._unsteady += 1
                self._restart(self.fault)
                return
            self._timebase.restart(sum(times) * 1000 // len(times))
        state[_TAIL] = last + 2
        self.ready, self.fault, self.jittery, self._unsteady = True, None, jittery, 0

    def _settle_in_jitter(self, times: "list[int]", usual_us: int) -> None:
        """Lateness cancels out along a row of intervals, but for that of its two ends.

        The edge follows an early fetch sooner than a late one. So the period errs on the long
        side, and the edge starts from the least late of the last few fetches.
        """
        single = [time for time in times if time < 2 * usual_us]  # no conversion was missed
        period_us = (sum(single) + (max(single) - min(single)) // 4) // len(single)
        self._timebase.restart(period_us * 1000)
        late_us = max(sum(times[-n:]) - n * period_us for n in range(1, 9))
        self._state[_EDGE] = ticks_add(self._state[_EDGE], -(max(late_us, 0) % period_us))

    def _is_frozen(self, code: int) -> bool:
        """Whether repeats of this code mean a fault. A 16-bit ADC may well be that quiet."""
        return self.adc.bits == 24 and code not in self.adc.limits

    def _mind_silence(self) -> None:
        if ticks_diff(ticks_ms(), self._heard_ms) > _SILENCE_MS:
            self._restart(MISSING)
