"""The rules of quantitation, from typed areas."""

import json
import tomllib

import pytest
from pytest import approx

from elute.core.errors import InputError
from elute.core.jsonable import jsonable
from elute.core.schema import FieldError
from elute.data.starters import TECHNIQUES, starter
from elute.jobs.quantify import quantify
from elute.lab import Lab
from elute.lab.factors import saved_factors
from elute.method import parse_method
from tests.host.worksheets import (
    assert_gives,
    assert_working_adds_up,
    calibration_row,
    gost,
    internal,
    sample_row,
    verdicts,
)


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def samples(*offs):
    return [sample_row(n + 1, off) for n, off in enumerate(offs)]


def addition(spiked=400, **changes):
    row = {"sample_mass": "1 g", "added_mass": "50 mg", "areas": {"camphor": 200, "borneol": 100}}
    row["spiked_areas"] = {"camphor": spiked, "borneol": 100}
    sheet = {"standard": "iso-7359", "technique": "addition", "analyte": "camphor"}
    return sheet | {"neighbor": "borneol", "sample": [row] * 3} | changes


def normalization(**changes):
    rows = [{"areas": {"linalool": 30 * n, "limonene": 50 * n, "x": 120 * n}} for n in (1, 2, 3)]
    sheet = {"standard": "iso-7609", "technique": "normalization", "analyte": "linalool"}
    return sheet | {"sample": rows} | changes


def external(area, **changes):
    """An area of 5000 is 0.001 %."""
    reference = {"analyte_mass": "0.1 mg", "volume": "100 mL", "areas": {"bergapten": 5000}}
    sample = {"sample_mass": "1 g", "volume": "10 mL", "areas": {"bergapten": area}}
    sheet = {"standard": "iso-7358", "technique": "external-standard", "analyte": "bergapten"}
    return sheet | {"calibration": [reference] * 3, "sample": [sample] * 3} | changes


def test_every_worked_example_gives_its_answer(shared, elute):
    answers = json.loads((shared / "worked" / "answers.json").read_text(encoding="utf-8"))
    assert len(answers) == len(list((shared / "worked").glob("*.toml")))
    for name, expected in answers.items():
        done = elute("quantify", shared / "worked" / f"{name}.toml", "--json")
        assert_gives(done.json, expected)
        assert done.status == (expected["verdict"] != "pass")


@pytest.mark.parametrize(
    ("sheet", "result_pct"),
    [
        (internal(), 15),
        (internal(analyte_purity="96 %"), 14.4),
        (internal(standard_purity=0.9), 15),  # the same standard in both mixtures: it cancels
        (internal(calibration=[], factor="1,25", standard_purity="90%"), 13.5),
        (addition(), 5),
        (addition(analyte_purity=0.98), 4.9),
        (normalization(), 15),
        (normalization(exclude=["X"]), 37.5),
        (normalization(factors={"Linalool": 2, "limonene": 0.4}), 30),
        (external(2500), 0.0005),
        (external(2500, analyte_purity="96 %"), 0.00048),
        (gost(), 12),
    ],
)
def test_result_and_its_working(lab, sheet, result_pct):
    result = quantify(sheet, lab)
    assert (result.result_pct, result.verdict) == (approx(result_pct), "pass")
    assert_working_adds_up(result)
    assert lab.result(result.result_id).body.result_pct == approx(result_pct)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"sample": samples(0.975, 1, 1.025)}, "pass"),
        ({"sample": samples(0.974, 1, 1.026)}, "fail"),
        ({"sample": samples(0.98, 1, 1.02), "replicate_rule": "between-parallels"}, "fail"),
        ({"sample": samples(0.99, 1, 1.01), "replicate_rule": "between-parallels"}, "pass"),
        ({"sample": samples(0.96, 1, 1.04), "tolerance_pct": "4,5"}, "pass"),
        ({"sample": samples(1, 1)}, "incomplete"),
        ({"sample": samples(0.9, 1.1)}, "fail"),
        ({"sample": []}, "incomplete"),
        ({"replicates": 4}, "incomplete"),
        ({"calibration": [calibration_row(1)]}, "incomplete"),
        ({"calibration": [calibration_row(1, off) for off in (0.97, 1, 1.03)]}, "fail"),
        ({"standard": "iso-7358", "sample": samples(0.951, 1, 1.049)}, "pass"),
        ({"standard": "iso-7358", "sample": samples(0.949, 1, 1.051)}, "fail"),
        ({"standard": "iso-7358", "analyte_purity": "94 %"}, "incomplete"),
        ({"standard": "iso-7358", "standard_purity": "97 %"}, "incomplete"),
    ],
)
def test_iso_rules(lab, changes, verdict):
    result = quantify(internal(**changes), lab)
    assert result.verdict == verdict
    assert bool(result.reasons) == (verdict != "pass")


