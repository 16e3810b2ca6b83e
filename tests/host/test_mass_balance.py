"""Mass % and recovery from a weighed internal standard, and the dates that a result rests on."""

from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

import elute as api
from elute.chemistry.mass_balance import Weighing
from elute.chemistry.response import predicted_rrf
from elute.core.errors import InputError
from elute.data import builtin_library
from elute.jobs.analyze import analyze
from elute.jobs.calibrate import calibrate
from elute.jobs.column_test import column_test
from elute.jobs.quantify import quantify
from elute.jobs.report import report_bytes
from elute.jobs.runs import Options, open_run
from elute.lab import Lab
from elute_hil.virtual import preset
from tests.host.worksheets import internal, peak, store, with_runs

WEIGHED = Weighing(100, 10, "tridecane")
MAY_1 = datetime(2025, 5, 1, 12, tzinfo=UTC)


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


@pytest.fixture
def profile(file):
    limits = "[limits]\nlinalool = { min = 40, max = 70 }\nlimonene = { min = 30, max = 60 }\n"
    return lambda more="": file("oil.toml", f"{more}\n{limits}")


def oil(lab, eluted=1.0, flags=(), **more):
    """60 % of linalool and 40 % of limonene by mass, times `eluted`, with 10 % of tridecane."""
    return store(
        lab,
        peak("limonene", 200.0, eluted * 4000 / 0.765),
        peak("linalool", 300.0, eluted * 6000 / 0.869),
        peak("tridecane", 420.0, 1000 / 0.721, flags=flags),
        **more,
    )


# Worked out from the published equation, apart from this code.
@pytest.mark.parametrize(
    ("name", "rrf"),
    [
        ("methyl octanoate", 1.008),
        ("limonene", 0.765),
        ("linalool", 0.869),
        ("linalyl acetate", 0.957),
        ("eugenol", 0.947),
        ("acetophenone", 0.859),
        ("cinnamyl alcohol", 0.839),
        ("tridecane", 0.721),
        ("diethyl phthalate", 1.144),
        ("dipropylene glycol", 1.391),
        ("triethyl citrate", 1.603),
        ("triacetin", 1.834),
    ],
)
def test_predicted_response(name, rrf):
    assert predicted_rrf(name, builtin_library()) == approx(rrf, abs=0.001)


def test_each_peak_has_its_mass_pct_and_says_where_its_factor_is_from(lab):
    run = oil(lab)
    found = analyze(run, lab, weighing=WEIGHED)
    assert [each.mass_pct for each in found.peaks] == [approx(40, 0.002), approx(60, 0.002), None]
    assert (found.verdict, found.mass_balance.allowance_pct) == (None, approx(6, 0.002))
    quantify(internal(sample=[]), lab, save_factor="lin")  # K = 1.25, where 1.205 is predicted
    found = analyze(run, lab, weighing=WEIGHED)
    assert [each.k_from for each in found.peaks] == ["predicted", "measured", None]
    assert found.peaks[1].mass_pct == approx(60 * 1.25 / (0.869 / 0.721))
    assert [each.source for each in found.dates if each.what == "calibration"] == ["lin"]
    unknown = store(lab, *lab.run(run).peaks, peak(None, 500.0, 100))
    assert analyze(unknown, lab, weighing=WEIGHED).peaks[3].k_from == "assumed"


@pytest.mark.parametrize(
    ("eluted", "stated", "verdict"),
    [
        (1.1, "", "pass"),
        (0.9, "", "pass"),
        (0.87, "", "incomplete"),
        (0.8, "", "fail"),
        (1.3, "", "incomplete"),
        (0.8, "min_recovery = 80", "pass"),
        (0.88, 'min_recovery = "99 %"', "fail"),
    ],
)
def test_the_recovery_is_judged_with_the_predictions_allowance(
    lab, profile, eluted, stated, verdict
):
    found = analyze(oil(lab, eluted), lab, profile=profile(stated), weighing=WEIGHED)
    assert (found.recovery_pct, found.verdict) == (approx(100 * eluted, 0.002), verdict)
    assert found.mass_balance.not_eluted_pct == approx(max(100 - 100 * eluted, 0), abs=0.2)


def test_a_reference_run_cancels_the_error_of_the_prediction(lab, profile):
    reference, thinned = oil(lab, 1.15), oil(lab, 0.92)
    asked = {"profile": profile(), "weighing": WEIGHED, "options": Options(reference=reference)}
    unweighed = analyze(thinned, lab, **asked)
    assert unweighed.verdict == "pass" and "not compared" in " ".join(unweighed.notes)
    analyze(reference, lab, weighing=WEIGHED)
    found = analyze(thinned, lab, **asked)
    assert (found.mass_balance.of_reference_pct, found.verdict) == (approx(80), "fail")
    assert analyze(oil(lab, 1.12), lab, **asked).verdict == "pass"


def test_what_makes_a_recovery_unsure(lab, profile):
    tcd = '[instrument]\ndetector = "TCD"\n'
    for run, said in [
        (oil(lab, flags=("clipped",)), "The internal standard at 7.00 min"),
        (oil(lab, 0.8, method_toml=tcd), "only for an FID"),
    ]:
        found = analyze(run, lab, profile=profile(), weighing=WEIGHED)
        assert found.verdict == "incomplete" and said in " ".join(found.reasons)


