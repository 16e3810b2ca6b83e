"""Certificates and their approval, the day's summary, and the folder for a lab system."""

import csv
import io
import json
import shutil
import subprocess
import zipfile
from dataclasses import replace
from datetime import date

import pytest
from PIL import Image

from elute.core.errors import InputError
from elute.jobs.certificate import certificate_of
from elute.jobs.integrate import edit_run
from elute.jobs.lab_system import export_changes, open_outbox
from elute.lab import Lab
from elute.lab.outcomes import RunOutcome, remarks_on, run_outcome
from elute.report.certificate import Letterhead, ResultLine, certificate_pdf, shown_value
from tests.host.days import BAD, GOOD, write_day

NUMBER = f"{date.today().year}-0001"
MARKUP = "=#page() *x* <b>"


@pytest.fixture
def day(elute, tmp_path):
    """R1 passes. R2 fails, and has no geraniol."""
    rows = [(MARKUP, "sample", GOOD, "2611", "Acme"), ("B", "", BAD | {"geraniol": 0}, "", "")]
    assert elute(*write_day(tmp_path, rows, "lot,supplier")).status == 1


def pages(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    done = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True)
    return [" ".join(page.split()) for page in done.stdout.decode().split("\f")[:-1]]


def test_a_certificate_is_one_page_with_all_that_a_customer_needs(day, elute, tmp_path):
    Image.new("RGB", (60, 20), "teal").save(tmp_path / "logo.jpg")
    head = ("--name", "Example lab", "--address", "1 Long Road", "--logo", tmp_path / "logo.jpg")
    assert elute("letterhead", *head).status == 0
    file = tmp_path / "c.pdf"
    details = ("--botanical-name", "Lavandula", "--best-before", "2030-01")
    assert elute("certificate", "R1", file, *details, "--approve", "Second shift").status == 0
    (page,) = pages(file.read_bytes())
    for words in ("Example lab", "1 Long Road", NUMBER, MARKUP, "2611", "Acme", "Lavandula"):
        assert words in page
    assert "linalool 70.00 area % 60 – 80 PASS" in page and "Second shift" in page
    assert "Draft" not in page and b"/Image" in file.read_bytes()

    assert elute("certificate", "R2", file, "--language", "ru").status == 1
    (page,) = pages(file.read_bytes())
    assert "Проект: не утверждён" in page and "н/о % площади 5 – 15" in page and "50,00" in page


def test_a_certificate_without_the_labs_name_says_how_to_give_it(day, elute):
    assert "elute letterhead" in elute("certificate", "R1").err
    elute("letterhead", "--name", "Example lab")
    assert elute("certificate", "R1").err == ""


def test_the_lot_reaches_the_test_report_and_the_list_of_runs(day, elute, tmp_path):
    elute("report", "R1", tmp_path / "r.pdf")
    assert "Lot 2611 Supplier Acme" in pages((tmp_path / "r.pdf").read_bytes())[0]
    listed = elute("runs").out
    assert "lot 2611" in listed and "row" not in listed


def test_a_remark_on_many_rows_is_said_once_and_last():
    rows = [RunOutcome("", run_name=name, caveats=("Old.",) * (name != "B")) for name in "ABCDE"]
    rows[3] = replace(rows[3], reasons=("Too high.",))
    assert remarks_on(rows) == ["4. D: Too high.", "1, 3–5. Old."]


def test_a_long_profile_still_fits_one_page(day):
    with Lab() as lab:
        certificate = certificate_of(lab, run_outcome(lab, "R1"))
        trace = lab.run("R1").trace
    lines = tuple(ResultLine(f"compound {n}", 1.0, "area %", 0, 2, "pass") for n in range(60))
    long = type(certificate)(**vars(certificate) | {"lines": lines})
    (page,) = pages(certificate_pdf(long, Letterhead(), trace, (), "en"))
    assert "compound 59" in page and "Analyst" in page


@pytest.mark.parametrize(
    ("value", "shown"), [(0, "n.d."), (0.004, "<\u00a00.01"), (3.999, "4.00"), (4.004, "4.004")]
)
def test_a_result_is_never_rounded_across_its_limit(value, shown):
    assert shown_value(ResultLine("x", value, "area %", None, 4, None)) == shown


def rename(elute, tmp_path):
    elute("rename", "R1", "Other", "--reason", "mislabelled")


