"""Every flag against each technique and each column test. `doubts.py` says what a flag spoils."""

import re

import pytest

from elute.jobs.column_test import column_test
from elute.jobs.quantify import quantify
from elute.lab import Lab
from elute.language.text import say
from tests.host.doubts import PEAK_SPOILS, RUN_SPOILS
from tests.host.worksheets import gost, internal, peak, store, with_runs

TIMES_S = {"linalool": 300.0, "bergapten": 300.0, "tridecane": 500.0, "camphor": 700.0}
# These say that a peak is no part of the sample, so it is not one that could be measured.
ROLES = ("solvent", "internal-standard", "hold-up", "excluded", "negative")
PEAK_FLAGS = [flag for flag in PEAK_SPOILS if flag not in ROLES]


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def sheet_for(technique):
    def rows(areas, **masses):
        return [
            masses | {"areas": {name: n * area for name, area in areas.items()}} for n in (1, 2, 3)
        ]

    sheet = {"standard": "iso-7609", "technique": technique, "analyte": "linalool"}
    if technique == "normalization":
        return sheet | {"sample": rows({"linalool": 300, "tridecane": 300})}
    if technique == "addition":
        before = rows({"linalool": 200, "tridecane": 100}, sample_mass="1 g", added_mass="100 mg")
        after = rows({"linalool": 300, "tridecane": 100})
        both = [a | {"spiked_areas": b["areas"]} for a, b in zip(before, after, strict=True)]
        return sheet | {"neighbor": "tridecane", "sample": both}
    if technique == "external-standard":
        return sheet | {
            "standard": "iso-7358",
            "analyte": "bergapten",
            "calibration": rows({"bergapten": 5000}, analyte_mass="1 mg", volume="1000 mL"),
            "sample": rows({"bergapten": 4000}, sample_mass="2 g", volume="10 mL"),
        }
    return internal()


def quantified(lab, technique, analyte=(), other=(), run=(), other_area=400, **changes):
    """Each run also holds camphor, which in a normalization has 40 % of the area."""
    made = iter(range(100))

    def make(areas):
        first, late_s = next(iter(areas.values())), next(made) / 100  # no two runs are the same
        scale = {"normalization": first / 300}.get(technique, 1)
        if technique == "external-standard":  # areas are not ratios here, so must repeat
            areas = {"bergapten": 5000 if first % 5000 == 0 else 4000}
        peaks = [
            peak(name, TIMES_S[name] + late_s, area, flags=analyte if TIMES_S[name] == 300 else ())
            for name, area in areas.items()
        ]
        if technique != "normalization":  # so that camphor is no neighbor of a measured peak
            peaks.append(peak("menthol", 600.0, 400))
        return store(
            lab,
            *peaks,
            peak("camphor", 700.0, other_area * scale, flags=other),
            flags=run,
        )

    return quantify(with_runs(sheet_for(technique), make) | changes, lab, save=False)


def expected(spoils, *rests_on):
    return "incomplete" if spoils & set(rests_on) else "pass"


TECHNIQUES = ["internal-standard", "addition", "normalization", "external-standard"]


@pytest.mark.parametrize("flag", PEAK_FLAGS)
@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_peaks_flag_in_a_quantitation(lab, technique, flag):
    spoils = PEAK_SPOILS[flag]
    on_analyte = expected(spoils, "area", "name")
    if (technique, flag) == ("external-standard", "shoulder"):
        on_analyte = "fail"  # ISO 7358 asks for full separation, and a shoulder has no valley
    assert quantified(lab, technique, analyte=(flag,)).verdict == on_analyte
    on_another = expected(spoils, "total") if technique == "normalization" else "pass"
    assert quantified(lab, technique, other=(flag,)).verdict == on_another


@pytest.mark.parametrize("flag", RUN_SPOILS)
@pytest.mark.parametrize("technique", TECHNIQUES)
def test_a_runs_flag_in_a_quantitation(lab, technique, flag):
    rests_on = ("area", "name", "total") if technique == "normalization" else ("area", "name")
    assert quantified(lab, technique, run=(flag,)).verdict == expected(RUN_SPOILS[flag], *rests_on)


