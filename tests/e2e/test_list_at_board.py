"""Sample lists at an emulated board, which the test feeds as an autosampler would."""

import json
import signal
import subprocess
import sys
from contextlib import closing

import httpx
import pytest

from elute.device.emulated import EmulatedBoard, Replay
from elute.lab import Lab
from elute.lab.sample_lists import list_ids, read_list
from tests.e2e.browser import serving, until
from tests.host import days
from tests.host.days import BAD, GOOD


class Autosampler:
    """A board on a port. Its firmware, and so its run, outlives the server."""

    def __init__(self, board, port):
        self.board, self.port, self.injections = board, port, 0

    def inject(self, areas, speed=100):
        self.injections += 1
        self.board.emulator.speed = speed
        self.board.load(Replay("", days.trace(areas, self.injections)))
        self.board.inject()


@pytest.fixture
def sampler(lab_folder, tmp_path, elute):
    """The lab has the method "Short", which names the profile "ours"."""
    (tmp_path / "ours.csv").write_text(days.PROFILE, encoding="utf-8")
    assert elute("profile", "add", tmp_path / "ours.csv").status == 0
    with Lab(lab_folder) as lab:
        lab.save_document("method", "Short", days.method("ours"))
    with closing(EmulatedBoard(speed=20)) as board:
        board.load(Replay("", days.trace({})))
        with board.serve(0) as port:
            yield Autosampler(board, port)


class Server(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=f"{url}api/", timeout=60, trust_env=False)

    def __enter__(self):
        super().__enter__()
        until(lambda: self.get("boards/1").json()["state"] != "connecting")
        return self

    def do(self, path, **body):
        answer = self.post(path, json=body)
        assert answer.is_success, answer.text

    def armed_for(self, name):
        expected = {"sample": name, "armed": True}.items()
        until(lambda: expected <= (self.get("operator").json()["next"] or {}).items())

    def rows(self, *keys):
        return [tuple(row[key] for key in keys) for row in self.get("lists/L1").json()["rows"]]

    def listed_as(self, state):
        return until(lambda: (it := self.get("lists/L1").json())["state"] == state and it)


def test_a_restart_loses_no_run_and_says_what_was_interrupted(sampler, lab_folder):
    with serving(lab_folder, ports=[sampler.port]) as url, Server(url) as server:
        server.do("lists", method="Short")
        server.do("lists/L1/rows", rows=[{"sample": name} for name in "ABC"])
        server.do("lists/L1/start", board=1)
        server.armed_for("A")
        assert server.post("lists/L1/start", json={"board": 1}).status_code == 409
        assert server.post("boards/1/arm", json={}).status_code == 409
        sampler.inject(BAD, speed=1)
        until(lambda: server.rows("state")[0] == ("recording",))

    with serving(lab_folder) as url, httpx.Client(trust_env=False) as client:
        listed = client.get(f"{url}api/lists/L1").json()
    assert listed["state"] == "interrupted" and "row 1, A" in listed["note"]
    assert [row["state"] for row in listed["rows"]] == ["interrupted", "waiting", "waiting"]

    sampler.board.emulator.speed = 100  # the board ends the run on its own
    with serving(lab_folder, ports=[sampler.port]) as url, Server(url) as server:
        until(lambda: server.rows("state", "verdict")[0] == ("done", "fail"))
        assert server.get("lists/L1").json()["state"] == "interrupted"  # it waits for a person
        server.do("lists/L1/start", board=1)
        server.armed_for("B")
        sampler.inject(GOOD)
        until(lambda: server.rows("run_id", "verdict")[1] == ("R2", "pass"))
        server.armed_for("C")
        server.do("lists/L1/pause")
        server.listed_as("paused")
        until(lambda: server.get("boards/1").json()["state"] != "armed")


def test_a_run_that_is_stopped_pauses_the_list_and_gets_no_verdict(sampler, lab_folder):
    with serving(lab_folder, ports=[sampler.port]) as url, Server(url) as server:
        for name in ("B", "A"):  # the vial that was scanned last is the one in hand
            server.do("operator/scan", sample=name)
        server.armed_for("A")
        sampler.inject(GOOD, speed=2)
        until(lambda: server.get("operator").json()["elapsed_s"] > 1)
        server.do("boards/1/stop")
        assert "ended early" in server.listed_as("paused")["note"]
        assert server.rows("run_name", "state", "verdict") == [
            ("A", "interrupted", None),
            ("B", "waiting", None),
        ]
        sampler.board.emulator.speed = 20
        server.do("operator/scan", sample="a")
        server.armed_for("A #2")