def change_lot(elute, tmp_path):
    elute("certificate", "R1", "--lot", "2612")


def screen_again(elute, tmp_path):
    elute("analyze", "R1", "--method", tmp_path / "short.toml")


def edit_peaks(elute, tmp_path):
    with Lab() as lab:
        edit_run("R1", lab, {"action": "delete", "rt_s": 50, "reason": "a ghost"})


def withdraw(elute, tmp_path):
    elute("certificate", "R1", "--withdraw", "wrong drum")


@pytest.mark.parametrize("change", [rename, change_lot, screen_again, edit_peaks, withdraw])
def test_any_later_change_withdraws_the_approval(day, elute, tmp_path, change):
    approved = elute("certificate", "R1", "--approve", "Second shift", "--json").json
    assert (approved["approved_by"], approved["certificate"]) == ("Second shift", NUMBER)
    assert elute("certificate", "R1", "--approve", "Third shift").status == 2
    change(elute, tmp_path)
    assert elute("certificate", "R1", "--json").json["approved_by"] is None
    if change is edit_peaks:
        assert elute("certificate", "R1", tmp_path / "c.pdf").status == 2
        screen_again(elute, tmp_path)
    again = elute("certificate", "R1", "--approve", "Third shift", "--json").json
    assert (again["approved_by"], again["certificate"]) == ("Third shift", f"{NUMBER}/2")
    assert again["sample"] == ("Other" if change is rename else MARKUP)


def test_only_a_verdict_can_be_approved_and_only_by_a_name(elute, tmp_path):
    rows = [("A", "sample", GOOD), ("QC", "check", BAD), ("Hexane", "blank", {})]
    elute(*write_day(tmp_path, rows))
    for run, name, words in (
        ("R1", "X", "incomplete"),
        ("R3", "X", "held to"),
        ("R1", " ", "name"),
    ):
        refused = elute("certificate", run, "--approve", name)
        assert refused.status == 2 and words in refused.err


def test_a_logo_that_is_no_picture_is_refused(elute, tmp_path):
    (tmp_path / "logo.png").write_bytes(b"\x89PNG\r\n\x1a\n and no more")
    refused = elute("letterhead", "--logo", tmp_path / "logo.png")
    assert refused.status == 2 and "PNG or JPEG" in refused.err


def test_the_days_archive_has_every_pdf_and_each_page_names_its_sample(day, elute, tmp_path):
    assert elute("summary", tmp_path / "day.zip").status == 0
    with zipfile.ZipFile(tmp_path / "day.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert sorted(name.split()[0] for name in files) == [
        *("certificates/R1", "certificates/R2", "reports/R1", "reports/R2", "summary"),
    ]
    report = pages(next(data for name, data in files.items() if name.startswith("reports/R1")))
    assert len(report) > 1 and all(MARKUP in page for page in report)
    (summary,) = pages(files[f"summary {date.today()}.pdf"])
    assert "PASS 1 FAIL 1" in summary and "limonene is 50.00 %" in summary
    assert (
        "nothing from 2001-01-01" in elute("summary", tmp_path / "s.pdf", "--of", "2001-01-01").err
    )


def test_a_lab_system_gets_each_change_whole_even_after_its_folder_was_away(day, elute, tmp_path):
    out = tmp_path / "lims"
    outbox = open_outbox(out, ["csv,json"])
    with Lab() as lab:
        assert export_changes(lab, outbox) == []
        elute("certificate", "R1", "--approve", "Second shift")
        out.rmdir()
        with pytest.raises(InputError, match="cannot be written"):
            export_changes(lab, outbox)
        out.mkdir()
        export_changes(lab, outbox)
        assert sorted(file.name for file in out.iterdir()) == ["R1.csv", "R1.json"]
        lines = list(csv.DictReader(io.StringIO((out / "R1.csv").read_text("utf-8-sig"))))
        assert [float(line["value"]) for line in lines] == pytest.approx([20, 70, 10], abs=0.02)
        assert (lines[0]["sample"], lines[0]["status"]) == (f"'{MARKUP}", "approved")

        edit_peaks(elute, tmp_path)
        export_changes(lab, outbox)
    record = json.loads((out / "R1.json").read_text())
    assert (record["status"], record["verdict"], record["results"]) == ("out-of-date", None, [])
