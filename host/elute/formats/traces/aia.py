"""AIA/ANDI chromatography files (ASTM E1947), as the vendors really write them."""

import re
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from elute.core.model import Peak, PeakTable, Run, Trace
from elute.formats.channels import Choice, ReadOptions, described
from elute.formats.tabular import times
from elute.formats.tabular.intake import Source, mass_spectra, note
from elute.formats.traces import sampling, vendor
from elute.formats.traces.netcdf import NO_VALUE, Dataset
from elute.formats.traces.sampling import Floats
from elute.language import Text

NO_DATE = "19700101000000+0000"
SIMULATED = "simulated, not a real sample"
_DAY_S = 86_400


def read(source: Source, options: ReadOptions) -> Run:
    data = Dataset(source)
    if {"mass_values", "scan_acquisition_time"} & data.variables.keys():
        raise mass_spectra(source.name)
    run = Run(
        sample=data.text("sample_name") or data.text("sample_id"),
        origin="file",
        started_at=_time_stamp(data.text("injection_date_time_stamp")),
        flags=("simulated",) if data.text("sample_id_comments") == SIMULATED else (),
    )
    if len(data.numbers("ordinate_values")):
        trace, scale_s, notes = _trace(data, options)
        scale_s, moved = _peak_time_scale(data, trace, scale_s)
        run = replace(run, trace=trace, notes=notes + moved)
        listed = _peaks(data, scale_s, trace)
        run = vendor.with_vendor_table(run, listed)
    else:
        run = _table_only(data, run, options)
        listed = list(run.peaks)
    if record := data.text("elute_record"):
        from elute.formats.run_record import with_record  # pydantic is slow to import

        run = with_record(replace(run, sample=data.text("sample_name")), data.name, record, listed)
    about = {"operator": data.text("operator_name"), "detector": data.text("detector_name")}
    return described(run, "aia", Choice(), **about)


def _trace(data: Dataset, options: ReadOptions) -> tuple[Trace, float, tuple[Text, ...]]:
    signal = _signal(data)
    unit = vendor.signal_unit(data.text("detector_unit"))
    listed = data.numbers("raw_data_retention", len(signal))
    if np.isfinite(listed).all() and np.ptp(listed) > 0:
        back = sampling.first_backward_step(listed)
        if back is not None:
            raise data.error(
                Text("time runs backwards or stands still at point {back}", back=back + 1),
            )
        scale_s, notes = _time_scale(data, options, signal, listed[0], listed[-1])
        trace, resampled = sampling.even_trace(data.name, listed, scale_s, signal, unit)
        return trace, scale_s, notes + resampled
    delay = float(np.nan_to_num(data.scalar("actual_delay_time")))
    interval = data.scalar("actual_sampling_interval")
    if not interval > 0:
        interval = (data.scalar("actual_run_time_length") - delay) / (len(signal) - 1)
    if not interval > 0:
        raise data.error(
            Text("the AIA file gives no sampling interval, run length or list of times"),
        )
    last = delay + interval * (len(signal) - 1)
    scale_s, notes = _time_scale(data, options, signal, delay, last)
    notes += _length_notes(data, delay, interval, len(signal))
    trace = Trace(signal, _tidy(interval * scale_s), _tidy(delay * scale_s), unit)
    return trace, scale_s, notes


def _signal(data: Dataset) -> Floats:
    signal = data.numbers("ordinate_values")
    stored = data.variables["ordinate_values"]
    if len(signal) < 2 or max(stored.shape) != len(signal):
        raise data.error(Text("the AIA file holds no single trace"))
    for lost in np.flatnonzero(np.isnan(signal)):
        beside = signal[max(lost - 1, 0) : lost + 2]
        if stored.data.flat[lost] == NO_VALUE and (np.abs(beside - NO_VALUE) < 1000).any():
            signal[lost] = NO_VALUE  # a signal in counts can pass through this value
            continue
        raise data.error(
            Text(
                "a value is missing at point {lost} of {count}; export the run again",
                lost=lost + 1,
                count=len(signal),
            ),
        )
    return signal


def _stated_unit(data: Dataset) -> str:
    """From spellings such as "Time in Seconds", "Time-Sec" and "Minutes"."""
    written = data.text("retention_unit").lower()
    patterns = {"ms": r"milli|\bms", "min": "min|мин", "s": r"sec|\bs\b|сек"}
    return next((unit for unit, words in patterns.items() if re.search(words, written)), "")


def _time_scale(
    data: Dataset, options: ReadOptions, signal: Floats, first: float, last: float
) -> tuple[float, tuple[Text, ...]]:
    """Seconds in one unit of the trace's times. "Minutes" may be meant for the peaks alone."""
    stated, step = _stated_unit(data), (last - first) / (len(signal) - 1)
    fit = partial(_fit, data, first + step * np.arange(len(signal)), signal)
    if stated == "min" and (last * 60 > _DAY_S or step * 60 > 10 or fit(60) > 10 * fit(1)):
        stated = ""
    too_quick = last < 100 and step < 0.01
    likeliest = "min" if too_quick else "ms" if last > _DAY_S else "s"  # the standard says seconds
    return times.settle_unit(data.name, stated, options.time_unit, likeliest, last)