def test_a_cut_peak_with_two_fifths_of_the_area_spoils_a_normalization(lab):
    result = quantified(lab, "normalization", other=("cut",))
    assert (result.result_pct, result.verdict) == (pytest.approx(30), "incomplete")
    assert re.search(r"Sample 1: .* 11\.67 min .*cut short.* total area", result.reasons[0])


@pytest.mark.parametrize(("flags", "changes"), [(("solvent",), {}), ((), {"exclude": ["camphor"]})])
def test_a_cut_peak_outside_the_total_spoils_nothing(lab, flags, changes):
    result = quantified(lab, "normalization", other=("cut", *flags), **changes)
    assert (result.result_pct, result.verdict) == (pytest.approx(50), "pass")


def test_nor_does_a_negligible_one_or_the_worksheets_internal_standard(lab):
    assert quantified(lab, "normalization", other=("cut",), other_area=0.3).verdict == "pass"
    added = {"internal_standard": "camphor"}
    assert quantified(lab, "normalization", other=("cut",), **added).verdict == "pass"
    assert quantified(lab, "normalization", other=("ambiguous",), **added).verdict == "incomplete"


@pytest.mark.parametrize("flag", RUN_SPOILS)
def test_doubtful_times_count_where_the_peaks_were_found_by_time(lab, flag):
    def make(areas):
        return store(lab, *(peak(None, TIMES_S[n], a) for n, a in areas.items()), flags=(flag,))

    times = {"retention": {"linalool": "300 s", "tridecane": "500 s"}}
    result = quantify(with_runs(internal(), make) | times, lab, save=False)
    assert result.verdict == expected(RUN_SPOILS[flag], "area", "name", "time")


def column_tested(lab, test, measured=(), other=(), run=()):
    name = {"inertness": "linalyl acetate", "plates": "linalool", "mixture": "limonene"}[test]
    widths = {"width_base_s": 4.0, "width_half_s": 2.355}
    run_id = store(
        lab,
        peak("methane", 60.0, 50),
        peak(name, 260.0, 990, flags=measured, **widths),
        peak("camphor", 400.0, 5, **widths),
        peak("menthol", 600.0, 5, flags=other, **widths),
        flags=run,
    )
    pair = {"pair": ["limonene", "camphor"]} if test == "mixture" else {}
    return column_test({test: run_id, "standard": "iso-7609"} | pair, lab, save=False).verdict


@pytest.mark.parametrize("flag", PEAK_FLAGS)
@pytest.mark.parametrize(
    ("test", "measured", "other"),
    [
        ("inertness", ("area", "shape", "name"), ("total",)),
        ("plates", ("area", "shape", "name"), ()),
        ("mixture", ("shape", "name"), ()),  # its peaks are meant to be barely parted
    ],
)
def test_a_peaks_flag_in_a_column_test(lab, test, measured, other, flag):
    no_valley = (test, flag) == ("mixture", "shoulder")  # so the separation is nought
    on_measured = "fail" if no_valley else expected(PEAK_SPOILS[flag], *measured)
    assert column_tested(lab, test, measured=(flag,)) == on_measured
    assert column_tested(lab, test, other=(flag,)) == expected(PEAK_SPOILS[flag], *other)


@pytest.mark.parametrize("flag", RUN_SPOILS)
@pytest.mark.parametrize(
    ("test", "rests_on"),
    [
        ("inertness", ("area", "total", "name")),
        ("plates", ("shape", "time", "name")),
        ("mixture", ("shape", "name")),
    ],
)
def test_a_runs_flag_in_a_column_test(lab, test, rests_on, flag):
    assert column_tested(lab, test, run=(flag,)) == expected(RUN_SPOILS[flag], *rests_on)


@pytest.mark.parametrize(
    "sheet",
    [
        internal(analyte_purity="99 %", example=True),
        gost(method_sd_pct=None),
        gost(mixture_error=None),
        gost(calibration=None, mixture_error=None, factor=1.0),
    ],
)
def test_a_russian_result_shows_no_key_and_no_english_unit(lab, sheet):
    result = quantify(sheet, lab, save=False)
    words = " ".join(say(text, "ru") for text in (*result.notes, *result.reasons))
    assert not re.search("[a-z]{4}", words), words
    assert not any(say(line, "ru").endswith(" mg") for s in result.working for line in s.lines)
