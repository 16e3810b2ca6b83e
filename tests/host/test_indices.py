"""Index formulas and ladders."""

import csv
import math

import pytest

from elute.chemistry.retention.indices import Alkane, IndexScale, Ladder
from elute.core.errors import InputError
from elute.core.model import Peak
from elute.jobs.analyze import analyze
from elute.jobs.ladders import check_ladder, mark_ladder, marked_ladders, unmark_ladder
from elute.jobs.runs import Options, open_run
from elute.lab import Lab
from tests.host import ladders, oils
from tests.host.oils import time_s, typed

RAMP = (
    '[oven]\ntemperature = "60 C"\nramps = [{{ rate = "{} C/min", to = "{} C", hold = "{} min" }}]'
)


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def rows(path):
    with path.open(encoding="utf-8") as file:
        return [{key: float(v) for key, v in row.items()} for row in csv.DictReader(file)]


def alkane_run(carbons=range(8, 18), **fields):
    return typed([Peak(200, 9000), *(Peak(time_s(100 * n), 3) for n in carbons)], **fields)


def isothermal_run(*more):
    """Hold-up 60 s; C9 is adjusted to 40 s, and each carbon doubles that."""
    return typed([*(Peak(60 + 40 * 2**n, 3) for n in range(5)), *more])


def test_both_formulas_against_a_hand_calculation():
    ladder = Ladder((Alkane(10, 160), Alkane(11, 260), Alkane(13, 860)))
    assert IndexScale(ladder).index(185) == pytest.approx(1025)
    assert IndexScale(ladder).index(410) == pytest.approx(1150)  # z = 2
    assert IndexScale(ladder, 60).index(60 + 100 * math.sqrt(2)) == pytest.approx(1050)
    assert IndexScale(ladder, 60).index(460) == pytest.approx(1200)
    assert IndexScale(ladder, 60).time_s(1200) == pytest.approx(460)
    assert [IndexScale(ladder).index(t) for t in (159.9, 160, 860, 860.1)] == [
        None,
        1000,
        1300,
        None,
    ]


def test_the_4424_published_linear_indices(shared, elute):
    folder = shared / "corpus/other/linear-ri"
    result = elute("analyze", folder / "expected.csv", "--ladder", folder / "ladder.csv", "--json")
    expected = sorted(row["ri"] for row in rows(folder / "expected.csv"))
    assert len(expected) == 4424
    assert [peak["ri"] for peak in result.json["peaks"]] == pytest.approx(expected, abs=1e-6)


def test_the_real_ladder_whose_first_alkane_is_under_the_solvent(shared, lab):
    folder = shared / "corpus/other/ladder-fid-pygecko"
    run = open_run(folder / "trace.csv", lab)
    true = [row for row in rows(folder / "alkanes.csv") if row["carbon"] > 7]
    for first in (7, 8):  # the bottle's label, or the first peak that can be seen
        found = check_ladder(run, lab, Options(first_carbon=first))
        assert [a.carbon for a in found.alkanes] == [row["carbon"] for row in true]
        assert [a.rt_s for a in found.alkanes] == pytest.approx([r["rt_s"] for r in true], abs=0.3)
        assert any("under the solvent" in note for note in found.notes)


def test_the_real_ladder_with_an_added_alkane_and_impurities(shared, lab):
    """The run is known to have C19 added. Counting from it must end at the mixture's C40."""
    run = shared / "corpus/vendor/gc-shimadzu-alkanes/trace.csv"
    found = check_ladder(run, lab, Options(alkane="C19=620 s"))
    times_s = {alkane.carbon: alkane.rt_s for alkane in found.alkanes}
    assert list(times_s) == list(range(10, 41))
    vendors_s = {10: 331.08, 11: 370.38, 19: 620.1, 25: 960.84, 26: 1033.5, 40: 2288.16}
    assert {n: times_s[n] for n in vendors_s} == pytest.approx(vendors_s, abs=0.3)


@pytest.mark.parametrize(
    "kind", ["alone", "even-only", "isothermal", "in oil, with its run", "oil alone"]
)
def test_the_pattern_finds_the_alkanes_and_nothing_else(kind):
    for seed in range(2):
        assert ladders.agree(*ladders.found_and_true(kind, seed))


