"""The page's work on a unit: its self-test, its stored method and its firmware."""

import time
from contextlib import closing
from pathlib import Path

import pytest

from elute.acquisition import bench
from elute.device.emulated import EmulatedBoard
from elute.device.flash import drives, install
from elute.device.flash.install import Flashed
from elute.device.flash.settings import checked
from tests.e2e.browser import CHROMIUM, PATIENCE_MS, chromium, client_of, serving, until


@pytest.fixture
def installs(monkeypatch):
    """What reaches the installer, which tests/host/test_flash.py tries by itself."""
    calls = []

    def flash(changes, **where):
        calls.append((changes, where))
        return Flashed("0.1.0", "Pico", checked(changes), port=where["port"])

    monkeypatch.setattr(install, "flash", flash)
    monkeypatch.setattr(drives, "find_drives", list)
    return calls


@pytest.fixture
def board(monkeypatch):
    with closing(EmulatedBoard("cpython", speed=20)) as board:
        monkeypatch.setattr(bench, "find_ports", lambda: [board.emulator.url])
        yield board.emulator


def test_only_a_board_that_was_found_is_flashed_and_it_is_let_go_first(lab_folder, board, installs):
    with client_of(lab_folder, path="api/") as api:
        for target in ("loop://", str(Path.cwd())):
            assert api.post("flash", json={"target": target}).status_code == 404
        wrong = api.post("flash", json={"target": board.url, "range": "much"})
        assert (wrong.status_code, list(wrong.json()["fields"]), installs) == (422, ["range"], [])
        api.post("boards", json={"port": board.url})
        assert [each["target"] for each in api.get("flash").json()["targets"]] == [board.url]
        typed = {"target": board.url, "range": "10 mV", "pins": "start=2, led=11"}
        assert api.post("flash", json=typed).json()["config"]["range_v"] == 0.01
        assert api.get("boards").json()["boards"] == []
    assert installs[0][0] == {"range_v": 0.01, "pins": {"start": 2, "led": 11}}


@pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")
def test_from_a_new_board_to_one_that_works_alone(lab_folder, board, installs):
    def press(name):
        page.get_by_role("button", name=name, exact=True).last.click()

    faults = []
    board.set_faults(mistake="jp1-open")
    with serving(lab_folder) as url, chromium() as browser:
        page = browser.new_page(locale="en")
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.goto(url)
        press("Install firmware…")
        page.fill("[name=range]", "1 V")
        press("Install")
        page.get_by_text("full scale is 1.024 V").wait_for()
        press("Close")

        press("Connect")
        press("Self-test")
        page.get_by_text("Close JP1").wait_for()
        page.get_by_text("START input: open; closures so far: 0").wait_for()
        board.speed = 1
        time.sleep(0.5)
        board.close_contact()
        page.get_by_text("START input: open; closures so far: 1").wait_for()
        with page.expect_download() as saved:
            press("Save a fault report")
        assert "Close JP1" in saved.value.path().read_text(encoding="utf-8")
        press("Close")

        press("Use without a computer…")
        press("Store it on the board")
        page.get_by_text("needs a run length").wait_for()
        page.fill("dialog [name=length]", "30")
        press("Store it on the board")
        page.get_by_text("records each injection by itself.").last.wait_for()
        until((board.flash / "state" / "job").exists)
        press("Close")
        press("Use without a computer…")
        press("Remove the stored method")
        page.get_by_text("no stored method now").wait_for()
    assert not (board.flash / "state" / "job").exists() and not faults
