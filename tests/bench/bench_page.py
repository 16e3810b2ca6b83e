"""How long the bench page takes to open a million-point run, and a lab of 10,000 runs."""

import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from elute.core.model import Run, Trace
from elute.jobs.analyze import analyze
from elute.jobs.runs import open_run
from elute.lab import Lab
from elute_hil.virtual import preset
from tests.e2e.browser import CHROMIUM, LAPTOP, chromium, serving

RUNS, POINTS = 10_000, 1_000_000
TARGET_S = 1.5  # "about a second"
UNCACHED = (
    "1,000,000 points: a browser's very first plot"  # it compiles plotly.js, whatever the run
)


def stock(lab):
    """Screened oils with whole peak tables and short traces, then one of a million samples."""
    oil = preset("tea-tree")
    small = open_run(oil.run, lab)
    analysis = analyze(small, lab, save=False)
    small = replace(small, trace=Trace(oil.trace.signal[:100], oil.trace.interval_s))
    with lab.transaction():
        for number in range(RUNS - 1):
            run = lab.add_run(replace(small, sample=f"Batch A{number}"))
            used = replace(analysis.run, id=run.id, table_version=1)
            result = replace(analysis, run=used)
            lab.add_result("analysis", result, title=run.sample, verdict="pass", run=run)
    times_s = np.linspace(0, oil.trace.duration_s, POINTS)
    signal = np.interp(times_s, oil.trace.times_s, oil.trace.signal)
    signal += np.random.default_rng(0).normal(0, 1e-5, POINTS)
    trace = Trace(signal, times_s[1], unit="V")
    return lab.add_run(Run("A million points", "file", trace, small.table)).id


def cpu_s(browser):
    """Of the server and of all Chromium's processes. A busy computer inflates it less."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return time.process_time() + sum(process["cpuTime"] for process in processes)


def timed(page, action, shown):
    """Wall and CPU time until the element is there and the next frame is painted."""
    start_cpu_s, start_s = cpu_s(page.context.browser), time.perf_counter()
    action()
    page.wait_for_selector(shown, state="attached")
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return time.perf_counter() - start_s, cpu_s(page.context.browser) - start_cpu_s


def visit(browser, url, big):
    """Each context is a new browser profile, with nothing cached."""
    rows, labels, seconds = ".run-list tbody tr", ".annotation", {}
    with closing(browser.new_context(**LAPTOP)) as context:
        page = context.new_page()
        seconds["10,000 runs: open Lab"] = timed(page, lambda: page.goto(f"{url}#/lab"), rows)
        search = partial(page.get_by_role("searchbox").fill, "batch a4242")
        seconds["10,000 runs: search"] = timed(page, search, "text=1–1 of 1")
    with closing(browser.new_context(**LAPTOP)) as context:
        page = context.new_page()
        seconds[UNCACHED] = timed(page, lambda: page.goto(f"{url}#/review/{big}"), labels)
        seconds["1,000,000 points: load the page on it"] = timed(page, page.reload, labels)
        page.goto(f"{url}#/lab")
        page.wait_for_selector(rows)
        click = page.locator(rows).first.click
        seconds["1,000,000 points: open from Lab"] = timed(page, click, labels)
        zoom = page.get_by_role("button", name="Zoom in").click
        seconds["1,000,000 points: zoom"] = timed(page, zoom, ".xtick text:text-is('14')")
    return seconds


def main():
    if CHROMIUM is None:
        return print("The bench page is not measured: there is no chromium on PATH.")
    with tempfile.TemporaryDirectory() as folder:
        with Lab(folder) as lab:
            big = stock(lab)
        with serving(Path(folder)) as url, chromium() as browser:
            visits = [visit(browser, url, big) for _ in range(5)]
    print("The bench page in headless Chromium, median of 5")
    missed = False
    for what in visits[0]:
        wall_s, used_s = np.median([each[what] for each in visits], axis=0)
        target = "no target" if what == UNCACHED else f"target {TARGET_S} s"
        print(f"{what:<48} {wall_s:5.2f} s   {target:<13} (CPU {used_s:.2f} s)")
        missed = missed or (what != UNCACHED and wall_s > TARGET_S)
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
