"""The world as a chip meets it: the time, the voltage at its input, and what is going wrong."""

import math
import struct

_open = open  # the real one: inside an engine, `open` comes to mean the board's flash
_KNOT = "<qd"  # nanoseconds, volts
_KNOT_BYTES = 16
_MID_SUPPLY_V = 1.65
_ADRIFT_V = 0.7  # where leakage takes inputs that nothing ties down
_GROUND_LOOP_V = 0.02
_OPEN_OHMS = 1e9


class Waveform:
    """Straight lines between the knots in a file, which is read as time goes on and may grow."""

    def __init__(self, path: str) -> None:
        self._file = _open(path, "rb")
        self._chunk = b""
        self._at = 0
        self._before = self._after = self._next() or (0, 0.0)

    def close(self) -> None:
        self._file.close()

    def mean(self, start_ns: int, end_ns: int) -> float:
        """Each call must lie later than the last."""
        area, at = 0.0, start_ns
        while at < end_ns:
            if self._after[0] <= at:
                knot = self._next()
                if knot is None:
                    area += self._after[1] * (end_ns - at)
                    break
                self._before, self._after = self._after, knot
                continue
            (t0, v0), (t1, v1) = self._before, self._after
            to = min(t1, end_ns)
            volts = v0 + (v1 - v0) * ((at + to) // 2 - t0) / (t1 - t0) if t1 > t0 else v1
            area += volts * (to - at)
            at = to
        return area / (end_ns - start_ns)

    def _next(self) -> "tuple | None":
        if self._at == len(self._chunk):
            self._chunk, self._at = self._file.read(16 * _KNOT_BYTES), 0
            if not self._chunk:
                return None
        self._at += _KNOT_BYTES
        return struct.unpack_from(_KNOT, self._chunk, self._at - _KNOT_BYTES)


class Random:
    """Park and Miller's generator. Each interpreter's own would give other numbers."""

    def __init__(self, seed: int) -> None:
        self._state = 1 + (seed * seed * 40_503 + seed * 1_234_567_891 + 987_654_321) % 0x7FFFFFFE

    def uniform(self) -> float:
        self._state = self._state * 48271 % 0x7FFFFFFF
        return self._state / 0x7FFFFFFF

    def gauss(self) -> float:
        return math.sqrt(-2 * math.log(self.uniform())) * math.cos(2 * math.pi * self.uniform())


class Wires:
    """An engine subclasses this to say what time it is, and where the chip's outputs go."""

    now_ns = 0

    def __init__(self, setup: dict) -> None:
        self.divider: float = setup["divider"]
        self.floating: bool = setup["floating"]
        self.bias_v: float = setup.get("bias_v") or (_MID_SUPPLY_V if self.floating else 0.0)
        self.i2c_address: int = setup["i2c_address"]
        self.faults: dict = setup["faults"]
        self.signal = Waveform(setup["signal"])
        self.tolerance = 2 * Random(setup["seed"]).uniform() - 1  # this specimen's, −1 to 1
        self.random = Random(setup["seed"] + 7919 * setup["boot"])

    def input_v(self, start_ns: int, end_ns: int, hum_share: float) -> float:
        """The mean voltage of SIG+ over SIG−, after any divider, with nothing drawing current."""
        faults, mistake = self.faults, self.faults["mistake"]
        volts = self.signal.mean(start_ns, end_ns) * (1 + faults["gain_error"]) + faults["offset_v"]
        if faults["noise_v"]:
            volts += faults["noise_v"] * self.random.gauss()
        hum_v = _GROUND_LOOP_V if mistake == "ground-loop" else faults["hum_v"]
        if hum_v:
            turn = 2e-9 * math.pi * faults["hum_hz"]  # radians a nanosecond
            swing = math.cos(turn * start_ns) - math.cos(turn * end_ns)
            volts += hum_share * hum_v * swing / (turn * (end_ns - start_ns))
        if mistake == "input-open":
            return 0.0
        return (-volts if mistake == "input-swapped" else volts) / self.divider

    def low_side_v(self) -> float:
        """SIG− over the unit's ground."""
        mistake = self.faults["mistake"]
        return _ADRIFT_V if mistake == "jp1-open" else 0.0 if mistake == "no-bias" else self.bias_v

    def leads_ohms(self) -> tuple:
        """The resistance ahead of AIN0, and of AIN1."""
        faults = self.faults
        source_ohms = _OPEN_OHMS if faults["mistake"] == "input-open" else faults["source_ohms"]
        return source_ohms + faults["series_ohms"], faults["series_ohms"]

    def drdy(self, level: int) -> None:
        raise NotImplementedError

    def output(self, volts: float) -> None:
        raise NotImplementedError
