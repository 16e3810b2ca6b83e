"""Today's firmware on a release's flash, and today's host with a release's firmware."""

import shutil
from pathlib import Path

import pytest

import elute
from elute_hil.emulator import Emulator
from tests.release.compare import lost_keys, lost_values
from tests.release.product import board_with, command, inject, must
from tests.release.surface import keys_of

pytestmark = pytest.mark.usefixtures("old_lab")

OIL_TIMES_S = [8, 46.6, 58.2, 71.8, 80, 111]  # where oil.csv was given its peaks


@pytest.fixture
def board(request, release, tmp_path):
    """A board with the release's flash, and today's firmware or the release's own."""
    flash = shutil.copytree(release.folder / "flash", tmp_path / "flash")
    if request.param == "upgraded":
        board = Emulator(flash=flash, seed=1)
    else:
        board = board_with(release.folder / "firmware.zip", tmp_path / "old", flash=flash, seed=1)
    with board:
        yield board
        assert board.crash is None


def answer(release, board, line):
    """What a command prints, which must have the keys that it had in the release."""
    printed = must(f"{line} --port {board.url} --json")
    assert lost_keys(release.surface["keys"][line.split()[0]], keys_of(printed)) == []
    return printed


def assert_is_the_oil(run):
    assert run.method_toml == Path("oils.toml").read_text(encoding="utf-8")
    assert run.trace.duration_s == pytest.approx(130, abs=0.5)
    assert [peak.rt_s for peak in run.peaks] == pytest.approx(OIL_TIMES_S, abs=0.2)


@pytest.mark.parametrize("board", ["upgraded", "not upgraded"], indirect=True)
def test_its_runs_are_handed_over_whole(release, board):
    then = release.contents["board"]["runs"]
    (found,) = answer(release, board, "devices --seconds 1")["devices"]
    assert (found["stored_runs"], found["stored_method"]) == (len(then), True)
    collected = answer(release, board, "sync")["runs"]
    assert lost_values(then, [elute.open_run(run["run_id"]) for run in collected]) == []
    assert answer(release, board, "sync")["runs"] == []


@pytest.mark.parametrize("board", ["upgraded"], indirect=True)
def test_its_stored_method_records_and_judges(release, board):
    inject(board, elute.open_run("oil.csv").trace)
    inject(board, elute.open_run("cut-oil.csv").trace)
    good, bad = answer(release, board, "sync")["runs"][len(release.contents["board"]["runs"]) :]
    assert (good["board_verdict"], bad["board_verdict"]) == ("pass", "fail")
    assert good["sample"].startswith("Still 2 (simulated)")
    assert_is_the_oil(elute.open_run(good["run_id"]))


def test_the_released_firmware_records_for_todays_host(release, tmp_path):
    oil = elute.open_run("oil.csv").trace
    with board_with(release.folder / "firmware.zip", tmp_path / "old", signal=oil) as board:
        board.close_contact(after_s=20)
        assert_is_the_oil(elute.acquire(port=board.url, method="oils"))

        assert answer(release, board, release.contents["board"]["load"])["limits"]
        inject(board, elute.open_run("cut-oil.csv").trace)
        (alone,) = answer(release, board, "sync")["runs"]
        assert alone["board_verdict"] == "fail"
        assert not answer(release, board, "load --forget")["stored"]


def test_the_released_firmware_has_no_self_test_and_says_so(release, tmp_path):
    with board_with(release.folder / "firmware.zip", tmp_path / "old") as board:
        tried = command(f"selftest --port {board.url} --json")
    assert tried.status == 1 and tried.json["verdict"] == "incomplete"
