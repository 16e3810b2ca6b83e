"""What a progress line or a page shows of a board."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elute.core.model import Peak
from elute.device.record import View


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A board just now. The signal and peaks are of the run in progress, else of the last one."""

    state: str  # connecting, idle, armed, running, finished or lost
    port: str = ""
    device: dict[str, Any] = field(default_factory=dict)
    simulated: bool = False
    sample: str = ""
    method_name: str | None = None
    run_number: int = 0  # the board's own
    elapsed_s: float = 0.0
    length_s: float | None = None
    unit: str = "V"
    start_s: float = 0.0  # the time of the run's sample 0
    interval_s: float = 0.0
    first: int = 0  # which of the run's samples signal[0] is
    signal: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    level: float | None = None  # the latest sample, in `unit`
    peaks: tuple[Peak, ...] = ()
    run_ids: tuple[str, ...] = ()
    collected_ids: tuple[str, ...] = ()
    verdict: str | None = None  # what the board's own lights show
    problem: str | None = None
    notes: tuple[str, ...] = ()


def with_run(now: Snapshot, view: View, since: int) -> Snapshot:
    parts, scale = view.parts, view.scale
    first = min(max(since, 0), parts.covered)
    latest = view.signal(max(parts.covered - 1, 0))
    level = float(latest[0]) if len(latest) else None
    if now.state != "running" and now.level is not None:
        level = scale.offset + now.level / view.begin.device.volts_per_count * scale.unit_per_count
    return replace(
        now,
        sample=view.sample,
        run_number=parts.number,
        elapsed_s=parts.covered * view.interval_s,
        length_s=view.begin.length_ms / 1e3 or None,
        unit=scale.unit,
        start_s=view.start_s,
        interval_s=view.interval_s,
        first=first,
        signal=view.signal(first),
        level=level,
        peaks=view.peaks(),
    )
