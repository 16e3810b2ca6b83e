"""Each technique and column test, from the virtual chromatograph through the firmware.

The truth is the masses that were put in the simulated vials.
"""

import itertools
import re
from dataclasses import replace

import pytest
from pytest import approx

from elute.jobs.acquire import acquire
from elute.jobs.column_test import column_test
from elute.jobs.quantify import quantify
from elute.lab import Lab
from elute.method import parse_method
from elute_hil.virtual import SETUPS, Sample, simulate
from tests.host.worksheets import assert_working_adds_up, verdicts

CAPILLARY = replace(SETUPS["isothermal"], length_s=380, plates=120_000)
RAMPED = replace(SETUPS["dimethylsilicone"], length_s=1500)
PACKED = replace(SETUPS["packed-isothermal"], length_s=660)
HPLC = replace(SETUPS["hplc"], length_s=2300, sensitivity=400)

# The ADC's slowest rate is 20 Hz, and dozens of long runs would take minutes. So each is played
# faster, until its narrowest peak is this many samples wide. Every formula is a ratio.
SAMPLES_FOR_AN_AREA = 8
SAMPLES_FOR_A_WIDTH = 20  # the ADC's own response widens a narrower peak measurably

OIL = {"limonene": 100.0, "linalool": 150.0, "camphor": 60.0, "linalyl acetate": 190.0}  # 500 mg


class Bench:
    def __init__(self, lab):
        self.lab, self.seeds, self.hastes = lab, itertools.count(1), {}

    def inject(self, setup, masses_mg, haste=None, samples=SAMPLES_FOR_AN_AREA, **more):
        """Record one injection on the emulated board, and return the stored run's id."""
        sample = Sample("vial", masses_mg, **more)
        widths_s = [setup.elute(name, setup.index(name))[1] for name in masses_mg]
        self.haste = haste or self.hastes.setdefault(setup, 20 * min(widths_s) / samples)
        self.last = simulate(setup, sample, next(self.seeds), rate_hz=20 / self.haste)
        signal = replace(self.last.run, trace=replace(self.last.trace, interval_s=1 / 20))
        toml = re.sub(r'"([\d.]+) (s|min)"', self._sooner, self.last.method_toml)
        run = acquire(self.lab, emulate=signal, method=parse_method(toml)).run
        assert run.table.origin == "device"
        return run.id

    def times(self, *names):
        return {name: f"{self.last.peak(name).rt_s / self.haste} s" for name in names}

    def _sooner(self, time):
        return f'"{float(time[1]) / self.haste} {time[2]}"'


@pytest.fixture
def bench():
    with Lab() as lab:
        yield Bench(lab)


def internal_standard(bench, setup, standard, oil=OIL):
    mixture = {"linalool": 100.0, "dodecane": 80.0}
    masses = {"analyte_mass": "100 mg", "standard_mass": "80 mg"}
    calibration = [masses | {"run": bench.inject(setup, mixture)} for _ in range(3)]
    masses = {"sample_mass": f"{sum(oil.values())} mg", "standard_mass": "120 mg"}
    samples = [masses | {"run": bench.inject(setup, oil | {"dodecane": 120.0})} for _ in range(3)]
    return {
        "standard": standard,
        "technique": "internal-standard",
        "analyte": "linalool",
        "internal_standard": "dodecane",
        "retention": bench.times("linalool", "dodecane"),
        "calibration": calibration,
        "sample": samples,
        "oil_run": bench.inject(setup, oil),
    }