def test_without_a_standard_the_report_says_that_dilution_was_not_tested(lab, profile):
    run = store(lab, peak("limonene", 200.0, 45), peak("linalool", 300.0, 55))
    found = analyze(run, lab, profile=profile())
    assert (found.verdict, found.recovery_pct) == ("pass", None)
    assert report_bytes(found.result_id, lab, ".html").decode().count("was not tested") == 1
    assert analyze(run, lab, profile=profile("min_recovery = 95")).verdict == "incomplete"
    weighed = analyze(oil(lab), lab, profile=profile(), weighing=WEIGHED)
    report = report_bytes(weighed.result_id, lab, ".html").decode()
    assert "was not tested" not in report and "Never eluted" in report


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"internal_standard": "tridecane"}, "needs both masses"),
        ({"sample_mass": "1", "standard_mass": "1 mg"}, "has no unit"),
        ({"sample_mass": "0 g", "standard_mass": "1 mg"}, "A mass must be"),
        ({"sample_mass": "1 g", "standard_mass": "1 mg"}, "Say which compound"),
        ({"sample_mass": "1 g", "standard_mass": "1 mg", "internal_standard": "nonane"}, "no peak"),
    ],
)
def test_bad_weighings_are_refused(lab, options, cause):
    with pytest.raises(InputError, match=cause):
        api.analyze(oil(lab), **options)


def test_the_virtual_chromatographs_fatty_batch_does_not_pass(lab, elute):
    names = ("ladder", "tea-tree-weighed", "tea-tree-fatty")
    ladder, genuine, fatty = (
        lab.add_run(open_run(preset(n, rate_hz=10).run, lab)).id for n in names
    )
    asked = ("--ladder", ladder, "--profile", "tea-tree", "--json")
    weighed = ("--internal-standard=tridecane", "--standard-mass=10mg", "--sample-mass=0,1 g")
    for run, pct, verdict in ((genuine, 100, "pass"), (fatty, 80, "fail")):
        found = elute("analyze", run, *asked, *weighed).json
        assert found["recovery_pct"] == approx(pct, abs=3)  # the smallest traces are not integrated
        assert found["mass_balance"]["verdict"] == found["verdict"] == verdict


def test_a_methods_curve_gives_an_amount_in_an_analysis(lab):
    levels = [{"amount": f"{x} mg/mL", "response": 1000 * x} for x in (2, 4, 6, 8, 10)]
    calibrate({"levels": levels, "save_as": "lin"}, lab)
    method = '[[components]]\nname = "linalool"\ncurve = "lin"\n'
    (amount,) = analyze(oil(lab, method_toml=method), lab).amounts
    assert (amount.amount, amount.unit, amount.doubts) == (approx(6 / 0.869), "mg/mL", ())


def aged(limits, days):
    return {"method_toml": f"[max_age]\n{limits}", "started_at": MAY_1 + timedelta(days)}


@pytest.mark.parametrize(("days", "verdict"), [(6, "pass"), (8, "incomplete"), (-8, "incomplete")])
def test_a_method_limits_the_age_of_the_ladder(lab, profile, days, verdict):
    alkanes = [peak(f"C{n}", 100.0 * n - 820, 50) for n in range(9, 15)]
    options = Options(store(lab, *alkanes, started_at=MAY_1), 9, exclude=("tridecane",))
    run = oil(lab, **aged('ladder = "1 week"', days))
    found = analyze(run, lab, profile=profile(), options=options)
    assert (found.verdict, found.dates[0].date) == (verdict, "2025-05-01")
    assert "2025-05-01" in report_bytes(found.result_id, lab, ".csv").decode()


def test_a_method_needs_a_recent_passed_test_of_its_own_column(lab, profile):
    def test(width_s, days, length="30 m"):
        main = peak("linalool", 260.0, 900, width_base_s=width_s)
        run = store(lab, peak("air", 60.0, 5), main, started_at=MAY_1 + timedelta(days))
        column_test({"plates": run, "length": length}, lab)

    def reasons():
        run = oil(lab, **aged('column_test = "30 d"\n[column]\nlength = "30 m"', 40))
        return " ".join(analyze(run, lab, profile=profile(), weighing=WEIGHED).reasons)

    assert "none in this lab" in reasons()
    test(4.0, 0)
    test(4.0, 39, "60 m")
    assert "That is 40 d from the sample" in reasons()
    test(4.0, 20)
    assert reasons() == ""
    test(8.0, 30)
    assert "not passed" in reasons()


@pytest.mark.parametrize(("days", "verdict"), [(29, "pass"), (31, "incomplete")])
def test_a_method_limits_the_age_of_a_saved_factor(lab, days, verdict):
    def runs(**more):
        times_s = {"linalool": 300.0, "tridecane": 420.0}
        return lambda areas: store(lab, *(peak(n, times_s[n], a) for n, a in areas.items()), **more)

    quantify(with_runs(internal(sample=[]), runs(started_at=MAY_1)), lab, save_factor="lin")
    later = runs(**aged('calibration = "30 days"', days))
    result = quantify(with_runs(internal(calibration=[], factor="lin"), later), lab)
    assert (result.verdict, result.dates[0].date) == (verdict, "2025-05-01")
    typed = quantify(with_runs(internal(calibration=[], factor=1.25), later), lab)
    assert "not known, typed K" in typed.reasons[0]
