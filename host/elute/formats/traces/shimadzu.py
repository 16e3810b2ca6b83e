"""ASCII exports of Shimadzu LabSolutions, GCsolution and LCsolution: text in [sections]."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from elute.core.model import Peak, PeakTable, Run
from elute.formats.channels import ReadOptions, choose, described
from elute.formats.tabular import columns, headers, numbers
from elute.formats.tabular.grid import TextGrid, read_lines
from elute.formats.tabular.headers import column, squash
from elute.formats.tabular.intake import Source, mass_spectra, problem, truncated
from elute.formats.traces import sampling, text_trace, vendor
from elute.language import Text

_SECTION = re.compile(r'"?\[(.+)\]"?[\t,; ]*')
_PEAK_COLUMNS = (
    column("rt", "R.Time, Ret.Time"),
    column("start", "I.Time"),
    column("end", "F.Time"),
    column("area", "Area"),
    column("height", "Height"),
    column("mark", "Mark"),
    column("name", "Name"),
)


@dataclass(frozen=True)
class _Section:
    title: str
    grid: TextGrid

    @property
    def channel(self) -> str:
        inside = re.search(r"\((.*)\)", self.title)
        return "PDA-" * self.title.startswith("PDA") + (inside[1] if inside else "Ch1")

    @cached_property
    def facts(self) -> dict[str, str]:
        rows = (row.cells for row in self.grid.head)
        return {squash(cells[0]): self._joined(cells[1:]) for cells in rows}

    def _joined(self, cells: list[str]) -> str:
        return self.grid.delimiter.join(cells).strip(self.grid.delimiter)

    def number(self, key: str) -> float | None:
        value = self.facts.get(squash(key), "")
        return float(value.replace(",", ".")) if numbers.PLAIN.fullmatch(value) else None

    def check_count(self, key: str, found: int) -> None:
        stated = self.number(key)
        if stated is not None and found < stated:
            raise truncated(self.grid.name, self.grid.last_line, found, int(stated))


def recognises(source: Source) -> bool:
    titles = (
        r'^"?\[(Header|File Information|Sample Information|(LC )?Chromatogram|Peak Table) ?[](]'
    )
    return bool(re.search(titles, source.text[:2000], re.MULTILINE))


def read(source: Source, options: ReadOptions) -> Run:
    sections = _sections(source)
    traces = [s for s in sections if re.match(r"(?!MS )[\w ]*Chromatogram", s.title)]
    tables = [s for s in sections if s.title.startswith("Peak Table")]
    if not traces and any(re.match("M[SC] ", section.title) for section in sections):
        raise mass_spectra(source.name)
    if not traces and not tables:
        raise problem(
            source.name,
            Text(
                "this Shimadzu export holds no chromatogram and no peak table: it is truncated, or "
                '"Chromatogram" was not ticked for the export'
            ),
        )
    choice = choose(source.name, [s.channel for s in traces or tables], options.channel)
    if traces:
        chosen = traces[choice.index]
        names = (chosen.channel, chosen.channel.removesuffix("-Ch1"))
        peaks = next((_peaks(table) for table in tables if table.channel in names), [])
        run = vendor.with_vendor_table(_trace_run(chosen), peaks)
    else:
        table = PeakTable(tuple(_peaks(tables[choice.index])), "vendor")
        note = Text(
            "{name} holds no chromatogram, so the vendor's peak table is used.", name=source.name
        )
        run = Run("", "table", table=table, notes=(note,))
    about = [s for s in sections if s not in traces and s not in tables and "(" not in s.title]
    facts = {key: value for section in about for key, value in section.facts.items()}
    run = replace(run, sample=facts.get("samplename", ""), started_at=_acquired(facts))
    return described(run, "shimadzu", choice, operator=facts.get("operatorname"))


def _sections(source: Source) -> list[_Section]:
    lines = read_lines(source)
    starts = [
        (at, found[1])
        for at, line in enumerate(lines)
        if "[" in line and (found := _SECTION.fullmatch(line))
    ]
    key = re.search(r"(?:Name|Version|Peaks|Points)\"?([\t,;])", source.text)
    ends = [at for at, _ in starts[1:]] + [len(lines)]
    sections = []
    for (start, title), end in zip(starts, ends, strict=False):
        grid = TextGrid(source.name, lines[start + 1 : end], start + 2, key[1] if key else "\t")
        grid.ends_mid_line &= end == len(lines)
        grid.notation = numbers.UNGROUPED
        sections.append(_Section(title, grid))
    return sections


def _trace_run(section: _Section) -> Run:
    grid = section.grid
    data = [row for row in grid.head if numbers.is_number(row.cells[0])]
    if not data:
        raise truncated(grid.name, grid.last_line)
    time, signal, _ = text_trace.read_columns(grid, data[0], 2, 0, 1)
    section.check_count("# of Points", len(time))
    above = [row.cells[0] for row in grid.head if row.line < data[0].line]
    scale_s = headers.SECONDS.get(headers.split_unit(above[-1])[1] if above else "", 60)
    unit, notes = section.facts.get("intensityunits", ""), tuple[Text, ...]()
    if not unit:
        unit = "uV"
        notes = (
            Text(
                "{name} does not give its signal's unit; microvolts were assumed.", name=grid.name
            ),
        )
    signal = signal * (section.number("Intensity Multiplier") or 1)
    trace, uneven = sampling.even_trace(grid.name, time, scale_s, signal, vendor.signal_unit(unit))
    return Run("", "file", trace, notes=notes + uneven)


def _peaks(section: _Section) -> list[Peak]:
    header = columns.find_header(section.grid, _PEAK_COLUMNS, ["rt", "area"])
    if not header or section.number("# of Peaks") == 0:
        section.check_count("# of Peaks", 0)
        return []
    rows = columns.table_under(header, section.grid, _PEAK_COLUMNS).rows
    section.check_count("# of Peaks", len(rows))

    def seconds(row: columns.Row, key: str) -> float | None:
        minutes = row.number(key)
        return None if minutes is None else round(60 * minutes, 6)

    return [
        Peak(
            rt_s=round(60 * row.require("rt"), 6),
            area=row.require("area"),
            height=row.number("height"),
            start_s=seconds(row, "start"),
            end_s=seconds(row, "end"),
            code=row.text("mark").replace(" ", ""),
            name=row.text("name") or None,
        )
        for row in rows
    ]


def _acquired(facts: dict[str, str]) -> datetime | None:
    """The export follows the computer's own date order, which its other dates may reveal."""
    written = facts.get("acquired", "")
    dates = " ".join(facts.get(key, "") for key in ("acquired", "outputdate", "modified"))
    pairs = [(int(a), int(b)) for a, b in re.findall(r"\b(\d\d?)[/.-](\d\d?)[/.-]\d{4}", dates)]
    day_first = "." in written or any(first > 12 for first, _ in pairs)
    month_first = any(second > 12 for _, second in pairs)
    orders = ["%Y/%m/%d"] + ["%d/%m/%Y"] * day_first + ["%m/%d/%Y"] * month_first
    for form in (f"{order} {clock}" for order in orders for clock in ("%H:%M:%S", "%I:%M:%S %p")):
        try:
            return datetime.strptime(re.sub("[.-]", "/", written), form)
        except ValueError:
            continue
    return None
