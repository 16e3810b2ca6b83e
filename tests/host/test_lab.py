import sqlite3
import threading
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from elute.core.errors import InputError, NotFoundError
from elute.core.model import Counts, Peak, PeakTable, Run, Trace
from elute.jobs.analyze import analyze
from elute.lab import Lab, database
from elute.language import say, translated

PEAK = Peak(2.0, 10.0, 5.0, 1.0, 3.0, "BB", ("clipped",), ((1.0, 0.1), (3.0, 0.2)), tailing=1.1)


def board_run(sample="oil", points=100, flags=()):
    values = np.random.default_rng(1).integers(-(2**23), 2**23, points, dtype=np.int32)
    counts = Counts(values, 1 / 3, 0.1, 50_000_000, (-(2**23), 2**23 - 1))
    trace = Trace(0.1 + values / 3, 0.05, 0.01, "V", counts, ((5, 2),))
    return Run(
        sample,
        "board",
        trace,
        PeakTable((PEAK,), "device", 1),
        PeakTable((Peak(2.0, 9.0),), "vendor"),
        datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC),
        'name = "m"',
        flags,
        (translated("assumed", {"ru": "принято"}),),
        {"device": {"id": "e661"}},
    )


@pytest.fixture
def lab():
    with Lab(who="analyst") as opened:
        yield opened


def test_a_run_comes_back_to_the_bit(lab):
    run = board_run()
    back = lab.run(lab.add_run(run).id)
    assert back.trace.signal.tobytes() == run.trace.signal.tobytes()
    assert back.trace.counts.values.tobytes() == run.trace.counts.values.tobytes()
    assert (back.trace.gaps, back.trace.counts.limits) == (((5, 2),), (-(2**23), 2**23 - 1))
    assert back.table == replace(run.table, version=1)
    assert (back.vendor_table, back.started_at) == (run.vendor_table, run.started_at)
    assert say(back.notes[0], "ru") == "принято"


def test_a_run_with_no_samples_comes_back(lab):
    assert len(lab.run(lab.add_run(board_run(points=0)).id).trace.signal) == 0


