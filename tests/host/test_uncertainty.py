"""Uncertainty from areas to verdicts. The expected values are worked out by hand."""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy.stats import exponnorm

from elute.chemistry.statistics.decision import Criterion
from elute.core.model import Peak, Run, Trace
from elute.core.sample_list import ListEntry
from elute.core.shares import shares_u
from elute.jobs.quantify import quantify
from elute.lab import Lab
from elute.standards.contents import contents_of
from elute.standards.results import AnalyteResult, Quantitation

GUARDED = Criterion("guarded")
METHOD = """
[analysis]
neat = true
decision_rule = "{rule}"
[[components]]
name = "limonene"
rt = "201 s"
window = "2 s"
[[components]]
name = "1,8-cineole"
rt = "206 s"
window = "2 s"
"""


def test_the_share_of_a_lone_peak_takes_on_the_others_uncertainty():
    peaks = [Peak(1, 60, code="BB", area_u=3), Peak(2, 40, code="BB", area_u=4)]
    assert shares_u(peaks, 100) == pytest.approx([np.hypot(0.4 * 3, 0.6 * 4)] * 2)


def test_a_drop_line_moves_area_but_leaves_the_total():
    pair = [Peak(1, 30, code="BV", area_u=5), Peak(2, 30, code="VB", area_u=5)]
    others = [Peak(3, 30, code="BB", area_u=0), Peak(4, 10)]
    assert shares_u([*pair, *others], 100) == [5, 5, 0, None]


@pytest.mark.parametrize(
    ("value", "plain", "guarded", "remarked"),
    [
        (3.0, "pass", "pass", False),
        (4.9, "pass", "incomplete", True),
        (5.1, "fail", "incomplete", True),
        (5.3, "fail", "fail", False),
        (1.1, "pass", "incomplete", True),
        (0.7, "fail", "fail", False),
    ],
)
def test_the_guard_band_is_the_uncertainty_on_both_sides(value, plain, guarded, remarked):
    for criterion, expected in ((Criterion(), plain), (GUARDED, guarded)):
        verdict, reason = criterion.decide("camphor", (plain, ""), value, 0.2, (1, 5))
        assert (verdict, "within its uncertainty" in reason) == (expected, remarked)


def test_guarded_acceptance_says_when_it_cannot_work():
    assert "too close" in GUARDED.decide("camphor", ("pass", ""), 2.0, 0.3, (1.8, 2.2))[1]
    verdict, reason = GUARDED.decide("camphor", ("pass", ""), 2.0, None, (1, 5))
    assert (verdict, "repeatability_pct" in reason) == ("incomplete", True)
    assert Criterion("guarded", 2).uncertainty(20, 0.3) == pytest.approx(0.5)


@pytest.fixture
def screen(elute, tmp_path):
    """An oil of 50 % limonene, with 20 % of cineole fused to it."""
    times_s = np.arange(3000) / 10
    signal = np.random.default_rng(1).normal(100, 4, len(times_s))
    for centre_s, area in ((60, 4e4), (120, 8e4), (200, 2e5), (205, 8e4)):
        signal += area * exponnorm.pdf(times_s, 0.8, centre_s, 1.5)
    with Lab() as lab:
        lab.add_run(Run("oil", "file", Trace(signal, 0.1, unit="uV")))

    def screened(most, rule, *words):
        (tmp_path / "method.toml").write_text(METHOD.format(rule=rule))
        (tmp_path / "oil.toml").write_text(
            f'oil = "an oil"\n[limits]\n"1,8-cineole" = {{ min = 10, max = {most} }}\n'
        )
        files = ("--method", tmp_path / "method.toml", "--profile", tmp_path / "oil.toml")
        return elute("analyze", "R1", *files, "--json", *words).json

    return screened


def test_a_fit_is_offered_where_it_gives_the_verdict(screen):
    before = screen(21, "simple")
    assert (before["verdict"], before["fit_may_help"]) == ("incomplete", True)
    assert "--fit" in before["reasons"][-1]
    after = screen(21, "simple", "--fit")
    (cineole,) = after["components"]
    assert (after["verdict"], after["fit_may_help"]) == ("pass", False)
    assert abs(cineole["area_pct"] - 20) < cineole["area_pct_u"] < 0.5


def test_a_result_near_its_limit_says_so_and_the_report_states_the_rule(screen, tmp_path):
    (cineole,) = screen(21, "simple", "--fit")["components"]
    most = cineole["area_pct"] + cineole["area_pct_u"] / 2
    simple = screen(most, "simple")
    assert simple["verdict"] == "pass"
    assert any("within its uncertainty" in note for note in simple["notes"])
    assert screen(most, "guarded", "--report", tmp_path / "r.html")["verdict"] == "incomplete"
    report = (tmp_path / "r.html").read_text("utf-8")
    assert all(words in report for words in ("ILAC G8", "Fitted peaks", "It leaves out"))


def test_the_budget_of_a_determination():
    def rows(masses, ratios):
        return [masses | {"areas": {"linalool": 1e4 * r, "tridecane": 1e4}} for r in ratios]

    sheet = {
        "standard": "iso-7609",
        "technique": "internal-standard",
        "analyte": "linalool",
        "internal_standard": "tridecane",
        "weighing_u": "0.5 mg",
        "calibration": rows(
            {"analyte_mass": "100 mg", "standard_mass": "100 mg"}, [1 / 1.194, 1 / 1.2, 1 / 1.206]
        ),
        "sample": rows({"sample_mass": "500 mg", "standard_mass": "100 mg"}, [0.99, 1, 1.01]),
    }
    with Lab() as lab:
        result = quantify(sheet, lab)
    # t = 4.303 for three values, whose RSDs are 1 % and 0.5 %. The masses are good to 0.5 or 0.1 %.
    by_hand = [4.303 / 3**0.5, 4.303 * 0.5 / 3**0.5, (3 * 0.5**2 + 0.1**2) ** 0.5]
    assert [each.relative_pct for each in result.budget] == pytest.approx(by_hand, rel=1e-3)
    assert result.result_pct == pytest.approx(24)
    assert result.result_pct_u == pytest.approx(0.24 * np.linalg.norm(by_hand), rel=1e-3)
    assert any("injector's bias" in note for note in result.notes)


def test_a_sample_list_holds_a_content_to_its_limit_by_the_method_s_rule():
    def judged(criterion):
        found = AnalyteResult("linalool", 24.0, 1.2, False, None, None, None, "pass", (), 0.7)
        result = Mock(Quantitation, analytes=[found], verdict="pass")
        (content,), _ = contents_of(result, ListEntry("oil", max_pct=24.5), criterion)
        assert "24.00 ± 0.70 %, which is within its uncertainty" in content.words
        return content.verdict

    assert (judged(Criterion()), judged(GUARDED)) == ("pass", "incomplete")
