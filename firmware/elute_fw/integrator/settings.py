"""The method's settings, as integers that can travel in CBOR. Every key is optional.

width_ms    the narrowest peak of interest, at half height
threshold   the least height, in tenths of the noise at the peak's own scale
min_height  counts
min_area    counts × ms
clip_level  the code at which the detector's own output saturates
inverted    1 where the detector's peaks point down
events      [kind, from_ms, until_ms] each; until_ms is -1 for "to the end of the run"
            An attenuator's has a fourth number: what it divides the signal by, in thousandths
"""

from elute_fw.compat import const

# Events that end one stretch of the run and begin another, with a fresh baseline
OFF = const(0)
BASELINE = const(1)
RESET = const(2)
NEGATIVE = const(3)
# Events that change how the peaks within them are divided or labelled
SOLVENT = const(4)
HOLD = const(5)
VALLEY = const(6)
SKIM = const(7)
DROP = const(8)
ATTENUATOR = const(9)  # ends a stretch, too

MAX_EVENTS = const(64)
UNITY = const(1000)  # the factor of a signal that is not attenuated
DEFAULT_THRESHOLD = const(120)
NEVER = const(0x3FFFFFFF)  # a sample number that no run reaches


class Settings:
    """The same settings with their times in samples."""

    def __init__(self, given: dict, period_ns: int) -> None:
        if period_ns < 1 or len(given.get("events", ())) > MAX_EVENTS:
            raise ValueError("the period must be positive, and the events at most 64")
        self.period_ns = period_ns
        self.width_ns = int(given.get("width_ms", 0)) * 1_000_000
        self.threshold = min(max(int(given.get("threshold", DEFAULT_THRESHOLD)), 10), 1_000_000)
        self.min_height = int(given.get("min_height", 0))
        self.min_area = int(given.get("min_area", 0)) * 1_000_000 // period_ns
        self.clip_level = int(given.get("clip_level", NEVER))
        self.inverted = bool(given.get("inverted"))
        self.events = [self._event(*row) for row in given.get("events", ())]

    def _event(self, kind: int, first_ms: int, last_ms: int, factor: int = UNITY) -> tuple:
        if not 0 < int(factor) < NEVER:
            raise ValueError("an attenuator's factor must be positive")
        return int(kind), self.samples(int(first_ms)), self.samples(int(last_ms)), int(factor)

    def samples(self, time_ms: int) -> int:
        if time_ms < 0:
            return NEVER
        return min((time_ms * 1_000_000 + self.period_ns // 2) // self.period_ns, NEVER)

    def during(self, kind: int, sample: int) -> bool:
        return any(event[0] == kind and event[1] <= sample < event[2] for event in self.events)

    def moment(self, kind: int, first: int, last: int) -> bool:
        """Whether an event of no length falls between two samples."""
        return any(e[0] == kind and first <= e[1] == e[2] <= last for e in self.events)

    def factor(self, sample: int) -> int:
        """What heights and areas are multiplied by here, in thousandths. Below zero if inverted."""
        factor = UNITY
        for kind, first, last, given in self.events:
            if kind == ATTENUATOR and first <= sample < last:
                factor = given
        return -factor if self.inverted else factor

    def next_break(self, sample: int) -> int:
        """Where the stretch that begins at this sample ends."""
        breaks = [event for event in self.events if event[0] <= NEGATIVE or event[0] == ATTENUATOR]
        edges = [edge for event in breaks for edge in event[1:3]]
        return min([edge for edge in edges if edge > sample] + [NEVER])
