"""An emulated unit on a bench: its power, cable and start contact, and the detector's signal."""

import dataclasses
import hashlib
import json
import shutil
import tempfile
import weakref
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

import elute_fw.config
from elute.core.errors import DeviceError, InputError
from elute.core.model import Trace
from elute.language import Text
from elute_hil.emulator.cable import Cable
from elute_hil.emulator.clock import SharedClock
from elute_hil.emulator.engines import Engine, command_for, default_engine
from elute_hil.emulator.faults import usual_faults
from elute_hil.emulator.source import SignalSource

_BOUNCE_S = 0.0004
_ADS1256_BIAS_V = 5 * 10 / (68 + 10)  # R8 and R9 of docs/building.md


class Emulator:
    """The board runs only while the host waits to read from `url`, or in `advance`.

    `entry`, `chip` and `pins` are for a board that runs other firmware with another chip, and
    `beside` puts it on another board's clock. The chip engine boots `uf2`, if given, as it is.
    With `littlefs`, the cpython engine keeps its files in `littlefs_image`, and not in `flash`.
    """

    def __init__(
        self,
        engine: str | None = None,
        signal: Trace | None = None,
        config: Mapping[str, Any] | None = None,
        flash: Path | None = None,
        seed: int = 0,
        speed: float | None = None,
        faults: Mapping[str, Any] | None = None,
        entry: Path | None = None,
        chip: str | None = None,
        pins: Mapping[str, int] | None = None,
        beside: "Emulator | None" = None,
        uf2: Path | None = None,
        littlefs: bool = False,
    ) -> None:
        self.engine = engine or default_engine()
        self._command = command_for(self.engine)
        self._signal = signal
        self.faults = usual_faults(self.engine).changed(faults or {}, self.engine)
        self.boots = self.flash_ops = self.watchdog_resets = 0
        self.renamed: list[tuple[float, str]] = []  # when, and to what; only with `littlefs`
        self.cycles = 0  # that the chip engine's processor has been awake for, since its boot
        self.exited = False
        self.crash: str | None = None
        self._scratch = Path(tempfile.mkdtemp(prefix="elute-emulator-"))
        self._running: list[Engine] = []  # none while the power is off
        self._clean_up = weakref.finalize(self, _clean_up, self._running, self._scratch)
        self.flash = Path(flash or self._scratch / "flash").resolve()
        self.flash.mkdir(parents=True, exist_ok=True)
        self.config = _configure(self.flash / "config.json", config, self.engine)
        adc = self.config["adc"]
        self._setup = {
            "entry": str(entry or Path(elute_fw.__path__[0], "main.py")),
            "chip": chip or f"elute_hil.chips.{adc}:{adc.capitalize()}Model",
            "pins": dict(pins or elute_fw.config.used_pins(self.config)),
            "seed": seed,
            "unique_id": list(hashlib.sha256(f"{seed} {chip}".encode()).digest()[:8]),
            "flash": self.flash.as_posix(),
            "scratch": self._scratch.as_posix(),
            "bias_v": _ADS1256_BIAS_V if elute_fw.config.is_buffered(self.config) else 0.0,
        } | {key: self.config[key] for key in ("divider", "floating", "i2c_address")}
        if self.engine == "chip":
            self._setup |= {"uf2": uf2 and str(uf2), "image": "" if uf2 else _micropython_image()}
        self.littlefs_image = self._scratch / "littlefs.bin"
        if littlefs:
            self._setup |= self._make_littlefs()
        self._source = SignalSource(self._scratch, float(signal.signal[0]) if signal else 0.0)
        self._inputs: dict[int, int | None] = {}
        self._changes: dict[int, deque[tuple[float, int]]] = defaultdict(
            lambda: deque(maxlen=10_000)
        )
        self._driven: tuple[Emulator, int, int] | None = None
        self._clock: SharedClock = beside._clock if beside else SharedClock(speed)
        self._cable = Cable(lambda: self._clock.step(reader=self))
        self.url = self._cable.url
        self._clock.boards.insert(0, self)
        self._orders: dict[str, Any] = {}
        self._rest_switches()
        try:
            self.power_on()
        except BaseException:
            self.close()
            raise

    def _make_littlefs(self) -> dict[str, str]:
        import littlefs

        from elute.device.flash import uf2

        if self.engine != "cpython":
            raise ValueError("littlefs=True is for the cpython engine; the chip has its own")
        files = {"config.json": (self.flash / "config.json").read_bytes()}
        blocks = self.faults.flash_bytes // uf2.FILES_BLOCK
        self.littlefs_image.write_bytes(uf2.make_file_system(files, blocks))
        packages = Path(littlefs.__path__[0]).parent
        return {"littlefs": str(self.littlefs_image), "packages": str(packages)}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._clock.lock:
            if self in self._clock.boards:
                self._clock.boards.remove(self)
            self.power_off()
            self._clean_up()

    # Time

    @property
    def time_s(self) -> float:
        return self._clock.now_ns / 1e9

    @property
    def speed(self) -> float | None:
        """At most so many times real time; None is as fast as it goes."""
        return self._clock.speed

    @speed.setter
    def speed(self, speed: float | None) -> None:
        self._clock.speed = speed

    def advance(self, seconds: float) -> None:
        end_ns = self._clock.now_ns + round(seconds * 1e9)
        while self._clock.now_ns < end_ns:
            self._clock.step(end_ns)

    def run_until(self, condition: Callable[[], object], limit_s: float) -> bool:
        """The condition is looked at ten times in each second of the board's."""
        end_s = self.time_s + limit_s
        while not condition() and self.time_s < end_s:
            self.advance(0.1)
        return bool(condition())

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        with self._clock.lock:  # another thread may be moving the clock on
            self._clock.at(self._clock.now_ns + round(seconds * 1e9), action)

    # The instrument and the operator

    @property
    def signal(self) -> Trace | None:
        """What the next injection plays. Unless one is playing, the input rests at its start."""
        return self._signal

    @signal.setter
    def signal(self, trace: Trace | None) -> None:
        self._signal = trace
        if trace and self._source.end_ns <= self._clock.now_ns:
            self.set_level(float(trace.signal[0]))

    def play(self, after_s: float = 0.0) -> None:
        """Inject: the signal plays from its time zero, and then holds its last value."""
        if trace := self.signal:
            self.after(after_s, lambda: self._source.play(trace, self._clock.now_ns))

    def set_level(self, volts: float) -> None:
        self.after(0, lambda: self._source.hold(volts, self._clock.now_ns))

    def close_contact(self, after_s: float = 0.0, for_s: float = 0.1, bounces: int = 0) -> None:
        with self._clock.lock:  # so that the signal and the contact start at one moment
            self.play(after_s)
            for bounce in range(bounces):
                self._pulse("start", after_s + 2 * bounce * _BOUNCE_S, _BOUNCE_S)
            self._pulse("start", after_s + 2 * bounces * _BOUNCE_S, for_s)

    def press_button(self, after_s: float = 0.0, for_s: float = 0.1, play: bool = True) -> None:
        with self._clock.lock:
            if play:
                self.play(after_s)
            self._pulse("button", after_s, for_s)

    def pin(self, pin: str | int) -> int:
        changes = self._changes[self._number(pin)]
        return changes[-1][1] if changes else 0

    def pin_changes(self, pin: str | int) -> list[tuple[float, int]]:
        return list(self._changes[self._number(pin)])

    def drive(self, unit: "Emulator", contact_pin: int, closed_level: int = 1) -> None:
        """Wire this board's DAC to the unit's input, and one of its pins to the start contact."""
        self._driven = unit, contact_pin, closed_level

    # Trouble

    def set_faults(self, **faults: Any) -> None:
        """See `Faults`. Here `cut_at_flash_op` counts from now."""
        with self._clock.lock:
            if faults.get("cut_at_flash_op"):
                faults["cut_at_flash_op"] += self.flash_ops
            self.faults = self.faults.changed(faults, self.engine)
            self._orders["faults"] = dataclasses.asdict(self.faults)
            if "mistake" in faults:
                self._rest_switches()

    def stall(self, seconds: float) -> None:
        self.after(0, lambda: self._orders.update(stall_ns=round(seconds * 1e9)))

    def unplug(self) -> None:
        """The board keeps its power. To it this is a USB suspend, and DTR stays as it was."""
        with self._clock.lock:
            self._cable.plugged = False
            self._cable.drop()

    def plug(self) -> None:
        with self._clock.lock:
            if not self._cable.plugged:
                self._orders["bus_reset"] = True
            self._cable.plugged = True

    def suspend(self) -> None:
        """The computer goes to sleep, with the port open."""
        self._cable.asleep = True

    def resume(self) -> None:
        self._cable.asleep = False

    @property
    def powered(self) -> bool:
        return bool(self._running)

    def power_off(self) -> None:
        with self._clock.lock:
            if self.engine == "chip" and self.powered:
                self._ask("save")
            self._halt()

    def power_on(self) -> None:
        with self._clock.lock:
            if not self.powered:
                self._boot(after_watchdog=False)

    def heap_free(self) -> int:
        """Bytes, after a collection. Only the micropython engine has a heap to measure."""
        return int(self._ask("heap"))

    # The engine

    def run_to(self, until_ns: int, eager: bool) -> int:
        while self.powered and self._board_ns < until_ns:
            unread = len(self._cable.to_host)
            self._trade(until_ns, eager)
            if eager and len(self._cable.to_host) != unread:
                return self._board_ns
        return until_ns

    def _boot(self, after_watchdog: bool) -> None:
        self.boots += 1
        self.exited, self.flash_ops = False, 0
        self._orders = {"inputs": list(self._inputs.items())}
        self._playing = self._source.path
        self._running.append(Engine(self._command, self._scratch))
        now = {
            "now_ns": self._clock.now_ns,
            "boot": self.boots,
            "after_watchdog": after_watchdog,
            "faults": dataclasses.asdict(self.faults),
            "signal": self._playing.as_posix(),
        }
        self._cable.live = True
        self._take(*self._running[0].trade(self._setup | now))

    def _halt(self) -> None:
        while self._running:
            self._running.pop().close()
        self._cable.live = False
        self._cable.drop()
        self.faults = dataclasses.replace(self.faults, cut_at_flash_op=None)
        for changes in self._changes.values():
            if changes and changes[-1][1]:
                changes.append((self.time_s, 0))

    def _ask(self, question: str) -> Any:
        with self._clock.lock:
            self._orders[question] = True
            return self._trade(self._board_ns, False).get(question)

    def _trade(self, until_ns: int, eager: bool) -> dict[str, Any]:
        cable = self._cable
        data = b"" if cable.suspended else bytes(cable.to_board[: self._room])
        del cable.to_board[: len(data)]
        reading = cable.holder and not (self.faults.usb_stalled or cable.suspended)
        order, self._orders = self._orders, {}
        if self._playing != self._source.path:
            self._playing = self._source.path
            order["signal"] = self._playing.as_posix()
        order |= {
            "until_ns": until_ns,
            "eager": eager,
            "open": bool(cable.holder),
            "suspended": cable.suspended,
            "host_room": cable.host_room() if reading else 0,
            "more": bool(cable.to_board) and not cable.suspended,
        }
        try:
            report, output = self._running[0].trade(order, data)
        except DeviceError:
            self._halt()
            raise
        self._take(report, output)
        return report

    def _take(self, report: dict[str, Any], output: bytes) -> None:
        self._board_ns: int = report["now_ns"]
        self._room: int = report.get("room", 0)
        self.flash_ops = report.get("flash_ops", 0)
        self.cycles = report.get("cycles", 0)
        self.exited = report.get("exited", self.exited)
        self.crash = report.get("crash", self.crash)
        if self._cable.holder:
            self._cable.to_host.extend(output)
        for at_ns, pin, level in report.get("pins", ()):
            self._changes[pin].append((at_ns / 1e9, level))
        self.renamed += [(at_ns / 1e9, name) for at_ns, name in report.get("renamed", ())]
        if self._driven:
            self._driven[0]._follow(report, *self._driven[1:])
        if end := report.get("end"):
            self._halt()
            self.watchdog_resets += end == "watchdog"
            if end == "misuse":
                raise DeviceError(
                    Text("An emulated chip refused the firmware: {text}.", text=report["text"])
                )
            if end != "power":  # it starts again once the clock has caught up with it
                self._clock.at(self._board_ns, lambda: self._reboot(end == "watchdog"))

    def _reboot(self, after_watchdog: bool) -> None:
        if not self.powered and self._clean_up.alive:
            self._boot(after_watchdog)

    def _follow(self, report: dict[str, Any], contact_pin: int, closed_level: int) -> None:
        """Take what the player has just put out."""
        if "levels" in report:
            self._source.extend(report["levels"])
        for at_ns, pin, level in report.get("pins", ()):
            if pin == contact_pin:
                self._clock.at(at_ns, partial(self._switch, "start", level == closed_level))

    def _pulse(self, name: str, after_s: float, for_s: float) -> None:
        self.after(after_s, lambda: self._switch(name, True))
        self.after(after_s + for_s, lambda: self._switch(name, False))

    def _rest_switches(self) -> None:
        for name in ("start", "button"):
            if self.faults.mistake == f"{name}-shorted" or self._number(name) in self._inputs:
                self._switch(name, False)

    def _switch(self, name: str, closed: bool) -> None:
        mistake = self.faults.mistake
        broken = mistake == f"{name}-open" or (name == "start" and self.faults.dead_start)
        grounded = (closed and not broken) or mistake == f"{name}-shorted"
        pin, level = self._number(name), 0 if grounded else None
        self._inputs[pin] = level
        self._orders.setdefault("inputs", []).append((pin, level))

    def _number(self, pin: str | int) -> int:
        return int(self.config["pins"].get(pin, pin))


def _micropython_image() -> str:
    from elute.device.flash.picos import PICOS, get_image  # the other engines need none of it

    return str(get_image(PICOS["pico"]))


def _configure(file: Path, given: Mapping[str, Any] | None, engine: str) -> dict[str, Any]:
    """Write the board's config file, which also tells its firmware that it is emulated."""
    try:
        if given is None and file.exists():
            given = json.loads(file.read_bytes())
        settings = {**(given or {}), "engine": engine}
        config = elute_fw.config.check(settings)
    except (ValueError, TypeError) as error:
        raise InputError(f"The emulated board's config cannot work: {error}.") from None
    file.write_text(json.dumps(settings), encoding="utf-8")
    return config


def _clean_up(running: list[Engine], scratch: Path) -> None:
    while running:
        running.pop().close()
    shutil.rmtree(scratch, ignore_errors=True)
