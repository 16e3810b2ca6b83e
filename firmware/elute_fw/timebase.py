"""The ADC's period, measured against the board's crystal. The ADC's own clock may be 2 % off."""

from elute_fw.compat import const

_WINDOW_US = const(10_000_000)
_MARKS = const(32)


class Timebase:
    """Counts conversions and the microseconds that they took, in windows of about 10 s.

    A window's sums stay small ints, so `advance` allocates nothing until a window closes.
    """

    def __init__(self) -> None:
        self.period_ns = 0
        self._mark_steps = [0] * _MARKS  # points along the run, to judge how straight it is
        self._mark_us = [0] * _MARKS
        self._steps = self._us = 0  # in the open window
        self.begin(0)

    def restart(self, period_ns: int) -> None:
        """The ADC has started afresh, and this is a first estimate of its period."""
        self._close_window()
        self.period_ns = period_ns

    def begin(self, lead_us: int) -> None:
        """A run begins. The last conversion before it ended `lead_us` after the start signal."""
        self._lead_us = lead_us
        self._run_steps, self._run_us = -self._steps, -self._us  # less the open window
        self._marks = self._windows = 0
        self._windows_a_mark = 1

    def advance(self, steps: int, elapsed_us: int) -> None:
        self._steps = steps = self._steps + steps
        self._us = us = self._us + elapsed_us
        if us >= _WINDOW_US:
            self.period_ns = us // steps * 1000 + us % steps * 1000 // steps
            self._close_window()
            self._mark()

    def timing(self) -> "tuple[int, int, int]":
        """The run's mean period in ns; then sample 0's time, and the worst error of a time, in µs.

        A conversion is the signal's mean over one period, so its time is that period's middle.
        """
        steps, us = self._run_steps + self._steps, self._run_us + self._us
        if not steps:
            return self.period_ns, self._lead_us + self.period_ns // 2000, 0
        wander_us = 0
        for i in range(self._marks):
            wander_us = max(wander_us, abs(self._mark_us[i] - self._mark_steps[i] * us // steps))
        period_ns = (us * 1000 + steps // 2) // steps
        return period_ns, self._lead_us + period_ns // 2000, wander_us

    def _close_window(self) -> None:
        self._run_steps += self._steps
        self._run_us += self._us
        self._steps = self._us = 0

    def _mark(self) -> None:
        self._windows += 1
        if self._windows % self._windows_a_mark:
            return
        self._mark_steps[self._marks] = self._run_steps
        self._mark_us[self._marks] = self._run_us
        self._marks += 1
        if self._marks == _MARKS:  # keep every other one, and mark half as often
            self._marks //= 2
            self._windows_a_mark *= 2
            for i in range(self._marks):
                self._mark_steps[i] = self._mark_steps[2 * i + 1]
                self._mark_us[i] = self._mark_us[2 * i + 1]
