"""Several analytes from one set of injections, and analytes that are not found."""

import itertools

import pytest
from pytest import approx

from elute.core.schema import FieldError
from elute.jobs.quantify import quantify
from elute.jobs.report import report_bytes
from elute.lab import Lab
from elute.lab.factors import saved_factors
from tests.host.worksheets import assert_working_adds_up, internal, peak, store, with_runs

TIMES_S = {"linalool": 300.0, "camphor": 350.0, "tridecane": 420.0}
TIMES_S |= {"coumarin": 500.0, "bergapten": 700.0}


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def two(camphor=(50, 100, 150), **changes):
    """Linalool has K = 1.25 and 15 %. Camphor has K = 1 and 2 %."""
    sheet = internal(analyte=None, analytes=["linalool", "camphor"])
    for n, row in enumerate(sheet["calibration"], 1):
        row["analyte_mass"] = {"Linalool": "100 mg", "камфора": "60 mg"}
        row["areas"]["camphor"] = 300 * n
    for row, area in zip(sheet["sample"], camphor, strict=True):
        row["areas"]["camphor"] = area
    return sheet | changes


def runs(lab, *others, named=True, flags=()):
    late_s = itertools.count()

    def make(areas):
        shift_s = next(late_s) / 100
        peaks = [
            peak(name if named else None, TIMES_S[name] + shift_s, area, signal_to_noise=area * 3)
            for name, area in areas.items()
            if area
        ]
        whole = all(areas.values())  # the others are only in the samples that lack an analyte
        return store(lab, *peaks, *(() if whole else others), flags=() if whole else flags)

    return make


def results(result):
    return {each.analyte: (each.k, each.result_pct) for each in result.analytes}


@pytest.mark.parametrize("from_runs", [False, True])
def test_two_analytes_give_one_result_and_one_report(lab, from_runs):
    result = quantify(with_runs(two(), runs(lab)) if from_runs else two(), lab)
    assert results(result) == {"linalool": approx((1.25, 15)), "camphor": approx((1, 2))}
    assert (result.verdict, result.result_pct, len(result.runs)) == (
        "pass",
        approx(15),
        6 * from_runs,
    )
    assert [figure.shown for figure in result.figures[:2]] == ["15.00 %", "2.000 %"]
    assert_working_adds_up(result)
    assert lab.result(result.result_id).body.analytes == result.analytes
    assert "Содержание, камфора" in report_bytes(result.result_id, lab, ".csv", "ru").decode()


def test_each_analyte_is_judged_by_itself(lab):
    result = quantify(two(camphor=(50, 100, 165)), lab)
    assert [each.verdict for each in result.analytes] == ["pass", "fail"]
    assert result.verdict == "fail" and result.reasons[0].startswith("camphor: Sample")


def test_analytes_may_be_calibrated_in_separate_mixtures_or_not_at_all(lab):
    sheet = two(analyte_purity={"camphor": "90 %"})
    own = [
        row
        | {"analyte_mass": {name: mass}, "areas": {n: row["areas"][n] for n in (name, "tridecane")}}
        for name, mass in (("linalool", "100 mg"), ("camphor", "60 mg"))
        for row in sheet["calibration"]
    ]
    result = quantify(sheet | {"calibration": own}, lab)
    assert results(result) == {"linalool": approx((1.25, 15)), "camphor": approx((0.9, 1.8))}
    assert [each.number for each in result.analytes[1].determinations][:3] == [4, 5, 6]
    mixed = quantify(sheet | {"calibration": own[:3], "factor": {"camphor": 1.1}}, lab)
    assert (mixed.analytes[1].result_pct, mixed.verdict) == (approx(2.2), "pass")


def test_each_factor_is_saved_under_its_analytes_name(lab):
    quantify(two(), lab, save_factor="May")
    assert [each.name for each in saved_factors(lab)] == ["May: camphor", "May: linalool"]
    factor = {name: f"May: {name}" for name in ("linalool", "camphor")}
    assert quantify(two(calibration=[], factor=factor), lab).analytes[1].result_pct == approx(2)


def test_normalization_gives_several_shares_and_one_composition(lab):
    rows = [{"areas": {"linalool": 30 * n, "camphor": 50 * n, "x": 120 * n}} for n in (1, 2, 3)]
    sheet = {"standard": "iso-7609", "technique": "normalization", "sample": rows}
    result = quantify(sheet | {"analyte": ["linalool", "camphor", "safrole"]}, lab)
    assert [each.result_pct for each in result.analytes] == [approx(15), approx(25), None]
    assert [table.title for table in result.tables].count("Composition") == 1
    assert result.verdict == "pass"


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"analyte": "linalool"}, "analytes", "not both"),
        ({"analytes": ["linalool", "линалоол"]}, "analytes", "twice"),
        ({"analytes": [["linalool"]]}, "analytes", "list of names"),
        ({"analytes": [f"c{n}x" for n in range(51)]}, "analytes", "more than 50"),
        ({"analytes": ["linalool", "camphor", "menthol"]}, "calibration", "missing for menthol"),
        ({"analyte_purity": {"camphr": 0.9}}, "analyte_purity.camphr", "not one of the analytes"),
        ({"calibration": [], "factor": 1.1}, "factor", "a value for each analyte"),
    ],
)
def test_bad_input_is_named(lab, changes, field, cause):
    with pytest.raises(FieldError) as raised:
        quantify(two(**changes), lab)
    assert cause in raised.value.fields[field]


