"""The import, export and compare commands, and what other software makes of our files."""

import csv
import os

import netCDF4
import numpy as np
import openpyxl
import pytest

from elute.core.errors import InputError
from elute.core.model import Run, Trace
from elute.formats import read_run
from elute.formats.export.aia_writer import time_scalars
from elute.formats.export.output import write_file
from elute.formats.export.run_files import run_bytes
from elute.formats.tabular.intake import Source
from elute.jobs.files import import_files
from elute.lab import Lab
from elute.method import parse_method
from tests.host import made_files as made
from tests.host.made_files import AREAS, RTS_S, SIGNAL

HOSTILE = '=HYPERLINK("x");=1+1, Лаванда'


@pytest.fixture
def cdf(tmp_path):
    return made.aia(tmp_path / "oil.cdf")


def openchrom_ms(delay, length, points):
    """Its delay and interval: single precision, scaled in either precision, then truncated."""
    return {
        (int(kind(delay) * kind(1000)), int(kind(length - delay) * kind(1000) / kind(points - 1)))
        for kind in (np.float32, np.float64)
    }


def test_the_same_file_twice_is_one_run_and_a_bad_file_stops_nothing(elute, tmp_path, cdf):
    (tmp_path / "bad.csv").write_text("time_s,signal\n0,1\n1,\n2,1\n", encoding="utf-8")
    (tmp_path / "copy.dat").write_bytes(cdf.read_bytes())
    done = elute("import", tmp_path / "bad.csv", "absent", cdf, tmp_path / "copy.dat", "--json")
    outcomes = [(each["status"], each["run_id"]) for each in done.json["files"]]
    assert outcomes == [("failed", None), ("failed", None), ("imported", "R1"), ("duplicate", "R1")]
    assert done.status == 2
    assert "bad.csv, line 3" in done.err
    assert len(elute("runs", "--json").json["runs"]) == 1


def test_a_method_given_with_a_duplicate_is_not_dropped_in_silence(cdf):
    with Lab() as lab:
        import_files([cdf], lab)
        [again] = import_files([cdf], lab, method=parse_method('name = "oils"'))
    assert "not applied" in again.notes[-1]


def test_another_channel_or_time_unit_is_another_run():
    upload = made.text_file(made.trace_text("time,A,B", "{t:.1f},{y},{y}"))
    ways = [{}, {"time_unit": "s", "channel": "A"}, {"channel": "B"}, {"time_unit": "min"}]
    with Lab() as lab:
        ids = [import_files([upload], lab, **way)[0].run_id for way in ways]
    assert ids == ["R1", "R1", "R2", "R3"]


def test_a_folder_of_runs(elute, tmp_path):
    (tmp_path / "week/a.D").mkdir(parents=True)
    (tmp_path / "week/a.D/FID1A.ch").write_bytes(made.agilent("179"))
    (tmp_path / "week/a.D/RUN.LOG").write_text("started", encoding="utf-8")
    made.aia(tmp_path / "week/b.cdf")
    done = elute("import", tmp_path / "week", "--json")
    assert [each["peak_count"] for each in done.json["files"]] == [3, 3]


def test_the_vendors_table_is_stored_and_compared(elute, tmp_path):
    areas = [*(AREAS * [1000, 1000, 1040]), 5000]
    peaks = {"peak_retention_time": [*RTS_S, 280], "peak_area": areas, "peak_height": None}
    elute("import", made.aia(tmp_path / "oil.cdf", **peaks))
    result = elute("compare", "R1", "--json").json
    counts = [result[key] for key in ("vendor_peaks", "found", "within_2_pct", "within_5_pct")]
    assert counts == [4, 3, 2, 3]
    assert result["peaks"][2]["difference_pct"] == pytest.approx(-3.85, abs=0.3)
    assert "Found 3 of the vendor's 4" in elute("compare", "R1").out


def test_aia_out_as_the_netcdf_library_reads_it(elute, tmp_path, cdf):
    elute("import", cdf, "--sample", HOSTILE)
    assert elute("export", "R1", tmp_path / "out.cdf").status == 0
    with netCDF4.Dataset(tmp_path / "out.cdf") as file:
        assert (file.data_model, file.dataset_completeness) == ("NETCDF3_CLASSIC", "C1+C2")
        assert (file.sample_name, file.retention_unit) == (HOSTILE, "seconds")
        assert file["ordinate_values"].dtype == np.float32
        assert np.array_equal(file["ordinate_values"][:], SIGNAL.astype(np.float32))
        assert list(file["peak_retention_time"][:]) == pytest.approx(RTS_S, abs=0.05)
        assert list(file["peak_area"][:]) == pytest.approx(AREAS, rel=0.005)
        assert file["peak_name"].dimensions == ("peak_number", "_32_byte_string")


