"""Verdicts on oils, profiles, and the board's own verdict."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import elute_fw
from elute.core.errors import InputError
from elute.core.model import Peak, Trace
from elute.data import builtin_library, builtin_profiles
from elute.data.profile_file import parse_profile, profile_toml
from elute.jobs.analyze import analyze, line_limits
from elute.jobs.profiles import derive_profile, open_profile
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.language import say
from elute.method import parse_method
from elute_fw.integrator import record
from elute_fw.verdict import judge
from elute_hil.emulator.engines import micropython_command
from tests.host import batches, oils
from tests.host.oils import TEA_TREE, TEA_TREE_TOTAL, tea_tree, time_s, typed

BY_INDEX = Options(oils.ladder(), phase="5phenyl")
STANDARD = '[[components]]\nname = "tridecane"\nrole = "internal-standard"\n'


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def screened(run, lab, profile="tea-tree", options=BY_INDEX, **more):
    result = analyze(run, lab, profile=profile, options=options, **more)
    return result, {component.name: component for component in result.components}


def named(**areas):
    peaks = enumerate(areas.items(), 1)
    return typed(Peak(100 * at, area, name=name.replace("_", "-")) for at, (name, area) in peaks)


@pytest.mark.parametrize("profile", ["tea-tree", "tea-tree-iso-4730"])
def test_a_genuine_oil_passes_with_its_margins(lab, profile):
    result, found = screened(tea_tree(), lab, profile)
    assert (result.verdict, result.reasons) == ("pass", ())
    pinene_pct = 440 / TEA_TREE_TOTAL
    assert found["α-pinene"].margin_pct == pytest.approx(6 - pinene_pct)
    assert found["terpinen-4-ol"].margin_pct == pytest.approx(4149 / TEA_TREE_TOTAL - 30)
    assert "second-hand" in result.profile.title


def test_the_command_gives_the_reason_and_status_1(elute, tmp_path):
    oil = oils.write_peaks(tmp_path / "oil.csv", tea_tree({"α-pinene": {"area": 9.87}}))
    words = ("--ladder", oils.write_ladder(tmp_path / "c.csv"), "--phase", "5phenyl")
    result = elute("analyze", oil, *words, "--profile", "Tea tree")
    assert result.status == 1
    assert "α-pinene is 9.87 %, above the maximum of 6 %." in result.out
    plain = elute("analyze", oil, *words, "--json")
    assert (plain.status, plain.json["verdict"]) == (0, None)
    keys = {"rt_s", "start_s", "end_s", "height", "area", "area_pct", "code", "flags", "ri", "name"}
    assert keys <= plain.json["peaks"][0].keys()


def test_no_published_oil_passes_as_tea_tree_and_the_known_failures_fail(shared, lab):
    reasons = {"Oliva": "α-pinene is", "Rosato": "menthol is", "Ibáñez": "limonene was not"}
    for oil, sample, phase, _, run in oils.published(shared):
        options = replace(BY_INDEX, phase=phase)
        if reason := reasons.get(sample.split()[0]):
            result, _ = screened(run, lab, oil, options)
            assert result.verdict == "fail"
            assert reason in " ".join(result.reasons)
        elif oil != "tea tree":
            assert screened(run, lab, "tea-tree", options)[0].verdict != "pass"


@pytest.mark.parametrize("name", ["α-terpinene", "p-cymene", "limonene", "α-terpineol"])
def test_expecting_a_component_does_not_take_its_neighbour_for_it(lab, name):
    assert screened(tea_tree({name: None}), lab)[0].verdict != "pass"


def test_another_compound_near_the_main_one_does_not_pass_for_it(lab):
    borneol = tea_tree({"terpinen-4-ol": {"rt_s": time_s(1170)}})
    assert screened(borneol, lab)[0].verdict != "pass"


def test_a_missing_component_fails(lab):
    result, found = screened(tea_tree({"terpinolene": None}), lab)
    assert (result.verdict, found["terpinolene"].area_pct) == ("fail", 0)
    assert found["terpinolene"].margin_pct == -1.5


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (tea_tree({"terpinen-4-ol": {"flags": ("clipped",)}}), "clipped"),
        (tea_tree({"myrcene": {"flags": ("clipped",)}}), "total area is too small"),
        (tea_tree({"terpinolene": {"flags": ("gap",)}}), "samples were missed"),
        (tea_tree({"limonene": {"height": 1, "valley_height": 0.7}}), "not resolved"),
        (tea_tree({"limonene": {"area": 3.5, "rt_s": time_s(1030)}, "1,8-cineole": None}), "may"),
        (tea_tree({"terpinolene": {"area": 1.3}}, [Peak(time_s(1088), 1.6)]), "terpinolene is not"),
        (tea_tree(flags=("partial",)), "ends before the run did"),
        (tea_tree(flags=("second-start",)), "two injections"),
        (tea_tree(trace=Trace(np.zeros(2500), 1.0, gaps=((1500, 9),))), "hide a peak"),
        (
            tea_tree(trace=Trace(np.zeros(2500), 1.0), method_toml='acquisition.length="1 h"'),
            "60.00",
        ),
        (typed([Peak(100, 900, flags=("solvent",))]), "Was the sample injected?"),
    ],
)
def test_doubt_is_neither_a_pass_nor_a_fail(lab, run, reason):
    result, _ = screened(run, lab)
    assert result.verdict == "incomplete"
    assert reason in " ".join(result.reasons)


def test_a_doubt_that_cannot_save_an_oil_does_not_stop_its_failure(lab):
    clipped = tea_tree({"α-pinene": {"area": 20, "flags": ("clipped",)}})
    assert screened(clipped, lab)[0].verdict == "fail"
    # With the main peak clipped, α-pinene's 20 % may really be 5 %.
    other = tea_tree({"α-pinene": {"area": 20}, "terpinen-4-ol": {"flags": ("clipped",)}})
    assert screened(other, lab)[1]["α-pinene"].verdict == "incomplete"


def test_a_component_outside_the_ladder_is_not_called_absent(lab):
    result, found = screened(tea_tree(), lab, options=replace(BY_INDEX, ladder=oils.ladder(10)))
    assert (result.verdict, found["α-pinene"].area_pct) == ("incomplete", None)
    assert "outside the ladder, C10–C25" in found["α-pinene"].reason


def test_the_solvent_and_the_internal_standard_stay_out_of_the_total(lab):
    extra = [Peak(150, 2), Peak(200, 9000), Peak(time_s(1300), 30)]
    for how in (
        {"method": parse_method(STANDARD)},
        {"options": replace(BY_INDEX, exclude=("1600 s",))},
    ):
        result, found = screened(tea_tree(extra=extra), lab, **how)
        assert result.verdict == "pass"
        assert found["α-pinene"].area_pct == pytest.approx(440 / TEA_TREE_TOTAL)
        assert sum(peak.area_pct for peak in result.peaks) == pytest.approx(100)
        assert any("3.33 min" in note and "taken for the solvent" in note for note in result.notes)


def test_an_early_solvent_is_known_without_a_ladder_and_in_a_blank(lab):
    diluted = analyze(tea_tree(extra=[Peak(200, 9000)]), lab)
    assert diluted.peaks[1].area_pct == pytest.approx(440 / TEA_TREE_TOTAL)
    assert "injected" in screened(typed([Peak(200, 9000)]), lab)[0].reasons[0]


def test_a_main_component_that_comes_first_is_not_taken_for_solvent(lab):
    turpentine = typed([Peak(time_s(935), 92), Peak(time_s(978), 5), Peak(time_s(1029), 3)])
    for options in (Options(), BY_INDEX, replace(BY_INDEX, ladder=oils.ladder(10))):
        assert analyze(turpentine, lab, options=options).peaks[0].area_pct == 92


def test_a_large_peak_outside_the_profile_is_pointed_out(lab):
    result, _ = screened(tea_tree(extra=[Peak(time_s(1750), 20)]), lab)
    assert result.verdict == "incomplete"
    assert "17.5 % of the area" in result.reasons[0]


def test_a_light_diluent_counts_against_the_oil(lab):
    result, found = screened(tea_tree(extra=[Peak(200, 60)]), lab)
    assert (result.verdict, found["terpinen-4-ol"].verdict) == ("fail", "fail")


def test_a_typed_composition_keeps_its_percentages(elute, tmp_path):
    rows = "".join(f"{name};{time_s(ri)};{pct}\n" for name, (ri, pct) in TEA_TREE.items())
    (tmp_path / "oil.csv").write_text("name;rt_s;area %\n" + rows, encoding="utf-8")
    result = elute("analyze", tmp_path / "oil.csv", "--profile", "tea-tree", "--json").json
    assert (result["verdict"], result["peaks"][0]["area_pct"]) == ("pass", pytest.approx(4.4))


def test_limits_sums_and_ratios(lab):
    profile = parse_profile(
        '[limits]\n"α-thujone + β-thujone" = { max = 10 }\ncamphor = { min = 30, max = 60 }\n'
        'borneol = { min = "20 %" }\n[ratios]\n"camphor / borneol" = { min = 2 }',
        "sage",
    )

    def verdicts(**areas):
        result = analyze(named(**areas), lab, profile=profile)
        return [each.verdict for each in (*result.components, *result.ratios)]

    assert verdicts(a_thujone=5, b_thujone=5, camphor=60, borneol=30) == ["pass"] * 4
    assert verdicts(a_thujone=6, b_thujone=6, camphor=50, borneol=38) == [
        "fail",
        "pass",
        "pass",
        "fail",
    ]


def test_an_analysis_is_stored_and_can_be_followed(lab):
    for area in (4.4, 5.0):
        screened(lab.add_run(tea_tree({"α-pinene": {"area": area}})).id, lab)
    followed = lab.follow("α-pinene")
    assert [each.pct for each in followed] == pytest.approx([440 / 94.53, 500 / 95.13])
    assert say(lab.latest_analysis(lab.run("R2")).body.components[0].name, "ru") == "α-пинен"


def test_the_built_in_profiles_are_sourced_and_can_be_written_out():
    for profile in builtin_profiles():
        assert profile.second_hand and profile.standard and profile.source.startswith("http")
        assert parse_profile(profile_toml(profile), profile.name) == profile
        listed = (*profile.components, *(marker.name for marker in profile.markers))
        assert all(map(builtin_library().find, listed))


def test_a_labs_profile_from_a_spreadsheet(elute, lab, tmp_path):
    sheet = tmp_path / "наш.csv"
    sheet.write_bytes(
        "Масло: мята\nКомпонент;Мин, %;Макс, %\nментол;30,5;55\nMentone;следы;2\n".encode("cp1251")
    )
    assert 'Is it "menthone"?' in elute("profile", "add", sheet).err
    profile = open_profile("наш", lab)
    assert (profile.oil, profile.second_hand) == ("мята", False)
    assert [(each.min_pct, each.max_pct) for each in profile.limits] == [(30.5, 55), (None, 2)]
    assert "built-in" in elute("profile", "add", sheet, "--name", "Lemon").err
    assert elute("profile", "remove", "наш").status == 0
    assert 'Did you mean "lemon"?' in elute("profile", "show", "lemmon").err


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p.toml", "[limits]\nmenthol = { min = 9, max = 3 }", "min is above max"),
        ("p.toml", "[limits]\nmenthol = { mn = 9 }", "not a known key"),
        ("p.toml", "[limits]", "must list 1 to"),
        ("p.csv", "name,min,max\nmenthol,9,300\n", "line 2: limits are from 0 to 100"),
        ("p.csv", "name,min,max\neucalyptol,1,2\ncineole,1,3\n", "lists 1,8-cineole twice"),
    ],
)
def test_a_bad_profile_is_refused(elute, tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, encoding="utf-8")
    assert cause in elute("profile", "add", tmp_path / name).err


def test_a_profile_derived_from_good_batches(lab):
    ids = [lab.add_run(named(menthol=pct, menthone=100 - pct)).id for pct in (58, 60, 62)]
    with pytest.raises(InputError, match="at least 3"):
        derive_profile("mint", [*ids[:2], ids[0]], lab)
    derive_profile("mint", ids, lab)
    limits = [(each.name, each.min_pct, each.max_pct) for each in open_profile("mint", lab).limits]
    assert limits == [("menthol", 54, 66), ("menthone", 34, 46)]  # SD 2
    assert analyze(named(menthol=70, menthone=30), lab, profile="mint").verdict == "fail"


def test_a_derived_profile_can_take_its_components_from_another(lab):
    ids = [lab.add_run(tea_tree({"α-pinene": {"area": area}})).id for area in (4, 4.4, 4.8)]
    profile = derive_profile("ours", ids, lab, options=BY_INDEX, like="tea-tree")
    # Sabinene and β-pinene are both 0.03 %, two index units apart.
    assert {*profile.components, "sabinene"} == open_profile("tea-tree", lab).components.keys()
    assert screened(tea_tree(), lab, "ours")[0].verdict == "pass"
    assert screened(tea_tree({"α-pinene": {"area": 2}}), lab, "ours")[0].verdict == "fail"


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The board's limits from the library alone, and with a good run."""
    with Lab(tmp_path_factory.mktemp("lab")) as lab:
        return [
            line_limits(None, lab, profile="tea-tree", options=BY_INDEX, good_run=run).limits
            for run in (None, batches.on_the_host(batches.good_batch()))
        ]


