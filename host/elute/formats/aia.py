"""AIA/ANDI chromatography files (ASTM E1947), as the vendors really write them."""

import io
import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from elute.errors import InputError
from elute.formats import sampling, times, vendor
from elute.formats.channels import Choice, Options, described
from elute.formats.intake import Source, check_points, encoding_of, mass_spectra, problem
from elute.formats.sampling import Floats
from elute.model import Peak, PeakTable, Run, Trace
from elute.text import Text

NO_VALUE = -9999.0
NO_DATE = "19700101000000+0000"
SIMULATED = "simulated, not a real sample"
_NEVER_WRITTEN = 9.9e36  # netCDF's fill value is just above this
_DAY_S = 86_400


class _Dataset:
    """The file's attributes and variables, with every kind of "no value" made NaN."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        try:
            with netcdf_file(io.BytesIO(source.data), mmap=False) as file:
                self.attributes = {key.lower(): value for key, value in file._attributes.items()}
                self.variables = {key.lower(): value for key, value in file.variables.items()}
        except Exception:  # scipy passes on whatever a short or scrambled read leads to
            raise self.error(
                f"the AIA file is truncated or damaged (it ends after {len(source.data)} bytes); "
                "copy or export it again",
                f"файл AIA обрезан или повреждён (в нём {len(source.data)} байт); "
                "скопируйте или экспортируйте его заново",
            ) from None

    def error(self, en: str, ru: str) -> InputError:
        return problem(self.name, en, ru)

    def text(self, key: str) -> str:
        value = self.attributes.get(key, b"")
        return _decoded(value) if isinstance(value, bytes) else ""

    def numbers(self, key: str, count: int = 0) -> Floats:
        """Where the variable is absent, or has another length than `count`, all are NaN."""
        variable: Any = self.variables.get(key)
        if variable is None or variable.data.dtype.kind not in "fi":
            return np.full(count, np.nan)
        check_points(self.name, variable.data.size)
        with np.errstate(invalid="ignore"):
            values = variable.data.astype(np.float64).ravel()
        if count and len(values) != count:
            return np.full(count, np.nan)
        values[(values == NO_VALUE) | (np.abs(values) > _NEVER_WRITTEN)] = np.nan
        return values

    def scalar(self, key: str) -> float:
        return float(self.numbers(key, 1)[0])

    def texts(self, key: str, count: int) -> list[str]:
        variable = self.variables.get(key)
        if variable is None or variable.data.dtype.kind != "S" or variable.shape[:1] != (count,):
            return [""] * count
        return [_decoded(row.tobytes()) for row in variable.data]


def read(source: Source, options: Options) -> Run:
    data = _Dataset(source)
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
        run = vendor.with_vendor_table(run, _peaks(data, scale_s, trace))
    else:
        run = _table_only(data, run, options)
    about = {"operator": data.text("operator_name"), "detector": data.text("detector_name")}
    return described(run, "aia", Choice(), **about)


def _trace(data: _Dataset, options: Options) -> tuple[Trace, float, tuple[Text, ...]]:
    signal = _signal(data)
    unit = vendor.signal_unit(data.text("detector_unit"))
    listed = data.numbers("raw_data_retention", len(signal))
    if np.isfinite(listed).all() and np.ptp(listed) > 0:
        back = sampling.first_backward_step(listed)
        if back is not None:
            raise data.error(
                f"time runs backwards or stands still at point {back + 1}",
                f"время идёт назад или стоит на месте в точке {back + 1}",
            )
        scale_s, notes = _time_scale(data, options, listed[-1], len(signal))
        trace, resampled = sampling.even_trace(data.name, listed, scale_s, signal, unit)
        return trace, scale_s, notes + resampled
    delay = float(np.nan_to_num(data.scalar("actual_delay_time")))
    interval = data.scalar("actual_sampling_interval")
    if not interval > 0:
        interval = (data.scalar("actual_run_time_length") - delay) / (len(signal) - 1)
    if not interval > 0:
        raise data.error(
            "the AIA file gives no sampling interval, run length or list of times",
            "в файле AIA нет ни шага по времени, ни длительности, ни списка времён",
        )
    scale_s, notes = _time_scale(data, options, delay + interval * len(signal), len(signal))
    trace = Trace(signal, _tidy(interval * scale_s), _tidy(delay * scale_s), unit)
    return trace, scale_s, notes


def _signal(data: _Dataset) -> Floats:
    signal = data.numbers("ordinate_values")
    stored = data.variables["ordinate_values"]
    if len(signal) < 2 or max(stored.shape) != len(signal):
        raise data.error("the AIA file holds no single trace", "в файле AIA нет одного сигнала")
    for lost in np.flatnonzero(np.isnan(signal)):
        beside = signal[max(lost - 1, 0) : lost + 2]
        if stored.data.flat[lost] == NO_VALUE and (np.abs(beside - NO_VALUE) < 1000).any():
            signal[lost] = NO_VALUE  # a signal in counts can pass through this value
            continue
        raise data.error(
            f"a value is missing at point {lost + 1} of {len(signal)}; export the run again",
            f"пропущено значение в точке {lost + 1} из {len(signal)}; экспортируйте анализ заново",
        )
    return signal


def _stated_unit(data: _Dataset) -> str:
    """From spellings such as "Time in Seconds", "Time-Sec" and "Minutes"."""
    written = data.text("retention_unit").lower()
    patterns = {"ms": r"milli|\bms", "min": "min|мин", "s": r"sec|\bs\b|сек"}
    return next((unit for unit, words in patterns.items() if re.search(words, written)), "")


def _time_scale(
    data: _Dataset, options: Options, last: float, points: int
) -> tuple[float, tuple[Text, ...]]:
    stated = _stated_unit(data)
    if stated == "min" and (last * 60 > _DAY_S or last * 60 / points > 5.5):
        stated = ""  # beyond belief: the unit is that of the peak table alone
    too_quick = last < 100 and last / points < 0.01
    likeliest = "min" if too_quick else "ms" if last > _DAY_S else "s"  # the standard says seconds
    return times.settle_unit(data.name, stated, options.time_unit, likeliest, last)


def _peak_time_scale(
    data: _Dataset, trace: Trace, scale_s: float
) -> tuple[float, tuple[Text, ...]]:
    """The trace's own scale, unless another puts the largest peaks on far higher apexes."""
    listed = data.numbers("peak_retention_time")
    areas = np.nan_to_num(data.numbers("peak_area", len(listed)))[: len(listed)]
    largest = listed[np.argsort(-np.abs(areas))[:5]] if len(areas) else listed
    rise, times_s = np.abs(trace.signal - np.median(trace.signal)), trace.times_s

    def fit(scale: float) -> float:
        found = np.nan_to_num(np.interp(largest * scale, times_s, rise, left=0, right=0))
        return float(np.percentile(found, 25)) if len(found) else 0.0

    best = max((1.0, 60.0), key=fit)
    if fit(best) <= 10 * fit(scale_s):
        return scale_s, ()
    word = Text("seconds", "секундах") if best == 1 else Text("minutes", "минутах")
    return best, (
        Text(
            f"The vendor's peak times fit the trace only as {word}, and were read so.",
            f"Времена пиков из файла согласуются с сигналом только в {word.ru} и прочитаны так.",
        ),
    )


