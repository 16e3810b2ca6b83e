"""Calibration curves: published answers, warnings, runs, and their use in worksheets."""

import csv

import pytest
from pytest import approx

import elute as api
from elute.core.errors import InputError
from elute.jobs.calibrate import amount_in_run, calibrate
from elute.jobs.quantify import quantify
from elute.jobs.report import report_bytes
from elute.lab import Lab
from elute.lab.curves import saved_curve, saved_curves
from elute.standards.curves.reading import check_sample
from tests.e2e.browser import client_of
from tests.host.worksheets import assert_working_adds_up, internal, peak, store, with_runs

# The deviations are at right angles to 1 and to x, so the line is exactly y = 10 + 200 x.
POINTS = [(1, 211), (2, 408), (3, 610), (4, 812), (5, 1009)]


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


def typed(points=POINTS, **more):
    return {"levels": [{"amount": x, "response": y} for x, y in points]} | more


@pytest.fixture
def published(shared, elute):
    """Fits a published data set, and gives a way to hold a figure to the published one."""
    folder = shared / "worked" / "calibration"
    with (folder / "answers.csv").open(encoding="utf-8") as file:
        answers = list(csv.DictReader(file))

    def fit(name, *options):
        found = elute("calibrate", folder / f"{name}.csv", *options, "--json")
        assert found.status == 0, found.out

        def answer(quantity, data_set=name):
            row = next(r for r in answers if (r["data_set"], r["quantity"]) == (data_set, quantity))
            if row["published"]:
                return approx(float(row["published"]), abs=float(row["tolerance"]))
            return approx(float(row["computed"]), rel=1e-8)

        limits = {limit["key"]: limit["amount"] for limit in found.json["limits"]}
        return found.json | limits, answer

    return fit


@pytest.mark.parametrize(
    ("name", "model", "powers"),
    [
        ("nist-norris", "line", (0, 1)),
        ("nist-pontius", "quadratic", (0, 1, 2)),
        ("nist-noint1", "origin", (1,)),
        ("nist-noint2", "origin", (1,)),
    ],
)
def test_nists_certified_values(published, name, model, powers):
    found, answer = published(name, "--model", model)
    for power in powers:
        assert found["coefficients"][power] == answer(f"B{power}")
        assert found["coefficient_sds"][power] == answer(f"SD of B{power}")
    assert found["residual_sd"] == answer("residual SD")


def test_the_limits_of_din_32645(published, shared):
    blanks = (shared / "worked/calibration/din32645-blanks.csv").read_text().split()[1:]
    found, answer = published("din32645", "--read", 3500, *(f"--blank={y}" for y in blanks))
    assert found["din_critical"] == answer("critical value, alpha 0.01")
    assert found["din_lod"] == answer("detection limit, alpha = beta = 0.01 (2 x critical)")
    assert found["din_loq"] == answer("LOQ, k 3, alpha 0.01, solved exactly")
    by_blanks = "critical value by blanks, alpha 0.01 (slope from din32645)"
    assert found["din_critical_blanks"] == answer(by_blanks, "din32645-blanks")
    assert (found["lod"], found["loq"]) == (answer("ICH 3.3 s/b"), answer("ICH 10 s/b"))
    assert found["amount_sd"] * 3.355387 == answer("99 % half-width at y = 3500")  # t of 8
    assert (found["mandel_f"], found["flags"]) == (
        answer("Mandel F (1, 7)"),
        ["below-quantitation"],
    )


def test_massarts_and_eurachems_inverse_predictions(published):
    for y, m in ((15, 1), (90, 1), (90, 5)):
        found, answer = published("massart-ex1", *["--read", y] * m)
        assert found["amount"] == answer(f"x at y = {y}, m = {m}")
        assert found["amount_u"] == answer(f"95 % half-width at y = {y}, m = {m}")
    for y, weight in ((15, 1.67), (90, 0.145)):
        options = ("--weight", "given", "--read", y, "--read-weight", weight)
        found, answer = published("massart-ex3-weighted", *options)
        assert found["amount"] == answer(f"x at y = {y}")
        assert found["amount_u"] == answer(f"95 % half-width at y = {y}, sample weight {weight}")
    found, answer = published("massart-ex3", "--read", 90, "--alpha", 0.05)
    assert found["amount_sd"] == answer("standard error at y = 90")
    assert found["din_loq"] == answer("LOQ, k 3, alpha 0.05")
    assert found["lack_of_fit_f"] == answer("lack-of-fit F (4, 24)")
    found, answer = published("quam-a5", "--read", "0,0712", "--read", 0.0716)
    assert found["amount"] == answer("x from y = 0.0712 and 0.0716")
    assert found["amount_sd"] == answer("its standard uncertainty")


