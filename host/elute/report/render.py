"""Drawing a `Document` as one self-contained HTML page or as a PDF.

Both templates get the document as data, so that nothing in it is ever read as markup.
"""

import base64
import json
import re
from pathlib import Path
from typing import Any

from elute.core.errors import InputError
from elute.core.jsonable import jsonable
from elute.formats.export.output import write_file
from elute.language import Language, Text, harmless, harmless_lines, in_every_language
from elute.report.document import MISSING, VERDICTS, Document

TEMPLATES = Path(__file__).with_name("templates")

_WORDS = VERDICTS | {
    "missing": MISSING,
    "page": Text("Page"),
    "tested_by": Text("Tested by"),
    "approved_by": Text("Approved by"),
    "name": Text("name"),
    "signature": Text("signature"),
    "date": Text("date"),
}
_NUMERIC = re.compile(r"[-+−–≥≤<>±\s]*(\d[\d\s.,e+\-–%]*)?")


def write(document: Document, path: Path, language: Language = "en") -> None:
    write_file(path, render(document, path.suffix, language))


def render(document: Document, ending: str, language: Language = "en") -> bytes:
    draw = {".html": _html, ".htm": _html, ".pdf": _pdf}.get(ending.lower())
    if draw is None:
        raise InputError(
            Text(
                'A report cannot be written as "{ending}". End its name in .pdf or .html.',
                ending=ending,
            )
        )
    data = _harmless(jsonable(document, language)) | {
        "language": language,
        "words": jsonable(_WORDS, language),
    }
    data["sections"] = [section for section in data["sections"] if section["blocks"]]
    for section in data["sections"]:
        for block in section["blocks"]:
            if block["kind"] == "table":
                block["numeric"] = _numeric_columns(block)
                block["shares"] = _column_shares(block)
    return draw(data)


def _harmless(data: Any) -> Any:
    if isinstance(data, dict):
        return {k: harmless_lines(v) if k == "svg" else _harmless(v) for k, v in data.items()}
    if isinstance(data, list):
        return [_harmless(item) for item in data]
    return harmless(data) if isinstance(data, str) else data


def _numeric_columns(table: dict[str, Any]) -> list[bool]:
    """Columns of numbers are aligned to the right."""
    return [all(_is_figure(row[n]) for row in table["rows"]) for n in range(len(table["headers"]))]


def _is_figure(cell: object) -> bool:
    not_detected = in_every_language(Text("n.d.")).values()
    return isinstance(cell, str) and bool(_NUMERIC.fullmatch(cell) or cell in not_detected)


def _column_shares(table: dict[str, Any]) -> list[int]:
    """Columns of long text share the page's spare width; 0 is as wide as the content."""
    columns = zip(table["headers"], *table["rows"], strict=True)
    lengths = [
        max(len(cell) if isinstance(cell, str) else 20 for cell in column) for column in columns
    ]
    shares = [min(length, 45) if length > 20 else 0 for length in lengths]
    return shares if any(shares) else [length + 6 for length in lengths]


def _html(data: dict[str, Any]) -> bytes:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda svg: base64.b64encode(svg.encode()).decode()
    return environment.get_template("report.html").render(data).encode("utf-8", "replace")


def typeset(template: str, data: object, language: Language) -> bytes:
    """A PDF from another template than the test report's."""
    return _pdf(_harmless(jsonable(data, language)) | {"language": language}, template)


def _pdf(data: dict[str, Any], name: str = "report.typ") -> bytes:
    import typst

    text = json.dumps(data, ensure_ascii=False).encode("utf-8", "replace").decode()
    template = str(TEMPLATES / name)
    pdf = typst.compile(template, sys_inputs={"report": text}, font_paths=[_fonts_folder()])
    assert isinstance(pdf, bytes)
    return pdf


def _fonts_folder() -> str:
    """matplotlib's DejaVu, so that the text matches the figures on every computer."""
    import matplotlib

    return str(Path(matplotlib.get_data_path(), "fonts", "ttf"))
