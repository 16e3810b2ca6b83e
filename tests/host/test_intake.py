"""Encodings, numbers, headers and limits: what every reader shares."""

import io
import re
import zipfile

import pytest

from elute.core.errors import InputError
from elute.formats.tabular import intake
from elute.formats.tabular.columns import NAME, RETENTION, Heading, has_columns, read_table
from elute.formats.tabular.intake import Source, read_text
from elute.language import say
from tests.host.made_files import text_file, workbook

CARBON = Heading("carbon", ("carbon", "число атомов"))
LOW, HIGH = Heading("min", ("min", "от")), Heading("max", ("max", "до"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("Лаванда № 3", e) for e in ("utf-8", "utf-8-sig", "utf-16", "cp1251", "cp866")),
        *(("name = 'Öl'", e) for e in ("utf-16-le", "utf-16-be", "utf-32")),
        ("t, с", "cp1251"),
        ("Fläche µV 130 °C Größe", "cp1252"),
        ("130 °C", "cp1252"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(text, encoding, end):
    assert read_text(text_file(f"{text}{end}1{end}", encoding)) == f"{text}\n1\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        ("a\nb\nc".encode("utf-16")[:-1], "line 3.*truncated"),
    ],
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(InputError, match=cause):
        read_text(Source("a.txt", data))


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(intake.MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_text(tmp_path / "big.csv")


def test_a_workbook_that_expands_hugely_is_refused_unread():
    out = io.BytesIO()
    with (
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(151):
            sheet.write(b" " * 10**6)
    with pytest.raises(InputError, match="expands past"):
        read_table(Source("a.xlsx", out.getvalue()), [CARBON])


@pytest.mark.parametrize(
    "text",
    [
        "carbon,rt_s\n8,150\n9,195\n",
        "Ladder 3, DB-5\n\nCARBON;RT (min);Note\n8;2,5;a, b\n;;\n9;3,25;\n\nChecked by A.\n",
        "Время удерживания, мин\tЧисло атомов\n2,5\t8\n3,25\t9\n",
        "Carbon,Ret. Time\n,[ms]\n8,150000\n9,195000\n",
        'carbon,RetentionTimeMin\n8,"2,5"\n# from the old column\n9,"3,25"\n',
        "carbon,rt\n8,2:30\n9,3.25 min\n",
        "carbon  time in seconds\n8  150\n9  195\n",
        "sep=;\ncarbon;rt_ms\n8;150 000\n9;195\u00a0000,0\n",
        "8,2.5\n9,3.25\n",
    ],
)
def test_a_ladder_as_people_type_it(text):
    keys = ["carbon", "rt"]
    table = read_table(text_file(text), [CARBON, RETENTION], keys, headless=keys)
    assert [row.require("carbon") for row in table.rows] == [8, 9]
    assert table.times_s("rt")[0] == [150, 195]


def test_an_assumed_unit_is_said_and_can_be_overruled():
    table = read_table(text_file("carbon,rt\n8,100\n"), [CARBON, RETENTION])
    times_s, notes = table.times_s("rt")
    assert times_s == [6000]
    assert "minutes were assumed" in notes[0]
    assert table.times_s("rt", "s") == ([100], ())


def test_a_workbook_with_a_cover_sheet_and_percent_cells():
    source = workbook(Cover=[["Limits"]], Data=[["Oil", "Lemon"], ["Name", "Min, %"], ["a", 1.234]])
    table = read_table(source, [NAME, LOW], ["name", "min"])
    assert (table.rows[0].number("min"), table.unit("min")) == (1.234, "%")
    assert table.title_value("oil") == "Lemon"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('name,min,max\na,0.5,"1,234"\n', 1234),
        ("name;min;max\na;1;1,234\n", 1.234),
        ("name;min;max\na;1.000,5;1.234\n", 1234),
        ("name\tmin\tmax\na\t0,5\t1,234\n", 1.234),
        ("name,min,max\na,-,−12 %\n", -12),
    ],
)
def test_the_file_shows_what_a_mark_means(text, expected):
    assert read_table(text_file(text), [NAME, LOW, HIGH]).rows[0].number("max") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;min;max\na;0,5;1.234\n", "line 2.*decimal or thousands"),
        ("name,min,max\na,1,2\n1,8-cineole,1,2\n", "line 3: 4 values where 3"),
        ("name,min,max\n\na,1,1O\n", 'line 3: "1O" is not a number'),
        ("name,min,max\na,1,#N/A\n", 'line 2: "#N/A" is not a number'),
        ("name,min,max\na,1,1e999\n", "line 2.*not a number"),
        ('name,min,max\n"a,1,2\nb,1,2\n', "line 2.*never closed"),
        ("name,max,max\na,1,2\n", "two columns"),
        ("name,min,max\n", "no rows"),
        ("name,min,top\na,1,2\n", 'names the column "max"'),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        table = read_table(text_file(text), [NAME, LOW, HIGH], ["max"])
        [row.require("max") for row in table.rows]
    assert say(caught.value.message, "ru") != str(caught.value)


def test_has_columns_tells_a_ladder_from_a_run():
    assert has_columns(text_file("carbon,rt_s\n8,150\n"), [CARBON, RETENTION])
    assert not has_columns(text_file("time_s,signal\n8,150\n"), [CARBON, RETENTION])
    assert not has_columns(Source("a.cdf", b"CDF\x01\0\0\0\0\0\0"), [CARBON, RETENTION])


def test_a_formula_is_read_by_its_value_and_never_as_a_blank():
    written = workbook(Limits=[["name", "min", "max"], ["a", "=30+2", 48]])
    with pytest.raises(InputError, match=r'line 2: "=30\+2" is not a number'):
        read_table(written, [NAME, LOW, HIGH]).rows[0].number("min")

    saved = io.BytesIO()  # as a spreadsheet program saves it
    with zipfile.ZipFile(io.BytesIO(written.data)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v></v>|<v ?/>", b"<v>32</v>", old.read(name)))
    table = read_table(Source("book.xlsx", saved.getvalue()), [NAME, LOW, HIGH])
    assert table.rows[0].number("min") == 32