@pytest.mark.parametrize(
    ("area", "verdict"), [(499, "fail"), (500, "pass"), (5000, "pass"), (5001, "fail")]
)
def test_range_of_the_external_standard(lab, area, verdict):
    assert quantify(external(area), lab).verdict == verdict


def test_too_little_bergapten_for_the_internal_standard(lab):
    result = quantify(internal(standard="iso-7358", sample=samples(*[0.00006] * 3)), lab)
    assert (result.result_pct, result.verdict) == (approx(0.0009), "fail")
    assert "Use the external standard" in result.reasons[0]


def test_gost_statistics(lab):
    result = quantify(gost(), lab)
    sd = 0.01 * (20 / 19) ** 0.5
    assert (result.k, result.k_sd, result.k_error) == approx((1, sd, 0.02 / 19**0.5))
    assert result.calibration_error == approx(0.0213164, rel=1e-5)
    assert result.error_pct == approx(0.159806, rel=1e-5)
    # θ = 0.0213164 × 12 = 0.255797; S of the mean = 0.0707107; θ / √3 = 0.147684
    assert result.total_error_pct == approx(0.415603 / 0.218395 * 0.163739, rel=1e-4)
    assert any("unconfirmed" in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "key", "verdict"),
    [
        ({"sample": samples(1, 1 + 0.39 / 12)}, "sample_agreement", "pass"),
        ({"sample": samples(1, 1 + 0.41 / 12)}, "sample_agreement", "fail"),
        ({"sample": samples(1)}, "sample_count", "incomplete"),
        ({"method_sd_pct": None}, "sample_agreement", "incomplete"),
        ({"method_sd_pct": None, "method_results_pct": [12, 13]}, "method_count", "incomplete"),
        ({"calibration": gost()["calibration"][1:]}, "calibration_count", "incomplete"),
        ({"calibration": gost()["calibration"][:10] * 2}, "mixtures", "incomplete"),
    ],
)
def test_gost_rules(lab, changes, key, verdict):
    result = quantify(gost(**changes), lab)
    assert verdicts(result)[key] == result.verdict == verdict


@pytest.mark.parametrize(("k", "verdict"), [(1.0, "fail"), (1.5, None)])
def test_gost_limits_the_error_of_k_only_near_one(lab, k, verdict):
    sheet = gost()
    for n, row in enumerate(sheet["calibration"]):
        row["areas"]["tridecane"] *= k * (0.92, 1.08)[n % 2]
    assert verdicts(quantify(sheet, lab))["k_error"] == verdict


def test_the_methods_s_comes_from_ten_determinations(lab):
    typed = quantify(gost(method_sd_pct=None, method_results_pct=[11.7, 12.3] * 5), lab)
    on_the_sheet = quantify(gost(method_sd_pct=None, sample=samples(*[0.975, 1.025] * 5)), lab)
    for result in (typed, on_the_sheet):
        assert (result.method_sd_pct, result.verdict) == (approx(0.1**0.5), "pass")
        assert_working_adds_up(result)


def test_what_the_reader_must_be_told(lab):
    def notes(sheet):
        return " ".join(quantify(sheet, lab).notes)

    assert "estimate, not a mass fraction" in notes(normalization())
    assert "K = 1; they make 60.00 %" in notes(
        normalization(factors={"linalool": 2, "limonene": 0.4})
    )
    assert "textbook" in notes(external(2500))
    assert "very same areas" in notes(addition())
    assert "about equal" in notes(internal(sample=samples(4, 4, 4)))
    assert "about equal" not in notes(internal())


