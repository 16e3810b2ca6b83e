"""The voltage at the instrument's output, as a file of knots that `chips.wires.Signal` reads."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from elute.core.model import Trace

_KNOT = np.dtype([("ns", "<i8"), ("volts", "<f8")])


class SignalSource:
    def __init__(self, scratch: Path, volts: float) -> None:
        self._paths = (scratch / f"signal-{number}" for number in itertools.count())
        self._knots = _knots([0], [volts])
        self.path = self._save()

    @property
    def end_ns(self) -> int:
        return int(self._knots["ns"][-1])

    def play(self, trace: Trace, at_ns: int) -> None:
        """From this moment, which is the trace's time zero, follow the trace."""
        times_ns = at_ns + np.rint(trace.times_s * 1e9).astype(np.int64)
        later = times_ns > at_ns
        first_v = np.interp(0.0, trace.times_s, trace.signal)
        self._replace(
            at_ns, _knots([at_ns], [first_v]), _knots(times_ns[later], trace.signal[later])
        )

    def hold(self, volts: float, at_ns: int) -> None:
        self._replace(at_ns, _knots([at_ns], [volts]))

    def extend(self, steps: Sequence[Sequence[float]]) -> None:
        """Add a DAC's steps, each a time in ns and the voltage from then on."""
        times_ns, volts = zip(*steps, strict=True)
        added = _knots(
            np.repeat(times_ns, 2), np.repeat([self._knots["volts"][-1], *volts], 2)[1:-1]
        )
        with self.path.open("ab") as file:
            file.write(added.tobytes())
        self._knots = added

    def _replace(self, at_ns: int, *future: np.ndarray) -> None:
        # The conversion that is under way still needs the moment just gone.
        old = self._knots
        times_ns = np.linspace(at_ns - 500_000_000, at_ns, 101).astype(np.int64)
        past = _knots(times_ns, np.interp(times_ns, old["ns"], old["volts"]))
        self._knots = np.concatenate([past, *future])
        with suppress(OSError):  # Windows keeps a file that the engine still has open
            self.path.unlink()
        self.path = self._save()

    def _save(self) -> Path:
        path = next(self._paths)
        path.write_bytes(self._knots.tobytes())
        return path


def _knots(times_ns: ArrayLike, volts: ArrayLike) -> np.ndarray:
    knots = np.empty(np.size(times_ns), _KNOT)
    knots["ns"], knots["volts"] = times_ns, volts
    return knots
