"""The host's commands. Each is safe to repeat; protocol/README.md says what they mean."""

from array import array
from binascii import crc32
from time import ticks_us  # type: ignore[attr-defined]

import machine

from elute_fw.board import Board
from elute_fw.integrator.settings import Settings
from elute_fw.job import Job, whole
from elute_fw.link import Link
from elute_fw.run import BoardRun
from elute_fw.storage import PARTS
from elute_wire import messages, samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Body = dict[str, Any]

MAX_LISTED = 100
MAX_FETCHED = 8


class Refused(Exception):
    """Its argument is the reply's error."""


class Commands:
    def __init__(self, board: Board, link: Link) -> None:
        self.leaving = False
        self._board = board
        self._link = link
        self._upload = bytearray()
        self._accepted: "int | None" = None  # the CRC of the upload, once it has been armed
        self._handlers = {
            messages.HELLO: self._hello,
            messages.STATUS: self._status,
            messages.PUT: self._put,
            messages.ARM: self._arm,
            messages.START: self._start,
            messages.STOP: self._stop,
            messages.FETCH: self._fetch,
            messages.LIST: self._list,
            messages.READ: self._read,
            messages.COMMIT: self._commit,
            messages.MONITOR: self._monitor,
            messages.FEED: self._feed,
            messages.FORGET: self._forget,
            messages.REPL: self._repl,
            messages.SELFTEST: self._selftest,
        }

    def serve(self) -> bool:
        """Answer one command, if one has come."""
        message = self._link.receive()
        if self._link.interrupted:
            self._link.interrupted = False
            self.leaving = not self._busy()
        if not isinstance(message, list) or len(message) < 3:
            return False
        kind, number, body = message[:3]
        if type(kind) is not int or type(number) is not int or kind >= messages.REPLY:
            return False  # an echo of the board's own messages gets no answer
        try:
            if kind not in self._handlers:
                raise Refused("unknown-command")
            reply = self._handlers[kind](body)
        except Refused as refusal:
            reply = {"error": refusal.args[0]}
        except (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError):
            reply = {"error": "bad-request"}
        except MemoryError:
            reply = {"error": "memory"}
        except OSError:
            reply = {"error": "flash-error"}
        self._link.send(messages.REPLY, number, reply)
        return True

    def _busy(self) -> bool:
        """Whether a run exists nowhere but in RAM."""
        run = self._board.run
        return run is not None and run.number not in self._board.storage.runs

    def _not_running(self) -> None:
        if self._board.state == "running":
            raise Refused("busy")

    def _run(self, body: "Body") -> BoardRun:
        run = self._board.run
        if run is None or run.number != whole(body["run"]):
            raise Refused("no-such-run")
        return run

    def _hello(self, body: "Body") -> "Body":
        board = self._board
        if body.get("time_ms") is not None:
            board.clock.set(whole(body["time_ms"], 0, 1 << 48))
        reply = self._status(body)
        reply["device"] = board.describe()
        reply["watchdog"] = machine.reset_cause() == machine.WDT_RESET
        reply["complaint"] = board.complaint and board.complaint[:200]
        return reply

    def _status(self, body: "Body") -> "Body":
        board = self._board
        job, run, recording = board.job, board.run, board.recording
        if run and body.get("run") == run.number:
            recording.table.acknowledged = whole(body.get("records", 0))
        status = {
            "state": board.state,
            "run": board.number,
            "boot": board.boot,
            "uptime_ms": board.clock.uptime_ms(),
            "ready": bool(board.sampler.ready),
            "period_ns": board.sampler.period_ns,
            "jittery": board.sampler.jittery,
            "fault": board.fault(),
            "verdict": board.verdict,
            "stored_runs": len(board.storage.runs),
            "missed_starts": board.missed_starts,
            "job": job and {"crc": job.crc, "stored": job.stored, "done": job.done},
            "held": run
            and {"run": run.number, "records": recording.records, "samples": recording.samples},
        }
        return {"status": status}

    def _put(self, body: "Body") -> "Body":
        self._not_running()
        offset, data = whole(body["offset"], 0, len(self._upload)), body["data"]
        if not isinstance(data, bytes) or offset + len(data) > messages.MAX_JOB_BYTES:
            raise Refused("bad-request")
        if offset < len(self._upload):
            self._upload = self._upload[:offset]
        self._upload.extend(data)
        self._accepted = None
        return {}

    def _arm(self, body: "Body") -> "Body":
        board, crc = self._board, whole(body["crc"])
        if crc == self._accepted:
            return self._status(body)
        self._not_running()
        data, self._upload = bytes(self._upload), bytearray()
        if crc != crc32(data):
            raise Refused("bad-job")
        job = Job(data, body.get("store") is True)
        # Settings that the integrator refuses are better found now than at the injection.
        Settings(job.field("settings") or {}, board.sampler.period_ns)
        refusal = board.refusal(job) or (None if job.fed or job.stored else board.sampler.fault)
        if refusal:
            raise Refused(refusal)
        if job.stored and not board.storage.store_job(data):
            raise Refused("flash-full")
        board.verdict = None
        board.arm(job)
        if board.trouble and not job.stored:
            refusal, board.job = board.trouble, None
            board.rearm()
            raise Refused(refusal)
        self._accepted = crc
        return self._status(body)

    def _start(self, body: "Body") -> "Body":
        board = self._board
        if whole(body["run"]) == board.number and board.state == "armed":
            board.start("host", ticks_us())
        return self._status(body)

    def _stop(self, body: "Body") -> "Body":
        board = self._board
        if whole(body["run"]) == board.number:
            if board.job and not board.job.stored:
                board.job = None
                if board.state != "running":
                    board.rearm()
            board.end_run("host")
        return self._status(body)

    def _fetch(self, body: "Body") -> "Body":
        run, recording = self._run(body), self._board.recording
        count = whole(body.get("count", 1), 1, MAX_FETCHED)
        if "record" in body:
            first = whole(body["record"])
            for index in range(first, min(first + count, recording.records)):
                self._link.send(messages.RECORD, index, run.record_body(index))
            return {}
        first = whole(body["sample"])
        while count and first < recording.samples:
            first, step, n = recording.read(first)
            self._link.send_samples(run.number, first, step, recording.block, n)
            first += step * n
            count -= 1
        return {}

    def _list(self, body: "Body") -> "Body":
        after = whole(body.get("after", 0))
        return {"runs": [run for run in self._board.storage.runs if run > after][:MAX_LISTED]}

    def _read(self, body: "Body") -> "Body":
        storage, number = self._board.storage, whole(body["run"])
        if body["part"] not in PARTS:
            raise Refused("bad-request")
        if number not in storage.runs:
            raise Refused("no-such-run")
        return {"data": storage.read(number, body["part"], whole(body["offset"], 0, 1 << 24))}

    def _commit(self, body: "Body") -> "Body":
        self._not_running()  # erasing flash would cost the run its samples
        self._board.commit(whole(body["run"]))
        return self._status(body)

    def _monitor(self, body: "Body") -> "Body":
        board = self._board
        count = whole(body["samples"], 0, 1 << 20)
        board.monitored &= (1 << 29) - 1  # it stays a small int
        board.monitor_until = board.monitored + count
        return {"first": board.monitored}

    def _feed(self, body: "Body") -> "Body":
        run, recording = self._run(body), self._board.recording
        if not run.job.fed or not isinstance(body["data"], bytes):
            raise Refused("bad-request")
        if whole(body["first"]) == recording.samples and not run.ended:
            block = array("i", bytes(4 * messages.MAX_BLOCK_SAMPLES))
            n = samples.decode(body["data"], block)
            if n:
                self._board.take(block, n, body.get("bridged") is True)
        return {"next": recording.samples}

    def _forget(self, body: "Body") -> "Body":
        board = self._board
        self._not_running()
        board.storage.forget_job()
        if board.job is None or board.job.stored:
            board.job = None
            board.rearm()
        return self._status(body)

    def _selftest(self, body: "Body") -> "Body":
        self._not_running()
        if body["step"] == "end":
            self._board.end_test()
            return {}
        if body["step"] not in ("panel", "wires", "convert"):
            raise Refused("bad-request")
        self._board.begin_test()
        return self._board.tester.answer(body)

    def _repl(self, body: "Body") -> "Body":
        if self._busy():
            raise Refused("busy")
        self.leaving = True
        return {}
