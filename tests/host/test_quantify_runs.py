"""Quantitation from runs: finding the peaks, and the doubts that reach the verdict."""

import itertools
import json
import shutil
import tomllib

import numpy as np
import pytest
from pytest import approx

from elute.core.schema import FieldError
from elute.jobs.quantify import quantify
from elute.lab import Lab
from elute.lab.factors import saved_factors
from tests.host.worksheets import assert_gives, internal, peak, store, verdicts, with_runs

TIMES_S = {"linalool": 300.0, "tridecane": 420.0}


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def stored(lab, *others, named=True, **linalool):
    """Makes a stored run of a row's areas. `linalool` changes that peak."""

    def make(areas):
        changes = {"linalool": linalool}
        peaks = [
            peak(name if named else None, TIMES_S[name], area, **changes.get(name, {}))
            for name, area in areas.items()
        ]
        return store(lab, *peaks, *others)

    return make


def as_toml(sheet):
    def pairs(table):
        return [f"{json.dumps(key)} = {value(item)}" for key, item in table.items()]

    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(pairs(item)) + "}"
        return f"[{', '.join(map(value, item))}]" if isinstance(item, list) else json.dumps(item)

    return "\n".join(pairs(sheet))


def worked(shared):
    answers = json.loads((shared / "worked" / "answers.json").read_text(encoding="utf-8"))
    for name, expected in answers.items():
        text = (shared / "worked" / f"{name}.toml").read_text(encoding="utf-8")
        yield tomllib.loads(text), expected


@pytest.mark.parametrize("kept", ["in the lab", "in files"])
def test_every_worked_example_gives_its_answer_from_runs(shared, lab, tmp_path, elute, kept):
    numbers = itertools.count()

    def make(areas):
        peaks = [peak(name, 100.0 * n, area) for n, (name, area) in enumerate(areas.items(), 1)]
        if kept == "in the lab":
            return store(lab, *peaks)
        file = tmp_path / f"{next(numbers)}.csv"
        rows = "".join(f"{each.name},{each.rt_s},{each.area}\n" for each in peaks)
        file.write_text("name,rt_s,area\n" + rows, encoding="utf-8")
        return file.name

    for sheet, expected in worked(shared):
        (tmp_path / "sheet.toml").write_text(as_toml(with_runs(sheet, make)), encoding="utf-8")
        found = elute("quantify", tmp_path / "sheet.toml", "--json").json
        assert_gives(found, expected)


def trace_files(folder):
    """Makes a CSV of Gaussian peaks with a row's areas."""
    numbers = itertools.count()
    times_s = np.arange(240, 480, 0.25)

    def make(areas):
        number = next(numbers)
        signal = np.random.default_rng(number).normal(0, 0.003, len(times_s))
        for (name, area), sigma in zip(areas.items(), (2, 3), strict=True):
            shape = np.exp(-0.5 * ((times_s - TIMES_S[name]) / sigma) ** 2)
            signal += area * shape / (sigma * (2 * np.pi) ** 0.5)
        file = folder / f"{number}.csv"
        np.savetxt(file, np.c_[times_s, signal], "%.5f", ",", header="time_s,mV", comments="")
        return str(file)

    return make


@pytest.mark.parametrize(("area_from", "share"), [("integrator", 1), ("height-width", 0.9394)])
def test_traces_are_integrated_or_measured_by_height_and_width(lab, tmp_path, area_from, share):
    sheet = with_runs(internal(area_from=area_from), trace_files(tmp_path))
    result = quantify(sheet | {"retention": {"linalool": "5 min", "tridecane": "7 min"}}, lab)
    assert (result.result_pct, result.verdict) == (approx(15, rel=0.003), "pass")
    assert result.determinations[0].areas["linalool"] == approx(400 * share, rel=0.004)


