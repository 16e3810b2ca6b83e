"""A sample list from a CSV or XLSX file, from pasted cells, or from a form's row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

from elute.core.errors import InputError
from elute.core.sample_list import LOT_DETAILS, MAX_ROWS, ListEntry, RowType
from elute.core.schema import FieldError
from elute.core.units import parse_mass_mg, parse_volume_ml
from elute.formats.tabular import asides, headers, numbers
from elute.formats.tabular.any_grid import read_grids
from elute.formats.tabular.columns import Row, find_header
from elute.formats.tabular.grid import RULES, Cells, Grid, TextGrid
from elute.formats.tabular.headers import column, squash
from elute.formats.tabular.intake import File, load, note, problem, quote
from elute.language import Text

MAX_CELL = 200  # characters: the longest name that a board takes
MAX_REPEATS = 20

COLUMNS = (
    column(
        "sample",
        "sample, sample name, sample id, name, образец, проба, название, наименование, "
        "имя пробы, название пробы, название образца",
    ),
    column("type", "type, sample type, kind, тип, тип пробы, тип образца, вид"),
    column("file", "file, file name, data file, path, run, файл, имя файла, хроматограмма"),
    column("repeats", "repeats, replicates, injections, повторы, повторности, число вводов"),
    column("vial", "vial, position, виала, позиция"),
    column("method", "method, метод, методика"),
    column("profile", "profile, product, профиль, продукт"),
    column("emulate", "emulate, preset, simulated sample"),
    column("first_carbon", "first carbon, первый алкан"),
    column("analyte", "analyte, аналит, определяемый компонент"),
    column("internal_standard", "internal standard, istd, внутренний стандарт"),
    column("sample_mass", "sample mass, sample weight, mass, навеска, масса пробы, масса образца"),
    column("standard_mass", "standard mass, internal standard mass, istd mass, масса стандарта"),
    column("analyte_mass", "analyte mass, масса аналита, масса компонента"),
    column("volume", "volume, объём"),
    column("min_pct", "min, minimum, не менее"),
    column("max_pct", "max, maximum, не более"),
    column("lot", "lot, lot no, lot number, batch, batch no, партия, номер партии, серия"),
    column("supplier", "supplier, поставщик"),
    column("botanical_name", "botanical name, botanical, species, ботаническое название"),
    column("made", "made, manufactured, date of manufacture, дата изготовления"),
    column("received", "received, date received, дата поступления"),
    column("best_before", "best before, expiry, expiry date, retest, годен до, срок годности"),
)
_SPELLINGS: dict[RowType, str] = {
    "sample": "sample, unknown, batch, проба, образец",
    "blank": "blank, solvent blank, solvent, холостая, холостая проба, холостой, бланк",
    "ladder": "ladder, alkanes, alkane ladder, n-alkanes, алканы, смесь алканов, н-алканы",
    "reference": "reference, reference run, ref, эталон, эталонная проба, образец сравнения",
    "standard": "standard, std, calibration, calibration standard, cal, стандарт, градуировка",
    "check": "check, check sample, qc, qc check, control, контроль, контрольная проба",
}
_TYPES = {squash(word): kind for kind, words in _SPELLINGS.items() for word in words.split(", ")}
_WEIGHED = {
    "sample_mass": parse_mass_mg,
    "standard_mass": parse_mass_mg,
    "analyte_mass": parse_mass_mg,
    "volume": parse_volume_ml,
}
_NUMERIC = (*_WEIGHED, "repeats", "first_carbon", "min_pct", "max_pct")
_PLAIN = ("file", "vial", "method", "profile", "emulate", "analyte", "internal_standard")
_NUMBER = re.compile(r"(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass(frozen=True)
class ListAsRead:
    entries: tuple[ListEntry, ...]  # a row that cannot be used is here too, with its `problem`
    notes: tuple[str, ...]


def read_sample_list(file: File, pasted: bool = False) -> ListAsRead:
    """Pasted cells need no header: they are then names, with types beside them if wished."""
    source = load(file)
    grids = read_grids(source)
    if isinstance(text := grids[0], TextGrid):
        # A list is mostly words, so its header tells the delimiter better than its numbers do.
        grids = [TextGrid(text.name, text.lines, delimiter=mark) for mark in "\t;,|"]
    found = [(grid, header) for grid in grids if (header := _header(grid))]
    if found:
        grid, header = max(found, key=lambda each: len(headers.match(each[1].cells, COLUMNS)))
    elif pasted:
        grid, header = grids[0], Cells(0, ["sample", "type"])
    else:
        raise problem(
            source.name,
            Text('no header row names the column "sample"; add it above the names'),
        )
    below = (row for row in grid.rows() if row.line > header.line)
    body = list(islice((row for row in below if "".join(row.cells).strip(RULES)), MAX_ROWS + 1))
    places = headers.match(header.cells, COLUMNS)
    if body and _holds_units(body[0], places):
        header = Cells(header.line, headers.with_units(header.cells, body.pop(0).cells))
    total = body.pop() if body[1:] and _is_total(body[-1], places) else None
    if not body:
        raise problem(source.name, Text("the table has a header but no rows"))
    if len(body) > MAX_ROWS:
        raise problem(source.name, Text("a sample list has at most {limit} rows", limit=MAX_ROWS))
    unused = [name for at, name in enumerate(header.cells) if name and at not in places.values()]
    notes = [*(() if grid.is_sheet else source.notes)]
    notes += [
        note(source.name, Text('the column "{name}" is not used', name=quote(name)))
        for name in unused
    ]
    if total:
        left_out = Text(
            "line {line} looks like a total, and is left out; if it is a sample, give its type",
            line=total.line,
        )
        notes.append(note(source.name, left_out))
    return ListAsRead(tuple(_entry(row, header, places, grid) for row in body), tuple(notes))


def entry_of(cells: Mapping[str, str]) -> ListEntry:
    """One row, from its cells by the keys of `COLUMNS`. An error names the field."""
    cells = {key: " ".join(cell.split()) if key != "file" else cell for key, cell in cells.items()}
    cells = {key: typed for key, cell in cells.items() if (typed := _as_meant(key, cell))}
    for key, cell in cells.items():
        if key not in [each.key for each in COLUMNS]:
            raise _wrong(key, Text("is not a column of a sample list"))
        if key != "file" and len(cell) > MAX_CELL:
            raise _wrong(key, Text("is longer than {limit} characters", limit=MAX_CELL))
    if not (sample := cells.get("sample") or _stem(cells.get("file", ""))):
        raise _wrong("sample", Text("is needed, and is missing"))
    if (kind := _TYPES.get(squash(cells.get("type", "sample")))) is None:
        words = Text(
            '"{typed}" is not sample, blank, ladder, reference, standard or check',
            typed=quote(cells["type"]),
        )
        raise _wrong("type", words)
    repeats = int(_number(cells, "repeats", 1, MAX_REPEATS, whole=True) or 1)
    if repeats > 1 and "file" in cells:
        raise _wrong("repeats", Text("a file is one injection; give each file a row of its own"))
    least, most = _number(cells, "min_pct", 0, 100), _number(cells, "max_pct", 0, 100)
    if least is not None and most is not None and least > most:
        raise _wrong("min_pct", Text("is above the maximum"))
    carbon = _number(cells, "first_carbon", 1, 100, whole=True)
    return ListEntry(
        sample,
        kind,
        first_carbon=int(carbon) if carbon else None,
        weighed=_weighed(cells),
        min_pct=least,
        max_pct=most,
        lot={key: cells[key] for key in LOT_DETAILS if key in cells},
        repeats=repeats,
        **{key: cells.get(key, "") for key in _PLAIN},
    )


def _as_meant(key: str, cell: str) -> str:
    """People put a dash where no number applies, and a workbook gives each date a midnight."""
    cell = cell.rstrip("\0")
    if key in _NUMERIC and cell.lower() in ("-", "–", "—", "n/a", "н/д"):
        return ""
    return cell.removesuffix(" 00:00:00") if key in LOT_DETAILS else cell


def type_in_name(name: str) -> RowType:
    """For a run that is in no list: "Blank 2" is a blank, and "n-Alkane ladder" a ladder."""
    kinds = {_TYPES.get(squash(word)) for word in re.findall(r"[^\W\d_]+", name)}
    return "ladder" if "ladder" in kinds else "blank" if "blank" in kinds else "sample"


def _header(grid: Grid) -> Cells | None:
    try:
        header = find_header(grid, COLUMNS, ["sample"]) or find_header(grid, COLUMNS, ["file"])
    except InputError:  # a quotation mark that this delimiter leaves open
        return None
    # In a list with no header, the type "sample" must not pass for one.
    if header and len(headers.match(header.cells, COLUMNS)) == 1:
        return (
            header if header == grid.head[0] and headers.match(header.cells[:1], COLUMNS) else None
        )
    return header


def _holds_units(row: Cells, places: Mapping[str, int]) -> bool:
    """A second row of the header, such as "mg" under the masses. It names no sample."""
    named = any(row.cell(places[key]) for key in ("sample", "file") if key in places)
    under_numbers = any(row.cell(places[key]) for key in _NUMERIC if key in places)
    return under_numbers and not named and not any(map(_NUMBER.search, row.cells))


def _is_total(row: Cells, places: Mapping[str, int]) -> bool:
    """A spreadsheet's last row, such as "Total" or "Total: 12". A type or a file makes it a run."""
    kind, file = (row.cell(places[key]) if key in places else "" for key in ("type", "file"))
    label = next(filter(None, row.cells)).partition(":")[0]
    return asides.says_total(label) and squash(kind) not in _TYPES and not file


