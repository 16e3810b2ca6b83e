"""Verdicts with no reference run: foreign peaks, markers, likely names, drift and overload."""

from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr

from elute.chemistry.identification.oils import DILUENTS, oil_described
from elute.chemistry.identification.search import _thinned
from elute.core.errors import InputError
from elute.core.model import Peak, Trace
from elute.core.overload import apex_delay_s, is_overloaded
from elute.data import builtin_library, builtin_profiles
from elute.data.profile_file import parse_profile
from elute.integration.run import integrate
from elute.jobs.analyze import analyze
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.language import say
from elute.method import parse_method
from tests.host import oils
from tests.host.oils import TEA_TREE, tea_tree, time_s, typed

CASES = Path(__file__).parent / "cases/verdicts"
BY_INDEX = Options(oils.ladder(), phase="5phenyl")
BY_THEIR_LADDER = Options(CASES / "ladder.csv", phase="5phenyl")
MAIN = '[limits]\n"terpinen-4-ol" = { min = 30 }\n"γ-terpinene" = { min = 10, max = 28 }\n'


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("lab")) as lab:

        def judged(run, profile="tea-tree", options=BY_INDEX, **more):
            if profile and "[limits]" in profile:
                profile = parse_profile(profile, "ours")
            return analyze(run, lab, profile=profile, options=options, save=False, **more)

        yield judged


def at_indices(*pairs):
    return typed(Peak(time_s(index), pct) for index, pct in pairs)


def named_tea_tree(*extra):
    names = {name: {"name": name} for name in TEA_TREE}
    return tea_tree(
        names, [Peak(time_s(1700 + 20 * at), pct, name=n) for at, (n, pct) in enumerate(extra)]
    )


@pytest.mark.parametrize(
    ("case", "verdict", "foreign_pct", "words"),
    [
        ("three-diluents", "incomplete", [9, 9, 9], "may be isopropyl myristate"),
        ("glycol", "incomplete", [8, 7, 6], "21.0 % of the area"),
        ("phthalate-named", "fail", [9.5], "is diethyl phthalate, a diluent"),
    ],
)
def test_diluted_tea_tree_does_not_pass(judge, case, verdict, foreign_pct, words):
    result = judge(CASES / f"tea-tree-{case}.csv", options=BY_THEIR_LADDER)
    assert result.verdict == verdict
    assert [peak.area_pct for peak in result.foreign] == pytest.approx(foreign_pct, abs=0.01)
    assert words in " ".join(result.reasons)
    foreign = [peak for peak in result.peaks if peak.rt_s in {each.rt_s for each in result.foreign}]
    assert all(peak.named_by != "index" or "ambiguous" in peak.flags for peak in foreign)


def test_a_light_diluent_is_solvent_only_with_a_caveat(judge):
    case = CASES / "tea-tree-light-diluent.csv"
    assumed = judge(case, options=BY_THEIR_LADDER)
    assert assumed.verdict == "pass"
    assert any("60.0 % of all the area, was taken for the solvent" in c for c in assumed.caveats)
    neat = judge(case, options=BY_THEIR_LADDER, method=parse_method("analysis.neat = true"))
    assert (neat.verdict, round(neat.foreign[0].area_pct)) == ("fail", 60)


def test_nerol_may_come_before_citronellol(judge):
    result = judge(CASES / "rose-good.csv", "rose", BY_THEIR_LADDER)
    areas = {peak.name: peak.area for peak in result.peaks}
    assert (result.verdict, areas["nerol"], areas["citronellol"]) == ("pass", 8000, 31000)


@pytest.mark.parametrize("index", [870, 1130, 1250, 1330, 1419, 1582, 1950])
def test_a_foreign_peak_is_found_wherever_it_falls(judge, index):
    """At 1419 and 1582 it is far too much of a compound that the oil does have."""
    result = judge(tea_tree(extra=[Peak(time_s(index), 6)]))
    assert result.verdict == "incomplete"
    assert [peak.rt_s for peak in result.foreign] == [time_s(index)]


def test_an_unconfirmed_index_explains_little_of_a_large_peak(judge):
    """Rose oil has about 3 % of nonadecene, whose index rests on one paper."""
    text = (CASES / "rose-good.csv").read_text(encoding="utf-8")
    rows = [map(float, line.split(",")[-2:]) for line in text.splitlines()[1:]]
    peaks = [Peak(60 * rt_min, 8000 if rt_min == 37.25 else area) for rt_min, area in rows]
    result = judge(typed(peaks), "rose", BY_THEIR_LADDER)
    assert (result.verdict, [peak.rt_s for peak in result.foreign]) == ("incomplete", [2235])


