"""Slips of the pen must not pass, and their row must be named. Sound work must pass untroubled."""

import copy
import random
import tomllib

import pytest
from pytest import approx

from elute.core.errors import InputError
from elute.core.model import PeakTable, Run
from elute.jobs.column_test import column_test
from elute.jobs.quantify import quantify
from elute.lab import Lab
from elute.lab.factors import saved_factors
from tests.host.worksheets import gost, internal, peak, sample_row, store, verdicts, with_runs


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def sound(seed, standard="iso-7609", rows=3, scatter=0.005, **more):
    """An honest determination of menthol, whose K against tetradecane is near 1.2."""
    dice = random.Random(seed)
    k, pct = dice.uniform(0.85, 1.45), dice.uniform(3, 70)

    def row(first, first_mg, analyte_mg, standard_mg):
        area = dice.uniform(4e4, 6e4)
        menthol = area * analyte_mg / standard_mg / k * dice.gauss(1, scatter)
        masses = {first: f"{first_mg:.1f} mg", "standard_mass": f"{standard_mg:.1f} mg"}
        return masses | {"areas": {"menthol": round(menthol), "tetradecane": round(area)}}

    mixtures = [(dice.uniform(90, 110), dice.uniform(90, 110)) for _ in range(2)]
    count = 20 if standard == "gost-14618.5" else 3
    portions = [dice.uniform(480, 520) for _ in range(rows)]
    return internal(
        standard=standard,
        analyte="menthol",
        internal_standard="tetradecane",
        calibration=[row("analyte_mass", m, m, s) for m, s in (mixtures * 10)[:count]],
        sample=[row("sample_mass", m, m * pct / 100, 5 * pct + 30) for m in portions],
        **more,
    )


KINDS = {
    "iso": {},
    "iso, with any tolerance": {"tolerance_pct": 100},
    "gost, with its own S": {"standard": "gost-14618.5", "rows": 10, "mixture_error": 0.005},
    "gost, with a wide S": {"standard": "gost-14618.5", "rows": 2, "method_sd_pct": 0.5},
}
ENTRIES = [
    ("calibration", "analyte_mass"),
    ("calibration", "standard_mass"),
    ("calibration", "menthol"),
    ("calibration", "tetradecane"),
    ("sample", "sample_mass"),
    ("sample", "standard_mass"),
    ("sample", "menthol"),
    ("sample", "tetradecane"),
]


def slipped(sheet, role, rows, entry, times):
    sheet = copy.deepcopy(sheet)
    for row in (sheet[role][at] for at in rows):
        if entry in row:
            row[entry] = f"{float(row[entry].split()[0]) * times} mg"
        else:
            row["areas"][entry] *= times
    return sheet


def complaint(sheet, lab):
    """Why it does not pass, be that a verdict or a refusal. Empty if it passes."""
    try:
        return " ".join(quantify(sheet, lab, save=False).reasons)
    except InputError as error:
        return error.message


@pytest.mark.parametrize("kind", KINDS)
def test_sound_determinations_pass(lab, kind):
    assert [complaint(sound(seed, **KINDS[kind]), lab) for seed in range(15)] == [""] * 15


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("role", "entry"), ENTRIES)
def test_a_slip_in_one_row_names_that_row(lab, kind, role, entry):
    for seed, times in enumerate((0.1, 10, 1000)):
        said = complaint(slipped(sound(seed, **KINDS[kind]), role, [1], entry, times), lab)
        assert f"{role.title()} 2" in said, (times, said)


@pytest.mark.parametrize(("role", "entry"), [e for e in ENTRIES if e[0] == "calibration"])
@pytest.mark.parametrize("times", [0.001, 0.1, 10, 1000])
def test_a_slip_in_every_calibration_row_is_caught_by_the_predicted_factor(lab, role, entry, times):
    sheet = slipped(sound(1), role, range(3), entry, times) | {"sample": []}
    result = quantify(sheet, lab, save_factor="k")
    assert (result.verdict, saved_factors(lab)) == ("incomplete", [])
    assert "predicts about 1.2" in result.reasons[0]
    if entry.endswith("mass"):
        assert f"about {max(times, 1 / times):,.0f} times off" in result.reasons[0]
    if entry.endswith("mass") and times in (0.001, 1000):
        assert entry in result.reasons[0]


@pytest.mark.parametrize(
    ("entry", "times"), [("sample_mass", 10), ("sample_mass", 1000), ("standard_mass", 0.001)]
)
def test_a_slip_in_every_sample_row_is_caught_by_the_usual_portion(lab, entry, times):
    sheet = slipped(sound(2), "sample", range(3), entry, times)
    assert entry in complaint(sheet, lab)
    confirmed = quantify(sheet | {"confirmed": ["masses"]}, lab)
    assert confirmed.verdict == "pass"
    assert any("The worksheet confirms it" in note for note in confirmed.notes)