def test_an_injection_that_nothing_was_armed_for_pauses_the_list(sampler, lab_folder):
    with serving(lab_folder, ports=[sampler.port]) as url, Server(url) as server:
        server.do("operator/scan", sample="A")
        server.armed_for("A")
        sampler.inject(GOOD)
        until(lambda: server.rows("verdict") == [("pass",)])
        sampler.inject(BAD)  # the list has run out of rows
        assert "an injection was not recorded" in server.listed_as("finished")["note"]
        assert "not recorded" in server.get("operator").json()["problems"][0]
        server.do("lists/L1/rows", rows=[{"sample": "B"}])
        assert server.listed_as("paused")["rows"][1]["state"] == "waiting"


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_at_a_board_keeps_the_run_and_pauses_the_list(sampler, lab_folder, tmp_path):
    def states():
        with Lab(lab_folder) as lab:
            return [row.state for name in list_ids(lab) for row in read_list(lab, name).rows]

    (tmp_path / "day.csv").write_text("sample\nA\nB\n", encoding="utf-8")
    sampler.board.emulator.speed = 1
    words = [sys.executable, "-m", "elute", "sequence", tmp_path / "day.csv", "--method", "Short"]
    words += ["--port", sampler.port, "--now", "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as working:
        until(lambda: "recording" in states())
        working.send_signal(signal.SIGINT)
        done = json.loads(working.stdout.read())
    assert (done["state"], done["verdict"]) == ("paused", "incomplete") and working.returncode
    assert [(row["state"], row["run_id"], row["verdict"]) for row in done["rows"]] == [
        ("interrupted", "R1", None),
        ("waiting", None, None),
    ]


def test_the_page_names_no_file_of_the_server(sampler, lab_folder, tmp_path):
    (tmp_path / "m.toml").write_text(days.method(), encoding="utf-8")
    path = str(tmp_path / "m.toml")
    with serving(lab_folder) as url, httpx.Client(base_url=f"{url}api/", trust_env=False) as api:
        for key in ("method", "profile", "ladder", "reference"):
            assert api.post("lists", json={key: path}).status_code == 404
        api.post("lists", json={})
        for key in ("file", "method", "profile", "emulate"):
            row = {"sample": "A", key: path}
            assert api.post("lists/L1/rows", json={"rows": [row]}).status_code in (404, 422)
        mixed = api.post("lists/L1/import?file=d.csv", content=b"sample,type\nA,blank\nB,blanc\n")
        assert "line 3" in mixed.json()["error"]
        assert api.get("lists/L1").json()["rows"] == []


def test_the_command_line_mixes_files_and_a_board(elute, tmp_path):
    days.write_trace(tmp_path / "good.csv", GOOD)
    days.write_trace(tmp_path / "bad.csv", BAD)
    rows = [("A", "", "", "2", ""), ("B", "", GOOD), ("C", "", "", "", "bad.csv")]
    day = days.write_day(tmp_path, rows, "repeats,emulate")
    done = elute(*day, "--emulate", tmp_path / "good.csv")
    assert [(row["run_name"], row["run_id"], row["verdict"]) for row in done.json["rows"]] == [
        ("A #1", "R1", "pass"),
        ("A #2", "R2", "pass"),
        ("B", "R3", "pass"),
        ("C", "R4", "fail"),
    ]
    assert (done.status, done.json["state"]) == (1, "finished")

    elute("sample-list", "L1", "--repeat", 1, "--add", "D", "--add", "E")
    elute("sample-list", "L1", "--skip", 6)
    rows = elute("sequence", "L1", "--emulate", tmp_path / "good.csv", "--json").json["rows"]
    assert [(row["run_name"], row["state"]) for row in rows[4:]] == [
        ("A #3", "done"),
        ("D", "skipped"),
        ("E", "done"),
    ]


def test_a_single_run_gets_its_verdict_when_the_method_names_a_profile(elute, tmp_path):
    days.write_day(tmp_path, [])  # the method finds its profile beside itself
    days.write_trace(tmp_path / "bad.csv", BAD)
    words = (
        "acquire",
        "--emulate",
        tmp_path / "bad.csv",
        "--method",
        tmp_path / "short.toml",
        "--json",
    )
    done = elute(*words)
    assert (done.status, done.json["verdict"]) == (0, "fail")  # as released: 0 is "recorded"
    assert elute("runs", "--json").json["runs"][0]["verdict"] == "fail"
    blank = elute(*words, "--sample", "Blank 2")
    assert (blank.status, blank.json["verdict"]) == (0, None)
