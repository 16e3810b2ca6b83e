"""What a report says, apart from how it is drawn. Any string may be a `Text`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from elute.core.model import Verdict
from elute.language import Text

MISSING = Text("missing")
VERDICTS = {
    "pass": Text("PASS"),
    "fail": Text("FAIL"),
    "incomplete": Text("INCOMPLETE"),
}


@dataclass(frozen=True)
class Judged:
    """A table cell that shows a verdict in its colour."""

    verdict: Verdict


@dataclass(frozen=True)
class Facts:
    """Labelled values. A value of None is required and missing, and is shown as that."""

    rows: Sequence[tuple[str, str | None]]
    strong: bool = False
    kind: str = field(default="facts", init=False)


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str | Judged]]
    kind: str = field(default="table", init=False)


@dataclass(frozen=True)
class Paragraph:
    text: str
    strong: bool = False
    kind: str = field(default="paragraph", init=False)


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    kind: str = field(default="bullets", init=False)


@dataclass(frozen=True)
class Figure:
    svg: str
    caption: str
    kind: str = field(default="figure", init=False)


Block = Facts | Table | Paragraph | Bullets | Figure


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]
    verdict: Verdict | None = None
    reasons: Sequence[str] = ()
    headline: str = ""  # in place of the verdict's usual word
    judged: str = ""  # what the verdict is about, shown beside it
    warnings: Sequence[str] = ()  # about the report itself, shown under the verdict
    banner: str = ""  # a warning on every page, such as that the sample is simulated
    footer: str = ""
    footnote: str = ""  # on what the verdict is about: where its limits come from
    sign: bool = True
