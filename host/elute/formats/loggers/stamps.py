"""Clock stamps, with or without dates, as seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np

from elute.core.errors import InputError
from elute.formats.tabular.intake import note, problem, quote
from elute.formats.traces.sampling import Floats
from elute.language import Text

DAY_S = 86_400
_WORD = r"[^\W\d_]{3,9}\.?"
_DATE = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\.?|(?:19|20)\d{6}"
    rf"|\d\d?[- ]{_WORD}[- ]\d{{2,4}}|(?:{_WORD},? )?{_WORD} +\d\d?,? \d{{4}}"
)
DATE = re.compile(_DATE)
STAMP = re.compile(
    rf"(?<![\d:.])(?:(?P<date>{_DATE})(?:[T_-]|,? +))?"
    r"(?P<first>\d{1,3}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d))?"
    r"(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?(?!\d|:\d)"
    r"(?: ?(?P<half>[AaPp])\.?[Mm]\b\.?)?"
    r"(?P<zone>Z| UTC| GMT| ?[-+]\d\d:\d\d|[-+]\d{4}(?![\d.]))?"
)
_MONTHS = (
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "янв фев мар апр мая июн июл авг сен окт ноя дек",
)
_LONGEST_STEP_OVER_A_TURN_S = 600  # with a longer one, the clock was set back or rows are mixed
_YEARS_S = (6e8, 4e9)  # seconds since 1970, from 1989 to 2096; LabVIEW's since 1904 fit too
_SPREADSHEET_DAYS = (30_000, 70_000)  # days since 1900
_DAYS_BEFORE_1970 = 25_569
_DIGITS_ONLY = (1.9e13, 2.1e13)  # year to second in fourteen digits


@dataclass(frozen=True)
class LoggedTimes:
    seconds: Floats  # from midnight, or from any other fixed moment
    started_at: datetime | None = None
    dated: bool = False
    notes: tuple[Text, ...] = ()


def read_stamps(
    name: str, cells: Sequence[str], lines: Sequence[int], time_unit: str | None
) -> LoggedTimes:
    stamps = []
    for cell, line in zip(cells, lines, strict=True):
        if not (found := STAMP.fullmatch(cell)):
            raise problem(name, Text('"{shown}" is not a time', shown=quote(cell)), line)
        stamps.append(found)
    dates = [stamp["date"] or "" for stamp in stamps]
    if any(dates) and not all(dates):
        raise problem(name, Text("the date is missing"), lines[dates.index("")])
    two_parts = not any(stamp["third"] for stamp in stamps)
    in_minutes, notes = _means_minutes(name, stamps, time_unit) if two_parts else (False, ())
    seconds = np.array([_time_of_day(stamp, in_minutes) for stamp in stamps])
    if not any(dates):
        turns_s = (3600,) if in_minutes else (DAY_S, DAY_S // 2)
        return LoggedTimes(_unwrapped(seconds, turns_s), notes=notes)
    zones_s = np.array([_zone_s(stamp["zone"]) for stamp in stamps])
    days, sure = _days(name, dates, lines)
    started_at = None
    if sure:
        zone = timezone(timedelta(seconds=int(zones_s[0]))) if stamps[0]["zone"] else None
        started_at = datetime.fromordinal(int(days[0])) + timedelta(seconds=seconds[0] % DAY_S // 1)
        started_at = started_at.replace(tzinfo=zone)
    else:
        unsure = Text(
            'the date "{date}" can be read in more than one way, so the run has no date; its times '
            "are not affected",
            date=quote(dates[0]),
        )
        notes += (note(name, unsure),)
    return LoggedTimes((days - days[0]) * DAY_S + seconds - zones_s, started_at, True, notes)


def moment_in(written: str) -> datetime | None:
    """A date with its time. None unless it can be read in just one way."""
    try:
        return read_stamps("", [" ".join(written.split())], [0], None).started_at
    except InputError:
        return None


def read_serials(values: Floats) -> LoggedTimes | None:
    """Moments written as one number: since 1970, a spreadsheet's days, or 20240305140720."""
    first, span = float(values[0]), float(np.ptp(values))
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and 0 < span < 1:
        start = datetime(1970, 1, 1) + timedelta(seconds=round((first - _DAYS_BEFORE_1970) * DAY_S))
        return LoggedTimes(((values - first) * DAY_S).round(3), start, True)
    for per_s in (1, 1e3, 1e6, 1e9):
        if _YEARS_S[0] < first / per_s < _YEARS_S[1]:
            start = datetime.fromtimestamp(int(first / per_s), UTC)
            past = start <= datetime.now(UTC) + timedelta(days=1)
            return LoggedTimes(((values - first) / per_s).round(5), start if past else None, True)
    if _DIGITS_ONLY[0] < first < _DIGITS_ONLY[1]:
        with suppress(ValueError):
            moments = [datetime.strptime(f"{value:.0f}", "%Y%m%d%H%M%S") for value in values // 1]
            whole_s = np.array([(moment - moments[0]).total_seconds() for moment in moments])
            return LoggedTimes(whole_s + (values % 1).round(2), moments[0], True)
    return None


def _means_minutes(
    name: str, stamps: Sequence[re.Match[str]], time_unit: str | None
) -> tuple[bool, tuple[Text, ...]]:
    """Whether 14:07 is minutes and seconds, rather than hours and minutes."""
    if stamps[0]["date"] or stamps[0]["half"]:
        return False, ()
    if any(stamp["fraction"] for stamp in stamps):
        return True, ()
    if time_unit in ("s", "min"):
        return time_unit == "s", ()
    shown = stamps[-1][0]
    if len({stamp[0] for stamp in stamps}) < len(stamps) / 20:  # too many to share a second
        raise problem(
            name,
            Text(
                'a time like "{shown}" may end in seconds or in minutes; give --time-unit s or min',
                shown=shown,
            ),
        )
    read = Text(
        '"{shown}" was read as minutes and seconds; for hours and minutes give --time-unit min',
        shown=shown,
    )
    return True, (note(name, read),)


def _time_of_day(stamp: re.Match[str], in_minutes: bool) -> float:
    first, second = int(stamp["first"]), int(stamp["second"])
    fraction = float(f"0.{stamp['fraction'] or 0}")
    if in_minutes or not (stamp["third"] or stamp["date"] or stamp["half"] or not fraction):
        return 60 * first + second + fraction
    if stamp["half"]:
        first = first % 12 + 12 * (stamp["half"] in "Pp")
    return 3600 * first + 60 * second + int(stamp["third"] or 0) + fraction


def _zone_s(zone: str | None) -> int:
    digits = re.sub(r"\D", "", zone or "")
    size_s = (3600 * int(digits[:2]) + 60 * int(digits[2:])) % DAY_S if digits else 0
    return -size_s if "-" in (zone or "") else size_s


def _unwrapped(seconds: Floats, turns_s: Sequence[int]) -> Floats:
    """Past midnight, past 12:59 on a clock with no AM and PM, or past 59:59."""
    steps_s = np.diff(seconds, prepend=seconds[0])
    added_s = np.zeros(len(seconds))
    for turn_s in turns_s:
        over_s = steps_s + turn_s
        added_s[(over_s >= 0) & (over_s <= _LONGEST_STEP_OVER_A_TURN_S)] = turn_s
    return seconds + np.cumsum(added_s)


def _days(name: str, dates: Sequence[str], lines: Sequence[int]) -> tuple[Floats, bool]:
    """Each date's day number, and whether the dates can be read in just one way.

    Where the date changes, only one order of day and month makes that a step of one day.
    """
    written = list(dict.fromkeys(dates))
    readings = set()
    for order in _orders(written[0]):
        with suppress(ValueError):
            readings.add(tuple(_day(each, order) for each in written))
    if not readings:
        line = lines[dates.index(written[-1])]
        raise problem(name, Text('"{shown}" is not a date', shown=quote(written[-1])), line)
    shortest = min(max(days) - min(days) for days in readings)
    likely = sorted(days for days in readings if max(days) - min(days) == shortest)
    numbers = dict(zip(written, likely[0], strict=True))
    return np.array([numbers[each] for each in dates], float), len(likely) == 1


def _parts(written: str) -> list[int]:
    """The numbers of a date. A month's name counts as the first of them."""
    if written.isdigit():
        return [int(written[:4]), int(written[4:6]), int(written[6:])]
    words = [word[:3].replace("май", "мая") for word in re.findall(r"[^\W\d_]+", written.lower())]
    named = [names.split().index(w) + 1 for names in _MONTHS for w in words if w in names.split()]
    return named[-1:] + [int(part) for part in re.findall(r"\d+", written)]


def _orders(written: str) -> tuple[str, ...]:
    digits = re.findall(r"\d+", written)
    if len(digits[0]) >= 4:
        return ("ymd",)
    if len(digits) < 3:
        return ("mdy",)
    if "." in written:  # those who write dots put the day first
        return ("dmy",)
    return ("dmy", "mdy") if len(digits[2]) == 4 else ("dmy", "mdy", "ymd")


def _day(written: str, order: str) -> int:
    parts = dict(zip(order, _parts(written), strict=True))
    return date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"]).toordinal()