def test_foreign_peaks_add_up_and_a_profile_can_set_their_limit(judge):
    def verdict(areas, limit=""):
        extra = [Peak(time_s(1720 + 30 * at), area) for at, area in enumerate(areas)]
        return judge(tea_tree(extra=extra), limit + MAIN).verdict

    assert [verdict([3]), verdict([3.3] * 3)] == ["pass", "incomplete"]
    assert [verdict([1.2] * 8), verdict([1.2] * 20)] == ["pass", "incomplete"]
    assert verdict([3], "max_foreign = 2\n") == "incomplete"
    assert verdict([6], "max_foreign = 8\n") == "pass"


def test_an_oils_own_large_peaks_need_not_be_in_its_profile(judge):
    """α-Terpinene is 10 %. The profile does not even say what oil it is for."""
    assert judge(tea_tree(), MAIN).verdict == "pass"
    assert judge(named_tea_tree(), MAIN, Options()).verdict == "pass"
    assert judge(named_tea_tree(("camphor", 6)), MAIN, Options()).verdict == "incomplete"


def test_a_profile_for_one_impurity_only_asks_about_the_rest(judge):
    result = judge(named_tea_tree(), "[limits]\ncamphor = { max = 1 }", Options())
    assert result.verdict == "pass"
    assert any("43.9 % of the area" in note for note in result.notes)


def test_with_times_alone_the_oils_usual_peaks_are_allowed_by_size(judge):
    listed = [(n, time_s(ri)) for n, (ri, _) in TEA_TREE.items() if n in MAIN.split('"')]
    method = parse_method("".join(f'[[components]]\nname="{n}"\nrt="{t} s"\n' for n, t in listed))
    genuine = judge(tea_tree(), MAIN, Options(), method=method)
    assert genuine.verdict == "pass"
    assert "it may be this oil's α-terpinene" in " ".join(genuine.notes)
    diluted = tea_tree(extra=[Peak(time_s(1800), 20)])
    assert judge(diluted, MAIN, Options(), method=method).verdict == "incomplete"


@pytest.mark.parametrize(
    ("name", "area", "verdict"),
    [
        ("DPG", 0.5, "fail"),
        ("триэтилцитрат", 2, "fail"),
        ("diethyl phthalate", 0.05, "pass"),  # as from a plastic cap
        ("Phthalic acid, diethyl ester", 2, "fail"),
        ("Dipropylene glycol (isomer 2)", 2, "fail"),
        ("дибутилфталат", 2, "fail"),
        ("mineral oil", 2, "fail"),
        ("Isopropylmyristat", 2, "incomplete"),
        ("3-butylphthalide", 2, "pass"),  # natural, as is the next
        ("limonene glycol", 2, "pass"),
        ("benzyl benzoate", 1, "pass"),
        ("benzyl benzoate", 8, "fail"),
    ],
)
def test_a_diluent_that_a_person_names(judge, name, area, verdict):
    assert judge(named_tea_tree((name, area)), options=Options()).verdict == verdict


@pytest.mark.parametrize(
    ("written", "verdict"),
    [
        ("Pinene, alpha-", "pass"),
        ("Pinene <alpha->", "pass"),
        ("α-pinene (CAS 80-56-8)", "pass"),
        ("α-pinene (CAS 127-91-3)", "incomplete"),  # that of β-pinene
        ("alpha pinen", "incomplete"),
        ("α-pinene + α-thujene", "incomplete"),
        ("Pinene, beta-", "fail"),
    ],
)
def test_a_component_may_be_written_another_way(judge, written, verdict):
    names = {name: {"name": name} for name in TEA_TREE} | {"α-pinene": {"name": written}}
    result = judge(tea_tree(names), options=Options())
    assert result.verdict == verdict
    assert verdict != "incomplete" or f'is named "{written}"' in " ".join(result.reasons)


def test_a_misspelt_name_hides_no_excess(judge):
    profile = MAIN + "camphor = { max = 1 }"
    assert judge(named_tea_tree(("camphore", 2)), profile, Options()).verdict == "incomplete"
    assert judge(named_tea_tree(("camphore", 0.5)), profile, Options()).verdict == "pass"


def test_benzyl_benzoate_is_no_diluent_in_ylang_ylang(judge):
    run = typed(
        [
            Peak(1, 12, name="linalool"),
            Peak(2, 40, name="germacrene D"),
            Peak(3, 9, name="benzyl benzoate"),
        ],
        listed_pct=61.0,
    )
    profile = 'oil = "Ylang-ylang oil"\n[limits]\n"germacrene D" = { min = 10 }'
    assert judge(run, profile, Options()).verdict == "pass"


