"""Run control: idle, armed, running, finished."""

import gc
import os
import sys
from binascii import hexlify
from time import ticks_diff, ticks_ms, ticks_us  # type: ignore[attr-defined]

import machine

from elute_fw import COLLECT_EVERY_BYTES, COLLECT_IN_A_RUN_BYTES, VERSION, integrator
from elute_fw.clock import Clock
from elute_fw.job import Job
from elute_fw.link import Link
from elute_fw.panel import Panel
from elute_fw.recording import Recording
from elute_fw.run import BoardRun
from elute_fw.sampler import Sampler
from elute_fw.storage import Storage
from elute_wire import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

PASS_MS = 50
SLOW_PASS_MS = 250  # in a slow run, whose samples are taken a few at a time
FAST_PASS_MS = 160  # in a fast run: long enough that most blocks are full, since each one costs
SLOW_BELOW_HZ = 300
LONGEST_DRAIN_MS = 200
HOLD_TO_STOP_MS = 1500
SAME_START_MS = 5000  # a second closure this soon is the same injection
MOST_PEAKS_FLASH_BYTES = 110_000  # the files of a run with 1,000 peaks
DEFAULT_JOB = b"\xa0"  # one run until stopped, integrated automatically


class Board:
    def __init__(
        self,
        config: "dict[str, Any]",
        complaint: "str | None",
        panel: Panel,
        link: Link,
        feed_watchdog: "Callable[[], None]",
    ) -> None:
        self.state = "idle"
        self.clock = Clock()
        self.storage = Storage(feed_watchdog)
        self.boot = "%d-%s" % (self.storage.next_number(), hexlify(os.urandom(4)).decode())
        self.sampler = Sampler(config)
        self.complaint = complaint  # what is wrong with the config file
        self.job: "Job | None" = None  # the job in force
        self.number = 0  # of the run that is armed or in progress, else of the last
        self.run: "BoardRun | None" = None  # the run in `recording`, until the host commits it
        self.verdict: "str | None" = None
        self.trouble: "str | None" = None  # why the board is not armed for its job
        self.missed_starts = 0
        self.tester: "Any" = None  # during a self-test
        self.monitored = self.monitor_until = 0
        self._config = config
        self._panel = panel
        self._link = link
        self._feed_watchdog = feed_watchdog
        self._start: "tuple[str, int] | None" = None  # by what, and when, until it can be obeyed
        self._done = self._slow = False
        self._started_at = ticks_ms()
        self._pressed_at: "int | None" = None
        self._replan_at = 0
        self.recording = Recording()
        self._size_recording()
        self.rearm()

    def _size_recording(self) -> None:
        adc = self.sampler.adc
        trial = integrator.Integrator({}, int(1e9 / adc.rate_hz), adc.limits, print)
        self.recording.fill_heap_beside(trial)

    def describe(self) -> "dict[str, Any]":
        adc = self.sampler.adc
        return {
            "id": hexlify(machine.unique_id()).decode(),
            "protocol": messages.VERSION,
            "firmware": VERSION,
            "integrator": integrator.VERSION,
            "engine": self._config["engine"],
            "adc": adc.name,
            "rate_mhz": round(adc.rate_hz * 1000),
            "rates_mhz": [round(rate * 1000) for rate in adc.rates],
            "bandwidth_mhz": round(adc.bandwidth_hz * 1000),
            "fv_per_count": round(adc.volts_per_count * 1e15),
            "range_uv": round(adc.range_v * 1e6),
            "output_uv": round(self._config["range_v"] * 1e6),
            "lowest": adc.limits[0],
            "highest": adc.limits[1],
        }

    def fault(self) -> "str | None":
        if self.job and self.job.fed:
            return self.trouble
        return "bad-config" if self.complaint else self.trouble or self.sampler.fault

    def step(self) -> int:
        """One pass of the main loop. Returns how many ms may go by before the next."""
        self._feed_watchdog()
        self.clock.keep_up()
        if self.tester:
            if self.tester.watch():
                return PASS_MS
            self.end_test()
        self._watch_inputs()
        self._drain()
        if self._start and self.sampler.ready:
            self._drain()  # the first may have stopped short, just after a save
            self._begin(*self._start)
        elif self._start and self.sampler.fault:
            self._start = None
            self.missed_starts += 1
        self._show()
        if not self._sampling():
            return PASS_MS
        return SLOW_PASS_MS if self._slow else FAST_PASS_MS

    def begin_test(self) -> None:
        """The self-test's code is on the heap only for as long as `tester` holds it."""
        if not self.tester:
            name = "elute_fw.selftest"
            tester = __import__(name, None, None, ["SelfTester"]).SelfTester
            del sys.modules[name]
            delattr(sys.modules["elute_fw"], "selftest")
            self.tester = tester(self._config, self._panel, self._feed_watchdog)
            self.sampler.stop()

    def end_test(self) -> None:
        tester, self.tester = self.tester, None
        if tester:
            if self.state == "armed":
                self.missed_starts += tester.starts
            self.sampler.restart()

    def _show(self) -> None:
        look = "fault" if self.fault() else "done" if self._done else self.state
        self._panel.show("idle" if look == "finished" else look, self.verdict)

    def _watch_inputs(self) -> None:
        contact, button = self._panel.start, self._panel.button
        contact.blind = False
        if contact.take():
            self._on_contact(contact.closed_at_us)
        if button.take():
            self._on_button(button.closed_at_us)
        if self._pressed_at is None:
            return
        if not button.closed():
            self._pressed_at = None
        elif ticks_diff(ticks_ms(), self._pressed_at) >= HOLD_TO_STOP_MS:
            self.end_run("button")

    def _on_contact(self, at_us: int) -> None:
        if self.state != "running":
            self.start("contact", at_us)
        elif self.run and ticks_diff(ticks_ms(), self._started_at) > SAME_START_MS:
            self.run.extra_starts += 1

    def _on_button(self, at_us: int) -> None:
        if self.state == "running":
            self._pressed_at = ticks_ms()
            return
        if self.job is None and not self.fault():
            self.arm(Job(DEFAULT_JOB))
        self.start("button", at_us)

    def start(self, by: str, at_us: int) -> None:
        self.end_test()
        if self.state != "armed" or not self.job:
            self.missed_starts += 1
            self.verdict = None  # the lights must not seem to speak of this injection
            self._done = False
        elif not self.job.fed:
            self._start = self._start or (by, at_us)
            self.verdict = None
            self._done = False
        elif by == "host":
            self._begin(by, at_us)

    def _drain(self) -> None:
        sampler = self.sampler
        began = ticks_ms()
        while True:
            n = sampler.read()
            if not n:
                break
            if self._sampling():
                self.take(sampler.block, n, sampler.bridged)
            elif self.monitored < self.monitor_until:
                self._link.send_samples(0, self.monitored, 1, sampler.block, n)
                self.monitored += n
            if ticks_diff(ticks_ms(), began) > LONGEST_DRAIN_MS:
                return  # the watchdog and the host get their turn, however far behind this is
        if self._sampling():
            self._mind_run()

    def _mind_run(self) -> None:
        run = self.run
        if self.sampler.fault:
            self.end_run(self.sampler.fault)
        elif run and self._replan_at <= self.recording.samples:
            # By now the period is known far better than it was at the start.
            self._replan_at = run.length * 2
            run.plan_length(self.sampler.timing()[0])

    def _sampling(self) -> bool:
        return self.state == "running" and self.run is not None and not self.run.job.fed

    def take(self, block: "array[int]", n: int, bridged: bool) -> None:
        reason = self.run and self.run.take(block, n, bridged)
        if reason:
            self.end_run(reason)

    def refusal(self, job: Job) -> "str | None":
        """Why the board cannot be armed for that job."""
        if self.complaint and not job.fed:
            return "bad-config"
        unsaved = self.run and self.run.number not in self.storage.runs
        # A trace's frames take under twice the RAM that held it.
        needed_bytes = max(2 * self.recording.size, MOST_PEAKS_FLASH_BYTES)
        if unsaved or self.storage.free_bytes() < needed_bytes:
            return "flash-full"
        # Settings keep their meaning, so a job made for an earlier integrator still runs.
        scale = self.describe()["fv_per_count"]
        if job.made_for not in [None] + [[scale, n + 1] for n in range(integrator.VERSION)]:
            return "stale-job"
        return None

    def arm(self, job: Job) -> None:
        self.end_test()
        if job is not self.job and not job.stored:
            self._done, self.verdict = False, None
        self.job, self._start = job, None
        self.trouble = self.refusal(job)
        if not (self.trouble or job.fed or self._use_rate(job.rate_mhz / 1000)):
            self.trouble = "memory"
        if self.trouble:
            self.disarm()
            return
        self.number = self.storage.next_number()
        self._slow = not job.fed and self.sampler.adc.rate_hz < SLOW_BELOW_HZ
        self.state = "armed"

    def _use_rate(self, rate_hz: float) -> bool:
        """A faster rate needs a longer ring, which is taken from the recording's share."""
        sampler, config = self.sampler, self._config
        if sampler.adc.rate_for(config, rate_hz or config["rate_hz"]) == sampler.adc.rate_hz:
            return True
        self.run = None  # it is in flash, or the board would not be arming
        for wanted_hz in (rate_hz, 0):
            try:
                self.recording.resize(0)
                gc.collect()
                sampler.set_rate(wanted_hz)
                self._size_recording()
                return wanted_hz == rate_hz
            except MemoryError:
                pass
        raise MemoryError

    def disarm(self) -> None:
        self._start = None
        self.state = "finished" if self._done or self.run else "idle"

    def rearm(self) -> None:
        """Go on with the series, else with the stored job, else with nothing."""
        job = self.job
        if job is None or job.finished():
            self.job = self.trouble = None
            self.disarm()
            data = self.storage.job()
            if data is None:
                return
            try:
                job = Job(data, stored=True)
            except (ValueError, TypeError, KeyError, AttributeError):
                self.trouble = "stale-job"
                return
        self.arm(job)

    def _begin(self, by: str, at_us: int) -> None:
        job, self._start = self.job, None
        assert job
        uptime_ms = self.clock.uptime_ms() - ticks_diff(ticks_us(), at_us) // 1000
        boot_time_ms = self.clock.boot_time_ms
        lowest, highest = self.sampler.adc.limits
        header = {
            "device": self.describe(),
            "boot": self.boot,
            "job": job.crc,
            "stored": job.stored,
            "index": job.done,
            "count": job.count,
            "length_ms": job.length_ms,
            "by": by,
            "late": by == "contact" and self._panel.start.late,
            "uptime_ms": uptime_ms,
            "time_ms": None if boot_time_ms is None else boot_time_ms + uptime_ms,
            "fed": bool(job.fed),
            "period_ns": self.sampler.period_ns,
            "lowest": lowest,
            "highest": highest,
        }
        if job.fed:
            header.update(job.fed)
        else:
            self.sampler.begin(at_us)
        self._started_at = ticks_ms()
        self.run, self.monitor_until = None, 0
        self.run = self._new_run(job, header)
        self._replan_at = self.run.length // 2
        self.trouble = None
        self.state = "running"
        gc.threshold(COLLECT_IN_A_RUN_BYTES)  # type: ignore[attr-defined]

    def _new_run(self, job: Job, header: "dict[str, Any]") -> BoardRun:
        while True:
            try:
                return BoardRun(self.number, job, header, self.recording, self._link)
            except Exception as error:
                # The heap may have broken up since the recording took its share.
                if not (isinstance(error, MemoryError) and self.recording.give_back()):
                    self.missed_starts += 1
                    self.number = self.storage.next_number()  # the host may have seen this one
                    self.trouble = "memory"  # it stays armed, and tries again at the next start
                    raise

    def end_run(self, reason: str) -> None:
        run = self.run
        if self.state != "running" or run is None:
            return
        self.state = "finished"
        self._pressed_at = None
        run.job.done += 1
        gc.threshold(COLLECT_EVERY_BYTES)  # type: ignore[attr-defined]
        self._feed_watchdog()
        run.end(reason, (run.period_ns, 0, 0) if run.job.fed else self.sampler.timing())
        self._panel.start.blind = True
        if self.storage.save(run.number, "table", run.table_frames()):
            self.storage.save(run.number, "trace", run.trace_frames())
            self._done, self.verdict = True, run.verdict
        self.rearm()
        if not self._done:
            self.trouble = "flash-full"

    def commit(self, number: int) -> None:
        """The host has the run safe, so the board may forget it."""
        self._panel.start.blind = True
        self.storage.remove(number)
        if self.run and self.run.number == number:
            self.run = None
            self.recording.clear()  # it may have taken the spare heap
        if self.trouble == "flash-full":
            self.rearm()