def test_poor_linearity_warns_whatever_r_squared_says(published):
    found, answer = published("nist-pontius")
    assert found["r_squared"] == answer("R2 of the straight line")
    assert found["lack_of_fit_f"] == answer("lack-of-fit F of the straight line (18, 20)")
    assert found["mandel_f"] == answer("Mandel F (1, 37)")
    assert len(found["warnings"]) == 2
    assert published("nist-pontius", "--model", "quadratic")[0]["warnings"] == []


@pytest.mark.parametrize(
    ("weight", "name"), [("none", "unweighted"), ("1/x", "1/x"), ("1/x2", "1/x^2")]
)
def test_weights_mend_the_low_end(published, weight, name):
    found, answer = published("rocke-toluene", "--weight", weight)
    assert found["coefficients"] == [answer(f"{name} intercept"), answer(f"{name} slope")]
    lowest = [level["read_back"] for level in found["levels"] if level["amount"] == 4.6]
    assert sum(lowest) / len(lowest) == answer(f"{name} lowest level read back (true 4.6)")
    assert any("may mend the low end" in each for each in found["warnings"]) == (weight == "none")


def test_the_real_adenosine_series(shared, tmp_path):
    def run(amount):
        return shared / "corpus" / "other" / f"cal-lc-adenosine-{amount:03}uM" / "trace.csv"

    table = tmp_path / "standards.csv"
    rows = "".join(f"{amount} µM,{run(amount)}\n" for amount in (25, 50, 100, 400, 800))
    table.write_text("amount,run\n" + rows, encoding="utf-8")
    found = api.calibrate(table, read=[run(200)])
    assert (found["amount"], found["unit"]) == (approx(200, abs=found["amount_u"]), "µM")
    assert found["amount_u"] < 40 and "Poor linearity" in found["warnings"][0]
    assert (found["verdict"], found["flags"]) == (None, [])
    # A peak of the solvent system lies on its front, which heights feel less than areas do.
    by_height = api.calibrate(table, weight="1/x", read=[run(200)], by_height=True)
    assert (by_height["amount"], by_height["warnings"]) == (approx(200, rel=0.03), [])


def test_a_line_by_hand(lab):
    curve = calibrate(typed(read=[609, 611]), lab)
    assert curve.coefficients == approx((10, 200))
    assert [level.residual for level in curve.levels] == approx([1, -2, 0, 2, -1], abs=1e-9)
    assert curve.levels[0].read_back == approx(1.005)
    sd = (10 / 3) ** 0.5
    assert (curve.lod, curve.loq) == approx((3.3 * sd / 200, 10 * sd / 200))
    assert (curve.amount, curve.amount_u) == approx(
        (3, 3.182446 * sd / 200 * (1 / 2 + 1 / 5) ** 0.5)
    )
    assert (curve.warnings, curve.flags, curve.verdict) == ((), (), None)


@pytest.mark.parametrize(
    ("read", "flags"),
    [
        ([1300], ("outside-range",)),
        ([110], ("outside-range",)),
        ([12], ("outside-range", "below-detection")),
        ([610, 612, 61], ("readings-differ",)),
        ([1012], ()),
    ],
)
def test_a_sample_is_flagged_where_the_curve_does_not_cover_it(lab, read, flags):
    assert calibrate(typed(read=read), lab).flags == flags


def test_a_parabola_is_read_on_the_arm_of_its_standards(lab):
    bent = [(x, 100 * x - 5 * x * x) for x in (1, 2, 3, 4, 5, 6)]
    assert calibrate(typed(bent, model="quadratic", read=[320]), lab).amount == approx(4)
    beyond = calibrate(typed(bent, model="quadratic", read=[501]), lab)
    assert (beyond.amount, beyond.flags) == (None, ("outside-range",))
    assert "Mandel" in calibrate(typed(bent), lab).warnings[0]
    straight = [(x, 3 + 7 * x) for x in range(5)]
    assert calibrate(typed(straight, model="quadratic", read=[17]), lab).amount == approx(2)


