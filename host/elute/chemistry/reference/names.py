"""The names that a person has confirmed in a reference run, each tied to its peak's time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.reference.pattern import column_widths_s
from elute.core.errors import InputError
from elute.core.flags import NAME
from elute.core.model import Peak
from elute.language import Text
from elute.language.numbers import minutes

MAX_NAME_LENGTH = 200

_ROUNDING_S = 0.35  # a time copied from the table, to 0.01 min, means that very peak
_REACH_WIDTHS = 1.5  # a rougher time may be so far from its peak
_CLEAR = 2.0  # if the next peak is so many times further


@dataclass(frozen=True)
class PeakName:
    rt_s: float
    name: str


def peak_at(peaks: Sequence[Peak], rt_s: float) -> int | None:
    """The place of the one peak that this time can mean."""
    near = sorted(range(len(peaks)), key=lambda at: abs(peaks[at].rt_s - rt_s))[:2]
    if not near:
        return None
    first_s, second_s = [*(abs(peaks[at].rt_s - rt_s) for at in near), float("inf")][:2]
    width_s = column_widths_s([peaks[near[0]]])[0]
    clear = first_s <= _REACH_WIDTHS * width_s and second_s >= _CLEAR * first_s
    return near[0] if first_s <= _ROUNDING_S or clear else None


def with_typed_names(
    peaks: Sequence[NamedPeak], typed: Iterable[PeakName], library: Library
) -> list[NamedPeak]:
    """A typed name leaves any other peak that had it. An empty one leaves its peak unnamed."""
    chosen: dict[int, str] = {}
    for each in typed:
        at, rt = peak_at(peaks, each.rt_s), minutes(each.rt_s)
        if len(each.name) > MAX_NAME_LENGTH:
            raise InputError(Text("A name has at most {most} characters.", most=MAX_NAME_LENGTH))
        if at is None:
            raise InputError(
                Text(
                    'No one peak is at {rt}, for "{name}". Give the time that its table shows.',
                    rt=rt,
                    name=each.name,
                )
            )
        name = library.name(each.name.strip())
        if chosen.setdefault(at, name) != name:
            raise InputError(
                Text(
                    'The peak at {rt} is named both "{name}" and "{other}".',
                    rt=rt,
                    name=chosen[at],
                    other=name,
                )
            )
        if name and list(map(library.key, chosen.values())).count(library.key(name)) > 1:
            raise InputError(Text('"{name}" is given to two peaks. Choose one.', name=name))
    keys = set(map(library.key, chosen.values()))
    return [
        _renamed(peak, chosen.get(at, ""))
        if at in chosen or (peak.name and library.key(peak.name) in keys)
        else peak
        for at, peak in enumerate(peaks)
    ]


def without_names(peaks: Iterable[NamedPeak], roles_too: bool) -> list[NamedPeak]:
    """A solvent or an internal standard keeps its name, unless `roles_too`."""
    return [_renamed(peak, "") if peak.in_total or roles_too else peak for peak in peaks]


def _renamed(peak: NamedPeak, name: str) -> NamedPeak:
    flags = tuple(flag for flag in peak.flags if flag not in (*peak.doubts(NAME), "expected"))
    return replace(
        peak,
        name=name or None,
        named_by="table" if name else None,
        probability=None,
        candidates=(),
        flags=flags,
    )


def sure_names(peaks: Iterable[NamedPeak]) -> list[PeakName]:
    return [PeakName(p.rt_s, p.name) for p in peaks if p.name and not p.doubts(NAME)]


def with_stored_names(peaks: Sequence[Peak], names: Iterable[PeakName]) -> tuple[Peak, ...]:
    """These names and no others. They find their peaks again after a new integration."""
    places = {peak_at(peaks, each.rt_s): each.name for each in names}
    return tuple(replace(peak, name=places.get(at)) for at, peak in enumerate(peaks))