def test_peaks_are_found_by_a_methods_times_or_by_index(lab, tmp_path):
    sheet = with_runs(internal(), stored(lab, named=False))
    with pytest.raises(FieldError, match=r"calibration\[1\].run: .*linalool"):
        quantify(sheet, lab)

    components = [f'[[components]]\nname = "{n}"\nrt = "{t + 1} s"\n' for n, t in TIMES_S.items()]
    (tmp_path / "method.toml").write_text("".join(components), encoding="utf-8")
    by_time = quantify(sheet | {"method": str(tmp_path / "method.toml")}, lab)
    assert (by_time.result_pct, by_time.verdict, by_time.sample) == (approx(15), "pass", "batch 7")

    ladder = "carbon,rt_s\n10,240\n11,304\n12,360\n13,420\n14,480\n"  # linalool is 1094
    (tmp_path / "ladder.csv").write_text(ladder, encoding="utf-8")
    sheet |= {"ladder": str(tmp_path / "ladder.csv"), "phase": "5phenyl"}
    by_index = quantify(sheet, lab)
    assert (by_index.result_pct, by_index.verdict) == (approx(15), "pass")
    # With no calibration mixture to show where they elute, an index 6 off is not enough.
    assert quantify(sheet | {"calibration": [], "factor": 1.25}, lab).verdict == "incomplete"


@pytest.mark.parametrize("flag", ["clipped", "gap", "cut", "shoulder"])
def test_a_doubtful_peak_stops_a_pass_and_the_saving_of_k(lab, flag):
    result = quantify(with_runs(internal(), stored(lab, flags=(flag,))), lab, save_factor="k")
    assert (result.result_pct, result.verdict) == (approx(15), "incomplete")
    assert "linalool at 5.00 min" in result.reasons[0]
    assert saved_factors(lab) == []


def test_two_likely_peaks_at_the_given_time_are_a_doubt(lab):
    sheet = with_runs(internal(), stored(lab, peak(None, 302.0, 500), named=False))
    result = quantify(sheet | {"retention": {"linalool": "301 s", "tridecane": "7 min"}}, lab)
    assert verdicts(result)["peak"] == "incomplete"


@pytest.mark.parametrize(("valley", "verdict"), [(4.9, "pass"), (5.1, "incomplete")])
def test_an_analyte_must_be_resolved_as_the_standard_asks(lab, valley, verdict):
    beside = peak(None, 306.0, 400, code="VB")
    make = stored(lab, beside, code="BV", height=100, valley_s=303.0, valley_height=valley)
    assert quantify(with_runs(internal(), make), lab).verdict == verdict


@pytest.mark.parametrize(("rt_s", "verdict"), [(315.0, "pass"), (314.0, "fail")])
def test_bergapten_must_be_fully_separated(lab, rt_s, verdict):
    make = stored(lab, peak(None, rt_s, 100, width_base_s=10), width_base_s=10)
    result = quantify(with_runs(internal(standard="iso-7358"), make), lab)
    assert verdicts(result)["separation"] == result.verdict == verdict


def test_one_injection_is_not_three_replicates(lab, tmp_path):
    sheet = with_runs(internal(), stored(lab))
    sheet["sample"][2]["run"] = sheet["sample"][0]["run"].lower()
    result = quantify(sheet, lab)
    assert result.verdict == "incomplete"
    assert "Sample 1 and Sample 3 are the same run" in result.reasons[0]

    sheet = with_runs(internal(), trace_files(tmp_path))
    shutil.copy(sheet["sample"][0]["run"], sheet["sample"][1]["run"])
    sheet["retention"] = {"linalool": "5 min", "tridecane": "7 min"}
    assert verdicts(quantify(sheet, lab))["independent"] == "incomplete"


@pytest.mark.parametrize(
    ("rt_s", "area", "verdict"), [(428.4, 10, "fail"), (428.4, 2, "pass"), (460.0, 10, "pass")]
)
def test_the_internal_standard_must_hide_no_peak_of_the_oil(lab, rt_s, area, verdict):
    # The oil's run is 2 % slower and twice as strong as the first sample's.
    oil = store(lab, peak("linalool", 306.0, 600), peak(None, rt_s, area))
    result = quantify(with_runs(internal(oil_run=oil), stored(lab)), lab)
    overlap = next(check for check in result.checks if check.key == "overlap")
    assert overlap.verdict == result.verdict == verdict
    assert overlap.value == approx(100 * area / 2 / 250 if rt_s < 430 else 0)


def normalization(lab, *others, flags=(), **changes):
    runs = [
        store(lab, peak("linalool", 300.0, 30), peak(None, 400.0 + n, 70), *others, flags=flags)
        for n in range(3)
    ]
    sheet = {"standard": "iso-7609", "technique": "normalization", "analyte": "linalool"}
    return quantify(sheet | {"sample": [{"run": run} for run in runs]} | changes, lab)


