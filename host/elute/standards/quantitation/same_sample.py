"""Whether the sample rows are of one sample, as replicates must be."""

import re
from collections.abc import Sequence

from elute.core.model import Run
from elute.language import Text, joined
from elute.language.numbers import fixed
from elute.standards.findings import Findings
from elute.standards.quantitation.readings import MeasuredRow, Reading
from elute.standards.quantitation.slips import query
from elute.standards.quantitation.worksheet import Worksheet

_MOST_DIFFERENT_PCT = 5  # of the total area; replicates differ by about 1 %
_SAME_TIME = 0.01  # of the retention time: peaks this close are counted together
_LEAST_PEAK = 0.002  # of the total: smaller peaks come and go, and would join all the others up

_BATCH = re.compile(r"(?<![^\W\d_])(?:batch|lot|партия|серия|лот)[\W_]*(?:no|№)?[\W_]*([^\W_]+)")
_REPLICATE = re.compile(
    r"(?<![^\W\d_])(?:rep|replicate|repeat|inj|injection|run|vial|parallel|determination|prep|"
    r"повтор|ввод|параллель|определение|навеска|виала)(?![^\W\d_])[\W_]*\d*"
    r"|\b\d{1,2} ?(?:of|из) ?\d{1,2}\b|\b\d\d?:\d\d(?::\d\d)?"  # "2 of 3", or the time of day
)
# The stems of common oils' names, which tell two files apart where nothing else in their names can.
_OIL = re.compile(
    "bergamot|basil|cedar|citronella|clove|coriander|eucalypt|fennel|geranium|juniper|lavandin|"
    "lavender|lemongrass|lemon|orange|patchouli|peppermint|spearmint|rosemary|rose|sandal|tree|"
    "thyme|бергамот|гвоздик|кориандр|лаванд|лимон|мят|пихт|розмарин|роз[аы]|шалфе|эвкалипт"
)
_LAST_MARK = re.compile(r"(?:(?<!\d)0*\d{1,2}|(?<![^\W\d_])(?:[^\W\d_]|ii|iii|iv))[\W_]*$")


def check_one_sample(sheet: Worksheet, rows: Sequence[MeasuredRow], found: Findings) -> None:
    runs = [(row, row.reading.injection.run) for row in rows if row.reading.injection]
    named = [(row, run) for row, run in runs if run.sample]
    for _, run in named[1:]:
        if _other_sample(named[0][1], run):
            reason = Text(
                "Replicates must be of one sample, but the runs are called: {names}.",
                names=joined([joined([r.label, each.sample], ": ") for r, each in named], "; "),
            )
            return query(sheet, "samples", reason, found)
    for row in rows[1:]:
        difference_pct = _difference_pct(rows[0].reading, row.reading, sheet.analyte)
        if difference_pct > _MOST_DIFFERENT_PCT:
            reason = Text(
                "Replicates must be of one sample, but the other peaks of {one} and {other} differ "
                "by {pct} % of the total area.",
                one=rows[0].label,
                other=row.label,
                pct=fixed(difference_pct, 0),
            )
            query(sheet, "samples", reason, found)


def _other_sample(one: Run, other: Run) -> bool:
    """ "Rose 1" and "Rose 2" may be replicates. "Rose, lot 1" and "Rose, lot 2" are not."""
    names = [run.sample.casefold() for run in (one, other)]
    oils = [_OIL.search(name) for name in names]
    if (
        oils[0]
        and oils[1]
        and oils[0][0] != oils[1][0]
        and oils[0][0].isascii() == oils[1][0].isascii()
    ):
        return True
    batches = [_BATCH.search(name) for name in names]
    if batches[0] and batches[1]:
        return _number_of(batches[0][1]) != _number_of(batches[1][1])
    if any(map(_named_after_its_file, (one, other))):
        return False  # a file's name may be a counter or a time
    return len({re.sub(r"[\W_]", "", _LAST_MARK.sub("", _REPLICATE.sub("", n))) for n in names}) > 1


def _number_of(batch: str) -> str:
    """12a and 12b are two injections of batch 12."""
    return re.sub(r"(?<=\d)[^\W\d_]$", "", batch)


def _named_after_its_file(run: Run) -> bool:
    return run.sample == run.details.get("file", {}).get("name", "").rsplit(".", 1)[0]


def _difference_pct(one: Reading, other: Reading, analyte: str) -> float:
    """How much of the total area would have to move, to turn one pattern into the other.

    The analyte is left out, since the replicate rule judges it.
    """
    totals = [sum(peak.area for peak in each.others) for each in (one, other)]
    if not all(totals):
        return 0.0
    pairs = list(zip((one, other), totals, strict=True))
    share = min(total / (total + each.areas.get(analyte, 0.0)) for each, total in pairs)
    if not (one.injection and other.injection):
        by_name: dict[str | None, float] = {}
        for (reading, total), sign in zip(pairs, (1, -1), strict=True):
            for peak in reading.others:
                by_name[peak.name] = by_name.get(peak.name, 0.0) + sign * peak.area / total
        listed_alike = {p.name for p in one.others} == {p.name for p in other.others}
        return 50 * share * sum(map(abs, by_name.values())) if listed_alike else 0.0
    # One run may be slower than the other, or started later by hand.
    anchors = [(one.peaks[n].rt_s, p.rt_s) for n, p in other.peaks.items() if n in one.peaks][:2]
    moves = [(1.0, 0.0), *((a / b, 0.0) for a, b in anchors), *((1.0, a - b) for a, b in anchors)]
    first = [(peak.rt_s, peak.area / totals[0]) for peak in one.others]
    unmatched = (
        _unmatched(first + [(p.rt_s * scale + shift_s, -p.area / totals[1]) for p in other.others])
        for scale, shift_s in moves
    )
    return 50 * share * min(unmatched)


def _unmatched(shares: list[tuple[float, float]]) -> float:
    """`shares` are times with shares of area: above zero for one run, and below for the other."""
    left, balance, last_s = 0.0, 0.0, 0.0
    for time_s, share in sorted(each for each in shares if abs(each[1]) > _LEAST_PEAK):
        if time_s - last_s > _SAME_TIME * time_s:
            left, balance = left + abs(balance), 0.0
        balance, last_s = balance + share, time_s
    return left + abs(balance)
