"""The audit trail, and verifying, backing up and salvaging a lab."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from elute.jobs.integrate import edit_run, undo_edit
from elute.lab import Lab
from elute.lab.backup import read_only_uri
from elute.language import say
from tests.host.test_lab import board_run

RELEASED_LAB = Path(__file__).parents[1] / "release/2782efe/lab.sqlite"
PAGE_BYTES = 4096


@pytest.fixture
def file(lab_folder):
    with Lab(who="analyst") as lab:
        for number in range(1, 5):
            lab.add_run(board_run(f"oil {number}", points=3000), key=str(number))
        lab.save_document("method", "m", 'name = "first"')
        lab.save_document("method", "m", 'name = "second"', "a new column")
        edit_run("R1", lab, {"action": "rename", "rt_s": 2, "name": "air", "reason": "known"})
    return lab_folder / "lab.sqlite"


def change_outside(file, sql):
    """As a person with a database editor would, who puts the guards back afterwards."""
    with closing(sqlite3.connect(file, isolation_level=None)) as raw:
        guards = raw.execute("SELECT name, sql FROM sqlite_master WHERE type='trigger'").fetchall()
        raw.executescript("".join(f"DROP TRIGGER {name};" for name, _ in guards))
        raw.executescript(";".join([sql, *(text for _, text in guards)]))


@pytest.mark.parametrize("table", ["audit", "runs", "traces", "peak_tables", "documents"])
def test_replace_is_refused(file, table):
    with closing(sqlite3.connect(file)) as raw, pytest.raises(sqlite3.IntegrityError):
        raw.execute(f"REPLACE INTO {table} SELECT * FROM {table} LIMIT 1")


@pytest.mark.parametrize(
    ("sql", "finding"),
    [
        ("UPDATE audit SET who = 'x' WHERE id = 3", "Audit entry 3 was changed"),
        ("DELETE FROM audit WHERE id = 3", "Audit entry 4"),
        ("DELETE FROM audit WHERE action = 'peaks edited'", "table 2 of R1 has no audit entry"),
        ("UPDATE peak_tables SET body = replace(body, '10.0', '11.0')", "of R1 was changed"),
        ("DELETE FROM peak_tables WHERE version = 2", "Peak table 2 of R1 is missing"),
        ("UPDATE runs SET sample = 'x' WHERE id = 2", "Run R2 was changed"),
        ("UPDATE documents SET text = '' WHERE version = 1", 'Revision 1 of "m" was changed'),
    ],
)
def test_verify_names_what_was_changed(elute, file, sql, finding):
    assert elute("verify").status == 0
    change_outside(file, sql)
    done = elute("verify")
    assert (done.status, finding in done.out) == (1, True)


def test_a_hash_written_down_shows_a_lab_that_was_rolled_back(elute, file, tmp_path):
    shutil.copy(file, tmp_path / "earlier")
    elute("rename", "R1", "oil", "--reason", "a slip")
    known = elute("verify", "--json").json["last_hash"][:12]
    assert elute("verify", "--hash", known).status == 0
    shutil.copy(tmp_path / "earlier", file)
    assert elute("verify", "--hash", known).status == 1


def test_a_released_labs_entries_join_the_chain(elute, lab_folder):
    lab_folder.mkdir()
    file = shutil.copy(RELEASED_LAB, lab_folder)
    with closing(sqlite3.connect(file)) as raw:
        (count,) = raw.execute("SELECT count(*) FROM audit").fetchone()
    checked = elute("verify", "--json").json
    assert (checked["verdict"], checked["entries"]) == ("pass", count)
    change_outside(file, "UPDATE audit SET reason = 'x' WHERE id = 1")
    assert "Audit entry 1 was changed" in elute("verify").out


def test_the_trail_says_what_an_edit_did(file):
    with Lab() as lab:
        undo_edit("R1", lab, "wrong peak")
        made, undone = lab.history("R1")[-2:]
    assert (made.action, made.who, made.reason) == ("peaks edited", "analyst", "known")
    assert [made.facts[side][0]["name"] for side in ("before", "after")] == [None, "air"]
    assert (undone.action, undone.facts["after"][0]["name"]) == ("edit undone", None)
    assert "→ air" in made.detail
    assert "площадь 10" in say(made.description, "ru")


@pytest.mark.parametrize("blank", ["", " ", "\u200b\t"])
def test_a_blank_reason_or_name_is_refused(elute, file, tmp_path, blank):
    (method := tmp_path / "m.toml").write_text('name = "m"', encoding="utf-8")
    (table := tmp_path / "p.csv").write_text("rt_min,area\n1,2\n", encoding="utf-8")
    before = file.read_bytes()
    for words in (
        ["rename", "R1", blank, "--reason", "why"],
        ["rename", "R1", "oil", "--reason", blank],
        ["method", "add", method, "--reason", blank],
        ["method", "add", method, "--name", blank],
        ["import", table, "--sample", blank],
    ):
        assert elute(*words).status == 2
    assert file.read_bytes() == before


def test_earlier_revisions_are_shown(elute, file):
    assert "a new column" in elute("method", "history", "m").out
    assert elute("method", "show", "m", "--revision", 1).out == 'name = "first"\n'
    assert "It has: 1, 2" in elute("method", "show", "m", "--revision", 3).err


def test_an_empty_file_is_no_new_lab_but_takes_a_backup(elute, file, tmp_path):
    elute("backup", tmp_path / "copy")
    file.write_bytes(b"")
    assert ("empty file" in elute("runs").err, file.read_bytes()) == (True, b"")
    assert elute("restore", tmp_path / "copy").status == 0
    assert len(elute("runs", "--json").json["runs"]) == 4


@pytest.mark.parametrize("damage", ["a value", "a page", "the end"])
def test_a_damaged_lab_is_not_backed_up_but_salvaged(elute, file, tmp_path, damage):
    with Lab() as lab:
        samples = lab.execute("SELECT samples FROM traces WHERE id = 1")[0][0]
        page = lab.execute("SELECT rootpage FROM sqlite_master WHERE name = 'documents'")[0][0]
    data = bytearray(file.read_bytes())
    if damage == "the end":
        del data[-2 * PAGE_BYTES :]
    else:
        at = data.index(samples[-900:-860]) if damage == "a value" else (page - 1) * PAGE_BYTES
        data[at : at + 40] = bytes(40)
    file.write_bytes(data)

    if damage == "a value":
        assert "is damaged" in elute("integrate", "R1").err
    assert "elute salvage" in elute("backup", tmp_path / "copy").err
    assert not (tmp_path / "copy").exists()
    assert elute("verify").status == 1
    saved = elute("salvage", tmp_path / "new", "--json").json
    assert (saved["runs"], bool(saved["losses"])) == (4, True)
    assert file.read_bytes() == data
    with Lab(tmp_path / "new") as lab:
        assert lab.run("R2").trace.signal.tobytes() == board_run(points=3000).trace.signal.tobytes()
    assert elute("verify", "--lab", tmp_path / "new").status == 0


def test_a_run_that_lost_its_latest_table_is_flagged(elute, file, tmp_path):
    change_outside(file, "UPDATE peak_tables SET body = '{' WHERE version = 2")
    elute("salvage", tmp_path / "new")
    with Lab(tmp_path / "new") as lab:
        assert (lab.run("R1").flags, lab.run("R2").flags) == (("partial",), ())


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.sqlite"), "file:////server/share/a%20b.sqlite"),
        (PureWindowsPath(r"C:\lab\#1"), "file:///C:/lab/%231"),
        (PurePosixPath("/lab/a?b"), "file:///lab/a%3Fb"),
    ],
)
def test_a_backups_uri_names_no_host(path, uri):
    assert read_only_uri(path) == f"{uri}?mode=ro"
