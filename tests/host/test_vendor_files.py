"""Vendors' formats: the real files, and made ones for each way in which others differ."""

import csv
import io
import sys
import zipfile
from datetime import datetime

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.formats import read_run
from elute.formats.tabular.intake import Source
from tests.host import made_files as made
from tests.host.made_files import AREAS, HEIGHTS, RTS_S, SIGNAL, TIMES_S, text_file

IN_MINUTES = {
    "actual_sampling_interval": 0.2 / 60,
    "actual_run_time_length": 5.0,
    "peak_retention_time": RTS_S / 60,
}


def assert_whole(run, per_unit=1):
    assert run.sample == "Oil 7"
    assert run.trace.times_s == pytest.approx(TIMES_S, abs=1e-4)
    assert run.trace.signal == pytest.approx(SIGNAL * per_unit, rel=1e-6)


def assert_table(run):
    assert [peak.rt_s for peak in run.vendor_table.peaks] == pytest.approx(RTS_S)
    assert [peak.area for peak in run.vendor_table.peaks] == pytest.approx(AREAS, rel=1e-5)


def test_every_real_file_equals_its_corpus_case(shared):
    with (shared / "formats/INDEX.csv").open(encoding="utf-8") as index:
        cases = {row["file"]: row["same_trace_as"] for row in csv.DictReader(index)}
    for name, case in cases.items():
        if not case:
            continue
        data = (shared / "formats" / name).read_bytes()
        run = read_run(Source("renamed", data), channel="A-Ch2" if "multi" in name else None)
        folder = shared / "corpus" / case
        times_s, signal = np.loadtxt(folder / "trace.csv", delimiter=",", skiprows=1).T
        assert np.abs(run.trace.times_s - times_s).max() < 1e-4, name
        assert np.abs(run.trace.signal - signal).max() < 1e-7 * np.ptp(signal), name
        if name.startswith(("aia", "shimadzu")):
            listed = np.genfromtxt(folder / "peaks.csv", delimiter=",", usecols=(0, 1))[1:]
            kept = [(peak.rt_s, peak.area) for peak in run.vendor_table.peaks]
            assert np.array(kept) == pytest.approx(listed, rel=1e-5), name


@pytest.mark.parametrize(
    ("name", "points", "interval_s", "unit"),
    [("peaksimple.asc", 3900, 0.2, "uV"), ("aia-thruput.cdf", 2912, 2.5, "uV")],
)
def test_the_real_files_with_no_case(shared, name, points, interval_s, unit):
    trace = read_run(shared / "formats" / name).trace
    assert (len(trace.signal), trace.interval_s, trace.unit) == (points, interval_s, unit)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"unlimited": "peak_number"},
        {"unlimited": "point_number"},
        {"form": "NETCDF3_64BIT_OFFSET"},
        {"actual_run_time_length": 300.0},
        {"actual_run_time_length": None, "actual_delay_time": None},
        {"actual_run_time_length": -9999, "actual_delay_time": -9999},
        {"actual_sampling_interval": -9999},
        {"actual_sampling_interval": None, "raw_data_retention": TIMES_S},
        *({"peak_area": AREAS / factor} for factor in (1e-3, 1e-6, 0.06, 0.1, 0.2, 60, 1e3)),
        {"attributes": {"retention_unit": "Time-Sec", "sample_amount": np.float32(1)}},
        {"attributes": {"retention_unit": None, "injection_date_time_stamp": "soon"}},
        {"attributes": {"retention_unit": "time in minutes"}, **IN_MINUTES},
        {"attributes": {"retention_unit": None}, **IN_MINUTES},
        {"attributes": {"retention_unit": "minutes"}, "peak_retention_time": RTS_S / 60},
        {"peak_retention_time": RTS_S / 60},
    ],
    ids=lambda changes: "+".join(changes),
)
def test_aia_from_other_vendors(tmp_path, changes):
    run = read_run(made.aia(tmp_path / "a.cdf", **changes))
    assert_whole(run)
    assert_table(run)


@pytest.mark.parametrize(
    ("stored", "kept"),
    [(HEIGHTS * 1000, 1000), ([0] * 3, None), ([-1] * 3, None), ([-9999] * 3, None)],
)
def test_aia_heights_are_scaled_or_dropped(tmp_path, stored, kept):
    run = read_run(made.aia(tmp_path / "a.cdf", peak_height=stored))
    assert run.vendor_table.peaks[1].height == kept


@pytest.mark.parametrize("per_s", [1 / 60, 5])
def test_aia_limits_in_minutes_or_as_point_indices(tmp_path, per_s):
    limits = {"peak_start_time": (RTS_S - 9) * per_s, "peak_end_time": (RTS_S + 9) * per_s}
    path = made.aia(tmp_path / "a.cdf", {"retention_unit": "Minutes"}, **IN_MINUTES, **limits)
    peak = read_run(path).vendor_table.peaks[0]
    assert (peak.start_s, peak.end_s) == (51, 69)


def test_aia_areas_in_no_known_unit_are_not_bent_to_fit(tmp_path):
    run = read_run(made.aia(tmp_path / "a.cdf", peak_area=AREAS * 2.5))
    assert run.vendor_table.peaks[0].area == pytest.approx(AREAS[0] * 2.5)
    assert "no known unit" in run.notes[0]


def test_aia_with_no_unit_says_what_was_assumed(tmp_path):
    run = read_run(made.aia(tmp_path / "a.cdf", {"retention_unit": None}))
    assert "seconds were assumed" in run.notes[0]


