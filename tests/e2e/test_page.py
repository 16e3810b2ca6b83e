"""The bench page's main paths, in headless Chromium. The chromatograph is the virtual one."""

import shutil
import time
from contextlib import ExitStack, closing

import pytest

from elute.device.client import Client
from elute.device.emulated import EmulatedBoard, preset_replay
from elute.device.job import make_job
from elute.jobs.analyze import analyze
from elute.jobs.integrate import edit_run
from elute.jobs.ladders import mark_ladder
from elute.jobs.runs import Options, open_run
from elute.lab import Lab
from elute.web.guards import Access
from elute_hil.virtual import preset
from tests.e2e.browser import CHROMIUM, LAPTOP, PATIENCE_MS, TABLET, chromium, serving, until
from tests.host.doubts import PEAK_SPOILS, RUN_SPOILS

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")

MARKUP = '<img src=x onerror="alert(1)"><b>&amp;</b>'
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def stocked_folder(tmp_path_factory):
    """R1 is a ladder, R2 a genuine oil, R3 an adulterated one, and R4 linalool at 130 °C."""
    with Lab(tmp_path_factory.mktemp("stocked")) as lab:
        for name in ("ladder", "tea-tree", "tea-tree-adulterated", "linalool"):
            lab.add_run(open_run(preset(name, rate_hz=10).run, lab))
        mark_ladder("R1", lab)
        for run in ("R2", "R3"):
            analyze(run, lab, profile="tea-tree", options=Options(ladder="R1"))
    return lab.folder


@pytest.fixture
def stocked(stocked_folder, lab_folder):
    shutil.copytree(stocked_folder, lab_folder)


@pytest.fixture
def open_page(browser, lab_folder):
    """The test fails on any script error, any breach of the policy, or any request elsewhere."""
    faults, urls = [], []

    def opened(view="", size=LAPTOP, locale="en", **server):
        if not urls:
            urls.append(stack.enter_context(serving(lab_folder, **server)))
        page = stack.enter_context(closing(browser.new_context(**size, locale=locale))).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line))
        page.on("request", lambda sent: urls[0] in sent.url or faults.append(sent))
        page.on("response", lambda answer: answer.status >= 500 and faults.append(answer))
        page.goto(f"{urls[0]}#/{view}")
        return page

    with ExitStack() as stack:
        yield opened
    assert not faults


def go(page, view):
    page.goto(f"{page.url.partition('#')[0]}#/{view}")


def press(where, name):
    exactly = {"name": name, "exact": True}
    controls = where.get_by_role("button", **exactly).or_(where.get_by_role("link", **exactly))
    controls.last.click()


def field(where, name):
    return where.locator(f'[name="{name}"]')


def submit(where, **values):
    for name, value in values.items():
        field(where, name).fill(value)
    where.locator("[type=submit]").click()


def pick(page, run):
    page.locator("dialog").get_by_text(run, exact=True).click()


def peak_row(page, name):
    return page.locator(".peaks tr", has=page.get_by_text(name, exact=True))


def plotted(page):
    page.wait_for_selector(".annotation")
    return page.locator(".plot").evaluate("plot => [plot.data, plot.layout.xaxis.range]")


def point_on_plot(page, time_s):
    box, (first, last) = page.locator(".nsewdrag").bounding_box(), plotted(page)[1]
    return box["x"] + box["width"] * (time_s / 60 - first) / (last - first), box["y"] + 40


def test_a_newcomer_gets_from_an_empty_lab_to_a_verdict_and_a_pdf(open_page):
    page = open_page()
    press(page, "Use the simulated board")
    expect(page.locator(".board h2")).to_contain_text("simulated")
    field(page, "speed").select_option("1000")
    press(page, "Inject and start")
    press(page, "Check its alkanes")
    expect(page.locator(".alkanes strong")).to_have_text([f"C{n}" for n in range(8, 18)])
    press(page, "Mark as the ladder")
    page.locator(".notice").get_by_text("Record an oil").click()
    expect(page.locator(".notice.saved")).to_contain_text("R1")
    expect(page.locator(".notice.saved")).not_to_contain_text("Screen it")
    press(page, "Inject and start")
    expect(page.locator(".notice.saved")).to_contain_text("R2")
    press(page, "Screen it")
    field(page, "profile").select_option("tea-tree")
    submit(page)

    expect(page.locator(".verdict h2")).to_have_text("Passsimulated")
    main = page.locator(".limits tr", has_text="terpinen-4-ol").locator("strong").inner_text()
    assert float(main) == pytest.approx(preset("tea-tree").area_pct["terpinen-4-ol"], rel=0.01)
    with page.expect_download() as saving:
        press(page, "Download the PDF")
    assert saving.value.path().read_bytes().startswith(b"%PDF")


