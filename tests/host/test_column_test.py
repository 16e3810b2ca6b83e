"""Column tests on peak tables whose figures can be checked by hand."""

import pytest
from pytest import approx

from elute.core.errors import InputError
from elute.jobs.column_test import column_test
from elute.lab import Lab
from tests.host.worksheets import assert_working_adds_up, peak, store, verdicts

RAMP = '[oven]\ntemperature = "80 °C"\n[[oven.ramps]]\nrate = "{} °C/min"\nto = "220 °C"\n'


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def linalool(lab, w=4.0, b=2.355, marker="methane"):
    """Its adjusted time is 200 s."""
    main = peak(None, 260.0, 900, width_base_s=w, width_half_s=b)
    return store(lab, peak(marker, 60.0, 50), main)


def mixture(lab, valley=3.0, times_s=(330.0, 340.0, 390.0, 460.0, 540.0, 575.0)):
    """Six unnamed peaks, 100 high, of which the first two are fused."""
    first = peak(None, times_s[0], 400, width_base_s=7, valley_s=335.0, valley_height=valley)
    return store(lab, first, *(peak(None, t, 400, width_base_s=9) for t in times_s[1:]))


@pytest.mark.parametrize(
    ("standard", "purity", "other", "verdict"),
    [
        ("iso-7609", None, 2.0, "pass"),
        ("iso-7609", None, 2.1, "fail"),
        ("iso-7359", "99,5 %", 1.0, "fail"),
        ("iso-7359", "97 %", 1.0, "incomplete"),
        ("gost-14618.5", "94 %", 5.9, "pass"),
        ("gost-14618.5", None, 5.9, "incomplete"),  # so early a peak may be a product
        ("gost-14618.5", None, 6.1, "fail"),
    ],
)
def test_inertness_allows_for_the_purity(lab, standard, purity, other, verdict):
    solvent = peak(None, 50.0, 9000, flags=("solvent",))
    run = store(lab, solvent, peak(None, 200.0, other), peak(None, 400.0, 100 - other))
    result = column_test({"inertness": run, "standard": standard, "purity": purity}, lab)
    assert (result.other_peaks_pct, result.verdict) == (approx(other), verdict)
    assert_working_adds_up(result)


def test_an_unmarked_solvent_cannot_pass_for_linalyl_acetate(lab):
    run = store(lab, peak(None, 50.0, 300), peak(None, 200.0, 30), peak(None, 400.0, 70))
    for named in ({}, {"linalyl acetate": "400 s"}):
        with pytest.raises(InputError, match=r"0\.83 min .* may be the solvent"):
            column_test({"inertness": run, "retention": named}, lab)
    found = column_test({"inertness": run, "retention": {"solvent": "0.83 min"}}, lab)
    assert (found.other_peaks_pct, found.verdict) == (approx(30), "fail")
    told = {"inertness": run, "retention": {"linalyl acetate": "400 s", "hexane": "50 s"}}
    assert column_test(told, lab).other_peaks_pct == approx(30)


def test_neat_linalyl_acetate_may_be_the_first_peak(lab):
    run = store(lab, peak(None, 400.0, 995), peak(None, 450.0, 5))
    assert column_test({"inertness": run}, lab).verdict == "pass"


def test_peaks_that_a_table_leaves_out_count_against_inertness(lab, file):
    table = file("name,rt_min,area %\nmyrcene,2,1\nlinalyl acetate,5,90\n")
    assert column_test({"inertness": table}, lab).other_peaks_pct == approx(10)


def test_a_solvent_is_neither_linalool_nor_a_part_of_the_mixture(lab):
    solvent = peak(None, 66.0, 3000, width_half_s=1.0)
    run = store(lab, peak(None, 60.0, 50), solvent, peak(None, 260.0, 900, width_base_s=4.0))
    assert column_test({"plates": run}, lab).plates_tangent == approx(40_000)
    run = store(lab, solvent, *lab.run(mixture(lab)).peaks)
    found = column_test({"mixture": run, "phase": "dimethylsilicone"}, lab)
    assert found.separation_pct == approx(97)


@pytest.mark.parametrize(
    ("standard", "w", "b", "verdict"),
    [
        ("iso-7609", 5.0, 2.95, "pass"),  # 25 600 and 25 464
        ("iso-7609", 5.1, 2.95, "pass"),  # either formula will do
        ("iso-7609", 5.1, 3.0, "fail"),
        ("iso-7359", 14.5, 8.5, "pass"),
        ("iso-7359", 14.7, 8.7, "fail"),
    ],
)
def test_plates_use_the_adjusted_time(lab, standard, w, b, verdict):
    result = column_test({"plates": linalool(lab, w, b), "standard": standard}, lab)
    assert result.plates_tangent == approx(640_000 / w**2)
    assert result.plates_half_height == approx(221_600 / b**2)
    assert result.verdict == verdict
    assert_working_adds_up(result)


