"""Worksheets whose answers can be worked out in one's head, and runs to stand for their areas."""

import math
import re

from pytest import approx

from elute.core.model import Peak, PeakTable, Run


def internal(**changes):
    """K = 1.25 and c = 15 %."""
    return {
        "standard": "iso-7609",
        "technique": "internal-standard",
        "analyte": "linalool",
        "internal_standard": "tridecane",
        "calibration": [calibration_row(n) for n in (1, 2, 3)],
        "sample": [sample_row(n) for n in (1, 2, 3)],
    } | changes


def calibration_row(scale, off=1.0):
    areas = {"linalool": 400 * scale, "tridecane": 600 * scale * off}
    return {"analyte_mass": "100 mg", "standard_mass": "120 mg", "areas": areas}


def sample_row(scale, off=1.0):
    areas = {"linalool": 300 * scale * off, "tridecane": 250 * scale}
    return {"sample_mass": "0.5 g", "standard_mass": "50 mg", "areas": areas}


def gost(**changes):
    """As `internal`, with twenty values of K that lie 0.01 either side of 1."""
    rows = [
        calibration_row(n + 1, off=0.8 * (0.99, 1.01)[n % 2])
        | ({"analyte_mass": "200 mg", "standard_mass": "240 mg"} if n >= 10 else {})
        for n in range(20)
    ]
    samples = [sample_row(1), sample_row(2)]
    sheet = internal(standard="gost-14618.5", calibration=rows, sample=samples)
    return sheet | {"method_sd_pct": 0.1, "mixture_error": 0.005} | changes


def store(lab, *peaks, **more):
    """A stored run with that peak table; returns its id."""
    table = PeakTable(tuple(sorted(peaks, key=lambda peak: peak.rt_s)), "host")
    return lab.add_run(Run("batch 7", "table", table=table, **more)).id


def peak(name, rt_s, area, **more):
    return Peak(rt_s, float(area), name=name, **({"code": "BB", "height": area / 4} | more))


def with_runs(sheet, make):
    """The worksheet with each row's areas replaced by the run that `make(areas)` names."""

    def changed(row):
        keys = {"areas": "run", "spiked_areas": "spiked_run"}
        return {keys.get(k, k): make(v) if k in keys else v for k, v in row.items()}

    roles = [role for role in ("calibration", "sample") if role in sheet]
    return sheet | {role: [changed(row) for row in sheet[role]] for role in roles}


def assert_gives(found, expected):
    """Numbers to one part in a million, and the verdict exactly."""
    for key, value in expected.items():
        assert found[key] == (value if key == "verdict" else approx(value, rel=1e-6)), key


def verdicts(result):
    return {check.key: check.verdict for check in result.checks}


def assert_working_adds_up(result):
    """Do each printed line's arithmetic again, as a reader with a calculator would."""
    lines = [line for step in result.working for line in step.lines]
    assert lines
    for line in lines:
        _, sum_, answer = line.split(" = ")
        assert re.fullmatch(r"[-\d.+−×/²√() ]+", sum_), line
        for printed, python in {"×": "*", "−": "-", "²": "**2", "√": "sqrt"}.items():
            sum_ = sum_.replace(printed, python)
        found = eval(sum_, {"sqrt": math.sqrt})
        assert math.isclose(found, float(answer.split()[0]), rel_tol=3e-4, abs_tol=1e-9), line
