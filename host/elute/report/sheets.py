"""A report's content as spreadsheet sheets, with its numbers as numbers."""

import re
from typing import Any

from elute.language import Language, Text, say
from elute.report.document import (
    MISSING,
    VERDICTS,
    Block,
    Bullets,
    Document,
    Facts,
    Judged,
    Paragraph,
    Table,
)
from elute.report.parts import VERDICT


def sheets(document: Document, language: Language) -> dict[str, list[list[Any]]]:
    summary: list[list[Any]] = [[document.title, document.subtitle]]
    if document.verdict:
        summary.append([VERDICT, Judged(document.verdict), document.judged])
    remarks = [
        document.banner,
        *document.reasons,
        *document.warnings,
        document.footnote,
        document.footer,
    ]
    summary += [[remark] for remark in remarks if remark]
    named = {Text("Summary"): summary} | {
        section.heading: [row for block in section.blocks for row in _rows(block)]
        for section in document.sections
    }
    return {
        say(name, language): [[_cell(cell, language) for cell in row] for row in rows]
        for name, rows in named.items()
        if rows
    }


def _rows(block: Block) -> list[list[Any]]:
    match block:
        case Table():
            return [list(block.headers), *map(list, block.rows), []]
        case Facts():
            return [[label, MISSING if value is None else value] for label, value in block.rows]
        case Bullets():
            return [[item] for item in block.items]
        case Paragraph():
            return [[block.text]]
    return []


def _cell(cell: str | Judged, language: Language) -> str | float:
    if isinstance(cell, Judged):
        return say(VERDICTS[cell.verdict], language)
    # Only our own figures are a `Text`: a sample called "007" stays text.
    if isinstance(cell, Text) and re.fullmatch(r"[-+]?\d+(\.\d+)?(e[-+]\d+)?", cell):
        return float(cell)
    return say(cell, language)
