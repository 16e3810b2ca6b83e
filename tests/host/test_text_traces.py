"""Traces as columns: each way of saving one gives the clean file's result."""

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.formats import read_run
from tests.host.made_files import SIGNAL, TIMES_S, text_file, trace_text, workbook

MIN = 1 / 60


def assert_is_the_trace(run):
    assert run.origin == "file"
    assert (run.trace.start_s, run.trace.interval_s) == (0, 0.2)
    assert np.array_equal(run.trace.signal, SIGNAL)


@pytest.mark.parametrize(
    ("how", "unit"),
    [
        ({}, ""),
        ({"header": "TIME (MIN),Signal (mV)", "row": "{t:.5f},{y}", "per_s": MIN}, "mV"),
        ({"header": "Time [min],FID1A [pA]", "row": "{t:.3f},{y}", "per_s": MIN}, "pA"),
        ({"header": "Время, мс;Сигнал, мВ", "row": "{t:.0f};{y}", "per_s": 1e3, "comma": 1}, "mV"),
        ({"header": "Oil 7, lot 3\n\n2024;5\nt, с;Отклик;", "row": "{t:.1f};{y};", "comma": 1}, ""),
        ({"header": "Time\tValue\nmin\tmAU", "row": "{t:.6e}\t{y}", "per_s": MIN}, "mAU"),
        ({"header": "# Time (s) Signal (V)", "row": "  {t:.1f}   {y}"}, "V"),
        (
            {"header": "#Point,X(Minutes),Y(Response Units)", "row": "{n},{t},{y}", "per_s": MIN},
            None,
        ),
        ({"header": "signal,note,time_s", "row": "{y},ok,{t:.1f}\n"}, ""),
        ({"header": '"Seconds","Volts"', "row": '"{t:.1f}","{y}"'}, "V"),
        ({"header": "time_s,signal\ns,-"}, ""),
        ({"header": "Range,0,300\n" * 12 + "Время, с,Сигнал, мВ"}, "mV"),
        ({"header": ",time_s,signal", "row": "{n},{t:.1f},{y}"}, ""),
        ({"header": "time_s,height"}, ""),
        ({"header": "rt_s,signal,name", "row": "{t:.1f},{y},Oil"}, ""),
    ],
)
def test_headers_delimiters_and_units(how, unit):
    run = read_run(text_file(trace_text(**how)))
    assert_is_the_trace(run)
    assert run.notes == ()
    assert unit in (None, run.trace.unit)


@pytest.mark.parametrize(
    ("how", "word"),
    [
        ({"row": "{t:.1f} {y}"}, "seconds"),
        ({"row": "{t:.6f} {y}", "per_s": MIN, "comma": True}, "minutes"),
        ({"row": "{n},{t:.0f},{y}", "per_s": 1e3}, "milliseconds"),
    ],
)
def test_with_no_header_the_assumed_unit_is_said(how, word):
    run = read_run(text_file(trace_text(header="", **how)))
    assert_is_the_trace(run)
    assert f": {word} were assumed" in run.notes[0]


def test_a_given_unit_replaces_the_assumption_but_not_the_files_own():
    bare = read_run(text_file(trace_text(header="time,signal")), time_unit="min")
    assert (bare.trace.interval_s, bare.notes) == (12, ())
    stated = read_run(text_file(trace_text()), time_unit="min")
    assert stated.trace.interval_s == 0.2
    assert "was not used" in stated.notes[0]
    with pytest.raises(InputError, match="not a time unit"):
        read_run(text_file(trace_text()), time_unit="days")


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"comma": True}, "line 2: 4 values where 2"),
        ({"header": "", "comma": True}, "4 values where 2"),
        ({"header": "time (us),signal"}, 'in "us"'),
        ({"header": "time_s,area"}, "trace or a peak table"),
    ],
)
def test_what_could_be_misread_is_refused(how, cause):
    with pytest.raises(InputError, match=cause):
        read_run(text_file(trace_text(**how)))


def test_a_workbook():
    rows = [[None, t / 60, y] for t, y in zip(TIMES_S, SIGNAL, strict=True)]
    titles = [["Sample:", "Oil 7"], [], [None, "Time, min", "Signal"]]
    run = read_run(workbook(Notes=[["Column", "DB-5"]], Data=titles + rows))
    assert_is_the_trace(run)
    assert run.sample == "Oil 7"


