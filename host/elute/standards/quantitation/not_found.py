"""An analyte that is not found is a result: below the limit."""

from collections.abc import Sequence
from dataclasses import dataclass

from elute.language import Text, joined
from elute.language.numbers import quantity
from elute.standards.clauses import STANDARDS
from elute.standards.findings import Findings
from elute.standards.quantitation.readings import MeasuredRow
from elute.standards.quantitation.worksheet import Worksheet

_DETECTED_SIGNAL_TO_NOISE = 3  # ICH Q2
_QUANTIFIED_PER_DETECTED = 10 / 3  # a peak up to S/N 10 may be found in one run and not the next
NOT_FOUND = Text("not found")


@dataclass(frozen=True)
class ContentLimit:
    pct: float
    definition: Text


def least_area(row: MeasuredRow) -> tuple[float, Text] | None:
    """The smallest peak that this row's run would have shown, and how that is known."""
    injection = row.reading.injection
    peaks = [peak for peak in injection.peaks if peak.area > 0] if injection else []
    usable = [*(peak for peak in peaks if peak.in_total), *row.reading.peaks.values()]
    known = [(peak.area / peak.signal_to_noise, peak) for peak in usable if peak.signal_to_noise]
    if known and injection:
        # Peaks near in time are alike in width, so they have the same area for their height.
        near_s = row.reading.sought_s or peaks[-1].rt_s
        per_noise, _ = min(known, key=lambda each: abs(each[1].rt_s - near_s))
        area = _DETECTED_SIGNAL_TO_NOISE * per_noise
        return area, Text("a peak with a signal-to-noise ratio of 3")
    if len(row.reading.others) > 1 and injection:
        return min(peak.area for peak in peaks), Text("the smallest peak that the table lists")
    return None


def choose_limit(sheet: Worksheet, estimate: ContentLimit | None) -> ContentLimit | None:
    """The worksheet's own. Else the estimate, but never less than the standard lets one claim."""
    if sheet.detection_limit_pct:
        return ContentLimit(sheet.detection_limit_pct, Text("as the worksheet states it"))
    limits = [estimate] if estimate else []
    if sheet.has_range:
        least_pct = STANDARDS[sheet.standard].range_pct[sheet.technique][0]
        limits.append(
            ContentLimit(least_pct, Text("the lower end of the technique's range in ISO 7358"))
        )
    return max(limits, key=lambda limit: limit.pct, default=None)


def judge_absence(
    rows: Sequence[MeasuredRow],
    values: Sequence[float],
    limit: ContentLimit | None,
    name: str,
    found: Findings,
) -> tuple[bool, ContentLimit | None]:
    """Whether the result is "below the limit", and which limit. A value of 0 is "not found"."""
    lacking = [row.label for row, value in zip(rows, values, strict=True) if not value]
    for row in rows:
        if row.reading.unsure_absence:
            reason = joined([row.label, row.reading.unsure_absence], ": ")
            found.doubt("not_found", Text("Surely absent"), "", reason)
    if any(values) and limit and max(values) <= _QUANTIFIED_PER_DETECTED * limit.pct:
        definition = Text("the limit of quantitation, since only some rows show a trace")
        limit = ContentLimit(_QUANTIFIED_PER_DETECTED * limit.pct, definition)
    elif any(values):
        reason = Text(
            "{name} was not found in {rows}, but another row gives {most}.",
            name=name,
            rows=joined(lacking),
            most=quantity(max(values), "%"),
        )
        found.doubt("not_found", Text("Surely absent"), "", reason)
        return False, None
    if limit:
        found.note(
            Text(
                "The limit for {name}, {limit}, is {definition}.",
                name=name,
                limit=quantity(limit.pct, "%", 2),
                definition=limit.definition,
            )
        )
    else:
        found.note(
            Text(
                "Nothing here shows how little {name} could be seen. Give detection_limit_pct, or "
                "a calibration curve.",
                name=name,
            )
        )
    return True, limit


def below_the_limit(limit_pct: float | None) -> Text:
    if limit_pct is None:
        return Text("below the limit (not found)")
    return Text("below the limit of {limit}", limit=quantity(limit_pct, "%", 2))
