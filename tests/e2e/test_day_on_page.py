"""A ten-row day in headless Chromium, from an empty list to an approved certificate."""

import pytest

from elute.language import Text, say, text_in
from tests.e2e.browser import CHROMIUM, TABLET, until
from tests.e2e.test_list_at_board import sampler  # noqa: F401
from tests.e2e.test_page import browser, expect, field, go, open_page, press, submit  # noqa: F401
from tests.host.days import BAD, GOOD

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")

ALKANES = dict.fromkeys((12, 21, 30, 39, 48), 100)
CARRIED = {name: area / 100 for name, area in GOOD.items()}
PASTED = """\
sample\ttype\tlot\tvial\tfirst carbon
Alkanes\tladder\t\t1\t9
Good batch\treference\t2600\t2
Drum 1\tsample\t2611\t3
Drum 2\tsample\t2612\t4
Spilt\tsample\t2613\t5
Hexane\tblank\t\t6
Drum 3\tsample\t2614\t7
"""
GREEN = "rgb(24, 115, 59)"


def check_view(page, name):
    """Nothing runs off the side, and nothing but a pass is green."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
    clipped = "parts => parts.some((part) => part.scrollWidth > part.clientWidth + 1)"
    assert not page.locator(".table, #frame nav").evaluate_all(clipped), name
    green = """(green) => [...document.querySelectorAll("main *")].filter((node) => {
        const styles = [getComputedStyle(node), getComputedStyle(node, "::before")];
        const shown = styles.some((s) => s.color === green || s.backgroundColor === green);
        return shown && !node.closest(".pass");
    }).map((node) => node.className)"""
    assert page.evaluate(green, GREEN) == [], name


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_day_of_ten_rows(sampler, open_page, language):  # noqa: F811
    def said(english):
        return say(Text(english), language)

    def row(name):
        return desk.locator(".list-rows tbody tr", has=desk.get_by_text(name, exact=True))

    def inject(name, areas, verdict):
        expect(tablet.locator(".next:has(.go) .large")).to_have_text(name)
        sampler.inject(areas)
        expect(tablet.locator(f".last-verdict.{verdict} strong")).to_have_text(name)

    desk = open_page("list", locale=language, ports=[sampler.port])
    desk.locator("input.operator").fill("Day shift")
    expect(field(desk, "method")).to_have_value("Short")
    check_view(desk, "new list")
    submit(desk)
    press(desk, said("Paste rows…"))
    submit(desk.locator("dialog"), rows=PASTED)
    expect(desk.locator("dialog")).to_have_count(0)
    field(desk, "type").select_option("blank")
    field(desk, "sample").fill("Hexane")
    desk.keyboard.press("Enter")
    expect(row("Hexane #2")).to_be_visible()
    expect(field(desk, "sample")).to_be_focused()
    expect(field(desk, "sample")).to_have_value("")
    check_view(desk, "typed list")
    press(desk, said("Start the list"))

    tablet = open_page("operator", TABLET, language)
    expect(field(tablet, "scan")).to_be_focused()
    inject("Alkanes", ALKANES, "none")
    row("Spilt").get_by_role("button").focus()
    desk.keyboard.press("Enter")  # skip it
    inject("Good batch", GOOD, "pass")
    inject("Drum 1", GOOD, "pass")
    check_view(tablet, "pass")
    expect(row("Spilt").get_by_role("button")).to_be_focused()  # through all those redraws
    inject("Drum 2", BAD, "fail")
    expect(tablet.locator(".last-verdict li").first).to_contain_text("45")
    check_view(tablet, "fail")
    inject("Hexane", CARRIED, "fail")
    inject("Drum 3", GOOD, "incomplete")
    check_view(tablet, "incomplete")
    expect(tablet.locator(".next:has(.go) .large")).to_have_text("Hexane #2")
    sampler.inject({}, speed=1)
    expect(tablet.locator(".clock")).to_contain_text("0:5")
    row("Drum 3").get_by_role("button", name=said("Repeat")).click()
    expect(tablet.locator(".next .large")).to_have_text("Drum 3 #2")
    check_view(tablet, "recording")
    check_view(desk, "running list")
    sampler.board.emulator.speed = 100
    inject("Drum 3 #2", GOOD, "pass")
    tablet.locator(".last-verdict").tap()
    tablet.keyboard.type("4600123\n")  # a barcode scanner
    inject("4600123", GOOD, "pass")

    badges = desk.locator(".list-rows td:nth-child(4) > .badge")
    done, skipped = (say(text_in("row", word), language) for word in ("done", "skipped"))
    signs = [done, "✓", "✓", "✕", skipped, "✕", "?", done, "✓", "✓"]
    expect(badges).to_contain_text(signs)
    expect(badges).to_have_count(10)
    check_view(desk, "finished list")

    row("Drum 1").get_by_role("link", name=said("Certificate")).click()
    expect(field(desk, "lot")).to_have_value("2611")
    field(desk, "reviewer").fill("Second shift")
    press(desk, said("Approve"))
    expect(desk.locator(".notice", has_text="Second shift")).to_be_visible()
    expect(desk.get_by_text(f"{said('Analyst')}: Day shift")).to_be_visible()
    with desk.expect_download() as saving:
        press(desk, said("Download the certificate"))
    assert saving.value.path().read_bytes().startswith(b"%PDF")
    check_view(desk, "certificate")
    field(desk, "supplier").fill("Hill Farm")
    press(desk, said("Save the details"))
    expect(desk.locator(".notice.incomplete")).to_contain_text(
        said("the lot's details were changed")
    )

    go(desk, "lab/certificates")
    expect(desk.get_by_role("link", name=said("Approval withdrawn"))).to_be_visible()
    check_view(desk, "day")
    with desk.expect_download() as saving:
        press(desk, said("Summary"))
    assert saving.value.path().read_bytes().startswith(b"%PDF")
    go(tablet, "list")
    expect(tablet.locator(".list-rows tbody tr")).to_have_count(10)
    check_view(tablet, "list on a tablet")


def test_a_single_run_is_judged_uses_up_its_name_and_joins_the_lists(sampler, open_page):  # noqa: F811
    page = open_page("acquire", ports=[sampler.port])
    runs = open_page("lab/runs")
    runs.get_by_role("link", name="Results").focus()
    field(page, "method").select_option("Short")
    field(page, "sample").fill("Drum 9")
    page.keyboard.press("Enter")
    expect(page.locator(".state")).to_contain_text("Armed")
    sampler.inject(BAD)
    expect(page.locator(".notice.saved.fail")).to_contain_text("limonene is 45.0")
    expect(field(page, "sample")).to_have_value("")
    expect(field(page, "sample")).to_be_focused()
    check_view(page, "single run")
    expect(runs.locator(".run-list .badge.fail")).to_be_visible()
    until(lambda: runs.evaluate("document.activeElement.textContent") == "Results")
