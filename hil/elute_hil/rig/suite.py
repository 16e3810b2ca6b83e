"""Running the tests in order, and the verdict on the unit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

from elute.core.errors import InputError
from elute.core.jsonable import jsonable
from elute.core.model import Run, Verdict
from elute.integration import integrate
from elute.jobs.runs import method_of
from elute.language import Text
from elute.version import __version__
from elute_hil.rig import analog, peaks, signals
from elute_hil.rig.bench import CutShortError, NoStartError, RigBench, RigErrors
from elute_hil.rig.checks import RigCheck, judge, unmeasured
from elute_hil.rig.ports import open_bench
from elute_hil.rig.settings import Rig


@dataclass(frozen=True)
class Test:
    measure: Callable[[RigBench], list[RigCheck]]
    checks: str  # the keys that it gives
    needs_player: bool = False


def _tests(replayed: Run) -> dict[str, Test]:
    return {
        "start": Test(analog.start, "start-line", needs_player=True),
        "zero": Test(analog.zero, "offset noise drift adc-clock", needs_player=True),
        "staircase": Test(analog.staircase, "gain linearity", needs_player=True),
        "timing": Test(analog.timing, "timebase start-latency", needs_player=True),
        "injections": Test(
            peaks.injections,
            "peak-count retention-accuracy retention-repeatability "
            "area-accuracy area-repeatability",
        ),
        "fused-pair": Test(peaks.fused_pair, "fused-pair"),
        "overload": Test(peaks.overload, "overload overload-recovery"),
        "replay": Test(lambda bench: peaks.replay(bench, replayed), "replay-peaks replay-area"),
        "link": Test(peaks.link, "link-samples link-area", needs_player=True),
    }


@dataclass(frozen=True)
class Qualification:
    verdict: Verdict
    reasons: tuple[str, ...]
    notes: tuple[str, ...]
    checks: tuple[RigCheck, ...]
    setup: Literal["rig", "bare"]
    simulated: bool
    name: str | None
    device: Mapping[str, Any]
    player_id: str | None
    span_v: float
    rig_errors: RigErrors
    replayed: str
    started_at: datetime
    version: str
    runs: Mapping[str, Run]  # what the unit recorded, by test

    def as_json(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if field.name != "runs"]
        return {name: jsonable(getattr(self, name)) for name in names}


def qualify(
    rig: Rig,
    replayed: Run | None = None,
    only: Sequence[str] = (),
    progress: Callable[[str], None] = lambda name: None,
) -> Qualification:
    """With `only`, the other tests are left out, and the best verdict is `incomplete`."""
    started_at = datetime.now().astimezone()
    replayed = replayed or signals.simulated_run()
    signals.for_replay(replayed, 1.0)  # refuse a bad one now, not after a quarter of an hour
    tests = _tests(replayed)
    if unknown := [name for name in only if name not in tests]:
        raise InputError(
            Text(
                'There is no test "{unknown}". Choose from: {listed}.',
                unknown=unknown[0],
                listed=", ".join(tests),
            )
        )
    with open_bench(rig) as bench:
        checks, remarks = _measure(bench, tests, only or list(tests), progress)
    verdict, reasons = _verdict(checks, bench)
    return Qualification(
        verdict=verdict,
        reasons=reasons,
        notes=(*_notes(rig, bench, replayed), *remarks),
        checks=tuple(checks),
        setup="rig" if rig.player else "bare",
        simulated="engine" in bench.device,
        name=rig.unit.name,
        device=bench.device,
        player_id=bench.player_id,
        span_v=bench.span_v,
        rig_errors=bench.errors,
        replayed=replayed.sample,
        started_at=started_at,
        version=__version__,
        runs=bench.runs,
    )


def _measure(
    bench: RigBench, tests: dict[str, Test], chosen: Sequence[str], progress: Callable[[str], None]
) -> tuple[list[RigCheck], tuple[str, ...]]:
    """Every check, made or not; and what the unit said of a run that it cut short."""
    done: list[RigCheck] = []
    cut_short = None
    try:
        for name, test in tests.items():
            if name in chosen and (bench.player_id or not test.needs_player):
                progress(name)
                done += test.measure(bench)
    except NoStartError:
        done.append(judge("start-line", 1))
    except CutShortError as error:
        cut_short = error
    measured = {check.key: check for check in done}
    checks = [
        measured.get(key)
        or unmeasured(key, None if test.needs_player and not bench.player_id else "incomplete")
        for test in tests.values()
        for key in test.checks.split()
    ]
    return checks + _every_run(bench, bool(cut_short)), cut_short.args if cut_short else ()


def _every_run(bench: RigBench, cut_short: bool) -> list[RigCheck]:
    damaged, differing = int(cut_short), 0
    for name, run in bench.runs.items():
        assert run.trace is not None
        lost = peaks.samples_lost(run, bench.lengths_s[name])
        damaged += bool(lost or set(run.flags) - {"simulated"})
        differing += integrate(run.trace, method_of(run)).peaks != run.peaks
    counts = {"whole-runs": damaged, "same-as-host": differing}
    return [
        judge(key, count) if count or bench.runs else unmeasured(key, "incomplete")
        for key, count in counts.items()
    ]


def _verdict(checks: Sequence[RigCheck], bench: RigBench) -> tuple[Verdict, tuple[str, ...]]:
    failures = [check.reason for check in checks if check.verdict == "fail"]
    doubts = []
    if left := sum(check.verdict == "incomplete" for check in checks):
        doubts.append(Text("{left} checks were not made.", left=left))
    if 1000 * bench.late_s > bench.errors.start_ms:
        late_ms = round(1000 * bench.late_s)
        doubts.append(
            Text(
                "The player fell {late_ms} ms behind, so the times are in doubt. Run it again.",
                late_ms=late_ms,
            )
        )
    return "fail" if failures else "incomplete" if doubts else "pass", (*failures, *doubts)


def _notes(rig: Rig, bench: RigBench, replayed: Run) -> tuple[str, ...]:
    notes = []
    if "engine" in bench.device:
        notes.append(
            Text("This ran on the emulator. It tests the software, and qualifies no physical unit.")
        )
    if fault := rig.emulator.fault:
        notes.append(Text("A fault was put in on purpose: {fault}.", fault=fault))
    if not rig.player:
        notes.append(
            Text(
                "The samples were fed over USB. The ADC, the clock, the start line and recovery "
                "from a dropped link were not tested."
            )
        )
    if "replay" in bench.runs and replayed.simulated:
        notes.append(Text("The run replayed was a simulated one. Name a real run with --replay."))
    return (*notes, *replayed.notes)
