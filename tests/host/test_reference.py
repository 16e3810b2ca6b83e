"""Matching batches to a reference run, and the foreign peaks that it shows."""

from dataclasses import replace

import numpy as np
import pytest

import elute as api
from elute.chemistry.profile import Limit, Profile
from elute.core.errors import InputError
from elute.core.model import Peak, Trace
from elute.data.profile_file import parse_profile, profile_toml
from elute.jobs.analyze import analyze
from elute.jobs.profiles import open_profile
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.method import parse_method
from tests.bench import try_batches
from tests.host import oils, worn_labs
from tests.host.oils import TEA_TREE, TEA_TREE_TOTAL, time_s, typed


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def trimmed(rt_s):
    """Shifted, shortened and bent: 45 s early at α-pinene, and 90 s at the end."""
    return 0.96 * rt_s - 12 + 2e-6 * rt_s**2


def oil(factors=None, extra=(), drift=trimmed, named=False, **fields):
    peaks = [
        Peak(time_s(index), pct * (factors or {}).get(name, 1), name=name if named else None)
        for name, (index, pct) in TEA_TREE.items()
    ]
    moved = (replace(p, rt_s=drift(p.rt_s), width_half_s=1.5) for p in (*peaks, *extra) if p.area)
    return typed(moved, **fields)


def reference(factors=None, extra=(), **fields):
    return oil(factors, extra, drift=lambda rt_s: rt_s, named=True, **fields)


def screened(lab, run, known=None, profile="tea-tree", **more):
    options = Options(reference=known or reference())
    return analyze(run, lab, profile=profile, options=options, save=False, **more)


def misnamed(result, drift=trimmed):
    sure = [peak for peak in result.peaks if peak.name and "ambiguous" not in peak.flags]
    return [p.name for p in sure if abs(p.rt_s - drift(time_s(TEA_TREE[p.name][0]))) > 0.01]


@pytest.mark.parametrize(
    "drift",
    [lambda t: t, trimmed, lambda t: 1.1 * t + 20, lambda t: t - 40, lambda t: 0.85 * t],
    ids=["none", "trimmed", "slow", "shifted", "short"],
)
def test_every_name_follows_the_drift(lab, drift):
    result = screened(lab, oil(drift=drift))
    assert (result.verdict, result.reasons, result.foreign) == ("pass", (), ())
    assert [peak.name for peak in result.peaks] == list(TEA_TREE)
    assert result.components[0].area_pct == pytest.approx(440 / TEA_TREE_TOTAL)


@pytest.mark.parametrize(
    "name", ["α-pinene", "p-cymene", "limonene", "γ-terpinene", "terpinen-4-ol"]
)
@pytest.mark.parametrize("factor", [0, 0.4, 2.5])
def test_a_key_peak_that_has_grown_or_gone_does_not_pull_the_match(lab, name, factor):
    result = screened(lab, oil({name: factor}))
    assert misnamed(result) == []
    assert {peak.name for peak in result.peaks} == {n for n in TEA_TREE if factor or n != name}
    assert factor or result.verdict != "pass"


def test_a_peak_that_has_moved_alone_is_a_doubt_and_not_a_failure(lab):
    result = screened(lab, oil({"terpinolene": 0}, [Peak(time_s(1095), 3.2)]))
    assert result.verdict == "incomplete"


@pytest.mark.parametrize("profile", ["tea-tree", None])
def test_another_oil_is_refused_and_gets_no_names(lab, profile):
    lemon = {933: 1.6, 973: 2, 975: 10.6, 992: 1.6, 1029: 60, 1061: 9.6, 1240: 1, 1271: 1.7}
    result = screened(lab, typed(Peak(time_s(i), pct) for i, pct in lemon.items()), profile=profile)
    assert (result.verdict, result.reference.matched) == ("incomplete", False)
    assert "another oil" in result.reasons[0]
    assert not any(peak.name for peak in result.peaks)


def test_two_peaks_far_from_their_times_are_no_match(lab):
    known = typed([Peak(600, 40, name="menthone"), Peak(700, 60, name="menthol")])
    mint = Profile("mint", "mint", (Limit("menthol", 50, 70),))
    assert screened(lab, typed([Peak(604, 42), Peak(705, 58)]), known, mint).verdict == "pass"
    assert screened(lab, typed([Peak(520, 42), Peak(790, 58)]), known, mint).verdict == "incomplete"


