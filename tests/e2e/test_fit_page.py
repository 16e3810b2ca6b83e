"""Fitting on the bench page, in headless Chromium."""

import pytest

from elute.core.model import Run
from elute.lab import Lab
from tests.e2e.browser import CHROMIUM
from tests.e2e.test_page import browser, expect, field, open_page, press  # noqa: F401
from tests.host.test_fitting import LONE, PAIR, trace_of

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")


def test_a_fit_is_drawn_with_its_residual_and_can_be_taken_back(open_page):  # noqa: F811
    with Lab() as lab:
        lab.add_run(Run("oil", "file", trace_of(*LONE, *PAIR)))
    page = open_page("review/R1")
    fitted = page.locator(".peaks tbody tr", has_text="fitted")
    press(page, "Fit fused peaks")
    expect(fitted).to_have_count(2)
    expect(page.locator(".y2title")).to_have_text("Residual")
    press(page, "Add a hidden peak")
    field(page, "at").fill("2.5")
    press(page, "Fit again")
    expect(page.get_by_text("for a component to be hidden in")).to_be_visible()
    press(page, "Cancel")
    press(page, "Take the fit back")
    expect(fitted).to_have_count(0)
    expect(page.locator(".y2title")).to_have_count(0)
