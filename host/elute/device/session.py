"""Getting each run off a board whole and once, through damage, silence and pulled cables."""

from array import array
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from elute.core.errors import DeviceError
from elute.core.model import Counts, Run
from elute.device.client import Client, RefusedError
from elute.device.faults import JITTERY
from elute.device.job import CountScale, make_job
from elute.device.line import LinkLostError, Message, MessageReader
from elute.device.parts import Parts, unpack_samples
from elute.device.record import build_run, key_of
from elute.device.signal_check import SignalCheck, measure
from elute.language import Text
from elute.method import Method
from elute_wire import messages, samples

STATUS_EVERY_S = 0.5
STREAMING_STATUS_EVERY_S = 30.0  # samples that keep coming say all that there is to say
RECONNECT_EVERY_S = 0.5
RECONNECT_PATIENCE_S = 60.0
FETCHES_PER_POLL = 16
BLOCKS_PER_FETCH = 8
MAX_OPEN_RUNS = 4
ACKNOWLEDGE_EVERY = 32  # records; a board with the least RAM holds about twice as many

Keep = Callable[[Run, str], Run]  # stores a run under its key, durably: `Lab.add_run`

_MAY_SLEEP = Text(
    "elute cannot keep this computer awake. If it sleeps, the board goes on, but a long run's "
    "trace may be thinned."
)


