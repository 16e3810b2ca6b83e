"""The report of one run: its screening, chromatogram, and peaks with indices and names."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from elute.method import Method
from elute.model import Peak, Run
from elute.report import parts
from elute.report.conditions import Row, conditions, recorder
from elute.report.document import (
    Block,
    Document,
    Facts,
    Judged,
    Paragraph,
    Section,
    Table,
    number,
)
from elute.text import Language, Text, joined, ru

Json = Mapping[str, Any]

_AREA_PCT = Text("Area, %", "Площадь, %")


def analysis_report(
    analysis: Json, run: Run | None, method: Method | None, origin: parts.Origin, language: Language
) -> Document:
    """`run` is None when the analysed file is no longer at hand."""
    runs = [run] if run else []
    standard = method.standard if method else None
    about = [
        *_identification(analysis, run),
        parts.standard_row(standard),
        *parts.version_rows(method, origin.software, runs),
        (Text("Computed", "Дата расчёта"), parts.moment(origin.at)),
    ]
    setup = conditions(method, standard, analysis.get("phase"))
    setup += recorder(run.details.get("device") if run else None, method)
    rows = analysis["peaks"]
    peaks = [Peak(**{field.name: row[field.name] for field in fields(Peak)}) for row in rows]
    labels = [_label(n, row) for n, row in enumerate(rows, 1)]
    caption = Text(
        "Numbers refer to the peak table. Baselines are red.",
        "Номера соответствуют таблице пиков. Базовые линии показаны красным.",
    )
    profile = analysis.get("profile")
    return Document(
        title=parts.TITLE,
        subtitle=analysis["sample"],
        verdict=analysis.get("verdict"),
        judged=profile["title"] if profile else "",
        reasons=analysis.get("reasons", ()),
        warnings=parts.missing_note(about, setup),
        banner=origin.banner(analysis["simulated"]),
        footer=parts.footer(origin.result_id),
        sections=[
            Section(parts.SAMPLE, [Facts(about)]),
            Section(Text("Screening", "Проверка по профилю"), _screening(analysis)),
            parts.conditions_section(setup),
            Section(parts.CHROMATOGRAM, [parts.figure(run, peaks, labels, caption, language)]),
            Section(Text("Peaks", "Пики"), _peaks(rows, analysis["unit"])),
            Section(Text("Retention indices", "Индексы удерживания"), _ladder(analysis)),
            parts.notes_section(analysis["notes"], runs),
        ],
    )


def _identification(analysis: Json, run: Run | None) -> list[Row]:
    rows: list[Row] = [(parts.SAMPLE, analysis["sample"] or None)]
    if run:
        version = run.table.version if run.table else None
        table = Text(f"peak table {version}", f"таблица пиков {version}") if version else ""
        file = run.details.get("file", {}).get("name", "")
        rows.append((parts.RUN, joined([run.id or "", file, table]) or None))
        if run.started_at:
            rows.append((Text("Injected", "Ввод пробы"), parts.moment(run.started_at)))
    return rows


def _label(place: int, row: Json) -> str:
    doubt = "?" if "ambiguous" in row["flags"] else ""
    return joined([str(place), row["name"] or "", doubt], " ")


def _limit(value: float | None) -> str:
    return number(value, ".4g") or "–"


def _screening(analysis: Json) -> list[Block]:
    profile = analysis.get("profile")
    if not profile:
        return []
    rows: list[list[str | Judged]] = [
        [
            each["name"],
            number(each["area_pct"], ".2f") or "–",
            _limit(each["min_pct"]),
            _limit(each["max_pct"]),
            number(each["margin_pct"], "+.2f"),
            Judged(each["verdict"]),
            each["reason"],
        ]
        for each in analysis["components"]
    ]
    rows += [
        [
            each["name"],
            number(each["value"], ".3g") or "–",
            _limit(each["min"]),
            _limit(each["max"]),
            "",
            Judged(each["verdict"]),
            each["reason"],
        ]
        for each in analysis["ratios"]
    ]
    headers = [
        Text("Component", "Компонент"),
        _AREA_PCT,
        Text("Min", "Мин."),
        Text("Max", "Макс."),
        Text("Margin", "Запас"),
        parts.VERDICT,
        Text("Remark", "Замечание"),
    ]
    about: list[Row] = [(Text("Limits", "Нормы"), profile["title"])]
    if profile["source"]:
        about.append((Text("Taken from", "Источник"), profile["source"]))
    return [Table(headers, rows), Facts(about)]


def _peaks(rows: Sequence[Json], unit: str) -> list[Block]:
    if not rows:
        return [Paragraph(Text("No peaks were found.", "Пики не найдены."))]
    area = Text(f"Area, {unit}·s", f"Площадь, {unit}·с") if unit else Text("Area", "Площадь")
    headers = [
        Text("No.", "№"),
        Text("Time, min", "Время, мин"),
        Text("Index", "Индекс"),
        Text("Name", "Компонент"),
        area,
        _AREA_PCT,
        Text("Code", "Код"),
        parts.FLAGS,
    ]
    cells = [
        [
            str(place),
            number(row["rt_s"] / 60, ".3f"),
            number(row.get("ri"), ".0f"),
            _name(row),
            number(row["area"], ".5g"),
            number(row["area_pct"], ".2f") if row.get("in_total", True) else "–",
            row["code"],
            ", ".join(row["flags"]),
        ]
        for place, row in enumerate(rows, 1)
    ]
    estimate = Text(
        "Area % is an estimate by normalization, and not a mass fraction.",
        "Доля площади — оценка методом внутренней нормализации, а не массовая доля.",
    )
    key = parts.flag_key(flag for row in rows for flag in row["flags"])
    return [Table(headers, cells), Paragraph(estimate), *key]


def _name(row: Json) -> str:
    others = joined((each["name"] for each in row["candidates"]), "; ")
    if not others or (row["name"] and not {"ambiguous", "expected"} & set(row["flags"])):
        return row["name"] or ""
    if not row["name"]:
        return Text(f"(perhaps {others})", f"(возможно, {ru(others)})")
    return joined([row["name"], Text(f"(or {others})", f"(или {ru(others)})")], " ")


def _ladder(analysis: Json) -> list[Block]:
    indices = analysis.get("indices")
    if not indices:
        return []
    formula: str = Text("linear programme", "линейное программирование температуры")
    if indices["formula"] == "isothermal":
        hold_up = number(indices["hold_up_s"] / 60, ".3f")
        formula = Text(
            f"isothermal, hold-up time {hold_up} min", f"изотерма, мёртвое время {ru(hold_up)} мин"
        )
    alkanes = [
        joined([f"C{alkane['carbon']}", number(alkane["rt_s"] / 60, ".3f")], "\u00a0")
        for alkane in indices["ladder"]["alkanes"]
    ]
    rows = [
        (Text("Formula", "Формула"), formula),
        (Text("Ladder", "Смесь алканов"), indices["ladder"]["source"]),
        (Text("Alkanes, min", "Алканы, мин"), joined(alkanes, "; ")),
    ]
    return [Facts(rows)]
