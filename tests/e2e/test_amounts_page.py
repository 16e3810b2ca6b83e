"""Curves, several analytes and the mass balance on the bench page, in headless Chromium."""

import pytest

from elute.lab import Lab
from tests.e2e.browser import CHROMIUM
from tests.e2e.test_page import browser, expect, field, go, open_page, press, submit  # noqa: F401
from tests.host.test_mass_balance import oil

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")


def fill_rows(page, role, rows):
    for n, row in enumerate(rows):
        for name, value in row.items():
            field(page, f"{role}.{n}.{name}").fill(str(value))


def test_a_curve_is_fitted_saved_and_used_beside_an_absent_analyte(open_page):  # noqa: F811
    page = open_page("quantify/curves")
    field(page, "source").select_option("typed")
    levels = [{"amount": x, "response": y} for x, y in enumerate((211, 408, 610, 812, 1009), 1)]
    fill_rows(page, "levels", levels)
    submit(page, unit="mg/mL", save_as="<b>May</b>", **{"readings.0.response": "1210"})
    expect(page.locator(".figures dd").first).to_contain_text("6.000 ±")
    expect(page.get_by_text("outside the calibrated range")).to_be_visible()
    page.wait_for_selector(".plot .point")

    go(page, "quantify")
    field(page, "technique").select_option("external-standard")
    expect(field(page, "standard")).to_have_value("iso-7358")
    field(page, "source").select_option("typed")
    field(page, "k_from").select_option("curve")
    press(page, "+ Add an analyte")
    for name in ("curve", "more_analytes.0.curve"):
        field(page, name).select_option("<b>May</b>")
    row = {"sample_mass": "0,1", "volume": 10, "areas.other1": "n.d."}
    fill_rows(page, "sample", [row | {"areas.analyte": area} for area in (608, 610, 612)])
    submit(page, analyte="linalool", **{"more_analytes.0.name": "camphor"})
    expect(page.locator(".verdict h2")).to_contain_text("Pass")
    expect(page.locator(".figures dd")).to_contain_text(["30.00 %", "below the limit of 0.30 %"])


def test_a_weighed_batch_is_screened_for_fatty_oil(open_page):  # noqa: F811
    with Lab() as lab:
        run = oil(lab, 0.8)
    page = open_page(f"screen/{run}")
    field(page, "profile").select_option("lavender")
    page.get_by_text("Test for dilution with a fatty oil").click()
    submit(page, internal_standard="tridecane", standard_mass="10", sample_mass="0,1")
    expect(page.locator(".verdict")).to_contain_text("add up to 80.0 %")
    expect(page.locator(".card", has_text="Mass balance")).to_contain_text("20.0 %")
    go(page, f"review/{run}")
    expect(page.locator(".peaks")).to_contain_text("tridecane")
