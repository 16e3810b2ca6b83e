"""Every flag that a peak or a run can carry: what it means, and which numbers it spoils.

This is the one policy for doubt. Code asks `peak.doubts(AREA)` or `run.doubts(TOTAL)`, and keeps no
list of flags of its own.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Final, Literal, get_args

from elute.language import Text, joined, text_in

Spoils = Literal["name", "area", "total", "time", "shape"]
NAME: Final = "name"  # which compound a peak is
AREA: Final = "area"  # a peak's own area; on a run, every peak's
TOTAL: Final = "total"  # the sum of the areas, and so every area %
TIME: Final = "time"  # retention times, and so indices and the names that rest on them
SHAPE: Final = "shape"  # heights and widths, and so plate numbers and resolution
EVERYTHING: tuple[Spoils, ...] = get_args(Spoils)

# A peak with no more of the total than this cannot spoil it: were half of the peak lost, every
# area % would still be right to one part in a thousand.
NEGLIGIBLE_PCT = 0.1


@dataclass(frozen=True)
class Flag:
    label: str  # a word or two, for a table
    meaning: str
    spoils: tuple[Spoils, ...] = ()


PEAK_FLAGS = {
    "clipped": Flag(
        text_in("flag", "clipped"),
        Text("the top is cut off, so the area is too low"),
        (AREA, TOTAL, SHAPE),
    ),
    "cut": Flag(
        text_in("flag", "cut"),
        Text("cut short by the run's start or end, or by an event, so the area is too low"),
        (AREA, TOTAL, SHAPE),
    ),
    "gap": Flag(text_in("flag", "gap"), Text("missed samples were bridged"), (AREA, TOTAL, SHAPE)),
    "shoulder": Flag(
        text_in("flag", "shoulder"), Text("has no valley of its own, so its area is rough"), (AREA,)
    ),
    "unresolved": Flag(
        text_in("flag", "unresolved"),
        Text("barely parted from a neighbour, so the area is rough"),
        (AREA,),
    ),
    "overloaded": Flag(
        text_in("flag", "overloaded"),
        Text("the column is overloaded, so the apex is late; the index allows for it. Inject less"),
        (SHAPE,),
    ),
    "step": Flag(
        text_in("flag", "step"),
        Text(
            "the baseline is at another level after it than before it; move its limits, or add a "
            "reset event"
        ),
        (AREA,),
    ),
    "baseline-high": Flag(
        text_in("flag", "baseline-high"),
        Text("its baseline runs above the signal, so the area is too low; move its limits"),
        (AREA,),
    ),
    "two-apexes": Flag(
        text_in("flag", "two-apexes"),
        Text("a second peak lies within its limits; split it"),
        (AREA,),
    ),
    "skimmed": Flag(text_in("flag", "skimmed"), Text("skimmed off a larger peak that it rides on")),
    "fitted": Flag(text_in("flag", "fitted"), Text("parted from its neighbours by fitting")),
    "hidden": Flag(
        text_in("flag", "hidden"), Text("has no apex of its own; only the fit shows it")
    ),
    "fit-no-better": Flag(
        text_in("flag", "fit no better"),
        Text("the drop line is kept, because the fit's areas were no more certain"),
    ),
    "fit-misfit": Flag(
        text_in("flag", "poor fit"),
        Text("the drop line is kept, because the fitted shapes did not match the signal"),
    ),
    "fit-failed": Flag(
        text_in("flag", "fit failed"),
        Text("the drop line is kept, because the fit had too few samples or found no solution"),
    ),
    "fit-edited": Flag(
        text_in("flag", "not fitted"),
        Text("the drop line is kept, because this group was corrected by hand"),
    ),
    "negative": Flag(text_in("flag", "negative"), Text("points downwards")),
    "edited": Flag(text_in("flag", "edited"), Text("corrected by hand")),
    "ambiguous": Flag(text_in("flag", "ambiguous"), Text("the name is not sure"), (NAME,)),
    "index-differs": Flag(
        text_in("flag", "index-differs"),
        Text("the index is far from the library's for this name"),
        (NAME,),
    ),
    "expected": Flag(
        text_in("flag", "expected"),
        Text("named so because it is expected in this sample; the index also fits others"),
    ),
    "outside-ladder": Flag(
        text_in("flag", "outside-ladder"), Text("no alkane on one side, so no index")
    ),
    "outside-standard": Flag(
        text_in("flag", "outside-standard"),
        Text("the standards give no index for this part of the oven's programme"),
    ),
    "solvent": Flag(text_in("flag", "solvent"), Text("solvent, left out of the total")),
    "internal-standard": Flag(
        text_in("flag", "internal-standard"), Text("internal standard, left out of the total")
    ),
    "hold-up": Flag(text_in("flag", "hold-up"), Text("unretained gas, left out of the total")),
    "excluded": Flag(text_in("flag", "excluded"), Text("left out of the total")),
}

RUN_FLAGS = {
    "partial": Flag(
        text_in("flag", "partial"), Text("the record ends before the run did"), (TOTAL,)
    ),
    "some-peaks": Flag(
        text_in("flag", "some-peaks"),
        Text("the table lists only some of the run's peaks"),
        (TOTAL,),
    ),
    "no-areas": Flag(
        text_in("flag", "no-areas"),
        Text("the table lacks areas, so it gives no amounts"),
        (AREA, TOTAL),
    ),
    "second-start": Flag(
        text_in("flag", "second-start"),
        Text("the start contact closed again during the run, which may hold two injections"),
        EVERYTHING,
    ),
    "unaccounted": Flag(
        text_in("flag", "unaccounted"),
        Text(
            "some of the signal is in no peak; look at the chromatogram, and add the peak or move "
            "its limits"
        ),
        (TOTAL,),
    ),
    "dip": Flag(
        text_in("flag", "dip"),
        Text(
            "a large peak points down and is not counted; cover it with a negative or an off event"
        ),
        (TOTAL,),
    ),
    "inverted": Flag(
        text_in("flag", "inverted"),
        Text(
            'the peaks point down; swap the signal leads, or set polarity = "inverted" in the '
            "method"
        ),
        EVERYTHING,
    ),
    "hum": Flag(
        text_in("flag", "hum"),
        Text(
            "the baseline waves, which adds false peaks and false area; check the earthing, the "
            "oven and the gas regulators"
        ),
        (AREA, TOTAL),
    ),
    "attenuated": Flag(
        text_in("flag", "attenuated"),
        Text(
            "the attenuator seems to have been switched; give the method an attenuator event, or a "
            "reset event if it was a valve"
        ),
        (AREA, TOTAL),
    ),
    "clock-wander": Flag(
        text_in("flag", "clock-wander"),
        Text("the ADC's clock wandered during the run, so retention times are less certain"),
        (TIME,),
    ),
    "late-start": Flag(
        text_in("flag", "late-start"),
        Text(
            "the start came while the board was writing to flash, so times may be up to 0.4 s short"
        ),
        (TIME,),
    ),
    # The peaks that lie on a gap carry the doubt; see also `Run.longest_gap`.
    "gap": Flag(text_in("flag", "gap"), Text("missed samples were bridged")),
    "thinned": Flag(
        text_in("flag", "thinned"),
        Text("the board's copy of the trace was thinned; its peak table used every sample"),
    ),
    "trace-lost": Flag(
        text_in("flag", "trace-lost"),
        Text("the board could not save the whole trace; its peak table is complete"),
    ),
    "time-unknown": Flag(
        text_in("flag", "time-unknown"),
        Text("the board lost power before it was told the date and time"),
    ),
    "carry-over": Flag(
        text_in("flag", "carry-over"),
        Text("the blank before it had peaks where this run has, so its areas may be too large"),
        (AREA, TOTAL),
    ),
    "failed-check": Flag(
        text_in("flag", "failed-check"),
        Text("a check sample failed, and none passed between that one and this run"),
        (AREA, TOTAL),
    ),
    "blank-subtracted": Flag(
        text_in("flag", "blank-subtracted"), Text("a blank run was subtracted from the trace")
    ),
    "simulated": Flag(text_in("flag", "simulated"), Text("simulated, not a real sample")),
}

# These come from holding a table to its trace, which is done afresh whenever a run is opened.
AUDIT_FLAGS = (
    "step",
    "baseline-high",
    "two-apexes",
    "unaccounted",
    "dip",
    "inverted",
    "attenuated",
    "hum",
)


def look_up(flag: str, table: Mapping[str, Flag] = RUN_FLAGS | PEAK_FLAGS) -> Flag:
    """A flag from a later release stands for itself, and may spoil anything."""
    return table.get(flag) or Flag(flag, flag, EVERYTHING)


def explain(flag: str) -> str:
    return look_up(flag).meaning


def flag_labels(flags: Iterable[str]) -> Text:
    return joined(look_up(flag).label for flag in flags)


def flag_key(flags: Iterable[str]) -> list[Text]:
    """A line for each flag, to put under a table."""
    return [joined([flag_labels([flag]), explain(flag)], ": ") for flag in dict.fromkeys(flags)]


def spoiling(
    flags: Iterable[str], what: Iterable[Spoils], table: Mapping[str, Flag]
) -> tuple[str, ...]:
    """Those of the flags that spoil any of `what`."""
    return tuple(flag for flag in flags if set(what) & set(look_up(flag, table).spoils))
