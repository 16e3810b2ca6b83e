import base64
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from elute.core.model import Peak, Trace
from elute.lab import Lab
from elute.report.figures import chromatogram
from elute_hil.virtual import preset

HOSTILE = '=1+1 <script>alert(1)</script> #panic("x") $a_{ *b* Ёж'

# ISO 7609 clause 12, as the report words it.
GC_ITEMS = [
    "Sample",
    "Standard",
    "Instrument",
    "Column material",
    "Column length",
    "Inner diameter",
    "Stationary phase",
    "Oven",
    "Injector",
    "Injector temperature",
    "Detector",
    "Detector temperature",
    "Carrier gas",
    "Flow",
    "Recorder",
]
WORKSHEET = """\
standard = "{standard}"
technique = "internal-standard"
analyte = "{analyte}"
internal_standard = "coumarin"
factor = 1.25
[[sample]]
sample_mass = "500 mg"
standard_mass = "2 mg"
areas = {{ "{analyte}" = 300, "coumarin" = 100 }}
"""


def pdf_text(file):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(file).pages).split())


def facts(file):
    page = file.read_text(encoding="utf-8")
    return dict(re.findall(r"<tr><th>([^<]*)</th><td[^>]*>([^<]*)</td>", page))


@pytest.fixture
def two_peaks(tmp_path):
    """Gaussians of equal width, 3 to 1 in height: 75 % and 25 % of the area."""
    time_s = np.arange(1200) / 10
    signal = 3 * np.exp(-((time_s - 40) ** 2) / 2) + np.exp(-((time_s - 80) ** 2) / 2)
    signal += np.random.default_rng(0).normal(0, 1e-5, time_s.size)
    file = tmp_path / "two.csv"
    np.savetxt(file, np.c_[time_s, signal], delimiter=",", header="time_s,signal", comments="")
    return file


def test_a_report_shows_the_results_and_what_is_missing(elute, two_peaks, tmp_path):
    file = tmp_path / "r.html"
    assert elute("report", two_peaks, file).status == 0
    page = file.read_text(encoding="utf-8")
    assert ">75.00<" in page and ">25.00<" in page and "not a mass fraction" in page
    assert [item for item in GC_ITEMS if facts(file)[item] != "missing"] == ["Sample"]
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert b"<svg" in base64.b64decode(re.search(r'base64,([^"]*)', page)[1])


def test_a_full_method_leaves_nothing_missing(elute, two_peaks, tmp_path):
    method = tmp_path / "m.toml"
    toml = preset("tea-tree-packed", rate_hz=1).method_toml
    toml = toml.replace("[instrument]", '[instrument]\nrecorder = "1 mV, 10 mm/min, 0.5 s"')
    method.write_text(toml[: toml.index("[acquisition]")], encoding="utf-8")
    file = tmp_path / "r.html"
    assert elute("report", two_peaks, "-o", file, "--method", method).status == 0
    stated = facts(file)
    assert {*GC_ITEMS, "Support", "Phase to support", "Particle size"} <= set(stated)
    assert "missing" not in stated.values()
    assert stated["Oven"] == "80 °C; 3 °C/min to 220 °C"
    assert stated["Standard"].startswith("computed as") and "fingerprint" in stated["Method"]


def test_a_sample_name_stays_text_in_every_format(elute, two_peaks, tmp_path):
    assert elute("import", two_peaks, "--sample", HOSTILE).status == 0
    assert elute("edit", "rename", "R1", "40 s", HOSTILE, "--reason", HOSTILE).status == 0
    for ending in ("html", "pdf", "xlsx", "json"):
        assert elute("report", "R1", tmp_path / f"r.{ending}").status == 0
    assert "<script>" not in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert HOSTILE in pdf_text(tmp_path / "r.pdf")
    assert json.loads((tmp_path / "r.json").read_bytes())["sample"] == HOSTILE
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert (book["Summary"]["B1"].value, book["Summary"]["B1"].data_type) == (HOSTILE, "s")
    assert book["Peaks"]["F2"].value == 75.0