def test_a_factor_is_saved_reused_and_judged_afresh(lab):
    assert quantify(internal(sample=[]), lab, save_factor="lin").verdict == "pass"
    assert [(each.name, each.k) for each in saved_factors(lab)] == [("lin", approx(1.25))]
    reused = quantify(internal(calibration=[], factor="lin", analyte="линалоол"), lab)
    assert (reused.result_pct, reused.verdict) == (approx(15), "pass")
    assert quantify(gost(calibration=[], factor="lin"), lab).verdict == "incomplete"
    lopsided = quantify(internal(calibration=[], factor="lin", standard_purity="98 %"), lab)
    assert any("Give it for both" in note for note in lopsided.notes)
    corrected = quantify(normalization(factors={"linalool": "lin"}), lab)
    assert corrected.result_pct == approx(100 * 37.5 / 207.5)
    with pytest.raises(FieldError, match="of linalool against tridecane"):
        quantify(normalization(factors={"limonene": "lin"}), lab)


def test_a_saved_gost_factor_keeps_its_errors(lab):
    first = quantify(gost(), lab, save_factor="lin")
    again = quantify(gost(calibration=[], mixture_error=None, factor="lin"), lab)
    assert (again.total_error_pct, again.verdict) == (approx(first.total_error_pct), "pass")


def test_an_unsound_factor_is_not_saved(lab):
    result = quantify(internal(calibration=[calibration_row(1)]), lab, save_factor="lin")
    assert "K was not saved" in result.reasons[-1]
    assert saved_factors(lab) == []


def with_row(**changes):
    return internal(sample=[sample_row(1), sample_row(2) | changes, sample_row(3)])


@pytest.mark.parametrize(
    ("sheet", "field", "cause"),
    [
        (addition(spiked=200), "sample.0.spiked_areas", "r′ = 2.000 is not more than r = 2.000"),
        (with_row(sample_mass=0.5), "sample.1.sample_mass", "has no unit"),
        (with_row(sample_mass="5 mL"), "sample.1.sample_mass", "wrong unit"),
        (with_row(sample_mass="0 g"), "sample.1.sample_mass", "more than 0"),
        (with_row(standard_mass="-5 mg"), "sample.1.standard_mass", "more than 0"),
        (with_row(standard_mass=""), "sample.1.standard_mass", "missing"),
        (with_row(volume="1 mL"), "sample.1.volume", "not used by internal-standard"),
        (with_row(areas={"linalool": 3}), "sample.1.areas", 'no area for "tridecane"'),
        (with_row(areas={"linalool": 0}), "sample.1.areas.linalool", "more than 0"),
        (with_row(areas={"linalool": "nan"}), "sample.1.areas.linalool", "number"),
        (with_row(areas={"linalool": 1, "Linalool": 2}), "sample.1.areas", "twice"),
        (with_row(areas=None), "sample.1.run", "give areas or run"),
        (with_row(run="R1"), "sample.1.run", "not both"),
        (with_row(areas=None, run="R9"), "sample.1.run", 'no run "R9"'),
        (internal(analyte_purity=98), "analyte_purity", '"98.5 %"'),
        (internal(internal_standard=None), "internal_standard", "missing"),
        (internal(internal_standard="линалоол"), "analyte", "compared with"),
        (internal(factor=1.1), "factor", "not both"),
        (internal(calibration=[], factor=-1), "factor", "more than 0"),
        (internal(calibration=[], factor="lost"), "factor", 'no saved factor "lost"'),
        (internal(calibration=[]), "calibration", "missing"),
        (internal(method_sd_pct=0.2), "method_sd_pct", "not used by iso-7609"),
        (internal(sample=samples(*[1] * 201)), "sample", "more than 200"),
        (internal(oil_run="R1"), "oil_run", "not with typed areas"),
        (gost(mixture_error=0.5), "mixture_error", '"0.5 %"'),
        (addition(standard="gost-14618.5"), "technique", "has no addition"),
        (normalization(factors={"limonen e x": 2}), "sample.0.areas", "no peak is named"),
        (normalization(exclude=["hexan"]), "sample.0.areas", 'no area for "hexan"'),
        (normalization(exclude=["linalool"]), "sample.0.areas", "left out of the total"),
        (normalization(exclude=["x", "limonene"]), "sample.0.areas", "only one"),
    ],
)
def test_impossible_input_is_named_at_its_field(lab, sheet, field, cause):
    with pytest.raises(FieldError) as raised:
        quantify(sheet, lab)
    assert cause in raised.value.fields[field]
    assert raised.value.message.count("\n") <= 1
    assert lab.results() == []