def test_most_ladders_with_two_members_missing_are_counted_right():
    """Not all: a gap can hide where the oven's programme changes the spacing too."""
    assert sum(ladders.agree(*ladders.found_and_true("two missing", n)) for n in range(8)) >= 6


def test_an_oil_with_alkanes_added_serves_as_its_own_ladder(lab):
    mixed = oils.tea_tree(extra=[Peak(time_s(100 * n), 5) for n in range(9, 18)])
    options = Options(mixed, first_carbon=9, phase="5phenyl")
    for run in (oils.tea_tree(), mixed):
        result = analyze(run, lab, profile="tea-tree", options=options)
        assert [a.rt_s for a in result.indices.ladder.alkanes] == list(range(800, 2401, 200))
        assert result.verdict == "pass"
        assert result.components[0].area_pct == pytest.approx(440 / oils.TEA_TREE_TOTAL)


def test_the_first_carbon_is_never_guessed(elute, tmp_path):
    ladder = oils.write_peaks(tmp_path / "alkanes.csv", alkane_run())
    oil = oils.write_peaks(tmp_path / "oil.csv", oils.tea_tree())
    refused = elute("analyze", oil, "--ladder", ladder)
    assert refused.status == 2
    assert "--first-carbon for the one at 10.00 min" in refused.err
    assert {a["carbon"] for a in elute("ladder", ladder, "--json").json["alkanes"]} == {None}
    assert (
        "C8 10.00, C9 13.33" in elute("analyze", oil, "--ladder", ladder, "--first-carbon", 8).out
    )


def test_an_even_only_ladder_is_told_by_the_oven_or_by_the_oil(lab):
    # 400 s a member is 33 degrees at this rate: too many for one carbon.
    run = alkane_run(range(10, 20, 2), method_toml=RAMP.format(5, 280, 0))
    found = check_ladder(run, lab, Options(first_carbon=10))
    assert [a.carbon for a in found.alkanes] == [10, 12, 14, 16, 18]
    assert "even-only" in found.notes[0]
    options = Options(alkane_run(range(8, 20, 2)), first_carbon=8, phase="5phenyl")
    result = analyze(oils.tea_tree(), lab, profile="tea-tree", options=options)
    assert result.verdict == "pass"
    assert any("renumbered from C8–C13 to C8–C18" in note for note in result.notes)


def test_a_missing_member_is_counted_and_said(lab):
    found = check_ladder(alkane_run([8, 9, 10, 12, 13, 14, 15]), lab, Options(first_carbon=8))
    assert found.missing == (11,)
    assert "lacks a member" in found.notes[0]


@pytest.mark.parametrize("first", [7, 9])
def test_a_misnumbered_ladder_neither_passes_nor_fails_an_oil(lab, first):
    options = Options(alkane_run(), first_carbon=first, phase="5phenyl")
    result = analyze(oils.tea_tree(), lab, profile="tea-tree", options=options)
    assert result.verdict == "incomplete"
    assert f"is C8, not C{first}" in result.reasons[0]
    assert all("ambiguous" in peak.flags for peak in result.peaks if peak.name)


def test_a_ladder_from_unknown_other_conditions_is_doubted(lab):
    slower = typed(Peak(1.15 * time_s(100 * n), 1, name=f"C{n}") for n in range(8, 20))
    result = analyze(
        oils.tea_tree(), lab, profile="tea-tree", options=Options(slower, phase="5phenyl")
    )
    assert result.verdict == "incomplete"


def test_a_ladder_from_another_method_is_refused(lab):
    oil = oils.tea_tree(method_toml=RAMP.format(3, 240, 5))
    longer = alkane_run(method_toml=RAMP.format(3, 240, 20))
    assert analyze(oil, lab, options=Options(longer, first_carbon=8)).peaks[0].ri == 933
    with pytest.raises(InputError, match="another method: it differs in oven programme"):
        analyze(oil, lab, options=Options(alkane_run(method_toml=RAMP.format(4, 240, 5)), 8))


