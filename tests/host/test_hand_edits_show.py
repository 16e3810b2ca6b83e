"""A verdict on peaks that were edited by hand says so everywhere, and says what it was."""

from dataclasses import replace

import pytest
from pypdf import PdfReader

from elute.core.model import Peak
from elute.jobs.analyze import analyze
from elute.jobs.integrate import edit_run, undo_edit
from elute.lab import Lab
from tests.e2e.browser import client_of
from tests.host import days
from tests.host.oils import typed

PEAKS = [
    Peak(600, 30, name="menthone"),
    Peak(700, 50, name="menthol"),
    Peak(800, 20, name="pulegone"),
]


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mint.toml").write_text("[limits]\nmenthol = { min = 55 }\nmenthone = { max = 40 }")
    with Lab(who="A. Chemist") as opened:
        opened.add_run(typed(PEAKS))
        edit_run("R1", opened, {"action": "delete", "rt_s": 800, "reason": "a ghost"})
        yield opened


def test_on_the_command_line_and_on_page_one(elute, lab):
    shown = elute("analyze", "R1", "--profile", "mint.toml", "--report", "r.pdf").out
    assert "Verdict: PASS\n  ! Edited by hand. Before the edits the verdict was FAIL." in shown
    assert "pass (edited; was fail)" in elute("runs").out
    assert "pass (edited; was fail)" in elute("results").out
    pages = [" ".join(page.extract_text().split()) for page in PdfReader("r.pdf").pages]
    assert "PASS, edited by hand" in pages[0] and "the verdict was FAIL" in pages[0]
    for words in ("pulegone 13.33 min, area 20", "A. Chemist", "a ghost", "menthol is 50.00 %"):
        assert words in " ".join(pages)


def test_over_http(lab, lab_folder):
    analyze("R1", lab, profile="mint.toml")
    with client_of(lab_folder, path="api/") as client:
        rows = [client.get(what).json()[what][0] for what in ("runs", "results")]
        rows.append(client.get("runs/R1").json()["analysis"])
    assert {(r["verdict"], r["edited"], r["verdict_before"]) for r in rows} == {
        ("pass", True, "fail")
    }


def test_a_doubt_that_the_edit_caused_is_not_laid_to_the_verdict_before(elute, tmp_path):
    elute(*days.write_day(tmp_path, [("A", "sample", days.GOOD)]))
    with Lab() as lab:
        edit_run("R1", lab, {"action": "move", "rt_s": 30, "end_s": 30.9, "reason": "a slip"})
        result = analyze("R1", lab, method=tmp_path / "short.toml")
    assert "unaccounted" in result.run.flags and result.verdict != "pass"
    assert result.hand_edits.verdict_before == "pass"


def test_an_undone_edit_leaves_no_mark(lab):
    undo_edit("R1", lab)
    result = analyze("R1", lab, profile="mint.toml")
    assert (result.verdict, result.hand_edits, result.caveats) == ("fail", None, ())
    assert not lab.find_runs()[0].edited


def test_an_export_keeps_the_mark(elute, lab):
    elute("export", "R1", "run.json")
    result = elute("analyze", "run.json", "--profile", "mint.toml", "--json").json
    assert result["caveats"] == ["Edited by hand. The verdict before the edits is not known."]


def test_a_result_of_an_earlier_release_is_marked_too(elute, lab, tmp_path):
    old = replace(analyze("R1", lab, profile="mint.toml", save=False), hand_edits=None, caveats=())
    lab.add_result("analysis", old, title="old", verdict="pass", run=lab.run("R1"))
    assert "pass (edited)" in elute("runs").out
    elute("report", "--result", "1", "-o", "r.html")
    assert "PASS, edited by hand" in (tmp_path / "r.html").read_text(encoding="utf-8")