@pytest.mark.parametrize("typed", [0, "0,0", "n.d.", "Not found", "н.о.", None])
def test_an_analyte_that_is_not_found_is_below_the_limit(lab, typed):
    result = quantify(two(camphor=[typed] * 3, detection_limit_pct={"camphor": 0.02}), lab)
    camphor = result.analytes[1]
    assert (camphor.result_pct, camphor.below_limit, camphor.limit_pct) == (None, True, 0.02)
    assert (result.verdict, result.figures[1].shown) == ("pass", "below the limit of 0.020 %")


def test_a_misspelt_or_forgotten_area_is_not_an_absence(lab):
    misspelt = two(camphor=[None] * 3)
    for row in misspelt["sample"]:
        row["areas"]["campher"] = 50
    for sheet in (misspelt, two(camphor=(50, None, 150))):
        with pytest.raises(FieldError, match='no area for "camphor"'):
            quantify(sheet, lab)


def test_an_analyte_that_only_some_rows_show(lab):
    sheet = two(camphor=(50, "n.d.", 150))
    much = quantify(sheet | {"detection_limit_pct": 0.1}, lab)
    assert (much.verdict, much.analytes[1].below_limit) == ("incomplete", False)
    assert "not found in Sample 2" in much.reasons[0]
    trace = quantify(sheet | {"detection_limit_pct": 0.9}, lab)
    assert (trace.verdict, trace.analytes[1].limit_pct) == ("pass", approx(3))


@pytest.mark.parametrize("named", [True, False])
def test_the_limit_comes_from_the_noise_of_the_run(lab, named):
    times = {name: f"{TIMES_S[name]} s" for name in ("linalool", "camphor", "tridecane")}
    sheet = with_runs(two(camphor=[0] * 3), runs(lab, named=named))
    result = quantify(sheet | ({} if named else {"retention": times}), lab)
    # S/N 3 is an area of 1. In the weakest run that is 100 × 1 × (1 × 50) / (250 × 500).
    assert (result.verdict, result.analytes[1].limit_pct) == ("pass", approx(0.04))


@pytest.mark.parametrize(
    ("others", "flags", "said"),
    [
        ([peak("isopulegol", 351.0, 500, width_half_s=2.0)], (), "may be it, or hide it"),
        ([peak(None, 350.5, 50)], (), "may be it, or hide it"),
        ([], ("partial",), "may have been missed"),
        ([peak(None, 360.0, 50, width_half_s=2.0)], (), ""),
    ],
)
def test_an_absence_that_the_run_cannot_show_is_doubted(lab, others, flags, said):
    result = quantify(with_runs(two(camphor=[0] * 3), runs(lab, *others, flags=flags)), lab)
    assert result.verdict == ("incomplete" if said else "pass")
    assert said in " ".join(result.reasons)


def test_a_compound_that_was_never_looked_for_is_not_absent(lab):
    sheet = two(camphor=[0] * 3, calibration=[], factor={"linalool": 1.25, "camphor": 1})
    with pytest.raises(FieldError, match="no peak for camphor"):
        quantify(with_runs(sheet, runs(lab, peak(None, 360.0, 50))), lab)


@pytest.mark.parametrize("from_runs", [False, True])
@pytest.mark.parametrize(("technique", "limit_pct"), [("internal", 0.001), ("external", 0.0001)])
def test_an_oil_free_of_bergapten_passes(lab, technique, limit_pct, from_runs):
    sheet = {"standard": "iso-7358", "technique": f"{technique}-standard", "analyte": "bergapten"}
    known = {"analyte_mass": "0.1 mg", "volume": "100 mL", "areas": {"bergapten": 5000}}
    sample = {"sample_mass": "1 g", "volume": "10 mL", "areas": {"bergapten": 0, "coumarin": 9000}}
    if technique == "internal":
        sheet["internal_standard"] = "coumarin"
        known = {"analyte_mass": "10 mg", "standard_mass": "20 mg"}
        known["areas"] = {"bergapten": 5000, "coumarin": 10_000}
        sample |= {"standard_mass": "2 mg", "volume": None}
    sheet |= {"calibration": [known] * 3, "sample": [sample] * 3}
    result = quantify(with_runs(sheet, runs(lab)) if from_runs else sheet, lab)
    assert (result.verdict, result.result_pct, result.below_limit) == ("pass", None, True)
    assert result.limit_pct == limit_pct
    if technique == "external":
        assert quantify(sheet | {"sample": [sample | {"areas": {}}] * 3}, lab).below_limit