def oil_runs(lab, *others, name=lambda n: "batch 7"):
    """Linalool and the standard, with other peaks in proportion to the linalool."""
    made = iter(range(100))

    def make(areas):
        n, unit = next(made), areas["linalool"]
        peaks = [peak("linalool", 300.0, unit), peak("tridecane", 420.0, areas["tridecane"])]
        peaks += [peak(None, s, share * unit) for s, share in others[n % len(others)]]
        table = PeakTable(tuple(sorted(peaks, key=lambda each: each.rt_s)), "host")
        return lab.add_run(Run(name(n), "table", table=table)).id

    return make


LAVENDER = [(200.0, 1.5), (350.0, 3.0), (500.0, 1.0)]


def test_the_other_peaks_show_a_wrong_sample_mass_of_any_size(lab):
    sheet = with_runs(internal(calibration=[], factor=1.25), oil_runs(lab, LAVENDER))
    right = quantify(sheet, lab)
    assert (right.verdict, right.mass_pct["linalool"]) == ("pass", approx(15))
    assert right.recovery_pct == approx(15 + 5.5 * 12 * 0.83 / 0.721, rel=0.002)
    for row in sheet["sample"]:
        row["standard_mass"] = "5 mg"
    assert "Sample 1: all its peaks add up to 9.1 %" in complaint(sheet, lab)


@pytest.mark.parametrize(
    ("names", "same"),
    [
        (["Lavender 1", "Lavender 2", "Lavender 3"], True),
        (["Rose, lot 12 #1", "Rose, lot 12 #2", "rose lot 12, repeat"], True),
        (["L-2301a", "L-2301b", "L-2301c"], True),
        (["Мята, ввод 101", "Мята, ввод 102", ""], True),
        (["Rose 1 of 3", "Rose 2 of 3", "rose, 14:05"], True),
        (["Rose, lot 1", "Lemon, lot 1", "Rose, lot 1"], False),
        (["Batch 12", "Batch 13", "Batch 14"], False),
        (["Партия А", "Партия А", "Партия Б"], False),
        (["L-2301", "L-2302", "L-2303"], False),
        (["lavender", "lavandin", "spike"], False),
    ],
)
def test_runs_whose_names_say_that_they_are_different_samples(lab, names, same):
    sheet = with_runs(
        internal(calibration=[], factor=1.25), oil_runs(lab, [], name=names.__getitem__)
    )
    assert ("must be of one sample" in complaint(sheet, lab)) != same
    assert quantify(sheet | {"confirmed": ["samples"]}, lab).verdict == "pass"


@pytest.mark.parametrize(
    ("stems", "same"), [(["first", "again", "0932"], True), (["lavender", "rose", "lemon"], False)]
)
def test_files_are_told_apart_only_by_their_oils_and_batches(lab, tmp_path, stems, same):
    files = (tmp_path / f"{stem}.csv" for stem in stems)

    def make(areas):
        rows = (f"{name},{100 * n},{area}\n" for n, (name, area) in enumerate(areas.items(), 1))
        (file := next(files)).write_text("name,rt_s,area\n" + "".join(rows), encoding="utf-8")
        return str(file)

    said = complaint(with_runs(internal(calibration=[], factor=1.25), make), lab)
    assert "must be of one sample" in said if not same else said == ""


def test_runs_whose_peaks_say_that_they_are_different_samples(lab):
    sheet = internal(calibration=[], factor=1.25)
    again = [(201.0, 1.52), (351.0, 2.0), (352.5, 0.97), (502.0, 1.01), (600.0, 0.01)]
    assert complaint(with_runs(sheet, oil_runs(lab, LAVENDER, again)), lab) == ""
    lavandin = [(200.0, 1.5), (350.0, 2.0), (380.0, 1.0), (500.0, 1.0)]
    said = complaint(with_runs(sheet, oil_runs(lab, LAVENDER, LAVENDER, lavandin)), lab)
    assert "Sample 1 and Sample 3 differ by 15 %" in said


@pytest.mark.parametrize(
    ("added", "spiked", "verdict"),
    [("0.3 mg", 200.2, "incomplete"), ("15 mg", 210, "incomplete"), ("60 mg", 240, "pass")],
)
def test_an_addition_must_be_large_enough_to_measure(lab, added, spiked, verdict):
    row = {"sample_mass": "1 g", "added_mass": added, "areas": {"camphor": 200, "borneol": 100}}
    row["spiked_areas"] = {"camphor": spiked, "borneol": 100}
    sheet = {"standard": "iso-7609", "technique": "addition", "analyte": "camphor"}
    result = quantify(sheet | {"neighbor": "borneol", "sample": [row] * 3}, lab)
    assert (result.result_pct, result.verdict) == (approx(30), verdict)
    assert verdict == "pass" or "Sample 1: the addition raised" in result.reasons[0]


