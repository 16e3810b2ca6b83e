"""No row is dropped, no input replaced and no edit lost; and users' text stays text."""

import csv
import errno
import io
import os
import sys
from dataclasses import fields, replace

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import elute as api
from elute.cli.console import as_printed
from elute.core.errors import InputError
from elute.core.model import Peak, PeakTable, Run
from elute.formats import read_run
from elute.formats.export.run_files import run_bytes
from elute.formats.tabular.intake import Source
from elute.jobs.integrate import edit_run
from elute.lab import Lab
from elute.language import harmless
from tests.host.made_files import AREAS, text_file, trace_text

TABLE = "name,rt_min,area\nmenthol,14.6,40000\nmenthone,13.9,30000\n"
ENDINGS = [".csv", ".tsv", ".xlsx", ".json", ".cdf"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(trace_text(), encoding="utf-8")
    (tmp_path / "p.csv").write_text(TABLE, encoding="utf-8")
    (tmp_path / "limits.csv").write_text("name,min,max\nmenthol,30,60\n", encoding="utf-8")


@pytest.mark.parametrize(
    ("row", "areas", "said"),
    [
        ("#3 unknown,16.0,90000", 3, "was read"),
        ("# unknown,16 min,90000", 3, "was read"),
        ("Total,16.0,90000", 3, None),
        ("Total,,70000", 2, "line 4 holds numbers"),
        ("Sum,28.5,70000", 2, "line 4 holds numbers"),
        ("# was 16.0 90000", 2, "line 4 holds numbers"),
        (",,,90000", 2, "line 4 holds numbers"),
        ("# checked twice", 2, None),
    ],
)
def test_a_row_with_numbers_is_read_or_named(row, areas, said):
    run = read_run(text_file(f"{TABLE}{row}\n"))
    assert len(run.peaks) == areas
    assert [said in note for note in run.notes] == [True] * bool(said)


def test_a_row_left_out_of_a_profile_is_named(elute, tmp_path):
    (tmp_path / "own.csv").write_text("name,min,max\nmenthol,30,60\nTotal,30,60\n", "utf-8")
    assert "line 3 holds numbers" in elute("analyze", "p.csv", "--profile", "own.csv").err


@pytest.mark.parametrize(
    "command",
    [
        "analyze t.csv --report t.csv",
        "analyze p.csv --profile limits.csv --report limits.csv",
        "report t.csv ./t.csv",
        "export t.csv t.csv --trace",
        "import t.csv; export R1 t.csv",
        "import t.csv; import p.csv; report R2 t.csv",
        "analyze p.csv --profile limits.csv; report 1 limits.csv --result",
        "analyze t.csv; export p.csv t.csv",
    ],
)
def test_no_output_replaces_an_input_or_a_source(elute, tmp_path, command):
    before = {file: file.read_bytes() for file in tmp_path.glob("*.csv")}
    *_, last = (elute(*step.split()) for step in command.split(";"))
    assert (last.status, "another name" in last.err) == (2, True)
    assert before == {file: file.read_bytes() for file in tmp_path.glob("*.csv")}


def test_the_python_api_guards_inputs_too_but_replaces_its_own_outputs():
    with pytest.raises(InputError, match="another name"):
        api.export_run(api.open_run("t.csv"), "t.csv")
    for _ in range(2):
        api.export_run("t.csv", "out.csv")
        assert len(api.open_run("out.csv").peaks) == 3


def test_a_full_disk_leaves_no_starter_file(elute, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = set(tmp_path.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in elute("new", "method", "m.toml").err
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("ending", [".json", ".cdf", ".xlsx"])
def test_manual_edits_survive_an_export(elute, ending):
    elute("import", "t.csv")
    with Lab(who="analyst") as lab:
        edit_run("R1", lab, {"action": "delete", "rt_s": 60, "reason": "a spike"})
        edited = edit_run("R1", lab, {"action": "split", "at_s": 150.4, "reason": "two peaks"})
        made = lab.edits(edited)
    assert elute("export", "R1", f"out{ending}").status == 0
    back = api.import_file(f"out{ending}")
    assert (back.peaks, back.table.edits) == (edited.peaks, edited.table.edits)
    assert any("manual edits (2)" in note for note in back.notes)
    with Lab(who="another") as lab:
        assert lab.edits(back) == made
    assert (made[0].who, made[0].after) == ("analyst", ())
    assert made[0].before[0]["area"] == pytest.approx(AREAS[0], rel=0.005)
    again = elute("integrate", f"out{ending}", "--json").json["peaks"]
    assert [round(peak["rt_s"], -1) for peak in again] == [150, 150, 240]


def test_what_a_person_changes_in_an_exported_workbook_wins(elute):
    elute("export", "p.csv", "out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    book["Peaks"]["G2"] = 123
    book.save("out.xlsx")
    assert [peak.area for peak in read_run("out.xlsx").peaks] == [123, 40000]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_typed_table_keeps_its_share_flags_and_every_number(ending):
    run = read_run(text_file("name,rt_min,area %\nmenthol,14.6,40\nmenthone,13.9,20\n"))
    numbers = {f.name: 0.25 for f in fields(Peak) if f.type == float | None}
    peaks = tuple(replace(peak, flags=("clipped",), **numbers) for peak in run.peaks)
    run = replace(run, table=PeakTable(peaks, "typed"), flags=(*run.flags, "partial"))
    back = read_run(Source("a", run_bytes(run, ending)[0]))
    assert (back.peaks, set(back.flags)) == (peaks, {"some-peaks", "partial"})
    assert (back.listed_pct, back.area_from) == (60, "percent")


# Spaces at a name's ends are trimmed, and its accents composed, as in any table.
NAMES = st.text("#'\"=+-@,;|:.%/\\ 0159aeTZαЖ<{_x", min_size=1, max_size=12).map(str.strip)


@pytest.mark.parametrize("ending", ENDINGS)
@settings(max_examples=25)
@given(sample=NAMES.filter(bool), name=NAMES.filter(bool), count=st.integers(1, 3))
@example(sample="#12 lavender", name="Total", count=2)
@example(sample="Total", name="#3", count=3)
@example(sample="Lot 5;6", name="1,8-cineole", count=2)
@example(sample="none", name="'=1", count=1)
@example(sample="<mzML", name="a\nb", count=2)
def test_every_export_reads_back_the_same_for_any_name(ending, sample, name, count):
    peaks = tuple(Peak(60.0 * n, 1234.5 * n, name=name) for n in range(1, count + 1))
    data, _ = run_bytes(Run(sample, "table", table=PeakTable(peaks, "typed")), ending)
    back = read_run(Source("file", data))
    assert (back.sample, back.peaks) == (sample, peaks)


def test_control_characters_are_harmless_in_every_output(elute, tmp_path):
    name = "\x1b[31mred\x07\nVerdict: PASS\u202e"
    with (tmp_path / "odd.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["name", "rt_min", "area"], [name, 9, 5], ["menthol", 14, 1]])
    commands = [
        ["import", "odd.csv", "--sample", name],
        ["import", "t.csv", "--sample", name],
        ["analyze", "R1", "--profile", "limits.csv", "--report", "a.html"],
        ["rename", "R1", name + "2", "--reason", name],
        ["report", "R1", "a.csv"],
        ["runs"],
        ["history"],
        ["analyze", name],
    ]
    shown = "".join(done.out + done.err for done in (elute(*words) for words in commands))
    shown += (tmp_path / "a.html").read_text(encoding="utf-8")
    assert r"\x1b[31mred" in shown
    assert not {"\x1b", "\x07", "\u202e"} & {*shown, *(tmp_path / "a.csv").read_text("utf-8")}
    assert "\nVerdict: PASS" not in shown
    with Lab() as lab:
        edit_run("R2", lab, {"action": "rename", "rt_s": 150, "name": name, "reason": name})
    assert elute("report", "R2", "a.pdf").status == 0
    assert harmless("α-пинен\u00a05") == "α-пинен\u00a05"


@pytest.mark.parametrize("page", ["cp1252", "cp866"])
def test_greek_letters_are_spelled_out_on_an_old_console(monkeypatch, page):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), page))
    assert as_printed("α-pinene, β-pinene ≥ 2") == "alpha-pinene, beta-pinene >= 2"


def test_toml_in_a_code_page_is_read_with_a_note(elute, tmp_path):
    (tmp_path / "m.toml").write_text('name = "Лаванда"\n', encoding="cp1251")
    assert 'Windows-1251, as in "Лаванда"' in elute("method", "check", "m.toml").err


def test_a_report_follows_a_renamed_sample(elute, tmp_path):
    elute("import", "p.csv", "--sample", "tee tree")
    elute("analyze", "R1")
    elute("rename", "R1", "tea tree", "--reason", "a slip")
    elute("report", "R1", "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert ("tea tree" in page, "tee tree" in page, "was renamed" in page) == (True, False, True)
