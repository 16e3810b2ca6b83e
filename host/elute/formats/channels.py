"""What the user may say about a file, and the choice among its channels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from elute.core.model import Run
from elute.formats.tabular.headers import squash
from elute.formats.tabular.intake import problem, quote
from elute.language import Text


@dataclass(frozen=True)
class ReadOptions:
    channel: str | None = None
    time_unit: str | None = None
    chart_speed: str | None = None
    rate_hz: float | None = None  # of a column of readings that has no times


@dataclass(frozen=True)
class Choice:
    """The channel that was read, among those that the file has."""

    index: int = 0
    names: Sequence[str] = field(default=("",))
    notes: tuple[Text, ...] = ()


def choose(name: str, channels: Sequence[str], asked: str | None) -> Choice:
    """A channel by its name, a part of its name or its number; else the first, with a note."""
    listed = ", ".join(f'{n} "{quote(channel)}"' for n, channel in enumerate(channels[:12], 1))
    if len(channels) == 1 and not (asked and channels[0]):
        return Choice(0, channels)
    if not asked:
        note = Text(
            "{name} has {count} channels ({listed}); the first was read. Choose another with "
            "--channel.",
            name=name,
            count=len(channels),
            listed=listed,
        )
        return Choice(0, channels, (note,))
    wanted = squash(asked)
    exact = [n for n, channel in enumerate(channels) if squash(channel) == wanted]
    numbered = [n for n in range(len(channels)) if str(n + 1) == wanted]
    partly = [n for n, channel in enumerate(channels) if wanted in squash(channel)]
    found = exact or numbered or ([] if wanted.isdigit() and len(wanted) < 3 else partly)
    if len(found) != 1:
        raise problem(
            name,
            Text(
                '"{asked}" does not name one channel; choose from {listed}',
                asked=quote(asked),
                listed=listed,
            ),
        )
    return Choice(found[0], channels)


def described(run: Run, file_format: str, choice: Choice, **details: Any) -> Run:
    """The run, with where it came from in its details. Empty details are left out."""
    names = [name for name in choice.names if name]
    file = {"format": file_format, "channel": choice.names[choice.index] or None, "channels": names}
    known = {key: value for key, value in details.items() if value}
    return replace(
        run, notes=choice.notes + run.notes, details={**run.details, **known, "file": file}
    )