def test_more_than_everything_is_refused(lab):
    with pytest.raises(InputError, match="more than 100 %"):
        quantify(internal(sample=[sample_row(1) | {"sample_mass": "0.5 mg"}]), lab)


def test_a_form_may_send_commas_blanks_and_russian_units(lab):
    row = {"sample_mass": "0,5 г", "standard_mass": "50,0 мг", "run": "", "volume": " "}
    rows = [row | {"areas": {"Linalool": f"{3 * n},0", "C13": f"{2.5 * n}"}} for n in (1, 2, 3)]
    result = quantify(internal(sample=rows, neighbor="", factors={}, method=None), lab)
    assert jsonable(result, "ru")["figures"][0] == {
        "name": "Содержание, линалоол",
        "shown": "15,00 %",
    }


@pytest.mark.parametrize(
    ("standard", "technique"), [(s, t) for s, offered in TECHNIQUES.items() for t in offered]
)
def test_a_starter_loads_and_can_never_pass(lab, standard, technique):
    sheet = tomllib.loads(starter("worksheet", standard, technique))
    assert sheet.pop("example") is True
    if standard == "gost-14618.5":
        sheet["method_sd_pct"] = 0.2  # which the starter leaves for the lab to give
    result = quantify(sheet, lab)
    assert [check.key for check in result.checks if check.verdict not in ("pass", None)] == [
        "example"
    ]
    assert result.verdict == "incomplete"


def test_one_mass_or_one_row_of_areas_left_from_a_starter_stops_a_pass(lab):
    left = tomllib.loads(starter("worksheet", "iso-7609"))["sample"][0]
    for key in ("sample_mass", "areas"):
        assert verdicts(quantify(with_row(**{key: left[key]}), lab))["example"] == "incomplete"


def test_the_example_line_alone_stops_a_pass_and_a_saving(lab):
    assert quantify(internal(example=True), lab, save_factor="k").verdict == "incomplete"
    assert saved_factors(lab) == []


@pytest.mark.parametrize("standard", TECHNIQUES)
def test_a_starter_method_invents_nothing_and_its_examples_load(standard):
    text = starter("method", standard)
    assert parse_method(text).instrument.model_dump(exclude_none=True) == {}
    examples = [line for line in text.splitlines() if line.startswith("# ")]
    for line in examples:
        if line.startswith("# [") or line.split()[2:3] == ["="]:
            text = text.replace(line, line[2:])
    assert parse_method(text).column.length_mm


def test_the_commands(elute, tmp_path):
    file = tmp_path / "sheet.toml"
    assert elute("new", "worksheet", file, "--standard", "ISO-7359").status == 0
    shown = elute("quantify", file)
    assert shown.status == 1
    assert "K(1) = (54321 × 100.1235) / (51111 × 100.1235) = 1.0628" in shown.out
    assert "made-up" in shown.out

    file.write_text("mine", encoding="utf-8")
    refused = elute("new", "method", file)
    assert (refused.status, file.read_text(encoding="utf-8")) == (2, "mine")
    assert "line 1" in elute("quantify", file).err
    assert "Choose from" in elute("new", "worksheet", tmp_path / "a", "--technique", "x").err
    assert elute("factors", "--json").json == {"factors": []}