@pytest.mark.parametrize(
    ("length", "verdict"), [("3 m", "pass"), ("4.5 m", "fail"), ("2 m", "fail"), ("", "incomplete")]
)
def test_gost_counts_plates_per_metre_from_hexane(lab, length, verdict):
    main = peak(None, 260.0, 900, width_half_s=10.0, width_base_s=17.0)
    run = store(lab, peak("air", 20.0, 5), peak("hexane", 60.0, 50), main)
    result = column_test({"plates": run, "standard": "gost-14618.5", "length": length}, lab)
    assert (result.plates_half_height, result.plates_tangent) == (approx(2216), None)
    assert result.verdict == verdict


def test_the_hold_up_time_is_typed_or_assumed_aloud(lab):
    run = linalool(lab, marker=None)
    assumed = column_test({"plates": run}, lab)
    assert assumed.plates_tangent == approx(40_000)
    assert any("first peak, at 1.00 min" in note for note in assumed.notes)
    assert column_test({"plates": run, "hold_up": "160 s"}, lab).plates_tangent == approx(10_000)


@pytest.mark.parametrize(
    ("oven", "verdict"),
    [
        ('[oven]\ntemperature = "130 °C"', "pass"),
        ('[oven]\ntemperature = "100 °C"', "incomplete"),
        (RAMP.format(3), "incomplete"),
    ],
)
def test_plates_count_only_at_130_degrees(lab, file, oven, verdict):
    request = {"plates": linalool(lab), "method": file(oven, "method.toml")}
    assert column_test(request, lab).verdict == verdict


@pytest.mark.parametrize(
    ("standard", "valley", "verdict"),
    [
        ("iso-7609", 5.0, "pass"),
        ("iso-7609", 5.1, "fail"),  # "about 95 %" is read as at least
        ("iso-7359", 5.1, "fail"),
        ("gost-14618.5", 15.0, "pass"),
        ("gost-14618.5", 15.1, "fail"),
    ],
)
def test_separation_and_resolution(lab, standard, valley, verdict):
    request = {"mixture": mixture(lab, valley), "standard": standard, "phase": "dimethylsilicone"}
    result = column_test(request, lab)
    assert (result.separation_pct, result.verdict) == (approx(100 - valley), verdict)
    assert result.resolution == (None if standard == "gost-14618.5" else approx(1.25))
    assert_working_adds_up(result)


def test_the_pair_depends_on_the_phase_or_is_given(lab):
    run = mixture(lab, valley=50)
    on_peg = column_test({"mixture": run, "phase": "peg"}, lab)
    assert "linalool / linalyl acetate" in on_peg.figures[0].name
    assert (on_peg.resolution, on_peg.verdict) == (approx(50 / 9), "pass")
    assert column_test({"mixture": run, "pair": ["340 s", "5,5 min"]}, lab).verdict == "fail"


def test_a_pair_that_elutes_as_one_peak_fails(lab):
    peaks = [peak(None, 100.0 * n, 800 if n == 1 else 400) for n in range(1, 6)]
    result = column_test({"mixture": store(lab, *peaks), "phase": "dimethylsilicone"}, lab)
    assert (result.separation_pct, result.verdict) == (0, "fail")


def test_polarity_is_reported_and_compared(lab, file):
    ladder = file("carbon,rt_s\n" + "".join(f"{n},{100 * n - 700}\n" for n in range(10, 17)))
    request = {"ladder": ladder, "phase": "dimethylsilicone"}
    first = column_test(request | {"mixture": mixture(lab)}, lab)
    assert list(first.indices.values()) == approx([1030, 1040, 1090, 1240, 1160, 1275])
    later = mixture(lab, times_s=(330.0, 340.0, 390.0, 460.0, 540.0, 583.0))
    second = column_test(request | {"mixture": later, "compare": first.result_id}, lab)
    assert [(c.value, c.verdict) for c in second.checks if c.key == "polarity"] == [
        (approx(8), None)
    ]

    misnumbered = file("carbon,rt_s\n10,200\n11,300\n12,400\n13,500\n14,600\n", "wrong.csv")
    result = column_test(request | {"mixture": mixture(lab), "ladder": misnumbered}, lab)
    assert (first.verdict, result.verdict) == ("pass", "incomplete")

    short = file("carbon,rt_s\n10,300\n11,400\n12,500\n")
    result = column_test(request | {"mixture": mixture(lab), "ladder": short}, lab)
    assert (result.verdict, len(result.indices)) == ("incomplete", 4)
    assert any("lacks C13, C14, C15, C16" in note for note in result.notes)