def test_aia_whose_minutes_are_meant_for_the_peaks_alone(tmp_path):
    quick = {"actual_sampling_interval": 0.05, "actual_run_time_length": 75}
    minutes = {"retention_unit": "minutes"}
    run = read_run(made.aia(tmp_path / "a.cdf", minutes, peak_retention_time=RTS_S / 240, **quick))
    assert (run.trace.interval_s, run.vendor_table.peaks[0].rt_s) == (0.05, 15)


def test_aia_whose_length_and_interval_disagree(tmp_path):
    run = read_run(made.aia(tmp_path / "a.cdf", actual_run_time_length=330))
    assert_whole(run)
    assert "run length, 330" in run.notes[0]


def test_aia_with_an_empty_table_or_with_nothing_else(tmp_path):
    empty = dict.fromkeys(("peak_retention_time", "peak_area", "peak_height"), ())
    run = read_run(made.aia(tmp_path / "a.cdf", unlimited="peak_number", **empty))
    assert_whole(run)
    assert run.vendor_table is None
    run = read_run(made.aia(tmp_path / "b.cdf", ordinate_values=None))
    assert (run.origin, [peak.rt_s for peak in run.peaks]) == ("table", list(RTS_S))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"mass_values": SIGNAL}, "mass-spectrometry"),
        ({"form": "NETCDF4"}, "classic"),
        ({"ordinate_values": np.where(TIMES_S == 1, -9999, SIGNAL)}, "missing at point 6"),
        ({"raw_data_retention": np.where(TIMES_S == 1, 0, TIMES_S)}, "backwards.*point 6"),
        ({"actual_sampling_interval": 0, "actual_run_time_length": None}, "no sampling interval"),
    ],
)
def test_aia_faults(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_run(made.aia(tmp_path / "a.cdf", **changes))


@pytest.mark.parametrize(
    "text",
    [
        made.shimadzu(),
        made.shimadzu().replace("\t", ","),
        made.shimadzu().replace("\t", ";").replace("0.", "0,").replace("1.", "1,"),
        made.shimadzu("LC Chromatogram(Detector B-Ch1)", "Peak Table(Detector B)"),
        made.shimadzu("PDA Multi Chromatogram(Ch1)", "Peak Table(PDA-Ch1)"),
    ],
    ids=range(5),
)
def test_shimadzu_exports(text):
    run = read_run(text_file(text))
    assert_whole(run)
    assert_table(run)
    assert (run.unit, run.started_at) == ("mV", datetime(2024, 8, 2, 17, 8, 21))


def test_shimadzu_with_only_a_table_or_with_mass_spectra():
    assert len(read_run(text_file(made.shimadzu().partition("[Chromatogram")[0])).peaks) == 3
    with pytest.raises(InputError, match="mass-spectrometry"):
        read_run(text_file(made.shimadzu("MS Chromatogram", "MC Peak Table")))


@pytest.mark.parametrize("row", ["{0},7", "{0}"])
def test_peaksimple(row):
    run = read_run(text_file(made.peaksimple(row=row)))
    assert_whole(run, per_unit=1000)
    peak = run.vendor_table.peaks[0]
    assert (peak.rt_s, peak.area) == pytest.approx((150, AREAS[1] * 1000))
    assert read_run(text_file(made.peaksimple("10Hz"))).trace.interval_s == 0.1


@pytest.mark.parametrize("version", ["130", "179", "181"])
def test_agilent_encodings(version):
    run = read_run(Source("a", made.agilent(version)))
    assert_whole(run)
    assert (run.unit, run.notes) == ("pA", ())


def test_an_agilent_folder_and_its_archive(tmp_path):
    files = {
        "FID1A.ch": made.agilent("179"),
        "TCD2B.ch": made.agilent("179", SIGNAL * 2),
        "Report.TXT": made.CHEMSTATION_REPORT.encode("utf-16"),
    }
    (tmp_path / "a.D").mkdir()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            (tmp_path / "a.D" / name).write_bytes(data)
            archive.writestr(f"a.D/{name}", data)
    for file in (tmp_path / "a.D", Source("a.zip", packed.getvalue())):
        assert_table(read_run(file))
        second = read_run(file, channel="tcd")
        assert_whole(second, per_unit=2)
        assert second.vendor_table is None


def test_an_agilent_folder_of_mass_spectra(tmp_path):
    (tmp_path / "DATA.MS").write_bytes(b"\x012\0\0" + bytes(600))
    for path in (tmp_path, tmp_path / "DATA.MS"):
        with pytest.raises(InputError, match="mass-spectrometry"):
            read_run(path)


def test_agilent_without_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "rainbow.agilent.chemstation", None)
    with pytest.raises(InputError, match="pip install"):
        read_run(Source("a", made.agilent("179")))


@pytest.mark.parametrize("share", [0.02, 0.5, 0.7, 0.75, 0.9, 0.99])
def test_every_format_knows_when_it_is_truncated(tmp_path, share):
    wholes = [
        made.aia(tmp_path / "a.cdf").read_bytes(),
        made.aia(tmp_path / "b.cdf", unlimited="point_number").read_bytes(),
        made.shimadzu().encode(),
        made.peaksimple().encode(),
        made.workbook(Data=[["rt_s", "area"], [1, 2]]).data,
        *map(made.agilent, ("130", "179", "181")),
    ]
    for whole in wholes:
        with pytest.raises(InputError, match="truncated"):
            read_run(Source("cut", whole[: int(len(whole) * share)]))