def test_a_marker_fails_by_name_and_is_a_doubt_by_index(judge):
    profile = MAIN + "[markers]\ndihydrolinalool = { max = 0.5 }\nplinol = {}"
    by_index = judge(tea_tree(extra=[Peak(time_s(1138), 1.5)]), profile)
    assert by_index.verdict == "incomplete"
    assert "may be 1,2-dihydrolinalool, a marker" in by_index.reasons[0]
    assert judge(tea_tree(extra=[Peak(time_s(1138), 0.3)]), profile).verdict == "pass"
    assert judge(named_tea_tree(("plinol", 0.2)), profile, Options()).verdict == "fail"
    with pytest.raises(InputError, match="min"):
        parse_profile(MAIN + "[markers]\nplinol = { min = 1 }", "ours")


def test_a_superseded_edition_is_said_beside_the_verdict(judge):
    assert "superseded edition: ISO 4730 1996" in judge(tea_tree(), "tea-tree-iso-4730").caveats[0]
    assert judge(tea_tree(), MAIN).caveats == ()


def test_a_name_is_settled_by_the_company_it_keeps(judge):
    main = max(
        judge(tea_tree({"terpinen-4-ol": {"rt_s": time_s(1177)}}), None).peaks, key=lambda p: p.area
    )
    assert (main.name, main.flags, main.candidates) == ("terpinen-4-ol", (), ())
    clove = at_indices((1366, 87), (1420, 6), (1455, 0.9), (1526, 5), (1583, 0.4))
    assert [peak.name for peak in judge(clove, None).peaks[::3]] == ["eugenol", "eugenyl acetate"]


@pytest.mark.parametrize("offset", [-30, 30])
def test_a_peg_column_may_read_far_from_the_library(judge, offset):
    """That is no wrong ladder: such columns differ by tens of units."""
    oil = {"α-pinene": 1, "limonene": 4.5, "1,8-cineole": 85, "γ-terpinene": 3, "p-cymene": 3}
    oil |= {"terpinen-4-ol": 0.3, "α-terpineol": 0.9}
    indices = {name: builtin_library().find(name).indices["peg"].ri + offset for name in oil}
    run = at_indices(*((indices[name], pct) for name, pct in oil.items()))
    assert judge(run, "eucalyptus", Options(oils.ladder(), phase="peg")).verdict == "pass"


def test_an_index_gives_no_sure_name_to_a_trace(judge):
    traces = [peak for peak in judge(tea_tree({"β-pinene": None})).peaks if peak.area < 0.05]
    assert traces[0].name == "sabinene" and all("ambiguous" in peak.flags for peak in traces)


def test_the_label_does_not_make_orange_oil_into_eucalyptus(judge):
    orange = at_indices(
        (935, 0.6), (974, 0.2), (991, 2), (1002, 0.3), (1033, 95), (1100, 0.5), (1205, 0.3)
    )
    assert judge(orange, "eucalyptus").verdict != "pass"


@pytest.mark.parametrize(
    ("areas", "verdict"), [((3.0, 3.3), "pass"), ((1.3, 1.6), "incomplete"), ((0.8, 1.0), "fail")]
)
def test_a_doubt_of_a_name_matters_only_if_it_can_change_the_verdict(judge, areas, verdict):
    """Either of two peaks may be terpinolene, whose limits are 1.5 to 5 %."""
    result = judge(tea_tree({"terpinolene": {"area": areas[0]}}, [Peak(time_s(1088), areas[1])]))
    assert result.verdict == verdict
    said = result.notes if verdict == "pass" else result.reasons
    assert "terpinolene is not surely named" in " ".join(said)


def test_the_same_holds_for_names_by_time(judge):
    method = parse_method('[[components]]\nname = "camphor"\nrt = "700 s"')

    def verdict(first, second):
        run = typed([Peak(699, first), Peak(701, second), Peak(900, 100 - first - second)])
        return judge(run, "[limits]\ncamphor = { max = 10 }", Options(), method=method).verdict

    assert [verdict(8, 8.1), verdict(8, 12), verdict(12, 12.1)] == ["pass", "incomplete", "fail"]


def test_a_sample_of_namings_keeps_the_heavy_ones_and_the_weight_of_the_rest():
    weights = np.array([0.3, *[0.001] * 200, 0.2, *[0.003] * 100])
    places, kept = _thinned(weights, 52)
    assert len(places) == 52
    assert kept[np.isin(places, [0, 201])] == pytest.approx([0.3, 0.2])
    assert kept[places > 201].sum() == pytest.approx(0.3)