@pytest.mark.parametrize("interval_s", [0.049992, 0.05, 0.0505, 1 / 90, 0.0005])
@pytest.mark.parametrize("start_s", [0, 0.0198, -2.28])
def test_openchrom_and_chromconverter_find_the_peak_at_its_time(interval_s, start_s):
    times_s = start_s + np.arange(round(300 / interval_s)) * interval_s
    signal = 100 * np.exp(-0.5 * ((times_s - 280) / 0.5) ** 2)
    data, _ = run_bytes(Run("a", "file", Trace(signal, interval_s, start_s)), ".cdf")
    with netCDF4.Dataset("a", memory=data + bytes(64)) as file:
        file.set_auto_mask(False)
        values = file["ordinate_values"][:].astype(float)
        delay, length = (file[f"actual_{key}"][...] for key in ("delay_time", "run_time_length"))
    ((delay_ms, step_ms),) = openchrom_ms(delay, length, len(values))
    by_openchrom = (delay_ms + step_ms * np.arange(len(values))) / 1000
    by_chromconverter = np.linspace(float(delay), float(length), len(values))
    for read_s in (by_openchrom, by_chromconverter):
        assert np.average(read_s, weights=values) == pytest.approx(280, abs=0.001)
    assert values.sum() * step_ms / 1000 == pytest.approx(125.3314, rel=1e-5)


def test_no_length_of_run_loses_a_millisecond_to_single_precision():
    random = np.random.default_rng(3)
    plain_failures = 0
    for _ in range(5000):
        delay_ms, step_ms = int(random.integers(-3000, 60_000)), int(random.integers(1, 500))
        points = int(random.integers(2, 80_000))
        delay, _, length = time_scalars(delay_ms / 1000, step_ms / 1000, points).values()
        assert openchrom_ms(delay, length, points) == {(delay_ms, step_ms)}
        plain = np.float32((points - 1) * step_ms / 1000)
        plain_failures += openchrom_ms(np.float32(0), plain, points) != {(0, step_ms)}
    assert plain_failures > 1000  # the simulation does show the trap


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".json", ".cdf"])
def test_our_files_read_back(elute, tmp_path, cdf, ending):
    elute("import", cdf, "--sample", "-Лаванда, 7")
    peaks, trace = tmp_path / f"peaks{ending}", tmp_path / f"trace{ending}"
    elute("export", "R1", peaks, "--peaks")
    elute("export", "R1", trace, "--trace")
    with Lab() as lab:
        stored = lab.run("R1")
    back = read_run(peaks)
    assert (back.sample, back.unit) == ("-Лаванда, 7", "mV")
    for key in ("rt_s", "area", "height", "start_s"):
        found = [getattr(peak, key) for peak in (back.table or back.vendor_table).peaks]
        assert found == pytest.approx([getattr(peak, key) for peak in stored.peaks], rel=1e-6)
    back = read_run(trace)
    assert (back.trace.interval_s, back.unit) == (0.2, "mV")
    assert back.trace.signal == pytest.approx(stored.trace.signal, rel=1e-12)


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".json", ".cdf"])
@pytest.mark.parametrize("content", ["trace", "peaks"])
def test_a_simulated_run_stays_marked(cdf, ending, content):
    real = read_run(cdf)
    data, _ = run_bytes(Run("a", "emulator", real.trace, real.vendor_table), ending, content)
    assert read_run(Source("a", data)).simulated


@pytest.mark.parametrize("name", [HOSTILE, "+7", "@a", "007", "1-2"])
def test_a_sample_name_stays_text(elute, tmp_path, cdf, name):
    elute("import", cdf, "--sample", name)
    elute("export", "R1", tmp_path / "a.xlsx", "--peaks")
    elute("export", "R1", tmp_path / "a.csv")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["Peaks"]["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    for delimiter in ",;":
        with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
            row = list(csv.reader(file, delimiter=delimiter))[1]
        assert not any(cell.startswith(("=", "+", "@")) for cell in row)
    assert read_run(tmp_path / "a.csv").sample == name


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.csv").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_file(tmp_path / "a.csv", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_exports_that_are_refused(elute, tmp_path, cdf):
    before = cdf.read_bytes()
    (tmp_path / "t.csv").write_text("rt_s,area\n90,1\n", encoding="utf-8")
    for words, cause in [
        ((cdf, cdf), "the file being read"),
        ((cdf, tmp_path / "a.doc"), "ending"),
        ((cdf, tmp_path / "absent/a.csv"), "cannot be written"),
        ((tmp_path / "t.csv", tmp_path / "a.csv", "--trace"), "has no trace"),
    ]:
        done = elute("export", *words)
        assert (done.status, cause in done.err) == (2, True), done.err
    assert cdf.read_bytes() == before
