"""Every flag against screening, derived profiles, trends and the board's good run."""

from dataclasses import replace

import numpy as np
import pytest

from elute.chemistry.identification.totals import total_doubts
from elute.chemistry.profile import Limit, Profile
from elute.core.errors import InputError
from elute.core.flags import PEAK_FLAGS, RUN_FLAGS
from elute.core.model import Peak, Trace
from elute.jobs.analyze import analyze, line_limits
from elute.jobs.identify import identify
from elute.jobs.profiles import derive_profile
from elute.lab import Lab
from elute.method import parse_method
from tests.host.doubts import PEAK_SPOILS, RUN_SPOILS, UNKNOWN
from tests.host.oils import typed

MINT = Profile("mint", "mint", (Limit("menthone", 30, 50), Limit("menthol", 50, 70)))
BOTH = {"menthone", "menthol"}

# The verdict; whether the total stands; the components that trends and a derived profile take,
# or None where the batch is refused; whether the batch can be the board's good run.
SOUND = ("pass", True, BOTH, True)
OWN_PEAK = ("incomplete", True, {"menthol"}, False)
NO_TOTAL = ("incomplete", False, None, False)
NO_TIMES = ("incomplete", True, None, False)

ON_MENTHONE = {  # which has 40 % of the area
    "clipped": NO_TOTAL,
    "cut": NO_TOTAL,
    "gap": NO_TOTAL,
    "shoulder": OWN_PEAK,
    "unresolved": OWN_PEAK,
    "overloaded": SOUND,
    "step": OWN_PEAK,
    "baseline-high": OWN_PEAK,
    "two-apexes": OWN_PEAK,
    "skimmed": SOUND,
    "fitted": SOUND,
    "hidden": SOUND,
    "fit-no-better": SOUND,
    "fit-misfit": SOUND,
    "fit-failed": SOUND,
    "fit-edited": SOUND,
    "negative": SOUND,  # it is an area below zero that leaves a peak out, not the flag
    "edited": SOUND,
    "ambiguous": OWN_PEAK,
    "index-differs": OWN_PEAK,
    "expected": SOUND,
    "outside-ladder": SOUND,
    "outside-standard": SOUND,
    "solvent": ("fail", True, {"menthol"}, False),  # no doubt: menthol is then all of the oil
    "internal-standard": SOUND,  # these three only record what a role or --exclude did
    "hold-up": SOUND,
    "excluded": SOUND,
    UNKNOWN: NO_TOTAL,
}
ON_THE_RUN = {
    "partial": NO_TOTAL,
    "some-peaks": NO_TOTAL,
    "no-areas": ("refused", False, None, False),
    "second-start": NO_TOTAL,
    "unaccounted": NO_TOTAL,
    "dip": NO_TOTAL,
    "inverted": NO_TOTAL,
    "carry-over": NO_TOTAL,
    "failed-check": NO_TOTAL,
    "blank-subtracted": SOUND,
    "hum": NO_TOTAL,
    "attenuated": NO_TOTAL,
    "clock-wander": NO_TIMES,
    "late-start": NO_TIMES,
    "gap": SOUND,
    "thinned": SOUND,
    "trace-lost": SOUND,
    "time-unknown": SOUND,
    "simulated": SOUND,
    UNKNOWN: NO_TOTAL,
}


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def mint(peak_flags=(), pct=40, extra=(), **fields):
    menthone = Peak(600, pct, name="menthone", flags=peak_flags, width_half_s=4)
    return typed([menthone, Peak(700, 100 - pct, name="menthol"), *extra], **fields)


def unless_refused(work, cause, otherwise):
    try:
        return work()
    except InputError as error:
        assert cause in str(error)
        return otherwise