def test_no_index_outside_the_ladder_and_a_mark_off_the_ramp(lab):
    oil = oils.tea_tree(method_toml=RAMP.format(4, 170, 20))  # the ramp ends at 1650 s
    result = analyze(oil, lab, options=Options(oils.ladder(10, 15)))
    by_time = {round((peak.rt_s + 1000) / 2): peak for peak in result.peaks}
    assert (by_time[933].ri, by_time[933].flags) == (None, ("outside-ladder",))
    assert (by_time[1594].ri, by_time[1594].flags) == (None, ("outside-ladder",))
    assert (by_time[1185].ri, by_time[1185].flags) == (1185, ())
    assert (by_time[1446].ri, by_time[1446].flags) == (1446, ("outside-standard",))


def test_a_ladder_that_misses_every_peak_is_pointed_out(lab):
    result = analyze(typed([Peak(100, 1)]), lab, options=Options(oils.ladder()))
    assert "from 10.00 min to 66.67 min. Check its time unit" in result.notes[-1]


@pytest.mark.parametrize("hold_up", ["1 min", "methane", "воздух"])
def test_isothermal_indices_from_a_typed_time_or_a_gas_peak(lab, hold_up):
    oil = typed([Peak(60, 1), Peak(60 + 80 * math.sqrt(2), 9)])
    options = Options(isothermal_run(Peak(60, 3)), first_carbon=9, hold_up=hold_up)
    result = analyze(oil, lab, options=options)
    assert result.indices.formula == "isothermal"
    assert "hold-up" in result.peaks[0].flags
    assert (result.peaks[1].ri, result.peaks[1].area_pct) == pytest.approx((1050, 100))
    assert result.peaks[1].flags == ()


def test_an_isothermal_run_without_a_hold_up_is_marked(lab):
    peaks, options = [Peak(60 + 80 * math.sqrt(2), 9)], Options(isothermal_run(), first_carbon=9)
    unknown = analyze(typed(peaks), lab, options=options)
    assert "Give --hold-up" in unknown.notes[0]
    known = analyze(typed(peaks, method_toml='[oven]\ntemperature = "130 C"'), lab, options=options)
    assert known.peaks[0].ri == pytest.approx(1050)
    assert unknown.peaks[0].flags == known.peaks[0].flags == ("outside-standard",)


def test_a_marked_ladder_remembers_its_numbers(lab):
    run_id = lab.add_run(alkane_run()).id
    with pytest.raises(InputError, match="first-carbon"):
        mark_ladder(run_id, lab)
    mark_ladder(run_id, lab, Options(first_carbon=8))
    assert [each.id for each in marked_ladders(lab)] == [run_id]
    assert analyze(oils.tea_tree(), lab, options=Options(run_id)).peaks[0].ri == 933
    unmark_ladder(run_id, lab)
    assert not check_ladder(run_id, lab).numbered


@pytest.mark.parametrize(
    ("table", "more", "cause"),
    [
        ("carbon,rt_min\n10,5\n11,4\n", (), "come after the lighter"),
        ("carbon,rt_min\n10,5\n10,6\n", (), "listed once"),
        ("carbon,rt_min\n10,5\n", (), "fewer than two"),
        ("carbon,rt_min\n10.5,5\n11,6\n", (), "line 2: the carbon must be a whole number"),
        ("rt_min,area\n5,1\n", ("--first-carbon", 8), "No series of alkanes"),
        ("carbon,rt_min\n10,5\n11,7\n", ("--hold-up", "6 min"), "before the first alkane"),
        ("carbon,rt_min\n10,5\n11,7\n", ("--hold-up", "60"), "has no unit"),
        ("carbon,rt_min\n10,5\n11,7\n", ("--phase", "wax"), "not a phase"),
        ("carbon,rt_min\n10,5\n11,7\n", ("--profile", "tea-tree"), "needs the column's phase"),
    ],
)
def test_impossible_input_names_its_cause(elute, tmp_path, table, more, cause):
    (tmp_path / "ladder.csv").write_text(table, encoding="utf-8")
    oil = oils.write_peaks(tmp_path / "oil.csv", oils.tea_tree())
    result = elute("analyze", oil, "--ladder", tmp_path / "ladder.csv", *more)
    assert result.status == 2
    assert cause in result.err
    assert len(result.err.splitlines()) <= 2