def test_two_boards_record_at_once_and_go_on_with_the_browser_closed(open_page, lab_folder):
    page = open_page()
    press(page, "Use the simulated board")
    press(page, "+ Add a simulated board")
    for number, sample in enumerate(("left", "right")):
        board = page.locator(".board").nth(number)
        field(board, "preset").select_option("linalool")
        field(board, "speed").select_option("1")
        submit(board, sample=sample)
    expect(page.locator(".state")).to_have_text(["Recording"] * 2)
    boards = page.request.get(page.url.partition("#")[0] + "api/boards").json()["boards"]
    page.context.close()
    time.sleep(1)

    page = open_page()
    expect(page.locator(".state")).to_have_text(["Recording"] * 2)
    for board in page.locator(".board").all():
        expect(board.locator(".scatterlayer .js-line").first).to_be_attached()
        press(board, "Stop")
        press(page, "Stop the run")
        expect(board.locator(".notice.saved")).to_be_visible()
    with Lab(lab_folder) as lab:
        lengths_s = {run.sample: run.duration_s for run in lab.find_runs()}
    assert all(lengths_s[board["sample"]] > board["elapsed_s"] for board in boards)


def test_a_board_on_a_port_gives_up_its_stored_run_and_starts_on_the_contact(open_page):
    with closing(EmulatedBoard(speed=60)) as board:
        board.load(preset_replay("linalool"))
        with board.serve(0) as port:
            with Client(port) as client:
                client.arm(make_job(client.device, None, sample="overnight", length_s=5))
                board.inject()
                until(lambda: client.refresh().stored_runs)
            page = open_page(ports=[port])
            expect(page.get_by_text("Stored runs collected from the board: 1.")).to_be_visible()
            submit(page, sample="by hand", length="3,5")
            expect(page.locator(".state")).to_contain_text("Armed")
            board.inject()
            expect(page.locator(".live-peaks tbody tr")).to_have_count(2)  # methane and linalool
            expect(page.locator(".notice.saved")).to_contain_text("R2")
            press(page, "Disconnect")
            expect(page.get_by_role("button", name="Connect", exact=True)).to_be_visible()


