"""Fixtures for every test: a private lab, the shared material, and the command line."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def lab_folder(tmp_path, monkeypatch):
    folder = tmp_path / "lab"
    monkeypatch.setenv("ELUTE_LAB", str(folder))
    monkeypatch.setenv("ELUTE_DEBUG", "1")  # a crash must not pass for a clear error
    return folder


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("ELUTE_SHARED"):
        pytest.skip("ELUTE_SHARED is unset: the reference runs are not part of the project")
    return Path(os.environ["ELUTE_SHARED"])


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)


@pytest.fixture
def elute(monkeypatch, capsys):
    """Run the command line in this process, which is quick: `elute("runs", "--json").json`."""
    from elute.cli.main import main

    def run(*words):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["elute", *map(str, words)])
        with pytest.raises(SystemExit) as leaving:
            main()
        return Outcome(leaving.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def elute_process():
    """Run the command line as a process of its own, as a script would."""

    def run(*words):
        command = [sys.executable, "-m", "elute", *map(str, words)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run