def test_internal_standard_on_a_capillary_with_an_fid(bench):
    sheet = internal_standard(bench, CAPILLARY, "iso-7609")
    result = quantify(sheet, bench.lab)
    k = CAPILLARY.response("dodecane") / CAPILLARY.response("linalool")
    assert (result.k, result.result_pct) == approx((k, 30), rel=0.01)
    assert (result.verdict, verdicts(result)["overlap"], result.simulated) == ("pass", "pass", True)
    assert_working_adds_up(result)

    by_ruler = quantify(sheet | {"area_from": "height-width"}, bench.lab)
    assert by_ruler.result_pct == approx(30, rel=0.01)

    under_dodecane = bench.inject(CAPILLARY, OIL | {"decanal": 10.0}, indices={"decanal": 1200.3})
    hidden = quantify(sheet | {"oil_run": under_dodecane}, bench.lab)
    assert verdicts(hidden)["overlap"] == hidden.verdict == "fail"


def test_internal_standard_on_a_packed_column_with_a_tcd(bench):
    result = quantify(internal_standard(bench, PACKED, "iso-7359"), bench.lab)
    assert (result.result_pct, result.verdict) == (approx(30, rel=0.01), "pass")


def test_addition(bench):
    rows = [
        {
            "sample_mass": "0.5 g",
            "added_mass": "60 mg",
            "run": bench.inject(CAPILLARY, OIL),
            "spiked_run": bench.inject(CAPILLARY, OIL | {"camphor": 120.0}),
        }
        for _ in range(3)
    ]
    sheet = {"standard": "iso-7609", "technique": "addition", "sample": rows}
    sheet |= {"analyte": "camphor", "neighbor": "linalool"}
    result = quantify(sheet | {"retention": bench.times("camphor", "linalool")}, bench.lab)
    assert (result.result_pct, result.verdict) == (approx(12, rel=0.01), "pass")


def test_normalization_with_and_without_factors(bench):
    rows = [{"run": bench.inject(PACKED, OIL)} for _ in range(3)]
    sheet = {"technique": "normalization", "analyte": "linalool", "retention": bench.times(*OIL)}
    plain = quantify(sheet | {"standard": "iso-7359", "sample": rows}, bench.lab)
    by_area = bench.last.area_pct["linalool"]
    assert (plain.result_pct, plain.verdict) == (approx(by_area, rel=0.01), "pass")

    sheet |= {"standard": "gost-14618.5", "sample": rows[:2], "method_sd_pct": 0.2}
    factors = {name: 1 / PACKED.response(name) for name in OIL}
    corrected = quantify(sheet | {"factors": factors}, bench.lab)
    assert corrected.verdict == "pass"
    for name, mass_mg in OIL.items():
        assert corrected.composition_pct[name] == approx(mass_mg / 5, rel=0.01)


def test_bergapten_by_internal_standard_across_the_baseline_step(bench):
    masses = {"analyte_mass": "10 mg", "standard_mass": "20 mg"}
    mixture = {"bergapten": 10.0, "coumarin": 20.0}
    calibration = [masses | {"run": bench.inject(HPLC, mixture)} for _ in range(3)]
    masses = {"sample_mass": "0.5 g", "standard_mass": "1.6 mg"}
    oil = {"bergapten": 1.5, "citropten": 1.1, "coumarin": 1.6}
    samples = [masses | {"run": bench.inject(HPLC, oil)} for _ in range(3)]
    sheet = {"standard": "iso-7358", "technique": "internal-standard", "analyte": "bergapten"}
    sheet |= {"internal_standard": "coumarin", "calibration": calibration, "sample": samples}
    result = quantify(sheet, bench.lab)
    assert (result.result_pct, result.verdict) == (approx(0.3, rel=0.01), "pass")
    assert verdicts(result)["separation"] == "pass"
    assert column_test({"mixture": samples[0]["run"]}, bench.lab).verdict == "pass"


def test_bergapten_by_external_standard(bench):
    def rows(amounts, masses_mg, volume_ml):
        runs = [bench.inject(HPLC, masses_mg, volume_ml=volume_ml) for _ in range(3)]
        return [amounts | {"volume": f"{volume_ml} mL", "run": run} for run in runs]

    sheet = {"standard": "iso-7358", "technique": "external-standard", "analyte": "bergapten"}
    sheet["calibration"] = rows({"analyte_mass": "0.1 mg"}, {"bergapten": 0.1}, 100)
    sheet["sample"] = rows({"sample_mass": "1 g"}, {"bergapten": 0.006, "citropten": 0.02}, 10)
    result = quantify(sheet, bench.lab)
    assert (result.result_pct, result.verdict) == (approx(0.0006, rel=0.01), "pass")