@pytest.mark.parametrize(
    ("run", "verdict", "said"),
    [
        (oil(extra=[Peak(1700, 0.85)]), "pass", None),
        (oil(extra=[Peak(1700, 1.15)]), "incomplete", "a new peak of 1.20 % at 27.10 min"),
        (oil(extra=[Peak(1500 + 60 * n, 0.45) for n in range(3)]), "incomplete", "1.4 % of the"),
        (oil(extra=[Peak(1400 + 13 * n, 0.05) for n in range(30)]), "pass", None),
        (oil(extra=[Peak(2300 + 9 * n, 0.08) for n in range(60)]), "incomplete", "smaller peaks"),
        (oil({"myrcene": 1.8}), "pass", None),
        (oil({"myrcene": 6}), "incomplete", "where it has 0.76 %"),
        (oil({"1,8-cineole": 4}), "pass", None),  # it has limits of its own
        (oil(extra=[Peak(time_s(1186.5), 8)]), "incomplete", "a new peak of 7.80 %"),
        (oil(extra=[Peak(150, 140)]), "fail", "a new peak of 59.69 %"),
    ],
)
def test_new_area(lab, run, verdict, said):
    result = screened(lab, run)
    assert result.verdict == verdict
    assert not said or (said in " ".join(result.reasons) and result.foreign)


def test_a_profile_sets_the_limit_on_new_area(lab):
    toml = "max_foreign = 3\n" + profile_toml(open_profile("tea-tree", lab))
    profile = parse_profile(profile_toml(parse_profile(toml, "ours")), "ours")
    verdicts = [
        screened(lab, oil(extra=[Peak(1700, a)]), profile=profile).verdict for a in (2.8, 3)
    ]
    assert verdicts == ["pass", "incomplete"]


def test_a_weak_injection_that_has_lost_the_traces_still_matches(lab):
    known = reference(extra=[Peak(1400 + 11 * n, 0.02 + n % 5 / 50) for n in range(70)])
    faint = {name: 0 for name, (_, pct) in TEA_TREE.items() if pct < 0.5}
    assert screened(lab, oil(faint), known).verdict == "pass"


def test_a_pair_that_has_fused_is_not_new_area_nor_a_sure_amount(lab):
    known = reference(extra=[Peak(time_s(933.8), 2.5)])
    result = screened(lab, oil({"α-pinene": 6.9 / 4.4}), known)  # 4.4 and 2.5 as one peak
    assert (result.verdict, result.foreign) == ("incomplete", ())
    assert result.components[0].verdict == "incomplete"


def test_area_that_has_passed_to_a_close_neighbour_does_not_fail_it(lab):
    known = reference(extra=[Peak(time_s(934), 4)])
    result = screened(lab, oil({"α-pinene": 6.4 / 4.4}, [Peak(time_s(934), 2)]), known)
    assert result.components[0].area_pct > 6 and result.verdict == "incomplete"


@pytest.mark.parametrize("left_pct", [2, 0])
def test_a_compound_may_move_between_two_peaks_that_are_well_parted(lab, left_pct):
    """They are 2.7 widths apart, so one that lies half way can be fused with either."""
    known = reference(extra=[Peak(time_s(935), left_pct + 2.5)])
    result = screened(lab, oil({"α-pinene": 6.9 / 4.4}, [Peak(time_s(935), left_pct)]), known)
    assert result.components[0].area_pct > 6 and result.verdict == "incomplete"
    grown = oil({"α-pinene": 6.9 / 4.4}, [Peak(time_s(935), left_pct + 2.5)])
    assert screened(lab, grown, known).verdict == "fail"


def test_a_batch_fails_when_the_only_named_component_has_gone(lab):
    known = typed(
        replace(p, name=p.name if p.name == "α-pinene" else None) for p in reference().peaks
    )
    profile = Profile("ours", "tea tree", (Limit("α-pinene", 1, 6),))
    assert screened(lab, oil({"α-pinene": 0}), known, profile).verdict == "fail"


def test_a_fused_neighbour_that_cannot_change_the_verdict_is_a_note(lab):
    known = reference(extra=[Peak(time_s(933.8), 0.5)])
    result = screened(lab, oil({"α-pinene": 4.9 / 4.4}), known)
    assert result.verdict == "pass"
    assert any(note.startswith("α-pinene: its peak is not resolved") for note in result.notes)


def test_a_reference_with_a_trace_and_no_solvent_shows_that_the_oil_is_neat(lab):
    cut = oil(extra=[Peak(150, 20, flags=("solvent",))])
    assert screened(lab, cut, reference(trace=Trace(np.zeros(2500), 1.0))).verdict == "incomplete"
    by_table = screened(lab, cut)
    assert by_table.verdict == "pass" and "lists no solvent" in by_table.caveats[0]


