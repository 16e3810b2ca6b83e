"""The page with the real installer. MicroPython is a made-up local file, and the Pico a folder."""

import json
from pathlib import Path

import pytest

from elute.acquisition import bench
from elute.device import discovery
from elute.device.flash import drives
from tests.e2e.browser import CHROMIUM
from tests.e2e.test_page import browser, expect, field, open_page, press  # noqa: F401
from tests.host.test_flash import board, firmware, made_image, nothing_real  # noqa: F401

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")


def test_a_uf2_is_saved_or_put_on_a_boot_drive(open_page, board, monkeypatch):  # noqa: F811
    drive = Path("RPI-RP2").resolve()
    drive.mkdir()
    (drive / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\n", encoding="ascii")
    copied = drive / "micropython.uf2"
    monkeypatch.setattr(drives, "find_drives", lambda: [drive])
    monkeypatch.setattr(bench, "find_ports", list)
    monkeypatch.setattr(discovery, "find_ports", lambda: ["COM7"] if copied.exists() else [])
    page = open_page("acquire")
    press(page, "Install firmware…")
    field(page, "range").fill("1 V")
    page.get_by_text("One file to drag and drop").click()
    with page.expect_download() as saving:
        press(page, "Save the file")
    saved = saving.value.path().read_bytes()
    assert saving.value.suggested_filename == "unit.uf2"
    assert saved.startswith(b"UF2\n") and b'"range_v": 1.0' in saved
    field(page, "board").select_option("pico2")
    press(page, "Save the file")
    expect(page.locator("dialog .form-error")).to_contain_text("another chip")

    press(page, "Install")
    expect(page.locator("dialog")).to_contain_text("Connect it, and run its self-test")
    assert copied.read_bytes() == made_image()
    assert json.loads(board.files["config.json"]) == {"range_v": 1.0}