@pytest.mark.parametrize(("rate", "verdict"), [(3, "pass"), (15, "fail")])
def test_the_mixture_must_elute_before_the_programme_ends(lab, file, rate, verdict):
    method = file(RAMP.format(rate), "method.toml")
    request = {"mixture": mixture(lab), "phase": "dimethylsilicone", "method": method}
    result = column_test(request, lab)
    assert verdicts(result)["programme"] == verdict
    assert any("2 to 3 °C/min" in note for note in result.notes) == (rate == 15)


@pytest.mark.parametrize(
    ("standard", "inside", "outside"),
    [
        ("iso-7609", ("15 m", "0.5 mm"), ("10 m", "0.53 mm")),
        ("iso-7359", ("4 m", "2 mm"), ("1 m", "5 mm")),
        ("gost-14618.5", ("1 m", "3 mm"), ("4 m", "2 mm")),
        ("iso-7358", ("25 cm", "4.6 mm"), ("100 mm", "2.1 mm")),
    ],
)
def test_a_column_of_another_size_gets_a_warning(lab, standard, inside, outside):
    request = {"mixture": mixture(lab), "standard": standard, "pair": ["390 s", "460 s"]}
    for (length, diameter), count in ((inside, 0), (outside, 2)):
        result = column_test(request | {"length": length, "diameter": diameter}, lab)
        assert sum(note.startswith("Column") for note in result.notes) == count
        assert result.verdict == "pass"


def test_a_table_measured_with_a_ruler(elute, file):
    rows = "Name;Distance, mm;Height, mm;b, mm;w, mm\nair;10;20;1;2\nlinalool;130;150;4,7;8\n"
    words = ("column-test", "--plates", file(rows), "--standard", "iso-7359")
    done = elute(*words, "--chart-speed", "10 mm/min", "--json")
    assert (done.json["plates_tangent"], done.status) == (approx(3600), 0)
    assert done.json["plates_half_height"] == approx(3611.4, abs=0.1)
    assert sum("on paper" in note for note in done.json["notes"]) == 2
    assert "Plates by the tangents: 3600" in elute(*words, "--chart-speed", "10 mm/min").out


@pytest.mark.parametrize(("valley", "verdict"), [("4", "pass"), ("6", "fail"), ("", "incomplete")])
def test_separation_with_a_ruler_needs_the_valley(elute, file, valley, verdict):
    rows = "Chart speed: 10 mm/min\nName;Distance, mm;Height, mm;w, mm;Valley, mm\n"
    rows += f"limonene;100;120;12;{valley}\nacetophenone;115;80;12;\n"
    done = elute("column-test", "--mixture", file(rows), "--phase", "dimethylsilicone", "--json")
    assert (done.json["resolution"], done.json["verdict"]) == (approx(1.25), verdict)


def test_a_clipped_peak_gives_no_plate_number_to_rely_on(lab):
    run = store(lab, peak(None, 260.0, 900, width_half_s=1.0, flags=("clipped",)))
    assert column_test({"plates": run, "hold_up": "1 min"}, lab).verdict == "incomplete"


def test_runs_from_two_columns_make_no_one_test(lab):
    main = peak(None, 260.0, 900, width_half_s=1.0)
    runs = [store(lab, main, method_toml=f'[column]\nlength = "{m} m"') for m in (30, 30, 60)]
    for other, verdict in zip(runs[1:], ("pass", "incomplete"), strict=True):
        request = {"plates": runs[0], "hold_up": "1 min", "inertness": other}
        assert column_test(request, lab).verdict == verdict


def test_impossible_requests(lab):
    alone, two = store(lab, peak(None, 260.0, 900)), linalool(lab)
    for request, cause in [
        ({}, "at least one test"),
        ({"plates": alone}, "no peak of methane or air"),
        ({"plates": alone, "hold_up": "1"}, "has no unit"),
        ({"plates": alone, "hold_up": "1 min"}, "no width"),
        ({"plates": two, "hold_up": "5 min", "peak": "260 s"}, "not later than the hold-up"),
        ({"plates": two, "peak": "camphor"}, "camphor"),
        ({"plates": two, "standard": "iso-7358"}, "no such test"),
        ({"plates": two, "ladder": two}, "needs a run for mixture"),
        ({"inertness": store(lab)}, "no peak to measure"),
        ({"mixture": two}, "Give the phase"),
        ({"mixture": two, "phase": "peg"}, "were not found"),
        ({"mixture": two, "pair": ["260 s", "260 s"]}, "one and the same peak"),
        ({"mixture": mixture(lab), "phase": "peg", "compare": 99}, "no result 99"),
    ]:
        with pytest.raises(InputError, match=cause):
            column_test(request, lab)
