"""Dragging, tuning, comparing and charting, in headless Chromium."""

from dataclasses import replace

import numpy as np
import pytest

from elute.core.model import PeakTable, Run
from elute.integration import integrate
from elute.lab import Lab
from tests.e2e.browser import CHROMIUM, TABLET, until
from tests.e2e.test_page import browser, expect, field, go, open_page, pick, press, submit  # noqa: F401
from tests.firmware.signals import Bell, trace_of
from tests.host.test_charts import add_batch, lab  # noqa: F401

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")

TIMES_S = [30, 55, 70, 104, 121, 160, 177, 209, 251, 266, 300, 342]
HEIGHTS = [9000, 3000, 7000, 1000, 5000, 8000, 2000, 6000, 4000, 1500, 7500, 2500]


def add_run(name, bells, **more):
    trace = trace_of(bells, 400, under=lambda t: 100)
    with Lab() as opened:
        opened.add_run(Run(name, "file", trace, integrate(trace), **more))
        return opened.run(opened.find_runs()[0].id)


def oil(scale=1.0, drift=1.0):
    return [Bell(drift * t, 1.2, scale * h) for t, h in zip(TIMES_S, HEIGHTS, strict=True)]


def stored(run_id="R1"):
    with Lab() as opened:
        return opened.run(run_id)


def axes(page):
    return page.locator(".plot").evaluate("p => [p.layout.xaxis.range, p.layout.yaxis.range]")


def drag(page, grip, right_px=0, down_px=0):
    """Gives the time and the signal that the pointer has moved by."""
    grip.hover()
    box, area = grip.bounding_box(), page.locator(".nsewdrag").bounding_box()
    (first, last), (low, high) = axes(page)
    page.mouse.down()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x + right_px, y + down_px, steps=3)
    page.mouse.up()
    return 60 * (last - first) * right_px / area["width"], (low - high) * down_px / area["height"]


def test_limits_and_baseline_are_dragged_and_stored_with_a_typed_reason(open_page):  # noqa: F811
    before = add_run("oil", oil()).peaks[0]
    page = open_page("review/R1")
    row = page.locator(".peaks tbody tr").first
    row.click()
    row.click()
    expect(page.locator(".annotation").first).to_be_visible()
    until(lambda: axes(page)[0][1] < 3)
    assert page.locator(".nsewdrag").bounding_box()["height"] > 350
    zoom = axes(page)[0]
    moved_s, _ = drag(page, page.locator(".grip.limit").last, right_px=-40)
    expect(page.locator(".effect")).to_contain_text("→")
    assert axes(page)[0] == zoom and not stored().table.edits
    page.keyboard.type("tail is bleed\n")
    expect(row).to_contain_text("edited")
    moved = stored().peaks[0]
    assert moved.end_s == pytest.approx(before.end_s + moved_s, abs=0.15)
    assert moved.start_s == before.start_s

    until(lambda: page.locator(".nsewdrag").bounding_box()["width"] > 1000)
    _, lowered = drag(page, page.locator(".grip.level").first, down_px=15)
    page.keyboard.type("a dip\n")
    expect(page.locator(".beside")).to_be_hidden()
    gained = -lowered / 2 * (moved.end_s - moved.start_s)
    assert stored().peaks[0].area - moved.area == pytest.approx(gained, rel=0.1)
    assert [edit["reason"] for edit in stored().table.edits] == ["tail is bleed", "a dip"]


def test_a_finger_drags_a_limit_and_the_baseline_without_moving_the_plot(open_page):  # noqa: F811
    def swipe(grip, right_px=0, down_px=0):
        box = grip.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, share in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1)):
            point = {"x": x + share * right_px, "y": y + share * down_px}
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    before = add_run("oil", oil()).peaks[0]
    page = open_page("review/R1", TABLET)
    screen = page.context.new_cdp_session(page)
    row = page.locator(".peaks tbody tr").first
    row.tap()
    row.tap()
    until(lambda: axes(page)[0][1] < 3)
    page.locator(".plot").scroll_into_view_if_needed()
    zoom, width_px = axes(page)[0], page.locator(".nsewdrag").bounding_box()["width"]
    swipe(page.locator(".grip.limit").last, right_px=-40)
    expect(page.locator(".effect")).to_contain_text("→")
    assert axes(page)[0] == zoom
    page.keyboard.type("tail is bleed\n")
    expect(row).to_contain_text("edited")
    moved = stored().peaks[0]
    moved_s = -40 * 60 * (zoom[1] - zoom[0]) / width_px
    assert moved.end_s == pytest.approx(before.end_s + moved_s, abs=0.15)
    swipe(page.locator(".grip.level").first, down_px=20)
    expect(page.locator(".effect")).to_contain_text("→")
    page.keyboard.type("a dip\n")
    until(lambda: stored().peaks[0].baseline[0][1] < moved.baseline[0][1] - 100)