def test_a_saturating_detector_is_poor_linearity_and_no_slip(lab):
    curve = calibrate(typed([(x, x / (1 + x / 20)) for x in (1, 2, 5, 10, 20, 50, 100, 200)]), lab)
    assert curve.verdict is None and "Poor linearity" in curve.warnings[0]


@pytest.mark.parametrize("at", range(5))
@pytest.mark.parametrize(("of_x", "of_y"), [(1, 0.1), (1, 10), (10, 1), (1000, 1)])
def test_a_slipped_standard_is_named_and_the_curve_is_not_saved(lab, at, of_x, of_y):
    points = [(x * of_x, y * of_y) if n == at else (x, y) for n, (x, y) in enumerate(POINTS)]
    curve = calibrate(typed(points, save_as="c"), lab)
    assert (curve.verdict, saved_curves(lab)) == ("incomplete", [])
    assert curve.reasons[0].startswith(f"Standard {at + 1} ")


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (typed([(1, 5), (1, 6)]), "at least 2 different amounts"),
        (typed([(1, 5), (2, 6)], model="quadratic"), "at least 3"),
        (typed([(0, 5)], model="origin"), "at least 1"),
        (typed([(0, 0), *POINTS], weight="1/x"), "zero cannot take the weight"),
        (typed([(1, 5), (2, 5), (3, 5)]), "does not change"),
        (typed([(-1, 5), (2, 6)]), "below zero"),
        (typed([("1 mg", 5), ("2 µM", 6)]), "µM cannot be turned into mg"),
        (typed([("one", 5), (2, 6)]), "not a number"),
        (typed([(1, "nan"), (2, 6)]), "finite"),
        (typed(POINTS * 101), "more than 500"),
        (typed(model="cubic"), '"line", "origin" or "quadratic"'),
        (typed(read=["inf"]), "finite"),
        (typed(read=[600], sample_mass="1 g", volume="5 mL"), "a unit such as mg/mL"),
        (typed(internal_standard="tridecane"), "standard_response"),
        ({"curve": "lost"}, 'no saved curve "lost"'),
    ],
)
def test_bad_input_is_refused_with_its_cause(lab, asked, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(asked, lab)
    assert lab.results() == []


def test_a_table_from_a_russian_spreadsheet(elute, tmp_path):
    rows = "".join(f"{x},0;{y},0\r\n" for x, y in POINTS)
    file = tmp_path / "кривая.csv"
    file.write_text("Концентрация, мкг/мл;Площадь\r\n" + rows, encoding="cp1251")
    weighed = ("--sample-mass", "0,3 г", "--volume", "10 мл")
    found = elute("calibrate", file, "--read", 610, *weighed, "--json").json
    assert (found["unit"], found["content_pct"]) == ("мкг/мл", approx(0.01))


def standards(lab, **linalool):
    """Runs in which a larger, constant peak comes first, and linalool has no name."""
    return [
        {
            "amount": f"{x} mg/mL",
            "run": store(lab, peak(None, 200.0, 3000 + x), peak(None, 300.0 + x, y, **linalool)),
        }
        for x, y in POINTS
    ]


def test_levels_from_runs_are_kept_with_their_runs_and_read_later(lab, elute):
    fitted = calibrate({"levels": standards(lab), "save_as": "May", "read": [409]}, lab)
    assert fitted.coefficients == approx((10, 200))
    assert elute("curves", "--json").json["curves"][0]["runs"] == ["R1", "R2", "R3", "R4", "R5"]
    sample = store(lab, peak(None, 200.0, 3000), peak(None, 303.5, 510))
    later = elute("calibrate", "May", "--read", sample, "--json").json
    assert (later["amount"], len(later["runs"]), later["verdict"]) == (approx(2.5), 6, None)
    assert elute("calibrate", "May", "--json").json["amount"] is None
    assert "cannot be changed" in elute("calibrate", "May", "--model", "origin").err

    curve = saved_curve(lab, "May").curve
    found = amount_in_run(curve, sample, lab, sample_mass_mg=100, volume_ml=10)
    assert (found.content_pct, found.doubts) == (approx(25), ())
    assert [check_sample(found.amount, known).verdict for known in (2.4, 2.3)] == ["pass", "fail"]
    absent = amount_in_run(curve, store(lab, peak(None, 200.0, 2999)), lab)
    assert (absent.below_limit, absent.doubts) == (True, ())
    assert "Мандел" in report_bytes(later["result_id"], lab, ".html", "ru").decode()

    lab.add_table("R1", lab.run("R1").table)
    assert "have changed since" in elute("calibrate", "May", "--json").json["reasons"][0]


def test_a_clipped_standard_stops_the_saving(lab):
    curve = calibrate({"levels": standards(lab, flags=("clipped",)), "save_as": "c"}, lab)
    assert (curve.verdict, curve.name, saved_curves(lab)) == ("incomplete", None, [])


def by_ratio(lab):
    """The area ratio is 0.8 times the mass ratio, as where K = 1.25."""
    levels = [
        {
            "amount": f"{mg} mg",
            "standard_amount": "0.05 g",
            "response": 8 * mg,
            "standard_response": 500,
        }
        for mg in (25, 50, 75, 100, 125)
    ]
    asked = {"levels": levels, "analyte": "linalool", "internal_standard": "tridecane"}
    return calibrate(asked | {"save_as": "lin"}, lab)


def test_a_worksheet_or_its_method_names_a_curve(lab, tmp_path):
    assert by_ratio(lab).coefficients == approx((0, 0.8), abs=1e-12)
    method = tmp_path / "method.toml"
    method.write_text('[[components]]\nname = "линалоол"\ncurve = "lin"\n', encoding="utf-8")
    for named in ({"curve": "lin"}, {"method": str(method)}):
        result = quantify(internal(calibration=[], **named), lab)
        assert (result.result_pct, result.verdict) == (approx(15), "pass")
        assert_working_adds_up(result)
    sheet = internal(calibration=[], curve="lin")
    for row in sheet["sample"]:
        row["areas"]["linalool"] *= 2
    assert "Sample 1: 3.000 is outside the calibrated range" in quantify(sheet, lab).reasons[0]
    for wrong in ({"analyte": "camphor"}, {"internal_standard": "dodecane"}):
        rows = [
            row | {"areas": dict.fromkeys(("linalool", "tridecane", *wrong.values()), 5)}
            for row in sheet["sample"]
        ]
        with pytest.raises(InputError, match='curve: "lin"'):
            quantify(sheet | wrong | {"sample": rows}, lab)


def test_an_external_curve_finds_its_peak_in_a_worksheets_runs(lab):
    calibrate({"levels": standards(lab), "analyte": "linalool", "save_as": "ext"}, lab)
    rows = [{"sample_mass": "0.1 g", "volume": "10 mL", "areas": {"x": y}} for y in (608, 610, 612)]
    sheet = {"standard": "iso-7609", "technique": "external-standard", "analyte": "linalool"}
    sheet |= {"curve": "ext", "sample": rows}
    result = quantify(
        with_runs(sheet, lambda areas: store(lab, peak(None, 303.0, areas["x"]))), lab
    )
    assert (result.result_pct, result.verdict) == (approx(30), "pass")
    empty = quantify(with_runs(sheet, lambda areas: store(lab, peak(None, 200.0, areas["x"]))), lab)
    assert (empty.verdict, empty.limit_pct) == ("pass", approx(10 * 3.3 * (10 / 3) ** 0.5 / 200))


def test_the_pages_route_takes_stored_runs_and_never_a_file(lab_folder, tmp_path):
    file = tmp_path / "peaks.csv"
    file.write_text("rt_s,area\n300,610\n", encoding="utf-8")
    with client_of(lab_folder) as client:
        for asked in (typed(read=[str(file)]), {"levels": [{"amount": 1, "run": str(file)}]}):
            assert client.post("api/calibrations", json=asked).status_code == 404
        fitted = client.post("api/calibrations", json=typed(read=["610"], save_as="c")).json()
        assert (fitted["kind"], fitted["body"]["amount"]) == ("calibration", approx(3))
        assert [each["name"] for each in client.get("api/curves").json()["curves"]] == ["c"]