def test_a_failing_oil_shows_why_in_russian_on_a_tablet(stocked, open_page):
    page = open_page("screen/R3", TABLET, "ru")
    expect(page.locator(".verdict h2")).to_contain_text("Не соответствует")
    expect(page.locator(".verdict li")).to_contain_text(["α-пинен"])
    rows = page.locator(".limits tbody tr")
    for row in rows.all():
        band, mark = (row.locator(part).bounding_box() for part in (".band", ".value"))
        inside = band["x"] <= mark["x"] + mark["width"] / 2 <= band["x"] + band["width"]
        assert inside == ("α-пинен" not in row.inner_text())
    assert "," in rows.first.locator("strong").inner_text()

    field(page, "profile").select_option("lavender")
    expect(page.locator(".verdict")).to_have_count(0)  # it was not the verdict for lavender

    tabs = ("runs", "results", "trends", "methods/new/iso-7609", "profiles")
    for view in ("acquire", "review/R2", "quantify", "column-test", *(f"lab/{t}" for t in tabs)):
        page.locator("h1").evaluate("heading => heading.remove()")
        go(page, view)
        expect(page.locator("h1")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, view
    press(page, "English")
    expect(page.locator("h1")).to_have_text("Lab")


def test_zooming_fetches_detail_and_the_plot_and_table_are_linked(stocked, open_page):
    page, truth = open_page("review/R2"), preset("tea-tree")
    expect(page.locator(".annotation", has_text="terpinen-4-ol")).to_be_visible()
    page.mouse.click(*point_on_plot(page, truth.peak("terpinen-4-ol").rt_s))
    expect(page.locator("[aria-selected=true]")).to_contain_text("terpinen-4-ol")

    page.mouse.move(*point_on_plot(page, 510))
    page.mouse.down()
    page.mouse.move(*point_on_plot(page, 600), steps=5)
    page.mouse.up()
    expect(page.locator(".annotation", has_text="limonene")).to_be_visible()
    trace = until(lambda: next((t for t in plotted(page)[0] if 850 < len(t["x"]) < 950), None))
    assert (trace["x"][1] - trace["x"][0]) * 60 == pytest.approx(0.1)  # every sample, at 10 Hz

    peak_row(page, "α-pinene").click()
    expect(page.locator(".annotation", has_text="α-pinene")).to_be_visible()
    press(page, "+ Overlay a run")
    pick(page, "R3")
    expect(page.locator(".overlay .name")).to_contain_text("R3")
    _, cut, genuine, *_ = (max(y for y in t["y"] if y is not None) for t in plotted(page)[0])
    assert cut > 3 * genuine  # 15 % was added to 4.6 %


def test_a_correction_needs_a_reason_voids_the_verdict_and_can_be_undone(stocked, open_page):
    elsewhere = open_page("screen/R2")
    expect(elsewhere.locator(".verdict.pass")).to_be_visible()
    page = open_page("review/R2")
    page.get_by_placeholder("Your name").fill("night shift")
    row = peak_row(page, "terpinen-4-ol")
    before = row.inner_text()
    row.click()
    row.click()
    until(lambda: plotted(page)[1][0] > 10)
    press(page, "Move limits")
    page.mouse.click(*point_on_plot(page, preset("tea-tree").peak("terpinen-4-ol").rt_s + 1.5))
    submit(page)
    expect(field(page, "reason")).to_have_attribute("aria-invalid", "true")
    submit(page, reason="the tail is bleed")
    expect(row).to_contain_text("edited")
    expect(page.locator(".heading")).to_contain_text("out of date")
    expect(page.locator(".badge.pass")).to_have_count(0)

    expect(elsewhere.locator(".verdict h2")).to_have_text("Out of date")
    expect(elsewhere.get_by_text("Download the PDF")).to_have_count(0)
    press(elsewhere, "Screen again")
    expect(elsewhere.locator(".limits")).to_be_visible()

    go(page, "review/R2/history")
    entry = page.locator("tr", has_text="night shift").filter(has_text="the tail is bleed")
    expect(entry).to_be_visible()
    press(page, "↶ Undo")
    expect(page.get_by_text("Corrections in force")).to_have_count(0)
    press(page, "Peaks")
    assert row.inner_text() == before


def test_users_text_stays_text_in_tables_and_plots(stocked, open_page, lab_folder):
    with Lab(lab_folder) as lab:
        lab.rename_run("R3", MARKUP, MARKUP)
    page = open_page("review/R3")
    peak_row(page, "α-pinene").click()
    press(page, "Rename")
    submit(page, name="<b>x</b>&amp;<br>", reason=MARKUP)
    expect(page.locator(".annotation", has_text="<b>x</b>&amp;<br>")).to_be_visible()
    press(page, "History")
    expect(page.get_by_text(MARKUP, exact=True)).to_have_count(3)
    go(page, "screen/R3")
    press(page, "Screen again")
    expect(page.locator(".verdict strong")).to_have_text(f"R3 · {MARKUP}")

    go(page, "lab/trends")
    field(page, "component").select_option("terpinen-4-ol")
    expect(page.locator(".point")).to_have_count(3)  # two results, and the edited one's frame
    expect(page.locator("tbody tr").first).to_contain_text(MARKUP)
    page.locator(".point").last.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text(MARKUP)
    assert page.locator("main img, main b").count() == 0


def test_masses_typed_with_commas_give_the_hand_calculation(open_page):
    page = open_page("quantify")
    field(page, "source").select_option("typed")
    # K = (500 × 100) / (500 × 80) = 1.25;  c = 100 × 1.25 × (300 × 50) / (600 × 250) = 12.5 %
    field(page, "calibration.0.analyte_mass").evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        "".join(f"100,0\t0,08 g\t{area}\t{area}\r\n" for area in (500, 600, 700, 800)),
    )
    expect(field(page, "calibration.3.areas.partner")).to_have_value("800")
    typed = {"analyte": "linalool", "internal_standard": "tridecane"}
    for n, areas in enumerate([("300", "600"), ("600", "12oo"), ("150,5", "301")]):
        keys = ("sample_mass", "standard_mass", "areas.analyte", "areas.partner")
        typed |= {f"sample.{n}.{k}": v for k, v in zip(keys, ("0,25", "50", *areas), strict=True)}
    submit(page, **typed)
    expect(page.locator("[aria-invalid]")).to_have_attribute("name", "sample.1.areas.partner")
    submit(page, **{"sample.1.areas.partner": "1200"})

    expect(page.locator(".verdict h2")).to_have_text("Pass")
    expect(page.locator(".figures dd")).to_contain_text(["12.50 %", "1.250", "12.500 ± "])
    expect(page.locator(".step").first).to_contain_text("(500 × 100) / (500 × 80)")
    press(page, "← Back to the form")
    expect(field(page, "sample.0.sample_mass")).to_have_value("0,25")


