"""The options and the output of `elute analyze` that concern weighed samples."""

from typing import TYPE_CHECKING, Annotated

import typer

from elute.language import joined

if TYPE_CHECKING:
    from elute.chemistry.analysis import Analysis

_PANEL = "Mass % and recovery"
InternalStandardOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help='The compound that was weighed in: tridecane, or "tridecane=12.3 min".',
        rich_help_panel=_PANEL,
    ),
]
StandardMassOption = Annotated[
    str | None, typer.Option(metavar="MASS", help="Its mass: 50.2mg.", rich_help_panel=_PANEL)
]
SampleMassOption = Annotated[
    str | None, typer.Option(metavar="MASS", help="The oil's mass: 0.501g.", rich_help_panel=_PANEL)
]


def show_amounts(analysis: "Analysis") -> None:
    from elute.cli import show
    from elute.report.amounts import amount_sections, composition_section, date_rows
    from elute.report.document import Facts, Paragraph, Table

    sections = [composition_section(analysis), *amount_sections(analysis)]
    for section in (each for each in sections if each.blocks):
        show.line()
        show.line(section.heading, "bold")
        for block in section.blocks:
            if isinstance(block, Table):
                show.table(
                    block.headers, [[c for c in r if isinstance(c, str)] for r in block.rows]
                )
            elif isinstance(block, Paragraph):
                show.line(block.text, "dim")
            for label, value in block.rows if isinstance(block, Facts) else ():
                show.line(joined([label, value or ""], ": "))
    for label, value in date_rows(analysis):
        show.line(joined([label, value or ""], ": "), "dim")