def test_the_reference_shows_the_solvent_and_the_internal_standard(lab):
    known = reference(extra=[Peak(200, 9000, name="hexane"), Peak(1600, 30, name="ISTD")])
    result = screened(lab, oil(extra=[Peak(203, 200), Peak(1600, 45)]), known)
    assert result.verdict == "pass" and not any("solvent" in each for each in result.caveats)
    assert result.components[0].area_pct == pytest.approx(440 / TEA_TREE_TOTAL)
    assert screened(lab, oil(extra=[Peak(203, 900), Peak(400, 9)]), known).verdict == "incomplete"


def test_nothing_is_solvent_in_a_neat_oil_and_otherwise_the_guess_is_said(lab):
    by_index, light = Options(oils.ladder(), phase="5phenyl"), Peak(200, 150)
    guessed = analyze(oils.tea_tree(extra=[light]), lab, profile="tea-tree", options=by_index)
    assert any("taken for the solvent" in caveat for caveat in guessed.caveats)
    neat = parse_method("analysis.neat = true")
    for peak in (light, replace(light, flags=("solvent",)), replace(light, name="hexane")):
        run = oils.tea_tree(extra=[peak])
        assert (
            analyze(run, lab, method=neat, profile="tea-tree", options=by_index).verdict == "fail"
        )


def test_a_component_that_the_reference_does_not_name_is_not_taken_for_absent(lab):
    known = reference()
    peaks = [replace(p, name=None) if p.name == "1,8-cineole" else p for p in known.peaks]
    result = screened(lab, oil({"1,8-cineole": 9}), typed(peaks))
    assert result.verdict == "incomplete"
    assert "1,8-cineole: the reference run does not name it" in " ".join(result.reasons)


def test_an_unsound_reference_passes_nothing(lab):
    result = screened(lab, oil(), reference(flags=("partial",)))
    assert result.verdict == "incomplete" and "is not sound" in result.reasons[0]
    with pytest.raises(InputError, match="has no areas"):
        screened(lab, oil(), reference(flags=("no-areas",)))


def test_a_ladder_beside_the_reference_adds_indices_and_moves_no_name(lab):
    options = Options(oils.ladder(), phase="5phenyl", reference=reference())
    run = oil({"limonene": 0}, drift=lambda t: t + 8)
    result = analyze(run, lab, profile="tea-tree", options=options)
    assert result.peaks[0].ri == pytest.approx(937)
    assert [peak.name for peak in result.peaks] == [n for n in TEA_TREE if n != "limonene"]


@pytest.mark.parametrize("key", ["reference", "good_run"])
def test_the_option_the_keyword_and_the_method_agree(elute, tmp_path, key):
    rows = "".join(f'"{peak.name}",{peak.rt_s},{peak.area}\n' for peak in reference().peaks)
    (known := tmp_path / "good.csv").write_text("name,rt_s,area\n" + rows, encoding="utf-8")
    (method := tmp_path / "m.toml").write_text(f'[analysis]\n{key} = "good.csv"\n')
    cut = oils.write_peaks(tmp_path / "cut.csv", oil(extra=[Peak(1700, 9)]))
    shown = elute("analyze", cut, "--reference", known, "--profile", "tea-tree")
    assert shown.status == 1 and "Foreign peaks" in shown.out and "8.69" in shown.out
    for how in ({"reference": known}, {"method": method}):
        (foreign,) = api.analyze(cut, profile="tea-tree", **how)["foreign"]
        assert foreign["area_pct"] == pytest.approx(900 / (TEA_TREE_TOTAL + 9))


@pytest.mark.parametrize(("name", "instrument"), [("lavender", "5phenyl"), ("lemon", "isothermal")])
def test_batches_on_a_worn_column(lab, name, instrument):
    worn = worn_labs.WornLab(name, instrument, seed=2)
    kinds = {"good": "pass", "doubled": "fail", "gone": "fail", "diluted": "incomplete"}
    for kind, verdict in kinds.items():
        assert screened(lab, worn.later(kind).run, worn.reference, worn.profile).verdict == verdict


def test_no_good_batch_fails_on_a_packed_column(lab):
    """1,8-cineole lies between p-cymene and limonene, and fuses now with one, now the other."""
    worn = worn_labs.WornLab("tea-tree", "packed", seed=11)
    for _ in range(3):
        assert screened(lab, worn.later("good").run, worn.reference, worn.profile).verdict != "fail"


def test_a_few_of_the_tools_batches(shared):
    counts = try_batches.count_verdicts(["peppermint"], "reference", seed=3)
    assert set(counts["good"]) == {"pass"} and set(counts["off-spec"]) == {"fail"}
    assert counts["diluted"].total() and not counts["diluted"]["pass"]