def test_stored_runs_are_chosen_to_quantify_and_to_test_the_column(stocked, open_page):
    page = open_page("quantify")
    field(page, "technique").select_option("normalization")
    field(page, "sample.1.run").click()
    pick(page, "R2")
    field(page, "ladder").select_option("R1")
    submit(page, analyte="γ-terpinene")
    expect(page.locator(".verdict h2")).to_contain_text("Incomplete")  # one determination of three
    found_pct = float(page.locator(".figures dd").first.inner_text().split()[0])
    assert found_pct == pytest.approx(preset("tea-tree").area_pct["γ-terpinene"], rel=0.01)

    go(page, "column-test")
    field(page, "plates").click()
    pick(page, "R4")
    submit(page)
    truth = preset("linalool")
    peak = truth.peak("linalool")
    plates = page.locator("tr", has_text="Theoretical plates").locator("strong").inner_text()
    true_plates = 5.54 * ((peak.rt_s - truth.hold_up_s) / peak.width_half_s) ** 2
    assert float(plates) == pytest.approx(true_plates, rel=0.03)


def test_files_are_dropped_in_found_and_reviewed(open_page):
    page = open_page("lab")
    expect(page.get_by_text("The lab has no runs yet")).to_be_visible()
    page.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }""",
        [["empty.csv", ""], ["мята.csv", "rt_min;area\n2,5;30\n4;10"], ["b.csv", "rt,area\n3,1"]],
    )
    expect(page.locator(".drop .badge")).to_have_text(["not imported", "imported", "imported"])
    expect(page.locator(".drop tbody tr").last).to_contain_text("minutes were assumed")
    page.get_by_role("searchbox").fill("МЯТА")
    expect(page.locator(".run-list tbody tr")).to_have_count(1)
    page.locator(".run-list tbody tr").click()
    expect(page.locator(".peaks tbody tr")).to_contain_text(["75.00", "25.00"])


def test_a_method_shows_its_error_at_the_field_and_is_saved_once_mended(open_page, lab_folder):
    page = open_page("lab/methods")
    press(page, "New method…")
    press(page, "Start")
    field(page, "column.length").fill("30")
    expect(page.locator(".field:has([name='column.length'])")).to_contain_text("has no unit")
    field(page, "column.length").fill("30 m")
    press(page, "Text, with comments")
    text = field(page, "toml").input_value()
    field(page, "toml").fill(f"{text}\nname = no quotes")
    expect(page.locator(".gutter .wrong")).to_have_text(str(text.count("\n") + 2))
    submit(page, toml=text, stored_as="Old Faithful")
    expect(page.get_by_role("link", name="Old Faithful")).to_be_visible()
    with Lab(lab_folder) as lab:
        saved = lab.document("method", "Old Faithful").text
    assert '\nlength = "30 m"' in saved and saved.startswith("#")


def test_the_page_asks_for_the_token(open_page):
    page = open_page("lab", access=Access(token="correct-horse-battery"))
    submit(page, token="пароль")
    expect(page.get_by_text("The token is missing or wrong.")).to_be_visible()
    submit(page, token="correct-horse-battery")
    expect(page.get_by_text("The lab has no runs yet")).to_be_visible()


def test_a_flag_is_amber_only_if_it_spoils_a_number(open_page):
    script = """async ([flags, ofRun]) => {
        const marks = await import("./static/marks.js");
        const lab = await (await fetch("api/lab")).json();
        const badges = (flag) => marks.flagBadges([flag], lab, ofRun ? lab.run_spoils : undefined);
        return flags.filter((flag) => badges(flag)[0]?.classList.contains("incomplete"));
    }"""
    page = open_page()
    for table, of_run in ((PEAK_SPOILS, False), (RUN_SPOILS, True)):
        assert page.evaluate(script, [list(table), of_run]) == [f for f in table if table[f]]


def test_a_reference_is_named_and_a_hand_edit_shows(stocked, open_page, lab_folder):
    page = open_page("review/R2/reference")
    expect(page.get_by_label("Name of the peak at 14.707 min")).to_have_value("terpinen-4-ol")
    page.get_by_label("Name of the peak at 2.213 min").fill("pentane")
    page.get_by_role("button", name="Confirm the names").click()
    expect(page.get_by_text("This run is marked as a reference run")).to_be_visible()
    with Lab(lab_folder) as lab:
        assert lab.marks("R2")["reference"]["names"][0][1] == "pentane"
        pinene = max((p for p in lab.run("R3").peaks if 300 < p.rt_s < 450), key=lambda p: p.area)
        edit = {"action": "move", "rt_s": pinene.rt_s, "end_s": pinene.rt_s + 1.5}
        edit_run("R3", lab, edit | {"reason": MARKUP})
    go(page, "screen/R3")
    page.get_by_label("Reference run").select_option("R2")
    page.get_by_role("button", name="Screen", exact=True).click()
    expect(page.locator(".verdict")).to_contain_text("edited by hand; was Fail")
    expect(page.get_by_text(MARKUP)).to_be_visible()
    go(page, "lab")
    expect(page.locator(".run-list")).to_contain_text("edited by hand; was Fail")
