"""The grids of a file, be it a workbook or text."""

from elute.formats.tabular.grid import Grid, TextGrid, read_lines
from elute.formats.tabular.intake import Source, problem
from elute.language import Text


def read_grids(source: Source) -> list[Grid]:
    if source.data.startswith(b"PK\x03\x04"):
        from elute.formats.tabular.workbook import read_sheets  # openpyxl is slow to import

        return read_sheets(source)
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise problem(
            source.name,
            Text(
                "this is an old .xls, a locked workbook or a vendor's own file (.gcd, .lcd); save "
                "it as XLSX or CSV, or export it as AIA or ASCII"
            ),
        )
    return [TextGrid(source.name, read_lines(source))]