def on_the_board(limits, table, doubtful=False):
    return judge(limits, iter(table), batches.PERIOD_NS, 0, doubtful)


def test_the_board_never_passes_what_the_host_would_not(lab, compiled):
    seen = set()
    for seed in range(27):
        table = batches.batch(seed)
        host = screened(batches.on_the_host(table), lab, save=False)[0].verdict
        for limits in compiled:
            seen.add((host, on_the_board(limits, table)))
    agreed = {("pass", "pass"), ("fail", "fail"), ("incomplete", "doubt")}
    assert agreed <= seen <= agreed | {("pass", "doubt"), ("fail", "doubt"), ("incomplete", "fail")}


def test_the_board_passes_the_genuine_oil_and_shows_doubt_as_doubt(compiled):
    good = batches.good_batch()
    for limits in compiled:
        assert on_the_board(limits, good) == on_the_board(limits, good[::-1]) == "pass"
        assert on_the_board(limits, good, doubtful=True) == on_the_board(limits, []) == "doubt"
        assert on_the_board(limits | {"format": 2}, good) == "doubt"


def test_the_board_leaves_out_an_internal_standard_and_an_unmarked_solvent(lab):
    limits = line_limits(parse_method(STANDARD), lab, profile="tea-tree", options=BY_INDEX).limits
    table = batches.good_batch() + batches.records([(200, 9000, 0), (time_s(1300), 60, 0)])
    assert on_the_board(limits, table) == "pass"
    assert on_the_board(limits | {"skip": []}, table) == "fail"
    table[-2][record.AREA] //= 150  # now a diluent, which the host would count
    assert on_the_board(limits, table) == "doubt"


def test_limits_that_the_board_cannot_have_are_refused_or_said(lab):
    assert line_limits(None, lab) is None
    with pytest.raises(InputError, match="cannot look for α-pinene: it elutes outside the ladder"):
        line_limits(
            None, lab, profile="tea-tree", options=replace(BY_INDEX, ladder=oils.ladder(10))
        )
    with pytest.raises(InputError, match="cannot be the good run"):
        line_limits(None, lab, profile="lemon", options=BY_INDEX, good_run=tea_tree())


@pytest.mark.skipif(not micropython_command(), reason="MicroPython is not installed")
def test_micropython_gives_the_same_verdicts(compiled, tmp_path):
    tables = [batches.batch(seed) for seed in range(18)]
    (tmp_path / "cases.json").write_text(json.dumps([compiled[1], tables]), encoding="utf-8")
    script = f"""
import json, sys
sys.path.append({str(Path(elute_fw.__file__).parents[1])!r})
from elute_fw.verdict import judge
limits, tables = json.load(open("cases.json"))
for table in tables:
    print(judge(limits, table, {batches.PERIOD_NS}, 0, False))
"""
    command = [*micropython_command(), "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.stdout.split() == [on_the_board(compiled[1], table) for table in tables]
