"""What multimeters, loggers and serial monitors write: each gives the trace that was logged."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from elute.core.errors import InputError
from elute.formats import read_run
from tests.host.made_files import AREAS, RTS_S, SIGNAL, TIMES_S, text_file, workbook

AFTERNOON = datetime(2024, 3, 5, 14, 7, 20)
BEFORE_MIDNIGHT = datetime(2024, 3, 5, 23, 58, 0)


def log(header, row, start=AFTERNOON, times_s=TIMES_S, signal=SIGNAL):
    """`row` may use d (the moment), ms (its thousandths), t, n, y, and v and u as a meter shows."""
    lines = [header] if header else []
    for n, (t, y) in enumerate(zip(times_s.tolist(), signal.tolist(), strict=True), 1):
        d = start + timedelta(seconds=round(t, 3))
        v, u = (f"{y / 1000:.6f}", "V") if y > 600 else (f"{y:.3f}", "mV")
        epoch = d.replace(tzinfo=UTC).timestamp()
        values = {"d": d, "ms": f"{d.microsecond // 1000:03}", "t": t, "n": n, "y": y, "v": v}
        values |= {"u": u, "yc": f"{y:.3f}".replace(".", ","), "vc": v.replace(".", ",")}
        values |= {"epoch": epoch, "epoch_ms": 1000 * epoch, "day": epoch / 86400 + 25569}
        lines.append(row.format(**values, millis=round(1000 * t) + 4321, whole=int(t + 1e-9)))
    return "\n".join(lines) + "\n"


def read(text, **options):
    return read_run(text_file(text), **options)


def assert_is_the_trace(run):
    assert run.trace.start_s == pytest.approx(0, abs=1e-6)
    assert run.trace.interval_s == pytest.approx(0.2, rel=1e-6)
    np.testing.assert_allclose(run.trace.signal, SIGNAL)


def assert_has_the_peaks(trace, within=0.003):
    for rt_s, area in zip(RTS_S, AREAS, strict=True):
        near = np.abs(trace.times_s - rt_s) < 12
        above = trace.signal[near] - 12
        assert above.sum() * trace.interval_s == pytest.approx(area, rel=within)
        assert np.average(trace.times_s[near], weights=above) == pytest.approx(rt_s, abs=0.5)


@pytest.mark.parametrize(
    ("header", "row", "unit"),
    [
        ("Time,Signal (mV)", "{d:%H:%M:%S}.{ms},{y}", "mV"),
        ("", "{d:%H:%M:%S},{y}", ""),
        ("Timestamp,mV", "{d:%Y-%m-%dT%H:%M:%S.%f}+03:00,{y}", "mV"),
        ("Reading,Timestamp,Voltage (mV)", "{n},{d:%Y-%m-%d %H:%M:%S.%f},{y}", "mV"),
        ("Date,Time,Value,Unit", "{d:%m/%d/%Y},{d:%I:%M:%S %p},{v},{u}", "mV"),
        ("№;Дата;Время;Значение;Ед.", "{n};{d:%d.%m.%Y};{d:%H:%M:%S},{ms};{vc};{u}", "mV"),
        ("Zeit\tMesswert", "{d:%d.%m.%y %H:%M:%S}\t{vc} {u}", "mV"),
        ("No,Time,DC/AC,Value,Unit,AUTO", "{n},{d:%Y/%m/%d %H:%M:%S},DC,{v},{u},AUTO", "mV"),
        ("Reading,Sample,Start,Duration", "{n},{v} {u} DC,{d:%d-%b-%Y %H:%M:%S},0:00:00.2", "mV"),
        ("Time,Function,Range,Reading", '"{d:%b %d, %Y %H:%M:%S}",DCV,6 V,{v}{u}', "mV"),
        ("Meter: 61E\nStarted,14:07:20\n\nValue,Time", "{y},{d:%H:%M:%S}:{ms}", ""),
        ("Time,Signal", "{d:%M:%S}.{ms},{y}", ""),
        ("Time,Signal", "{d:%I:%M:%S}.{ms},{y}", ""),
        ("", "{d:%Y-%m-%d %H:%M:%S}.{ms} {y}", ""),
        ("", "{d:%Y-%m-%d %H:%M:%S},{ms} {yc}", ""),
        ("", "{n} {d:%d/%m/%Y %H:%M:%S} {v} {u}", "mV"),
        ("time (s),signal (mV)", "{epoch:.1f},{y}", "mV"),
        ("", "{epoch_ms:.0f};{yc}", ""),
        ("unix,adc", "{epoch:.0f},{y}", ""),
        ("Date,Signal", "{day:.10f},{y}", ""),
        ("stamp,value", "{d:%Y%m%d%H%M%S},{y}", ""),
        ("", "{d:%H:%M:%S}.{ms} -> {y}", ""),
        ("14:07:19.100 -> ADS1115 ready", "{d:%H:%M:%S}.{ms} -> Voltage: {y} mV", "mV"),
        ("14:07:19.100 -> millis,mV", "{d:%H:%M:%S}.{ms} -> {millis},{y}", "mV"),
        ("", "{d:%H:%M:%S}.{ms} > {millis}\t{y}", ""),
        ("", "[{d:%Y-%m-%d %H:%M:%S}.{ms}] A0={y}", ""),
        ("", "[{d:%a %b %d %H:%M:%S}.{ms} {d:%Y}] {y}", ""),
        ("=~=~= PuTTY log 2024.03.05 14:07:20 =~=~=", "t={t:.1f} s, U={v} {u}", "mV"),
        ("Time (s),Value,Unit", "{t:.1f},{v},{u}DC", "mV"),
        ("time_s,signal", "{t:.1f},{v} {u}", "mV"),
        ("time_s,signal", "{whole},{y}", ""),
        ("Clock,Elapsed (s),Signal", "{d:%H:%M:%S},{t:.1f},{y}", ""),
        ("Rate: 5 Hz\nSignal (mV)", "{y}", "mV"),
        ("Interval;200 ms", "{yc}", ""),
        ("RT(milliseconds),RT(minutes) - NOT USED BY IMPORT,RI,1", "{t:.1f}e3,0,0,{y}", ""),
    ],
)
def test_each_way_of_logging_across_midnight(header, row, unit):
    run = read(log(header, row, BEFORE_MIDNIGHT))
    assert_is_the_trace(run)
    assert run.unit == unit


@pytest.mark.parametrize("row", ["{y}", "{yc}", "{v} {u}", "{n},{y}", "Value: {y}"])
def test_readings_without_times_need_a_rate(row):
    text = log("index,value" if "{n}" in row else "", row)
    for rate in ("5 Hz", "5", "0.2 s"):
        assert_is_the_trace(read(text, time_unit=rate))
    with pytest.raises(InputError, match="--rate"):
        read(text)


def test_row_numbers_are_never_the_signal():
    with pytest.raises(InputError, match="no columns"):
        read(log("Reading,Time,mV", "{n},{d:%H:%M:%S}.{ms},"))


def test_a_rate_on_the_command_line(elute, tmp_path):
    (tmp_path / "a.txt").write_text(log("", "{y}"), encoding="utf-8")
    peaks = elute("integrate", tmp_path / "a.txt", "--rate", "5Hz", "--json").json["peaks"]
    assert [peak["area"] for peak in peaks] == pytest.approx(AREAS, rel=0.005)


@pytest.mark.parametrize("cell", [lambda d: d, lambda d: d.time(), lambda d: d - AFTERNOON])
def test_a_spreadsheets_own_dates_and_times(cell):
    moments = (AFTERNOON + timedelta(seconds=round(t, 1)) for t in TIMES_S[:200])
    rows = [[cell(d), y] for d, y in zip(moments, SIGNAL, strict=False)]
    trace = read_run(workbook(Log=[["Time", "mV"], *rows])).trace
    assert (trace.start_s, trace.interval_s, list(trace.signal)) == (0, 0.2, list(SIGNAL[:200]))


@pytest.mark.parametrize(
    ("form", "start", "known"),
    [
        ("%d/%m/%Y", AFTERNOON, False),
        ("%d/%m/%Y", BEFORE_MIDNIGHT, True),
        ("%m/%d/%Y", BEFORE_MIDNIGHT, True),
        ("%m/%d/%Y", datetime(2024, 3, 25, 9), True),
        ("%d.%m.%Y", AFTERNOON, True),
        ("%d/%m/%Y", datetime(2023, 12, 31, 23, 59), True),
    ],
)
def test_an_ambiguous_date_is_not_guessed(form, start, known):
    run = read(log("Time,Signal", f"{{d:{form} %H:%M:%S}}.{{ms}},{{y}}", start))
    assert_is_the_trace(run)
    assert run.started_at == (start if known else None)
    assert any("more than one way" in note for note in run.notes) != known


@pytest.mark.parametrize("rate_hz", [1.1, 2.5, 3.07, 9.7])
@pytest.mark.parametrize("pause_s", [0, 20])
def test_whole_second_stamps_at_any_rate_keep_areas(rate_hz, pause_s):
    times_s = np.arange(0, 299, 1 / rate_hz)
    times_s = times_s[(times_s < 100) | (times_s >= 100 + pause_s)]
    signal = np.interp(times_s, TIMES_S, SIGNAL).round(3)
    start = AFTERNOON + timedelta(seconds=0.6)
    trace = read(log("Time,Signal", "{d:%H:%M:%S},{y}", start, times_s, signal)).trace
    assert_has_the_peaks(trace)
    assert len(trace.gaps) == bool(pause_s)


@pytest.mark.parametrize("delivery_s", [0.033, 0.047, 0.25])
def test_stamps_that_usb_delivered_late(delivery_s):
    late_s = np.ceil((TIMES_S + 0.01) / delivery_s) * delivery_s
    assert_has_the_peaks(read(log("", "{d:%H:%M:%S}.{ms} -> {y}", times_s=late_s)).trace)


def test_stamps_of_whole_minutes_need_a_word():
    assert_is_the_trace(read(log("Time,Signal", "{d:%d.%m.%Y %H:%M},{y}")))
    text = log("Time,Signal", "{d:%H:%M},{y}")
    with pytest.raises(InputError, match="seconds or in minutes"):
        read(text)
    assert_is_the_trace(read(text, time_unit="min"))


@pytest.mark.parametrize("word", ["OL", "0.L", "9.9E+37"])
def test_an_overload_is_a_gap(word):
    signal = [word if y > 1000 else y for y in SIGNAL]
    rows = "".join(f"{t:.1f},{y},mV\n" for t, y in zip(TIMES_S, signal, strict=True))
    run = read("Time (s),Value,Unit\n" + rows)
    assert run.trace.gaps == ((749, 3),)
    assert "over the meter's range" in run.notes[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("14:07:00.0,12,mV", "runs backwards"),
        ("14:08:39.6,12,mA", 'unit here is "mA"'),
        ("14:08:39.6,12,", 'unit here is ""'),
        ("14:08:39.6,,mV", "not a number"),
        ("14:08:3x,12,mV", "not a time"),
        (",12,mV", "not a time"),
        ("Time,Value (V),Unit", "unit here is"),
    ],
)
def test_a_fault_is_named_with_its_line(row, cause):
    lines = log("Time,Value,Unit", "{d:%H:%M:%S}.{ms},{y},mV").splitlines()
    lines[399] = row
    with pytest.raises(InputError, match=f"line 400: .*{cause}"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("row", "stray"),
    [
        ("{d:%H:%M:%S}.{ms} -> {y}", "14:08:39.600 -> Gain 2 selected"),
        ("{d:%H:%M:%S}.{ms},{y}", "#14:08:39.600,12"),
        ("{t:.1f},{y}", "#79.6,12"),
    ],
)
def test_a_line_with_numbers_is_not_skipped_in_silence(row, stray):
    lines = log("", row).splitlines()
    lines[398] = stray
    run = read("\n".join(lines) + "\n")
    assert_has_the_peaks(run.trace)
    assert any("line 399 holds numbers" in note for note in run.notes)


@pytest.mark.parametrize("mark", ["\t", ","])
def test_ezchrom(mark):
    facts = (
        "Version:|3\nMaxchannels:|2\nSample ID:|Oil 7\n"
        "Acquisition Date and Time:|6/29/2023 4:07:41 PM\nSampling Rate:|10.0|5.0|Hz\n"
        "Total Data Points:|3|1500|Pts.\nY Axis Title:|pA|mV\nY Axis Multiplier:|1|0.001\n7\n8\n9\n"
    )
    text = facts.replace("|", mark) + "".join(f"{1000 * y:.0f}\n" for y in SIGNAL)
    run = read(text, channel="2")
    assert_is_the_trace(run)
    assert (run.sample, run.unit) == ("Oil 7", "mV")
    assert run.started_at == datetime(2023, 6, 29, 16, 7, 41)
    with pytest.raises(InputError, match="truncated"):
        read(text[:-60])


def test_chromtab():
    def injection(name, signal):
        rows = "".join(f"{t / 60:.3f},{y}\n" for t, y in zip(TIMES_S, signal, strict=True))
        return (
            f'"Path","File","Date Acquired","Sample","Misc"\n"C:\\data\\","{name}.D",'
            f'"04 Sep 2019  10:54    ","{name}"," "\n"Signal: {name}.D\\FID1A.ch"\n{rows}'
        )

    run = read(injection("a", 2 * SIGNAL) + injection("b", SIGNAL), channel="injection 2")
    assert_has_the_peaks(run.trace)
    assert (run.sample, run.started_at) == ("b", datetime(2019, 9, 4, 10, 54))


@pytest.mark.parametrize(
    ("file", "channel", "points", "interval_s", "first"),
    [
        ("ezchrom.asc", "1", 6781, 0.1, 17416 * 0.000130208),
        ("CHROMTAB.CSV", "FID2B of injection 1", 3931, 0.2, 42619),
    ],
)
def test_real_exports(shared, file, channel, points, interval_s, first):
    trace = read_run(shared / "formats" / file, channel=channel).trace
    assert (len(trace.signal), trace.signal[0]) == (points, pytest.approx(first))
    assert trace.interval_s == pytest.approx(interval_s, rel=1e-4)