@pytest.mark.parametrize(("decomposition", "verdict"), [(0.0, "pass"), (0.05, "fail")])
def test_inertness(bench, decomposition, verdict):
    setup = replace(CAPILLARY, decomposition=decomposition)
    run = bench.inject(setup, {"linalyl acetate": 99.0, "linalool": 1.0})
    result = column_test({"inertness": run, "purity": "98.5 %"}, bench.lab)
    others_pct = 100 - bench.last.area_pct["linalyl acetate"]
    assert (result.other_peaks_pct, result.verdict) == (approx(others_pct, rel=0.02), verdict)


@pytest.mark.parametrize(
    ("setup", "marker", "verdict"),
    [
        (CAPILLARY, "methane", "pass"),
        (replace(CAPILLARY, plates=40_000), "methane", "fail"),
        (PACKED, "air", "pass"),
        (replace(PACKED, plates=3000), "air", "fail"),
        (replace(PACKED, plates=3000, standard="gost-14618.5"), "hexane", "pass"),
        (replace(PACKED, plates=1500, standard="gost-14618.5"), "hexane", "fail"),
    ],
)
def test_plates(bench, setup, marker, verdict):
    setup = replace(setup, tailing=0.0, length_s=330)
    haste = 20 * setup.elute("linalool", setup.index("linalool"))[1] / SAMPLES_FOR_A_WIDTH
    run = bench.inject(setup, {"linalool": 100.0, marker: 3.0}, haste=haste)
    linalool = bench.last.peak("linalool")
    truth = 5.54 * ((linalool.rt_s - bench.last.peak(marker).rt_s) / linalool.width_half_s) ** 2
    request = {"plates": run, "retention": bench.times(marker) if marker == "hexane" else {}}
    result = column_test(request, bench.lab)
    # N goes as 1 / b², so this holds the width to 0.5 %.
    assert (result.plates_half_height, result.verdict) == (approx(truth, rel=0.01), verdict)
    if marker != "hexane":
        assert result.plates_tangent == approx(truth, rel=0.03)


MIXTURE = dict.fromkeys(
    ("limonene", "acetophenone", "linalool", "linalyl acetate", "naphthalene", "cinnamyl alcohol"),
    10.0,
)


@pytest.mark.parametrize(
    ("setup", "pair", "verdict"),
    [
        (replace(SETUPS["peg"], plates=90_000), ("linalool", "linalyl acetate"), "pass"),
        (SETUPS["packed"], ("limonene", "acetophenone"), "pass"),
        (replace(SETUPS["packed"], plates=1800), ("limonene", "acetophenone"), "fail"),
    ],
)
def test_resolution_and_separation(bench, setup, pair, verdict):
    run = bench.inject(replace(setup, tailing=0.0), MIXTURE, samples=SAMPLES_FOR_A_WIDTH)
    first, second = map(bench.last.peak, pair)
    truth = 1.177 * (second.rt_s - first.rt_s) / (first.width_half_s + second.width_half_s)
    result = column_test({"mixture": run}, bench.lab)
    assert verdicts(result)["separation"] == result.verdict == verdict
    assert result.resolution == approx(truth, rel=0.03)


def test_polarity(bench):
    ladder = bench.inject(RAMPED, {f"C{carbon}": 10.0 for carbon in range(10, 17)}, haste=3)
    run = bench.inject(RAMPED, MIXTURE, haste=3)
    result = column_test({"mixture": run, "ladder": ladder, "first_carbon": 10}, bench.lab)
    assert result.indices == approx({name: bench.last.peak(name).index for name in MIXTURE}, abs=1)
    assert result.verdict == "pass"
