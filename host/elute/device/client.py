"""Commands to a board, each repeated until it is answered."""

import secrets
import time
import zlib
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, Self, TypeVar

from pydantic import ValidationError

from elute.core.errors import DeviceError
from elute.device.awake import StayAwake
from elute.device.bodies import Body, Device, Status
from elute.device.faults import explain_fault
from elute.device.line import LinkLostError, Message, MessageReader, SerialLine, frame
from elute.language import Text
from elute_wire import messages

CTRL_C = 3
RETRY_S = 0.5
HELLO_PATIENCE_S = 5.0
PATIENCE_S = 20.0  # a board that is saving a run to slow flash says nothing meanwhile
MAX_EVENTS = 20_000  # waiting to be taken; what is dropped beyond that is fetched again

B = TypeVar("B", bound=Body)


class RefusedError(DeviceError):
    """The board answered a command with an error."""

    def __init__(self, reason: str) -> None:
        super().__init__(explain_fault(reason))
        self.reason = reason


class Client:
    device: Device
    status: Status
    status_at: datetime  # when the board gave `status`
    restarted_by_watchdog: bool
    complaint: str | None  # what is wrong with the board's config file

    def __init__(self, port: str | SerialLine) -> None:
        self.line = SerialLine(port) if isinstance(port, str) else port
        self.reader = MessageReader()
        self.awake = StayAwake()
        self._events: list[Message] = []
        # Replies left in the port from an earlier connection then match nothing.
        self._number = secrets.randbelow(1 << 29)
        self._connect(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.awake.hold(False)
        self.line.close()

    def reopen(self) -> None:
        """Drop the link, and connect to the same board again."""
        self._connect(self.device.id)

    def _connect(self, device_id: str | None) -> None:
        self.line.open(device_id)
        try:
            # A board that is still starting would take 0x03 for Ctrl-C.
            while CTRL_C in frame(messages.HELLO, self._number + 1, {}):
                self._number = secrets.randbelow(1 << 29)
            reply = self._exchange(messages.HELLO, dict, HELLO_PATIENCE_S)
            self._events = []  # stale, as far as anyone can tell
            device = self._greeted(reply)
            if device_id not in (None, device.id):
                raise LinkLostError(
                    Text(
                        "Another board is on {name} now. Plug {device_id} in again.",
                        name=self.line.name,
                        device_id=device_id,
                    )
                )
            assert reply
            self._note_status(reply)
            self.tell_time()
        except BaseException:
            self.close()
            raise
        self.device = device
        self.restarted_by_watchdog = reply.get("watchdog") is True
        self.complaint = str(reply["complaint"]) if reply.get("complaint") else None

    def _greeted(self, reply: dict[str, Any] | None) -> Device:
        if reply is None:
            raise LinkLostError(
                Text(
                    "The device on {name} does not answer as an elute board.\n"
                    "Check the port with `elute devices`, or install the firmware: `elute flash`.",
                    name=self.line.name,
                )
            )
        described = reply.get("device")
        if isinstance(described, dict) and described.get("protocol") != messages.VERSION:
            raise DeviceError(
                Text(
                    "The board on {name} speaks another version of the protocol. Upgrade elute, or "
                    "the board with `elute flash`.",
                    name=self.line.name,
                )
            )
        return self.checked(Device, described)

    def request(self, command: str, **body: Any) -> dict[str, Any]:
        """The reply to a command such as "stop"."""
        return self._ask(getattr(messages, command.upper()), lambda: body)

    def _ask(self, kind: int, body: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        reply = self._exchange(kind, body, PATIENCE_S)
        if reply is None:
            raise LinkLostError(
                Text(
                    "The board on {name} has stopped answering. Check its cable.",
                    name=self.line.name,
                )
            )
        if "error" in reply:
            raise RefusedError(str(reply["error"])[:40])
        if "status" in reply:
            self._note_status(reply)
        return reply

    def tell_time(self) -> None:
        self._ask(messages.HELLO, lambda: {"time_ms": time.time_ns() // 1_000_000})

    def refresh(self, **received: int) -> Status:
        self.request("status", **received)
        return self.status

    def _note_status(self, reply: dict[str, Any]) -> None:
        self.status = self.checked(Status, reply.get("status"))
        self.status_at = datetime.now().astimezone()

    def stay_awake_while_it_records(self) -> None:
        """A board with a stored method is always armed, so only its runs count."""
        status = self.status
        expected = status.state == "armed" and not (status.job and status.job.stored)
        self.awake.hold(self.device.engine is None and (expected or status.state == "running"))

    def booted_at(self) -> datetime:
        return self.status_at - timedelta(milliseconds=min(self.status.uptime_ms, 1 << 40))

    def checked(self, kind: type[B], value: Any) -> B:
        try:
            return kind.model_validate(value)
        except ValidationError:
            raise RefusedError(f"a malformed {kind.__name__.lower()}") from None

    def _exchange(
        self, kind: int, body: Callable[[], dict[str, Any]], patience_s: float
    ) -> dict[str, Any] | None:
        """`body` is called for each try, so that a time in it is fresh."""
        self._number += 1
        began_s = self.line.now_s()
        retry_at_s = began_s
        while (now_s := self.line.now_s()) - began_s < patience_s:
            if now_s >= retry_at_s:
                self.line.write(frame(kind, self._number, body()))
                retry_at_s = now_s + RETRY_S
            if (reply := self._listen()) is not None:
                return reply
        return None

    def _listen(self) -> dict[str, Any] | None:
        reply = None
        for message in self.reader.take(self.line.read()):
            kind, number, body = message
            if kind == messages.REPLY and number == self._number:
                reply = body
            elif kind in (messages.RECORD, messages.SAMPLES) and len(self._events) < MAX_EVENTS:
                self._events.append(message)
        return reply

    def events(self, wait: bool = False) -> list[Message]:
        """The records and samples that have come since the last call."""
        if wait and not self._events:
            self._listen()
        events, self._events = self._events, []
        return events

    def arm(self, job: bytes, store: bool = False) -> int:
        """Send a job and arm the board for it. Returns the CRC that its runs will carry."""
        self.tell_time()
        for offset in range(0, len(job), messages.MAX_CHUNK_BYTES):
            self.request("put", offset=offset, data=job[offset : offset + messages.MAX_CHUNK_BYTES])
        self.request("arm", crc=zlib.crc32(job), store=store)
        return zlib.crc32(job)

    def stored_runs(self) -> list[int]:
        numbers: list[int] = []
        while len(numbers) < 10_000:
            listed = self.request("list", after=max(numbers, default=0)).get("runs")
            if not isinstance(listed, list) or not listed or {*map(type, listed)} != {int}:
                break
            numbers += listed
        return numbers

    def read_file(self, run: int, part: str) -> bytes:
        data = bytearray()
        while len(data) < 1 << 22:  # more than a Pico's flash
            chunk = self.request("read", run=run, part=part, offset=len(data)).get("data")
            if not isinstance(chunk, bytes):
                raise RefusedError("a malformed file")
            data += chunk
            if len(chunk) < messages.MAX_CHUNK_BYTES:
                break
        return bytes(data)