class Session:
    """The board forgets a run only after `keep` has returned.

    With no `keep`, the session's own runs are returned unstored, and others stay on the board.
    """

    def __init__(self, client: Client, keep: Keep | None = None) -> None:
        self.client = client
        self.notes: list[Text] = []
        self.unreadable: list[int] = []  # runs that were left on the board
        self.lost_since_s: float | None = None
        self.patience_s = RECONNECT_PATIENCE_S
        self.level: int | None = None  # the latest sample between runs, if it is monitored
        self._keep = keep
        self._jobs: set[int] = set()
        self._open: dict[int, Parts] = {}
        self._set_aside: dict[int, Parts] = {}  # stored as partial, when the link stayed lost
        self._acknowledged = 0  # records of the current run
        self._settled: set[int] = set()  # runs that there is no more to get of
        self._to_commit: set[int] = set()
        self._committed: set[int] = set()
        self._returned: set[str] = set()  # the keys of the runs that were returned for good
        self._boot = client.status.boot
        self._told_of_jitter = client.status.jittery  # whoever connects is told then
        self._finished: list[Run] = []
        self._checked_at_s = self._heard_at_s = -np.inf

    @property
    def current(self) -> Parts | None:
        """The run that is arriving."""
        return self._open[max(self._open)] if self._open else None

    @property
    def caught_up(self) -> bool:
        """Whether the board holds nothing more that has ended."""
        status = self.client.status
        running = status.state == "running"
        return (
            self.lost_since_s is None
            and all(running and number == status.run for number in self._open)
            and (running or not self._to_commit)
        )

    def arm(self, job: bytes, store: bool = False) -> int:
        """Returns once a start would be obeyed at once, with the CRC that the runs will carry."""
        crc = self.client.arm(job, store)
        self._jobs.add(crc)
        self._wait_until_ready()
        return crc

    def _wait_until_ready(self) -> None:
        status = self.client.status
        give_up_ms = status.uptime_ms + 10_000
        while not (status.ready or status.fault) and status.uptime_ms < give_up_ms:
            self._take(self.client.events(wait=True))
            status = self.client.refresh()

    def start(self) -> None:
        self.client.request("start", run=self.client.status.run)

    def stop(self) -> None:
        """End the run in progress and the series. A job stored on the board stays in force."""
        for _ in range(3):  # the board may be moving on to its next run just now
            status = self.client.refresh()
            self.client.request("stop", run=status.run)
            job = self.client.status.job
            if job is None or job.stored:
                break
        self._checked_at_s = -np.inf

    def poll(self) -> list[Run]:
        """Do what there is to do, waiting only a moment. Returns the runs that this finished.

        After `patience_s` without the board, what has come of a run is kept, marked as partial,
        and the next call raises LinkLostError.
        """
        line = self.client.line
        try:
            if self.lost_since_s is not None:
                line.pause(RECONNECT_EVERY_S)
                self.client.reopen()
                self.lost_since_s, self._checked_at_s = None, -np.inf
            self._step()
        except LinkLostError:
            self._take(self.client.events())
            if self.lost_since_s is None:
                self.lost_since_s = line.now_s()
            elif line.now_s() - self.lost_since_s > self.patience_s:
                self._keep_what_came()
                if not self._finished:
                    raise
        finished, self._finished = self._finished, []
        return finished

    def abandon(self) -> list[Run]:
        """Keep what has come so far. The board's own copy, if it has one, can complete it later."""
        self._keep_what_came()
        finished, self._finished = self._finished, []
        return finished

    def _keep_what_came(self) -> None:
        for parts in list(self._open.values()):
            self._finish(parts, final=False)
            self._set_aside[parts.number] = parts  # the board may have thinned what came

    def collect(self) -> list[Run]:
        """Every run that has ended on the board."""
        self._checked_at_s = -np.inf
        runs = self.poll()
        while not self.caught_up:
            runs += self.poll()
        return runs

    def next_run(
        self, on_poll: Callable[[], None] | None = None, timeout_s: float | None = None
    ) -> Run:
        began_s = self.client.line.now_s()
        while not (runs := self.poll()):
            if on_poll:
                on_poll()
            if timeout_s is not None and self.client.line.now_s() - began_s > timeout_s:
                raise DeviceError(Text("No run came in time."))
        self._finished += runs[1:]
        return runs[0]

    def _step(self) -> None:
        self._stay_awake()
        if self.client.status.jittery and not self._told_of_jitter:
            self._told_of_jitter = True
            self.notes.append(JITTERY)
        self._take(self.client.events(wait=True))
        if not self._status_is_due():
            return
        for parts in list(self._open.values()):
            if parts.complete:  # before anything else, as the board may be busy saving it
                self._finish(parts)
        known = list(self._open)  # a run that opens after this may be newer than the status
        current = self.current if self.client.status.boot == self._boot else None
        self._acknowledged = current.records if current else 0
        received = {"run": current.number, "records": current.records} if current else {}
        status = self.client.refresh(**received)
        self._checked_at_s = self.client.line.now_s()
        if status.boot != self._boot:  # it may have been erased, and count its runs afresh
            self._boot, self._set_aside = status.boot, {}
            self._settled, self._to_commit, self._committed = set(), set(), set()
        self._take(self.client.events())
        held = status.held
        gone = [number for number in known if not held or number != held.run]
        if gone or status.stored_runs > len(self._settled):
            self._read_stored(held.run if held else None, gone)
        if held and (in_ram := self._parts(held.run)):
            in_ram.expect(held.records, held.samples)
            self._repair(in_ram)
        self._commit()

    def _stay_awake(self) -> None:
        self.client.stay_awake_while_it_records()
        if self.client.awake.failed and _MAY_SLEEP not in self.notes:
            self.notes.append(_MAY_SLEEP)

    def _status_is_due(self) -> bool:
        status, now_s = self.client.status, self.client.line.now_s()
        for parts in self._open.values():
            announced = status.held and status.held.run == parts.number
            if parts.end or parts.lacks_records or parts.lacks_samples or not announced:
                return True
            if parts.records >= self._acknowledged + ACKNOWLEDGE_EVERY:
                return True
        streaming = self._open and now_s - self._heard_at_s < 2 * STATUS_EVERY_S
        every_s = STREAMING_STATUS_EVERY_S if streaming else STATUS_EVERY_S
        return now_s - self._checked_at_s >= every_s

    def _parts(self, number: int) -> Parts | None:
        if not (number in self._settled or number in self._committed or number in self._open):
            earlier = self._set_aside if self.client.status.boot == self._boot else {}
            self._open[number] = earlier.pop(number) if number in earlier else Parts(number)
        return self._open.get(number)

    def _take(self, events: list[Message]) -> None:
        for message in events:
            number = message[2].get("run")
            if type(number) is not int:
                continue
            if number == 0:
                block = unpack_samples(message[2])
                self.level = int(block[-1]) if block is not None and len(block) else self.level
                continue
            room = number in self._open or len(self._open) < MAX_OPEN_RUNS
            if room and (parts := self._parts(number)):
                parts.take(message)
                self._heard_at_s = self.client.line.now_s()

    def _repair(self, parts: Parts) -> None:
        for _ in range(FETCHES_PER_POLL):
            if not (parts.lacks_records or parts.lacks_samples):
                break
            place = {"record": parts.records} if parts.lacks_records else {"sample": parts.covered}
            try:
                self.client.request("fetch", run=parts.number, count=BLOCKS_PER_FETCH, **place)
            except RefusedError:
                return  # the next run has taken its place in RAM; it is read from flash instead
            self._take(self.client.events())
        if parts.complete:
            self._finish(parts)

    def _read_stored(self, held: int | None, gone: list[int]) -> None:
        stored = self.client.stored_runs()
        for number in gone:
            if number not in stored and number in self._open:  # the board lost it in a reset
                self._finish(self._open[number], final=False)
        for number in stored:
            if number != held and (parts := self._parts(number)):
                self._read_files(parts)

    def _read_files(self, parts: Parts) -> None:
        table = self.client.read_file(parts.number, "table")
        if table.startswith(messages.FILE_MAGIC):
            trace = self.client.read_file(parts.number, "trace")
            for data in (table, trace):
                for message in MessageReader().take(data):
                    parts.take(message)
        whole = parts.begin and parts.end and not parts.malformed
        if not whole:
            self.unreadable.append(parts.number)
            self.notes.append(
                Text(
                    "The board's run {number} is damaged, or in a later format than this elute "
                    "reads. It stays on the board; `elute sync --discard` removes it.",
                    number=parts.number,
                )
            )
        self._finish(parts, final=bool(whole))
        self._settled.add(parts.number)

    def _finish(self, parts: Parts, final: bool = True) -> None:
        """`final`: the board has no more of it, and may forget it."""
        if parts.begin and (self._keep or parts.begin.job in self._jobs):
            key = key_of(parts)
            if key not in self._returned:
                run = build_run(parts, self.client.status.boot, self.client.booted_at(), final)
                self._finished.append(self._keep(run, key) if self._keep else run)
            if final:
                self._returned.add(key)
                self._to_commit.add(parts.number)
        if final:
            self._settled.add(parts.number)
        del self._open[parts.number]

    def _commit(self) -> None:
        for number in sorted(self._to_commit):
            if self.client.status.state == "running":
                return
            try:
                self.client.request("commit", run=number)
            except RefusedError as refusal:
                if refusal.reason != "busy":
                    raise
                return
            self._take(self.client.events())
            self._to_commit.remove(number)
            self._settled.remove(number)
            self._committed.add(number)

    def feed(
        self,
        counts: Counts,
        method: Method | None = None,
        unit: str = "V",
        gaps: tuple[tuple[int, int], ...] = (),
    ) -> Run:
        """Have the board integrate these samples in place of an ADC's. It needs no ADC."""
        scale = CountScale(unit=unit, unit_per_count=counts.unit_per_count, offset=counts.offset)
        job = make_job(self.client.device, method, sample="Fed samples", scale=scale, fed=counts)
        crc = self.client.arm(job)
        self._jobs.add(crc)
        self.start()
        number, size = self.client.status.run, len(counts.values)
        cuts = {*range(0, size, messages.MAX_BLOCK_SAMPLES), size}
        edges = sorted(cuts | {edge for at, n in gaps for edge in (at, at + n) if edge < size})
        for first, end in pairwise(edges):
            data = samples.encode(array("i", counts.values[first:end].tolist()), end - first)
            bridged = any(at <= first < at + n for at, n in gaps)
            self.client.request("feed", run=number, first=first, data=data, bridged=bridged)
            self._take(self.client.events())
        self.stop()
        while (run := self.next_run()).details["board"]["job"] != crc:
            pass
        return run

    def monitor(self, seconds: float) -> int:
        """Have the board send its samples between runs. Returns the first one's number."""
        count = round(seconds * self.client.device.rate_mhz / 1e3)
        first = self.client.request("monitor", samples=min(count, 1 << 20)).get("first")
        return first if isinstance(first, int) else 0

    def check_signal(self, seconds: float = 3.0) -> SignalCheck:
        """It leaves an armed board armed. A board that is recording refuses."""
        client = self.client
        client.refresh()
        self._wait_until_ready()
        if client.status.state == "running" or not client.status.ready:
            raise RefusedError(
                "busy" if client.status.ready else client.status.fault or "no signal"
            )
        wanted = max(round(seconds * 1e9 / client.status.period_ns), 8)
        first = client.request("monitor", samples=wanted).get("first", 0)
        give_up_ms = client.status.uptime_ms + 2e-6 * wanted * client.status.period_ns + 2000
        got: dict[int, int] = {}
        while len(got) < wanted and client.refresh().uptime_ms < give_up_ms:
            for message in client.events(wait=True):
                if message[2].get("run") != 0:
                    self._take([message])
                elif message[1] >= first and (block := unpack_samples(message[2])) is not None:
                    got.update(enumerate(block.tolist(), message[1]))
        if len(got) < 4:
            raise RefusedError(client.status.fault or "busy")
        numbers, counts = np.array(list(got)), np.array(list(got.values()), np.int32)
        return measure(numbers, counts, client.status.period_ns, client.device)