def _entry(row: Cells, header: Cells, places: Mapping[str, int], grid: Grid) -> ListEntry:
    written = Row(row.line, {key: row.cell(at) for key, at in places.items()}, grid)
    cells = {key: written.text(key) for key in places}
    try:
        grid.check_width(row, len(header.cells))
        for key in _WEIGHED.keys() & places.keys():
            cells[key] = _with_unit(written, key, header.cells[places[key]])
        try:
            return entry_of(cells)
        except FieldError as error:
            raise written.error(error.message) from None
    except InputError as error:
        name = cells.get("sample") or _stem(cells.get("file", "")) or "?"
        kind = _TYPES.get(squash(cells.get("type", "")), "sample")
        return replace(ListEntry(name[:MAX_CELL], kind), problem=error.message)


def _with_unit(row: Row, key: str, header: str) -> str:
    """A bare number takes its header's unit. The file's other numbers tell what 1,150 means."""
    cell = row.text(key)
    if not numbers.is_number(cell) or cell.endswith("%"):
        return cell
    if numbers.TWO_WAYS.fullmatch(cell) or not _NUMBER.fullmatch(cell):
        cell = f"{row.require(key):.12g}"
    return f"{cell} {headers.split_unit(header)[1]}"


def _weighed(cells: Mapping[str, str]) -> dict[str, str]:
    given = {key: cells[key] for key in _WEIGHED if key in cells}
    for key, cell in given.items():
        try:
            parts = cell.split(";") if key == "analyte_mass" else [cell]  # one for each analyte
            amount = min(map(_WEIGHED[key], parts))
        except InputError as error:
            raise _wrong(key, error.message) from None
        if amount <= 0:
            raise _wrong(key, Text("must be more than 0"))
    return given


def _number(
    cells: Mapping[str, str], key: str, least: int, most: int, whole: bool = False
) -> float | None:
    if key not in cells:
        return None
    typed = cells[key].rstrip("% ")
    value = float(typed.replace(",", ".")) if _NUMBER.fullmatch(typed) else None
    if value is None or not least <= value <= most or (whole and not value.is_integer()):
        span = {"typed": quote(cells[key]), "least": least, "most": most}
        raise _wrong(
            key,
            Text('"{typed}" is not a whole number from {least} to {most}', **span)
            if whole
            else Text('"{typed}" is not a number from {least} to {most}', **span),
        )
    return value


def _stem(file: str) -> str:
    return re.split(r"[\\/]", file.rstrip("\\/"))[-1].rsplit(".", 1)[0]


def _wrong(key: str, cause: str) -> FieldError:
    return FieldError(Text("{field}: {cause}", field=quote(key), cause=cause), {key: cause})