def test_the_same_injection_is_stored_once_even_from_several_threads(lab_folder):
    def store():
        with Lab() as own:
            ids.append(own.add_run(board_run(), key="e661/1").id)

    ids = []
    threads = [threading.Thread(target=store) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert ids == ["R1"] * 6


def test_only_a_partial_run_gives_way_and_only_to_a_fuller_copy(lab):
    def points_after_storing(points, flags):
        run = lab.add_run(board_run(points=points, flags=flags), key="k")
        return len(lab.run(run.id).trace.signal)

    assert points_after_storing(50, ("partial",)) == 50
    assert points_after_storing(20, ("partial",)) == 50
    assert points_after_storing(100, ()) == 100
    assert points_after_storing(200, ()) == 100
    assert [run.flags for run in lab.find_runs()] == [()]


def test_a_new_table_stands_beside_the_old_and_makes_the_verdict_stale(lab):
    run = lab.add_run(board_run())
    body = analyze(run, lab, save=False)
    lab.add_result("analysis", body, title="oil", verdict="pass", run=run, amounts_pct={"x": 41.0})
    assert lab.find_runs()[0].verdict == "pass"
    assert [amount.pct for amount in lab.follow("x")] == [41.0]

    lab.add_table(run.id, PeakTable((), "host"), "a spike")
    assert [table.peaks for table in lab.tables(run.id)] == [(PEAK,), ()]
    assert lab.find_runs()[0].verdict is None
    assert lab.latest_analysis(lab.run(run.id)) is None
    assert lab.follow("x") == []
    assert (lab.history(run.id)[-1].who, lab.history(run.id)[-1].reason) == ("analyst", "a spike")


@pytest.mark.parametrize(
    "sql", ["DELETE FROM audit", "UPDATE audit SET who = ''", "UPDATE traces SET samples = ''"]
)
def test_the_trail_and_the_traces_cannot_be_changed(lab, sql):
    lab.add_run(board_run())
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        lab.connection.execute(sql)


def test_search_folds_case_and_takes_text_as_text(lab):
    for sample in ("Чайное дерево", "50% '; DROP TABLE runs; --", "lavender"):
        lab.add_run(board_run(sample))
    lab.set_mark("R3", "ladder", {"first_carbon": 8})

    def found(words, **options):
        return [run.id for run in lab.find_runs(words, **options)]

    assert found("чайное") == ["R1"]
    assert found("%") == found("'; drop") == ["R2"]
    assert found("r3") == found("", mark="ladder") == ["R3"]
    assert found("2026-01-02", limit=2) == ["R3", "R2"]
    with pytest.raises(NotFoundError, match='no run "R9"'):
        lab.run("R9")


def test_documents_keep_versions(lab):
    assert lab.save_document("method", "m", "a").version == 1
    assert lab.save_document("method", "m", "a").version == 1
    assert lab.save_document("method", "m", "b").version == 2
    assert lab.document("method", "m").text == "b"
    lab.retire_document("method", "m")
    assert lab.documents("method") == []


def test_a_failed_transaction_stores_nothing(lab):
    with pytest.raises(ZeroDivisionError), lab.transaction():
        lab.add_run(board_run())
        raise ZeroDivisionError
    assert lab.count_runs() == 0


def test_an_older_lab_is_migrated_and_a_later_one_refused(lab, monkeypatch):
    lab.add_run(board_run())
    with monkeypatch.context() as later_release:
        step = ["ALTER TABLE runs ADD COLUMN batch TEXT"]
        later_release.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, step])
        with Lab() as upgraded:
            assert tuple(upgraded.execute("SELECT sample, batch FROM runs")[0]) == ("oil", None)
    with Lab() as older, pytest.raises(InputError, match="later elute"):
        older.count_runs()


def test_a_damaged_or_foreign_lab_is_named_and_left_alone(elute, lab_folder):
    lab_folder.mkdir()
    file = lab_folder / "lab.sqlite"
    with sqlite3.connect(file) as other:
        other.execute("CREATE TABLE theirs (x)")
    for cause in ("another program's database", "not a database"):
        before = file.read_bytes()
        outcome = elute("runs")
        assert (outcome.status, cause in outcome.err) == (2, True)
        assert file.read_bytes() == before
        file.write_bytes(b"not SQLite" * 100)


def test_a_backup_restores_whole_and_overwrites_nothing(elute, lab, tmp_path):
    run = lab.add_run(board_run())
    lab.add_result("analysis", {"a": 1}, title="oil", verdict="pass", run=run)
    lab.save_document("method", "m", "# text")
    file, other = tmp_path / "копия #1.sqlite", tmp_path / "other"

    assert elute("backup", file).status == 0
    assert "exists already" in elute("backup", file).err
    assert "is in use" in elute("restore", file).err
    assert elute("restore", file, "--lab", other).status == 0
    with Lab(other) as restored:
        assert list(restored.connection.iterdump()) == list(lab.connection.iterdump())

    file.write_bytes(file.read_bytes()[:9000])
    assert "damaged" in elute("restore", file, "--lab", tmp_path / "third").err


def test_the_commands_list_rename_and_show_the_trail(elute, lab, tmp_path):
    lab.add_run(board_run("[bold]tee tree"))
    assert "[bold]tee tree" in elute("runs").out
    assert elute("rename", "R1", "tea tree", "--reason", "a typing slip").status == 0
    assert [run["sample"] for run in elute("runs", "tea", "--json").json["runs"]] == ["tea tree"]
    assert elute("history", "1", "--json").json["history"][-1]["reason"] == "a typing slip"
    assert elute("--lab", tmp_path / "new", "runs", "--json").json["runs"] == []