def samples(*offs):
    return [sample_row(n + 1, off) for n, off in enumerate(offs)]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"method_sd_pct": 20}, "12.0 ± 32 % says too little"),
        ({"method_sd_pct": 1.5}, "12.0 ± 2.4 % says too little"),
        ({"method_results_pct": [12, 12.1, 11.9] * 3 + [1.2]}, "Number 10 of method_results_pct"),
        ({"sample": samples(*[1, 1.002, 0.998] * 3, 0.92)}, "Sample 10 gives c = 11.04"),
        ({"sample": samples(*[1] * 8, 0.1, 0.1)}, "Sample 9 gives c = 1.200"),
        ({"sample": samples(*[0.94, 1.06] * 5)}, "S, relative to the result"),
        ({"sample": samples(*[0.1, 1] * 5)}, "says too little"),
    ],
)
def test_gost_cannot_be_passed_by_a_large_s(lab, changes, said):
    assert said in complaint(gost(**{"method_sd_pct": None} | changes), lab)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"calibration": [], "factor": 0.125}, "predicts about 1.2"),
        ({"calibration": [], "factor": 0.125, "standard": "iso-7358"}, "seldom far from 1"),
        ({"sample": [samples(0.01)[0] | {"standard_mass": "1 g"}]}, "masses swapped"),
        ({"standard_purity": "9.9 %"}, "standard_purity is only 9.9 %"),
        ({"sample": samples(1, 1.06, 1)}, "The farthest is Sample 2"),
    ],
)
def test_other_slips(lab, changes, said):
    assert said in complaint(internal(**changes), lab)


@pytest.mark.parametrize(
    ("standard", "off", "told"),
    [("iso-7359", 0.02, True), ("iso-7359", 0.01, False), ("iso-7609", 0.02, False)],
)
def test_iso_7359_says_when_its_stricter_reading_would_fail(lab, standard, off, told):
    result = quantify(internal(standard=standard, sample=samples(1 - off, 1, 1 + off)), lab)
    assert result.verdict == "pass"
    assert any("stricter reading of clause 11.4" in note for note in result.notes) == told


@pytest.mark.parametrize(
    ("others", "purity", "verdict"),
    [
        ({"myrcene": 2.5, "ocimene": 3.0}, None, "fail"),
        ({"(E)-β-ocimene": 1.0}, "95 %", "fail"),
        ({"мирцен": 0.05, "linalool": 4.0}, None, "pass"),
        ({None: 1.5}, None, "pass"),
    ],
)
def test_gost_allows_impurities_but_no_products_of_decomposition(lab, others, purity, verdict):
    peaks = [peak(name, 180.0 + 30 * n, area) for n, (name, area) in enumerate(others.items())]
    run = store(lab, *peaks, peak("linalyl acetate", 480.0, 100 - sum(others.values())))
    asked = {"inertness": run, "standard": "gost-14618.5", "purity": purity}
    assert column_test(asked, lab).verdict == verdict


@pytest.mark.parametrize(
    ("w", "b", "doubted"),
    [
        (4.0, 2.355, False),
        (4.0, 2.0, False),
        (12.6, 2.355, True),
        (0.4, 23.5, True),
        (0.067, 0.039, True),
    ],
)
def test_the_two_widths_must_agree_and_be_possible(lab, w, b, doubted):
    main = peak("linalool", 260.0, 900, width_base_s=w, width_half_s=b)
    result = column_test({"plates": store(lab, peak("air", 60.0, 5), main)}, lab)
    assert (result.verdict, "widths" in verdicts(result)) == (
        ("pass", "incomplete")[doubted],
        doubted,
    )


def test_the_worked_examples_raise_no_query(shared, lab):
    for file in (shared / "worked").glob("*.toml"):
        result = quantify(tomllib.loads(file.read_text(encoding="utf-8")), lab)
        assert {c.key for c in result.checks if c.verdict == "incomplete"} <= {"sample_count"}


def test_the_known_cases(shared, elute):
    folder = shared / "cases" / "worksheets"
    for words, said in [
        (["quantify", folder / "grams-for-milligrams.toml"], "98.70 g) looks about 1,000 times"),
        (["quantify", folder / "dropped-digit.toml"], "Sample 10 gives c = 4.092"),
        (
            ["column-test", "--inertness", folder / "inertness.csv", "--standard", "gost-14618.5"],
            "5.50 %",
        ),
        (
            ["column-test", "--plates", folder / "plates-disagree.csv", "--standard", "iso-7359"],
            "306 and 3,098",
        ),
    ]:
        done = elute(*words, "--json")
        assert done.status == 1 and said in " ".join(done.json["reasons"])
