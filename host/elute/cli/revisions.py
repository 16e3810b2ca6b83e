"""The earlier versions of a method or a profile."""

from pathlib import Path
from typing import Annotated

import typer

from elute.cli.app import print_json

Revision = Annotated[
    int | None, typer.Option(min=1, max=10**9, help="Print the text of this revision.")
]


def to_minute(stamp: str | None) -> str:
    return (stamp or "")[:16].replace("T", " ")


def show_revisions(
    kind: str, name: str, revision: int | None, lab: Path | None, as_json: bool
) -> None:
    """The revisions of a method or a profile, or the text of one."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as store:
        found = [store.revision(kind, name, revision)] if revision else store.revisions(kind, name)
        entries = store.history(f"{kind} {name}")
    if as_json:
        return print_json({"revisions": found, "history": entries})
    if revision:
        return print(found[0].text.rstrip("\n"))
    show.table(
        ["When", "Who", "What", "Revision", "Why"],
        [(to_minute(e.at), e.who, e.what, e.description, e.reason) for e in entries],
    )
