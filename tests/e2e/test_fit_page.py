"""Fitting on the bench page, in headless Chromium."""

from threading import Event

import pytest

from elute.core.model import Run
from elute.integration import fitting
from elute.lab import Lab
from tests.e2e.browser import CHROMIUM, PATIENCE_MS
from tests.e2e.test_page import browser, expect, field, open_page, press  # noqa: F401
from tests.host.test_fitting import LONE, PAIR, trace_of

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")


def test_a_fit_is_drawn_with_its_residual_and_can_be_taken_back(open_page, monkeypatch):  # noqa: F811
    fit_table, seen = fitting.fit_table, Event()

    def held_at_its_second_step(*given, progress, **options):
        def step(done, total):
            progress(done, total)
            assert done != 2 or seen.wait(PATIENCE_MS / 1000)

        return fit_table(*given, progress=step, **options)

    monkeypatch.setattr(fitting, "fit_table", held_at_its_second_step)
    with Lab() as lab:
        lab.add_run(Run("oil", "file", trace_of(*LONE, *PAIR)))
    page = open_page("review/R1")
    fitted = page.locator(".peaks tbody tr", has_text="fitted")
    press(page, "Fit fused peaks")
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "2")
    seen.set()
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
