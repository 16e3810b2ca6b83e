"""Freezes the release that is on PYTHONPATH as one more folder of fixtures. See ../README.md."""

import getpass
import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import closing
from pathlib import Path

import elute
from elute_hil.emulator import Emulator
from tests.release import surface
from tests.release.compare import frozen
from tests.release.making import calls
from tests.release.making.inputs import write_inputs
from tests.release.making.lab import EXPORTS, LOAD, fill_lab, record_alone
from tests.release.product import ask, must, while_serving, working_in
from tests.release.releases import Release

CHECKOUT = Path(elute.__file__).parents[2]
NEUTRAL_FOLDER = "/lab-pc"


def main():
    if _git("status", "--porcelain"):
        sys.exit(f"{CHECKOUT} has changes. Put a clean checkout of the release on PYTHONPATH.")
    target = Path(__file__).parents[1] / _git("rev-parse", "--short=7", "HEAD")
    if target.exists():
        sys.exit(f"{target} exists. A release's fixtures are never made again.")
    os.environ["TZ"] = "UTC"
    time.tzset()
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out").resolve()
        _freeze(Path(scratch).resolve(), out)
        _refuse_private(out, [scratch, CHECKOUT, Path.home()])
        shutil.copytree(out, target)
    print(f"Wrote {target}")


def _freeze(scratch, out):
    files = out / "files"
    files.mkdir(parents=True)
    with working_in(files):
        write_inputs()
        fill_lab()
    # A backup is the lab's own file, so one copy serves as both.
    shutil.rmtree(files / "lab")
    (files / "backup.sqlite").rename(out / "lab.sqlite")
    _hide_folder(out / "lab.sqlite", files)

    with Release(out).at_work(scratch / "calls"):
        ids = [run["id"] for run in must("runs --json")["runs"]]
        stored = {"runs": {name: frozen(elute.open_run(name)) for name in ids}}
        stored["exports"] = {name: _export(name) for name in EXPORTS}
        stored["calls"] = while_serving(_answers)
        offers = {
            "commands": surface.commands(),
            "routes": while_serving(lambda client: surface.routes(client.app)),
            "python": {name: surface.python_name(name) for name in surface.python_names()},
        }
    with Release(out).at_work(scratch / "board"):
        stored["board"], keys = _board(out / "flash")
        keys["demo"] = surface.keys_of(must("demo --json"))
    (out / "surface.json").write_text(json.dumps(offers | {"keys": keys}, indent=1) + "\n")
    (out / "contents.json.gz").write_bytes(gzip.compress(json.dumps(stored).encode(), mtime=0))
    with zipfile.ZipFile(out / "firmware.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in _git("ls-files", "firmware/elute_fw", "protocol/elute_wire").split():
            archive.write(CHECKOUT / name, name.partition("/")[2])


def _export(name):
    """What an exported file gives on being opened."""
    run = frozen(elute.open_run(name))
    kept = ["sample", "started_at", "method_toml", "trace", "vendor_table"]
    from_the_file = name.endswith(".json") or run["trace"] is None
    return {key: run[key] for key in kept + ["table"] * from_the_file}


def _answers(client):
    answers = []
    for each in [*calls.readings(), *calls.work()]:
        answer = ask(client, each["call"], each["body"])
        assert answer.ok, answer.text
        same = {key: answer.json[key] for key in each["same"]}
        answers.append(each | {"same": same, "keys": surface.keys_of(answer.json)})
    return answers


def _board(flash):
    """Saves a board's flash, then gives what the release itself collects from it."""
    with Emulator(seed=1) as board:
        record_alone(board)
        board.power_off()
        shutil.copytree(board.flash, flash)
        board.power_on()
        port = f"--port {board.url} --json"
        answers = {
            "devices": must(f"devices --seconds 1 {port}"),
            "sync": must(f"sync {port}"),
            "load": must(f"{LOAD} {port}"),
        }
    runs = [frozen(elute.open_run(run["run_id"])) for run in answers["sync"]["runs"]]
    for run in runs:
        del run["id"], run["notes"]  # the collecting host gives these
    keys = {name: surface.keys_of(answer) for name, answer in answers.items()}
    return {"runs": runs, "load": LOAD}, keys


def _hide_folder(lab_file, folder):
    """A result of a file keeps that file's whole path. This is the only change made to the lab."""
    with closing(sqlite3.connect(lab_file, isolation_level=None)) as lab:
        name = "results_no_update"
        (trigger,) = lab.execute("SELECT sql FROM sqlite_master WHERE name = ?", [name]).fetchone()
        lab.execute(f"DROP TRIGGER {name}")
        lab.execute("UPDATE results SET body = replace(body, ?, ?)", [str(folder), NEUTRAL_FOLDER])
        lab.execute(trigger)
        lab.execute("VACUUM")


def _refuse_private(out, places):
    words = [str(each).encode() for each in (*places, f'"{getpass.getuser()}"')]
    for file in filter(Path.is_file, out.rglob("*")):
        data = file.read_bytes()
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                data = b"".join(map(archive.read, archive.namelist()))
        elif file.suffix == ".gz":
            data = gzip.decompress(data)
        if found := [word for word in words if word in data]:
            sys.exit(f"{file.name} holds {found}, which belongs to this computer.")


def _git(*words):
    return subprocess.check_output(["git", "-C", CHECKOUT, *words], text=True).strip()


if __name__ == "__main__":
    main()