def outcome(run, lab):
    ids = [lab.add_run(each).id for each in (run, mint(pct=41), mint(pct=42))]
    analyze(ids[0], lab)
    followed = {name for name in BOTH if lab.follow(name)}
    derived = unless_refused(
        lambda: set(derive_profile("ours", ids, lab).components), "R1 cannot count", None
    )
    assert followed == (derived or set())
    verdict = unless_refused(
        lambda: analyze(run, lab, profile=MINT, save=False).verdict, "no areas", "refused"
    )
    cause = "no areas" if verdict == "refused" else "cannot be the good run"
    good = unless_refused(lambda: line_limits(None, lab, profile=MINT, good_run=run), cause, None)
    return verdict, not total_doubts(run, identify(run, lab).peaks), derived, good is not None


@pytest.mark.parametrize(
    ("flags", "spoils", "outcomes"),
    [(PEAK_FLAGS, PEAK_SPOILS, ON_MENTHONE), (RUN_FLAGS, RUN_SPOILS, ON_THE_RUN)],
)
def test_every_flag_has_its_rows(flags, spoils, outcomes):
    assert {*flags, UNKNOWN} == spoils.keys() == outcomes.keys()
    assert all(set(flag.spoils) == spoils[name] for name, flag in flags.items())


@pytest.mark.parametrize("flag", ON_MENTHONE)
def test_a_flag_on_a_large_peak(lab, flag):
    assert outcome(mint((flag,)), lab) == ON_MENTHONE[flag]


@pytest.mark.parametrize("flag", ON_THE_RUN)
def test_a_flag_on_the_run(lab, flag):
    assert outcome(mint(flags=(flag,)), lab) == ON_THE_RUN[flag]


@pytest.mark.parametrize("flag", ["clipped", "cut", "gap", UNKNOWN])
@pytest.mark.parametrize(("area", "expected"), [(0.09, SOUND), (0.11, NO_TOTAL)])
def test_only_a_negligible_foreign_peak_leaves_the_total_alone(lab, flag, area, expected):
    assert outcome(mint(extra=[Peak(900, area, flags=(flag,))]), lab) == expected


def test_a_clipped_solvent_spoils_nothing(lab):
    assert outcome(mint(extra=[Peak(90, 9000, flags=("solvent", "clipped"))]), lab) == SOUND


@pytest.mark.parametrize(("missed", "expected"), [(2, SOUND), (3, NO_TOTAL)])
def test_a_gap_over_half_a_peaks_width_could_hide_one(lab, missed, expected):
    trace = Trace(np.zeros(1000), 1.0, gaps=((300, missed),))
    assert outcome(mint(trace=trace, flags=("gap",)), lab) == expected


def test_an_unsure_internal_standard_spoils_the_total(lab):
    standard = Peak(900, 20, name="ISTD")
    assert outcome(mint(extra=[replace(standard, flags=("ambiguous",))]), lab) == NO_TOTAL
    sure = mint(extra=[standard])
    assert total_doubts(sure, identify(sure, lab).peaks) == []


def test_a_run_shorter_than_its_method_gives_no_amounts(lab):
    method = parse_method('acquisition.length = "1 h"')
    run = mint(trace=Trace(np.zeros(1000), 1.0), method_toml=method.toml)
    verdict, _, components, good = outcome(run, lab)
    assert (verdict, components, good) == ("incomplete", None, False)


def test_a_table_that_says_how_much_it_lacks_has_a_total(lab):
    assert outcome(mint(flags=("some-peaks",), listed_pct=98.0), lab) == SOUND


def test_a_component_with_one_doubtful_peak_of_two_is_not_followed(lab):
    second = Peak(650, 5, name="menthone", flags=("shoulder",), code="BB")
    assert outcome(mint(extra=[second]), lab)[2] == {"menthol"}


@pytest.mark.parametrize(("pct", "verdict"), [(28, "incomplete"), (10, "fail")])
def test_a_rough_area_fails_only_if_it_is_far_out(lab, pct, verdict):
    result = analyze(mint(("shoulder",), pct), lab, profile=MINT)
    assert result.components[0].verdict == verdict
