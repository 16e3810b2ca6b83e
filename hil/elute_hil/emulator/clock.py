"""Emulated time. It passes only while someone waits on it, so a run is repeatable."""

import heapq
import itertools
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

_LONGEST_STEP_NS = 1_000_000_000
_PACED_STEP_S = 0.02  # of wall time


class Runner(Protocol):
    def run_to(self, until_ns: int, eager: bool) -> int:
        """Run, and say how far. With `eager`, stop as soon as there is output for the host."""


class SharedClock:
    """One for each bench. Each board runs after the boards that feed it, and never past them."""

    def __init__(self, speed: float | None) -> None:
        self.speed = speed
        self.now_ns = 0
        self.boards: list[Runner] = []
        self.lock = threading.RLock()
        self._agenda: list[tuple[int, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._wall_s = 0.0  # when a paced clock may go on

    def at(self, when_ns: int, action: Callable[[], object]) -> None:
        with self.lock:
            heapq.heappush(self._agenda, (when_ns, next(self._order), action))

    def step(self, limit_ns: int | None = None, reader: Runner | None = None) -> None:
        """A short stretch of time, which ends early when the reader's board has output."""
        speed = self.speed
        if speed and (ahead_s := self._wall_s - time.monotonic()) > 0:
            time.sleep(ahead_s)
        with self.lock, _interrupt_held():
            self._act()
            start_ns = self.now_ns
            length_ns = min(_LONGEST_STEP_NS, speed * _PACED_STEP_S * 1e9 if speed else 1e18)
            until_ns = start_ns + int(length_ns)
            if limit_ns is not None:
                until_ns = min(until_ns, limit_ns)
            for board in self.boards:
                if self._agenda:  # a board may have added to it for the next
                    until_ns = min(until_ns, self._agenda[0][0])
                until_ns = min(until_ns, board.run_to(until_ns, board is reader))
            self.now_ns = max(start_ns, until_ns)
            self._act()
        if speed:
            earliest_s = max(self._wall_s, time.monotonic() - 5 * _PACED_STEP_S)
            self._wall_s = earliest_s + (self.now_ns - start_ns) / 1e9 / speed

    def _act(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.now_ns:
            heapq.heappop(self._agenda)[2]()


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Put off Ctrl-C until the step is over: half a message would end the emulated board."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    held = []
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if held:
        handler(*held[0])
