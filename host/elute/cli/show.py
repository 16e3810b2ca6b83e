"""Tables and messages for the terminal. Users' text is never read as markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as RichText

from elute.cli.app import said
from elute.cli.console import as_printed
from elute.core.flags import flag_key, flag_labels
from elute.language import Text, harmless
from elute.language.numbers import uncertainty
from elute.report.document import VERDICTS

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

_VERDICT_STYLES = {"pass": "bold green", "fail": "bold red", "incomplete": "bold yellow"}


def number(value: float | None, form: str = ".5g") -> str:
    return "" if value is None else format(value, form)


def line(text: str = "", style: str | None = None) -> None:
    """One line, left unwrapped so that a path in it can be copied. Blank lines may flank it."""
    text = said(text)
    words = text.strip("\n")
    out.print(text.replace(words, harmless(words), 1), style=style, soft_wrap=True)


def _cell(text: str) -> str:
    return as_printed(harmless(said(text)))


def notes(messages: Iterable[str]) -> None:
    """Assumptions and warnings. They go to standard error, which keeps JSON output clean."""
    for message in messages:
        err.print(_cell(Text("Note: {message}", message=message)), style="yellow", soft_wrap=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """A header that starts with ">" aligns its column to the right."""
    drawn = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for header in headers:
        right = header.startswith(">")
        drawn.add_column(
            _cell(header).lstrip(">"), justify="right" if right else "left", overflow="fold"
        )
    for row in rows:
        drawn.add_row(*(RichText(_cell(cell), style=_VERDICT_STYLES.get(cell, "")) for cell in row))
    if title:
        line(title, "bold")
    (out if out.is_terminal else Console(markup=False, emoji=False, width=160)).print(drawn)


def peaks(rows: Sequence[Mapping[str, Any]], unit: str, title: str = "") -> None:
    """A peak table from JSON rows, with index and name where the rows have them."""
    times = f" ({unit}·s)" if unit else ""
    columns = [(">RT (min)", lambda row: number(row["rt_s"] / 60, ".3f"))]
    if any(row.get("ri") is not None for row in rows):
        columns.append((">Index", lambda row: number(row["ri"], ".0f")))
    if any(row.get("name") for row in rows):
        columns.append(("Name", lambda row: row["name"] or ""))
    columns += [
        (f">Area{times}", lambda row: number(row["area"])),
        (">Area %", lambda row: number(row["area_pct"], ".2f")),
        *[(">±", lambda row: said(uncertainty(row["area_pct_u"])))]
        * any(row.get("area_pct_u") for row in rows),
        ("Code", lambda row: row["code"]),
        ("Flags", lambda row: flag_labels(row["flags"])),
    ]
    cells = ([str(n), *(cell(row) for _, cell in columns)] for n, row in enumerate(rows, 1))
    table([">#", *(header for header, _ in columns)], cells, title)
    if not rows:
        line(Text("No peaks."))
    flags(flag for row in rows for flag in row["flags"])


def flags(used: Iterable[str]) -> None:
    for meaning in flag_key(used):
        line(f"  {said(meaning)}", "dim")


def verdict(word: str | None, reasons: Iterable[str] = ()) -> None:
    if word:
        line(Text("Verdict: {word}", word=VERDICTS[word]), _VERDICT_STYLES[word])
    for reason in reasons:
        line(f"  - {said(reason)}")