def test_normalization_leaves_out_the_solvent_and_what_it_is_told_to(lab):
    solvent = peak(None, 50.0, 9000, flags=("solvent", "clipped"))
    others = (solvent, peak(None, 100.0, 40), peak("tridecane", 500.0, 20), peak(None, 80.0, -5))
    result = normalization(lab, *others, exclude=["100 s"], internal_standard="tridecane")
    assert (result.composition_pct, result.verdict) == (
        approx({"linalool": 30, "unnamed peaks": 70}),
        "pass",
    )


def test_normalization_doubts_any_clipped_peak_and_a_partial_run(lab):
    assert normalization(lab, peak(None, 500.0, 9, flags=("clipped",))).verdict == "incomplete"
    assert normalization(lab, flags=("partial",)).verdict == "incomplete"


def test_an_external_standard_cannot_mix_typed_areas_with_runs(lab):
    rows = [{"volume": "10 mL", "areas": {"bergapten": area}} for area in (99, 100, 101)]
    sheet = {"standard": "iso-7358", "technique": "external-standard", "analyte": "bergapten"}
    sheet["sample"] = [row | {"sample_mass": "1 g"} for row in rows]
    sheet = with_runs(sheet, lambda areas: store(lab, peak("bergapten", 9.0, areas["bergapten"])))
    sheet["calibration"] = [row | {"analyte_mass": "5 ug"} for row in rows]
    result = quantify(sheet, lab)
    assert verdicts(result)["scale"] == result.verdict == "incomplete"


def test_a_factor_from_simulated_runs_marks_every_result_that_uses_it(lab):
    def make(areas):
        peaks = [peak(name, TIMES_S[name], area) for name, area in areas.items()]
        return store(lab, *peaks, flags=("simulated",))

    quantify(with_runs(internal(sample=[]), make), lab, save_factor="k")
    assert quantify(internal(calibration=[], factor="k"), lab).simulated


def test_the_report_shows_the_working_in_russian(lab, tmp_path, elute):
    sheet, report = tmp_path / "sheet.toml", tmp_path / "report.html"
    sheet.write_text(as_toml(with_runs(internal(), stored(lab))), encoding="utf-8")
    assert elute("quantify", sheet, "--report", report, "--language", "ru").status == 0
    assert "K(1) = (600 × 100) / (400 × 120) = 1,2500" in report.read_text(encoding="utf-8")


def by_area(*rows, **more):
    sheet = {"standard": "ISO 7609", "technique": "normalization", "analyte": "linalool"}
    return sheet | {"sample": list(rows)} | more


def test_a_nameless_solvent_in_the_total_cannot_pass(lab):
    def row(n):
        oil = peak("linalool", 400.0, 30 * n), peak(None, 430.0, 70 * n)
        return {"run": store(lab, peak(None, 60.0, 200 * n), *oil)}

    rows = [row(n) for n in (1, 2, 3)]
    assert quantify(by_area(*rows), lab).verdict == "incomplete"
    found = quantify(by_area(*rows, exclude=["1 min"]), lab)
    assert (found.result_pct, found.verdict) == (approx(30), "pass")


def test_a_typed_solvent_stays_out_of_the_total(lab):
    row = {"areas": {"linalool": 40, "limonene": 60, "Solvent": 9000, "воздух": 5}}
    assert quantify(by_area(row), lab).result_pct == approx(40)


def test_a_table_of_some_peaks_is_not_normalized_again(lab, tmp_path):
    table = tmp_path / "main.csv"
    table.write_text("name,rt_min,area %\nlimonene,4,20\nlinalool,5,30\n", encoding="utf-8")
    assert quantify(by_area({"run": str(table)}), lab).result_pct == approx(30)


def test_a_comma_that_may_mark_thousands_is_not_guessed(lab):
    with pytest.raises(FieldError, match=r"write 40100 or 40\.100"):
        quantify(by_area({"areas": {"linalool": "40,100", "limonene": 950}}), lab)
    row = {"areas": {"linalool": "40,100", "limonene": "49,9", "camphor": 10}}
    assert quantify(by_area(row), lab).result_pct == approx(40.1)