def test_a_quantitation_in_russian_shows_its_working(elute, tmp_path):
    worksheet = tmp_path / "w.toml"
    worksheet.write_text(WORKSHEET.format(standard="iso-7358", analyte="bergapten"), "utf-8")
    outcome = elute("report", worksheet, tmp_path / "r.pdf", "--language", "ru", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (1, "incomplete")
    text = pdf_text(tmp_path / "r.pdf")
    assert "1,500 %" in text  # 100 × 1.25 × (300 × 2) / (100 × 500)
    for words in ("НЕТ ЗАКЛЮЧЕНИЯ", "Подвижная фаза не указано", "Исполнитель", "ГОСТ ISO 7358"):
        assert words in text
    assert "Газ-носитель" not in text


def test_an_outdated_result_is_refused_or_marked(elute, two_peaks, tmp_path):
    elute("import", two_peaks)
    result_id = elute("analyze", "R1", "--json").json["result_id"]
    with Lab() as lab:
        table = lab.table("R1")
        lab.add_table("R1", replace(table, peaks=table.peaks[:1]))
    file = tmp_path / "r.html"
    assert "Analyse it again" in elute("report", "R1", file).err
    assert elute("report", "--result", result_id, file).status == 0
    page = file.read_text(encoding="utf-8")
    assert "Superseded" in page and ">25.00<" in page


def test_a_changed_file_is_not_drawn_under_the_old_numbers(elute, two_peaks, tmp_path):
    result_id = elute("analyze", two_peaks, "--json").json["result_id"]
    two_peaks.write_text("".join(two_peaks.read_text().splitlines(True)[:600]))
    elute("report", "--result", result_id, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "moved or changed" in page and "<img" not in page


def test_a_report_never_replaces_its_source_or_takes_a_strange_ending(elute, two_peaks, tmp_path):
    before = two_peaks.read_bytes()
    assert elute("report", two_peaks, two_peaks).status == 2
    assert two_peaks.read_bytes() == before
    assert ".pdf" in elute("report", two_peaks, tmp_path / "r.docx").err


def test_a_long_trace_is_drawn_with_its_narrowest_peak():
    signal = np.zeros(1_000_000)
    signal[123_457] = 7.0
    figure = chromatogram(Trace(signal, 0.01), [Peak(1234.57, 0.07, 7.0)], ["spike"])
    drawn = figure.axes[0].lines[0].get_ydata()
    assert drawn.max() == 7.0 and len(drawn) < 10_000


def test_a_column_tests_report_states_the_column_as_typed(elute, tmp_path):
    table = tmp_path / "plates.csv"
    table.write_text("name,rt_s,height,w (s)\nair,60,5,1\nlinalool,260,90,4\n", encoding="utf-8")
    typed = ("--phase", "peg", "--length", "25 m", "--diameter", "0.32 mm")
    elute("column-test", "--plates", table, *typed, "--report", tmp_path / "column.html")
    page = (tmp_path / "column.html").read_text(encoding="utf-8").replace("\u00a0", " ")
    assert all(each in page for each in ("polyethylene glycol", "25 m", "0.32 mm"))


def test_renumbering_a_ladder_withdraws_the_analyses_that_used_it(elute, two_peaks, tmp_path):
    ladder = tmp_path / "ladder.csv"
    ladder.write_text("rt_s,area\n" + "".join(f"{s},100\n" for s in (20, 50, 80, 110, 140)))
    elute("import", ladder, two_peaks)
    assert elute("ladder", "R1", "--first-carbon", 9, "--mark").status == 0
    assert round(elute("analyze", "R2", "--ladder", "R1", "--json").json["peaks"][0]["ri"]) == 967

    elute("ladder", "R1", "--first-carbon", 9, "--mark")
    assert elute("report", "R2", tmp_path / "r.json").status == 0
    elute("ladder", "R1", "--first-carbon", 10, "--mark")
    assert "Analyse it again" in elute("report", "R2", tmp_path / "r.json").err


def test_settings_that_a_stored_table_was_not_made_with_are_said(elute, two_peaks, tmp_path):
    method = tmp_path / "m.toml"
    method.write_text("[integration]\nmin_height = 2")
    elute("import", two_peaks)
    assert "are not applied" in elute("analyze", "R1", "--method", method).err
    elute("integrate", "R1", "--method", method)
    assert "are not applied" not in elute("analyze", "R1", "--method", method).err