def _peaks(data: _Dataset, scale_s: float, trace: Trace | None) -> list[Peak]:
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
    data: _Dataset, rts_s: Floats, scale_s: float, trace: Trace | None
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


def _table_only(data: _Dataset, run: Run, options: Options) -> Run:
    last = float(np.nan_to_num(data.numbers("peak_retention_time")).max(initial=0))
    stated, likeliest = _stated_unit(data), times.likeliest_for_peaks(last)
    scale_s, notes = times.settle_unit(data.name, stated, options.time_unit, likeliest, last)
    peaks = sorted(_peaks(data, scale_s, None), key=lambda peak: peak.rt_s)
    if not peaks:
        raise data.error(
            "this netCDF file holds neither a chromatogram nor a peak table",
            "в этом файле netCDF нет ни хроматограммы, ни таблицы пиков",
        )
    flags = run.flags + ("no-areas",) * (not any(peak.area for peak in peaks))
    table = PeakTable(tuple(peaks), "vendor")
    return replace(run, origin="table", table=table, flags=flags, notes=notes)


def _tidy(value: float) -> float:
    """0.4 for the 0.4000000059 that single precision holds."""
    return sampling.roundest(float(value), 2e-7 * abs(value))


def _known(value: float) -> float | None:
    return None if np.isnan(value) else _tidy(value)


def _decoded(raw: bytes) -> str:
    raw = raw.partition(b"\0")[0]
    return vendor.clean(raw.decode(encoding_of(raw), "replace"))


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