def test_a_setting_is_tried_then_saved_and_the_audit_shows(open_page):  # noqa: F811
    run = add_run("oil", oil())
    with Lab() as opened:
        opened.save_document("method", "oils", 'name = "Oils"\n')
        opened.add_table("R1", replace(run.table, peaks=run.peaks[1:]))
    page = open_page("review/R1/integration")
    expect(page.locator(".legend")).to_contain_text("unaccounted")
    expect(page.locator(".notice.note")).to_contain_text("0.50 min")
    field(page, "integration.threshold").fill("many")
    expect(field(page, "integration.threshold")).to_have_attribute("aria-invalid", "true")
    field(page, "integration.threshold").fill("")
    field(page, "integration.min_height").press_sequentially("1750")
    expect(page.locator(".effect")).to_contain_text("Peaks: 10; new: 1, gone: 2")
    assert len(stored().peaks) == 11
    press(page, "Save to the method")
    submit(page.locator("dialog"), stored_as="oils", reason="too many traces")
    expect(page.locator(".peaks tbody tr")).to_have_count(10)
    expect(page.get_by_text("unaccounted")).to_have_count(0)

    go(page, "lab/methods")
    press(page, "Revisions")
    expect(page.locator("ins").last).to_contain_text("min_height = 1750")
    expect(page.locator("dialog tbody tr").first).to_contain_text("too many traces")
    page.keyboard.press("Escape")
    press(page, "Verify the lab")
    expect(page.locator("dialog")).to_contain_text("The lab is undamaged")


def test_a_batch_is_mirrored_and_a_vendors_table_stands_beside_ours(open_page):  # noqa: F811
    good = add_run("good", oil())
    theirs = PeakTable(tuple(replace(p, area=p.area / 1.1) for p in good.peaks[:2]), "vendor")
    add_run("vendor's", oil(), vendor_table=theirs, vendor_area_factor=1.0)
    add_run("cut", [*oil(0.5, 1.02), Bell(236, 1.2, 2000)])
    page = open_page("review/R3/compare")
    field(page, "reference").click()
    pick(page, "R1")
    expect(page.locator(".peaks tbody tr")).to_have_count(1)
    expect(page.locator(".annotation")).to_have_text(["+ 3.93"])  # once the plain labels have gone
    batch, reference, _ = page.locator(".plot").evaluate("plot => plot.data")
    minutes = 1.02 * np.array(TIMES_S) / 60
    for side, sign in ((batch, 1), (reference, -1)):
        heights = np.interp(minutes, side["x"], side["y"])
        assert heights == pytest.approx(sign * 0.5 * np.array(HEIGHTS), rel=0.05)

    go(page, "review/R2/vendor")
    expect(page.locator(".peaks tbody tr").first).to_contain_text("+10.00 %")
    expect(page.get_by_text("only ours")).to_have_count(10)


def test_a_chart_in_russian_shows_both_kinds_of_limit_and_follows_the_lab(lab, open_page):  # noqa: F811
    page = open_page("lab/trends", locale="ru")
    expect(page.locator(".point")).to_have_count(10)
    expect(page.locator(".facts dd")).to_contain_text(["50,81", "45,82 … 55,80", "40 … 58"])
    add_batch(lab, 10, 70)
    expect(page.locator(".notice.fail")).to_contain_text("R11")
    field(page, "figure").select_option("retention")
    expect(page.locator("tbody tr").first).to_contain_text("5,0000")
    go(page, "lab/runs")
    page.locator(".search").fill("не соответствует")
    expect(page.locator(".run-list tbody tr")).to_have_count(1)
    expect(page.locator(".run-list tbody tr")).to_contain_text("ours")
