"""Each formula against arithmetic that can be done by hand."""

import importlib
import re
from pathlib import Path

import pytest
from pytest import approx

from elute.chemistry.statistics import replicates
from elute.core.model import Peak
from elute.language import say
from elute.language.numbers import number
from elute.standards import gost_errors as uncertainty
from elute.standards import neighbors
from elute.standards.column_tests import formulas as column
from elute.standards.findings import within
from elute.standards.quantitation import formulas as quantitation


def test_amounts():
    k = quantitation.response_factor(area_is=600, mass_ref=100, area_ref=400, mass_is=120)
    assert k == approx(1.25)
    assert quantitation.internal_standard_pct(
        k=1.25, area_x=300, mass_is=50, area_is=250, mass_sample=500
    ) == approx(15)
    # 50 mg doubles the ratio, so 50 mg was there: 5 % of 1000 mg.
    assert quantitation.addition_pct(mass_added=50, mass_sample=1000, r=2, r_spiked=4) == approx(5)
    assert quantitation.normalization_pct(30, [30, 50, 120]) == approx(15)
    assert quantitation.corrected_normalization_pct(30, 2, [30, 280], [2, 0.5]) == approx(30)
    response = quantitation.external_response(area_ref=500, mass_ref=1, volume_ref=100)
    assert quantitation.external_standard_pct(
        area_x=250, response=response, mass_sample=1000, volume_sample=10
    ) == approx(0.005)


@pytest.mark.parametrize("r_spiked", [2, 1.9])
def test_addition_needs_the_ratio_to_rise(r_spiked):
    with pytest.raises(ValueError, match="r′ > r"):
        quantitation.addition_pct(mass_added=1, mass_sample=1, r=2, r_spiked=r_spiked)


def test_the_two_readings_of_the_replicate_rule():
    assert replicates.worst_deviation_pct([98, 100, 102]) == approx(2)
    assert replicates.spread_pct([98, 100, 102]) == approx(4)


def test_gost_errors():
    assert uncertainty.standard_deviation([1, 2, 3]) == approx(1)
    assert uncertainty.factor_error(0.02, 16) == approx(0.01)
    assert uncertainty.calibration_error(0.006, 2, 0.004 * 3**0.5) == approx(0.01)
    assert uncertainty.result_error(2**0.5) == approx(2.26)


@pytest.mark.parametrize(
    ("systematic", "total"),
    [
        (0.79, 2.26),
        (0.8, 3.06 / 1.461880 * 1.101514),  # exactly 0.8 and 8 take the combined formula
        (3**0.5, (2.26 + 1.732051) / 2 * 1.414214),
        (8, 10.26 / 5.618802 * 4.725816),
        (8.01, 8.01),
    ],
)
def test_total_error_in_its_three_cases(systematic, total):
    found = uncertainty.total_error(random=2.26, systematic=systematic, sd_mean=1)
    assert found == approx(total, rel=1e-5)


def test_both_plate_formulas_agree_on_a_gaussian():
    assert column.plates_by_tangents(200, 4) == 40_000
    assert column.plates_by_half_height(200, 2.3548) == approx(40_000, rel=1e-3)


def test_resolution_has_neither_misprint():
    assert column.resolution(100, 106, 4, 4) == 1.5  # 6σ apart; a stray factor would give 3
    assert column.resolution(100, 106, 5, 3) == 1.5  # a difference of widths would give 6


def test_separation_is_measured_to_the_line_between_the_apexes():
    first = Peak(100, 1, height=100, valley_s=107.5, valley_height=10)
    second = Peak(110, 1, height=20)
    valley = neighbors.valley_between([first, second], first, second)
    assert (valley.h, valley.separation_pct) == (40, 75)


def test_an_unmeasured_valley_is_not_taken_for_a_clean_one():
    typed = [Peak(100, 1, height=100), Peak(110, 1, height=20)]
    assert neighbors.valley_between(typed, *typed) is None
    integrated = [Peak(100, 1, height=100, code="BB"), Peak(110, 1, height=20, code="BB")]
    assert neighbors.valley_between(integrated, *integrated).separation_pct == 100


def test_a_fused_peak_is_measured_on_its_free_side():
    peak = Peak(100, 1, width_half_s=5, front_half_s=2, back_half_s=3)
    assert neighbors.half_height_width_s(peak) == 5
    assert neighbors.half_height_width_s(peak, fused_back=True) == 4
    assert neighbors.half_height_width_s(peak, fused_front=True) == 6


def test_a_limit_itself_passes_and_a_near_miss_shows_its_digits():
    assert within("k", "x", "1", 100 * (102.5 - 100) / 100 + 1e-14, most=2.5).verdict == "pass"
    missed = within("k", "x", "1", 2.5004, most=2.5, unit="%")
    assert (missed.verdict, missed.shown, say(missed.shown, "ru")) == (
        "fail",
        "2.5004 %",
        "2,5004 %",
    )


def test_numbers_never_print_with_an_exponent():
    assert [number(v) for v in (0.000488949, 1234567.8, 26.71988)] == [
        "0.0004889",
        "1234568",
        "26.72",
    ]


def test_the_table_of_clauses_names_real_functions_and_every_formula():
    page = (Path(__file__).parents[2] / "docs" / "standards.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`((?:chemistry|standards|jobs|report)(?:\.\w+)+)`", page))
    for path in named:
        module, _, function = path.rpartition(".")
        assert callable(getattr(importlib.import_module(f"elute.{module}"), function)), path
    for module in (column, quantitation, uncertainty):
        for name, function in vars(module).items():
            if callable(function) and function.__module__ == module.__name__:
                assert f"{module.__name__.removeprefix('elute.')}.{name}" in named
                assert re.search(r"(ISO|GOST|Clause|clause) \d", function.__doc__), name