def test_channels_are_named_and_chosen():
    source = text_file(trace_text("time_s,Front (pA),Back (uV)", "{t:.1f},{n},{y}"))
    assert "2 channels" in read_run(source).notes[0]
    for asked in ("back", "2"):
        assert_is_the_trace(read_run(source, channel=asked))
    with pytest.raises(InputError, match=r'choose from 1 "Front \(pA\)"'):
        read_run(source, channel="side")


def test_uneven_sampling_keeps_times_and_areas():
    times_s = np.cumsum(np.random.default_rng(2).uniform(0.05, 0.35, 1000))
    signal = 100 * np.exp(-0.5 * ((times_s - 150) / 2) ** 2)
    rows = "".join(f"{t:.4f},{y:.5f}\n" for t, y in zip(times_s, signal, strict=True))
    run = read_run(text_file("time_s,signal\n" + rows))
    trace = run.trace
    assert trace.signal.sum() * trace.interval_s == pytest.approx(501.33, rel=1e-3)
    assert np.average(trace.times_s, weights=trace.signal) == pytest.approx(150, abs=0.01)
    assert "unevenly sampled" in run.notes[0]
    assert trace.gaps == ()


@pytest.mark.parametrize(("lost", "gaps"), [(1, ()), (20, ((700, 20),))])
def test_lost_rows_do_not_shift_later_times(lost, gaps):
    lines = trace_text().splitlines()
    del lines[701 : 701 + lost]
    trace = read_run(text_file("\n".join(lines))).trace
    assert (trace.interval_s, trace.gaps) == (0.2, gaps)
    assert trace.signal[720:] == pytest.approx(SIGNAL[720:])


@pytest.mark.parametrize("header", ["time_s,signal", ""])
@pytest.mark.parametrize(
    ("line", "row", "cause"),
    [
        (400, "1.0,12", "runs backwards"),
        (400, "{t},", "missing"),
        (400, "{t}", "missing"),
        (400, ",12", "missing"),
        (400, "{t},NaN", "missing"),
        (400, "{t},#N/A", "missing"),
        (400, "{t},inf", "not a number"),
        (400, "{t},12,5", "3 values where 2"),
        (400, "{before},12", "repeated"),
        (400, "time_s,signal", "not a number"),
        (2, "{t},", "missing"),
        (2, "#DIV/0!,12", "not a number"),
        (3, "{t},OVER", "not a number"),
    ],
)
def test_a_fault_is_named_with_its_line(header, line, row, cause):
    lines = trace_text(header).splitlines()
    times = {"t": lines[line - 1].split(",")[0], "before": lines[line - 2].split(",")[0]}
    lines[line - 1] = row.format(**times)
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read_run(text_file("\n".join(lines)))


@pytest.mark.parametrize("ending", ["299.8,1", "299.8,", "29"])
def test_a_file_cut_in_its_last_row(ending):
    text = trace_text().rstrip().rpartition("\n")[0] + "\n" + ending
    with pytest.raises(InputError, match=r"line 1501: .*truncated"):
        read_run(text_file(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_s,signal\n", "no columns"),
        ("time_s,signal\n0,1\n", "one point"),
        ("Dear colleague,\nsee the run.\n", "no columns"),
        ("m/z,intensity\n41,10\n43,999\n57,600\n", "mass-spectrometry"),
        ('<?xml version="1.0"?>\n<indexedmzML>', "mass-spectrometry"),
        ("time_s,signal\n1700000000,1\n1700000001,2\n", "from the injection"),
        ("time_s,signal\n0,1\n0.001,2\n0.002,2\n0.003,1\n80000,1\n", "over the limit"),
        ("1," * 60_000, "longer than the limit"),
    ],
    ids=range(8),
)
def test_what_is_not_a_trace(text, cause):
    with pytest.raises(InputError, match=cause):
        read_run(text_file(text))


@pytest.mark.parametrize("unit", ["mV", "uV", "V", "mAU"])
def test_a_header_that_is_only_a_unit(tmp_path, unit):
    path = tmp_path / "trace.csv"
    rows = "".join(f"{n / 10},{n % 7}\n" for n in range(600))
    path.write_text(f"time_s,{unit}\n{rows}", encoding="utf-8")
    assert read_run(path).unit == unit