def _peak_time_scale(data: Dataset, trace: Trace, scale_s: float) -> tuple[float, tuple[Text, ...]]:
    """The trace's own scale, unless another puts the largest peaks on far higher apexes."""
    fit = partial(_fit, data, trace.times_s, trace.signal)
    best = max((1.0, 60.0), key=fit)
    if fit(best) <= 10 * fit(scale_s):
        return scale_s, ()
    if best == 1:
        return best, (
            Text("The vendor's peak times fit the trace only as seconds, and were read so."),
        )
    return best, (Text("The vendor's peak times fit the trace only as minutes, and were read so."),)


def _fit(data: Dataset, at: Floats, signal: Floats, scale: float) -> float:
    """How far the signal stands out at the largest listed peaks, with their times scaled."""
    listed = data.numbers("peak_retention_time")
    if not len(listed):
        return 0.0
    areas = np.nan_to_num(data.numbers("peak_area", len(listed)))
    largest = listed[np.argsort(-np.abs(areas))[:5]]
    rise = np.interp(largest * scale, at, np.abs(signal - np.median(signal)), left=0, right=0)
    return float(np.percentile(np.nan_to_num(rise), 25))


def _length_notes(data: Dataset, delay: float, interval: float, points: int) -> tuple[Text, ...]:
    """Vendors count N or N − 1 intervals, with the delay or without; anything else is odd."""
    stated, span = data.scalar("actual_run_time_length"), interval * points
    miss = min(abs(stated - span), abs(stated - delay - span))
    if not (stated > 0 and miss > 0.005 * span + 2 * interval):
        return ()
    return (
        note(
            data.name,
            Text(
                "its run length, {stated:g}, is not its {points} points × {interval:g}; times "
                "follow the sampling interval",
                stated=stated,
                points=points,
                interval=interval,
            ),
        ),
    )


def _peaks(data: Dataset, scale_s: float, trace: Trace | None) -> list[Peak]:
    rts_s = data.numbers("peak_retention_time") * scale_s
    count = len(rts_s)
    if not count:
        return []
    areas, heights = data.numbers("peak_area", count), data.numbers("peak_height", count)
    starts_s, ends_s = _limits(data, rts_s, scale_s, trace)
    names = data.texts("peak_name", count)
    opens, closes = (data.texts(f"peak_{e}_detection_code", count) for e in ("start", "stop"))
    return [
        Peak(
            rt_s=_tidy(rts_s[n]),
            area=float(np.nan_to_num(areas[n])),
            height=None if heights[n] in (0, -1) else _known(heights[n]),
            start_s=_known(starts_s[n]),
            end_s=_known(ends_s[n]),
            code=opens[n][:1] + closes[n][:1],
            name=names[n] or None,
        )
        for n in range(count)
        if rts_s[n] > 0  # a component that was looked for and not found has none
    ]


def _limits(
    data: Dataset, rts_s: Floats, scale_s: float, trace: Trace | None
) -> tuple[Floats, Floats]:
    """Limits are times or point indices: whichever puts more apexes between them."""
    limits = np.array([data.numbers(f"peak_{e}_time", len(rts_s)) for e in ("start", "end")])
    readings = [limits * scale_s]
    if trace:
        readings.append(trace.start_s + limits * trace.interval_s)
    inside = [(start <= rts_s + 0.01) & (rts_s <= end + 0.01) for start, end in readings]
    best = int(np.argmax([each.sum() for each in inside]))
    starts_s, ends_s = np.where(inside[best], readings[best], np.nan)
    return starts_s, ends_s


def _table_only(data: Dataset, run: Run, options: ReadOptions) -> Run:
    last = float(np.nan_to_num(data.numbers("peak_retention_time")).max(initial=0))
    stated, likeliest = _stated_unit(data), times.likeliest_for_peaks(last)
    scale_s, notes = times.settle_unit(data.name, stated, options.time_unit, likeliest, last)
    peaks = sorted(_peaks(data, scale_s, None), key=lambda peak: peak.rt_s)
    if not peaks:
        raise data.error(
            Text("this netCDF file holds neither a chromatogram nor a peak table"),
        )
    flags = run.flags + ("no-areas",) * (not any(peak.area for peak in peaks))
    table = PeakTable(tuple(peaks), "vendor")
    unit = vendor.signal_unit(data.text("detector_unit"))
    return replace(run, origin="table", table=table, flags=flags, notes=notes, table_unit=unit)


def _tidy(value: float) -> float:
    """0.4 for the 0.4000000059 that single precision holds."""
    return sampling.roundest(float(value), 2e-7 * abs(value))


def _known(value: float) -> float | None:
    return None if np.isnan(value) else _tidy(value)


def _time_stamp(text: str) -> datetime | None:
    """YYYYMMDDhhmmss±hhmm, with or without separators. Some files hold an impossible year."""
    found = re.fullmatch(r"(\d{14})([-+]\d{4})?.*", re.sub(r"[ ,:/]", "", text))
    if not found or text == NO_DATE:
        return None
    try:
        stamp = datetime.strptime(
            found[1] + (found[2] or ""), "%Y%m%d%H%M%S" + "%z" * bool(found[2])
        )
    except ValueError:
        return None
    return stamp if 1950 < stamp.year < 2200 else None