def drifted(judge, run):
    method, profile = CASES / "drifted-method.toml", (CASES / "drifted-profile.toml").read_text()
    return judge(run, profile, Options(), method=method)


def test_a_whole_run_that_came_early(judge):
    result = drifted(judge, CASES / "drifted.csv")
    assert (result.verdict, result.components[0].area_pct) == ("fail", 30)
    assert "-2.8 %" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("stretch", "lag_s"), [(1, 0), (1.028, 0), (0.93, 0), (1, -11), (1.015, 5)]
)
def test_names_by_time_follow_any_drift_among_other_peaks(judge, stretch, lag_s):
    own = {300: 10, 420: 5, 432: 30, 600: 40, 780: 15}
    others = dict.fromkeys(np.random.default_rng(2).uniform(250, 850, 30), 0.1)
    run = typed(Peak(stretch * t + lag_s, area) for t, area in (own | others).items())
    assert [p.name for p in drifted(judge, run).peaks if p.area > 1] == [
        f"cpd {c}" for c in "ABCDE"
    ]


def test_a_drift_that_two_peaks_only_suggest_is_a_doubt(judge):
    method = parse_method(
        '[[components]]\nname="A"\nrt="300 s"\n[[components]]\nname="B"\nrt="420 s"'
    )
    run = typed([Peak(291.6, 10), Peak(408.2, 30), Peak(419.9, 5), Peak(583, 55)])
    result = judge(run, "[limits]\nB = { max = 10 }", Options(), method=method)
    assert result.verdict == "incomplete"
    assert "may have drifted by -2." in " ".join(result.reasons)


def test_an_overloaded_peak_has_the_index_of_a_small_one(judge):
    options = Options(CASES / "overloaded-ladder.csv", phase="5phenyl")
    peaks = judge(CASES / "overloaded-limonene.csv", None, options).peaks
    flagged = [(peak.name, peak.ri) for peak in peaks if "overloaded" in peak.flags]
    assert flagged == [("limonene", pytest.approx(1030, abs=0.7))]


@pytest.mark.parametrize(("width_s", "fronts"), [(20, True), (40, False), (70, True)])
def test_a_peak_overloaded_into_a_triangle_is_found_whole(width_s, fronts):
    times_s = np.arange(0, 500, 0.2)
    along = (times_s - 200) / width_s
    signal = 1000 * np.where((along > 0) & (along < 1), along if fronts else 1 - along, 0)
    signal = gaussian_filter1d(signal, 2) + np.random.default_rng(1).normal(0, 0.05, len(signal))
    peaks = integrate(Trace(signal, 0.2), None).peaks
    assert [peak.area for peak in peaks] == [pytest.approx(500 * width_s, rel=0.01)]


@pytest.mark.parametrize("distortion", [6, 20, 200])
def test_the_delay_is_that_of_the_haarhoff_van_der_linde_shape(distortion):
    times_s = np.linspace(-5, 25, 6001)  # a small peak would be at 0
    signal = np.exp(-(times_s**2) / 2) / (1 / np.expm1(distortion) + ndtr(-times_s))
    apex_s, upper_s = times_s[signal.argmax()], times_s[signal > signal.max() / 2]
    peak = Peak(apex_s, 1, front_half_s=apex_s - upper_s[0], back_half_s=upper_s[-1] - apex_s)
    assert apex_delay_s(peak) == pytest.approx(apex_s, rel=0.02)


def test_tailing_and_noise_are_not_overload():
    assert not is_overloaded(Peak(9, 1, front_half_s=1, back_half_s=3))
    assert not is_overloaded(Peak(9, 1, front_half_s=3, back_half_s=1, signal_to_noise=8))


def test_what_oils_hold_is_spelt_as_in_the_library():
    library = builtin_library()
    known = library.occurrence
    names = {*known.counts, *DILUENTS, *(n for oil in known.traded for n in oil.typical_pct)}
    assert {name for name in names if library.find(name).name != name} == set()
    assert all(compound.formula and say(compound.name, "ru") for compound in library.compounds)
    assert all(sum(oil.typical_pct.values()) < 105 for oil in known.traded)
    # A median of one would be a paper's own figure.
    assert min(count for group in known.companions for count, _ in group.found.values()) >= 2


def test_each_built_in_profile_finds_its_oil():
    library = builtin_library()
    for profile in builtin_profiles():
        oil = oil_described(profile.renamed(library.name), library.occurrence.traded)
        assert oil.name.casefold() in profile.oil.casefold()
