"""Sample lists of files: reading them, and what each row does to the others."""

import csv
import json
from datetime import date
from unittest.mock import Mock

import openpyxl
import pytest

from elute.core.errors import InputError
from elute.formats import read_run
from elute.formats.sample_list import read_sample_list
from elute.formats.tabular.intake import Source
from elute.jobs.sequence import files, judge
from elute.lab import Lab
from tests.host.days import BAD, GOOD, TIMES_S, write_day, write_trace

CARRIED = {name: area / 100 for name, area in GOOD.items()}  # 0.7 % at linalool


def column(done, key):
    return [row[key] for row in done.json["rows"]]


def entries(text, pasted=False, encoding="utf-8"):
    return read_sample_list(Source("day.csv", text.encode(encoding)), pasted).entries


def test_a_list_is_read_as_people_type_it():
    russian = "Список на среду\n\nПроба;Тип;Повторы;Навеска, г;Партия\n"
    russian += "#12 лаванда;;2;0,25;7\nИтого;QC;;;\n"
    first, second = entries(russian, encoding="cp1251")
    assert (first.sample, first.type, first.repeats) == ("#12 лаванда", "sample", 2)
    assert (first.weighed, first.lot) == ({"sample_mass": "0,25 г"}, {"lot": "7"})
    assert (second.sample, second.type) == ("Итого", "check")
    assert [e.sample for e in entries("sample\n2611\nLot 5; 6, dry\n")] == ["2611", "Lot 5; 6, dry"]
    (weighed,) = entries("```\nsample,mass\n,mg\nA,1.012E+02\n```\n")
    assert weighed.weighed == {"sample_mass": "1.012E+02 mg"}
    pasted = entries("A 1\tsample\nHexane\tBlank\n2612", pasted=True)
    assert [(e.sample, e.type) for e in pasted] == [
        ("A 1", "sample"),
        ("Hexane", "blank"),
        ("2612", "sample"),
    ]


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ('sample,mass (mg)\nA,"1,150"\nB,50.5', "1150 mg"),
        ("sample;mass (g)\nA;1,150\nB;0,5", "1.15 g"),
        ("sample;mass (mg)\nA;1 150,5", "1150.5 mg"),
        ("sample,mass (mg)\n,(mg)\nA,49.80", "49.80 mg"),
    ],
)
def test_a_mass_is_read_as_the_files_other_numbers_are(text, mass):
    assert entries(text)[0].weighed == {"sample_mass": mass}


def test_a_mass_that_may_be_a_thousand_times_larger_is_not_guessed():
    assert "decimal or thousands" in entries("sample\tmass (mg)\nA\t1,150\nB\t50.5")[0].problem


def test_a_workbook_is_read_as_its_cells_are_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Sample", "Lot", "Made", "Min", "Mass, mg"],
        [None, None, None, "%", None],
        ["A", 612, date(2026, 3, 4), 0.255, 151.2],
        [1002, 2611, None, "n/a", "—"],
    ):
        book.active.append(row)
    book.active["B3"].number_format, book.active["D3"].number_format = "0000", "0.0%"
    book.save(tmp_path / "day.xlsx")
    first, second = read_sample_list(tmp_path / "day.xlsx").entries
    assert (first.lot, first.min_pct) == ({"lot": "0612", "made": "2026-03-04"}, 25.5)
    assert (second.sample, second.min_pct, second.weighed, second.problem) == (
        "1002",
        None,
        {},
        None,
    )


@pytest.mark.parametrize("last", ["Total", "TOTAL:\t2", "Итого: 2 пробы", "\tSum\t3"])
def test_a_last_row_of_totals_is_left_out_with_a_note(last):
    read = read_sample_list(Source("cells", f"Total\nB\tblank\n{last}\n".encode()), pasted=True)
    assert [each.sample for each in read.entries] == ["Total", "B"]
    assert "line 3 looks like a total" in read.notes[0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("A,lader,,", '"lader" is not sample'),
        ("A,sample,0,", "whole number from 1 to 20"),
        ("A,sample,,25", "has no unit"),
        (",sample,,", "sample: is needed"),
        ("A, dry,sample,1,2 g", "5 values where 4 are expected"),
    ],
)
def test_a_bad_row_names_its_line_and_is_kept(cells, words):
    bad, good = entries(f"sample,type,repeats,mass\n{cells}\nB,blank,,\n")
    assert "line 2" in bad.problem and words in bad.problem
    assert good.problem is None


def test_a_list_past_the_limit_or_with_no_header_is_refused():
    with pytest.raises(InputError, match="at most 1000"):
        entries("sample\n" + "A\n" * 1001)
    with pytest.raises(InputError, match='names the column "sample"'):
        entries("A,sample\nB,blank\n")


def test_each_row_is_judged_and_one_bad_row_stops_nothing(elute, tmp_path):
    (tmp_path / "junk.csv").write_text("nothing to see")
    rows = [("A", "sample", GOOD), ("B", "sample", "lost.csv"), ("C", "sample", "junk.csv")]
    rows += [("D", "smaple", GOOD), ("E", "sample", BAD), ("F", "", "run0.csv")]
    day = write_day(tmp_path, rows)
    done = elute(*day)
    assert column(done, "sample") == list("ABCDEF")
    assert column(done, "verdict") == ["pass", None, None, None, "fail", "pass"]
    assert column(done, "run_id") == ["R1", None, None, None, "R2", "R3"]
    assert done.status == 2 and "row 2" in done.err and "lost.csv" in done.err
    listed = elute("runs", "--json").json["runs"]
    assert [(run["sample"], run["verdict"]) for run in listed][:2] == [("F", "pass"), ("E", "fail")]

    write_trace(tmp_path / "lost.csv", GOOD)
    assert column(elute(*day), "run_id") == ["R1", "R4", None, None, "R2", "R3"]  # none twice
    assert elute("verify").status == 0


@pytest.mark.parametrize(("areas", "status"), [(GOOD, 0), (BAD, 1)])
def test_the_exit_status_follows_the_worst_verdict(elute, tmp_path, areas, status):
    rows = [("Hexane", "blank", {}), ("A", "sample", GOOD), ("B", "sample", areas)]
    assert elute(*write_day(tmp_path, rows)).status == status


def test_an_empty_file_cell_and_a_standard_with_no_masses_stop_nothing(elute, tmp_path):
    done = elute(*write_day(tmp_path, [("A", "", ""), ("Mix", "standard", BAD), ("B", "", GOOD)]))
    assert column(done, "state") == ["error", "done", "done"]
    assert column(done, "verdict") == [None, None, "pass"]


def test_other_processes_give_the_same_peaks_and_errors(elute, tmp_path, lab_folder):
    (tmp_path / "junk.csv").write_text("nothing to see")
    day = write_day(
        tmp_path,
        [("A", "sample", GOOD), ("B", "", "junk.csv"), ("C", "", BAD), ("QC", "check", BAD)],
    )
    alone, shared = elute(*day), elute(*day, "--processes", 2, "--lab", tmp_path / "other")
    for key in ("run_id", "verdict", "reasons", "error"):
        assert column(alone, key) == column(shared, key)
    with Lab(lab_folder) as one, Lab(tmp_path / "other") as other:
        assert one.run("R2").peaks == other.run("R2").peaks


def test_ctrl_c_pauses_a_list_of_files_and_it_goes_on_from_there(elute, tmp_path, monkeypatch):
    def interrupted_at_b(path, **options):
        if path.name == "run1.csv":
            raise KeyboardInterrupt
        return read_run(path, **options)

    day = write_day(tmp_path, [("A", "", GOOD), ("B", "", BAD), ("C", "", GOOD)])
    with monkeypatch.context() as patched:
        patched.setattr(files, "read_run", interrupted_at_b)
        done = elute(*day)
    assert (done.status, done.json["state"], done.json["verdict"]) == (1, "paused", "incomplete")
    assert column(done, "state") == ["done", "waiting", "waiting"]
    assert column(elute("sequence", "L1", "--json"), "verdict") == ["pass", "fail", "pass"]


def test_ctrl_c_while_a_row_is_judged_leaves_it_for_the_next_time(elute, tmp_path, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(judge, "analyze", Mock(side_effect=KeyboardInterrupt))
        done = elute(*write_day(tmp_path, [("A", "", BAD)]))
    assert (done.status, done.json["verdict"], column(done, "verdict")) == (1, "incomplete", [None])
    done = elute("sequence", "L1", "--json")
    assert (column(done, "run_id"), column(done, "verdict")) == (["R1"], ["fail"])


def test_a_failed_check_marks_the_samples_between_the_checks_that_passed(elute, tmp_path):
    kinds = ["sample", "check", "sample", "check", "sample", "check", "sample"]
    rows = [(f"N{n}", kind, BAD if n == 3 else GOOD) for n, kind in enumerate(kinds)]
    done = elute(*write_day(tmp_path, rows), "--export", tmp_path / "out", "--export-as", "json")
    expected = ["pass", "pass", "incomplete", "fail", "incomplete", "pass", "pass"]
    assert column(done, "verdict") == expected
    assert "check sample failed" in done.json["rows"][2]["reasons"][0]
    assert json.loads((tmp_path / "out/R3.json").read_text())["verdict"] == "incomplete"
    # Screening it again by hand does not shake the doubt off, and its first pass is withdrawn.
    again = elute("analyze", "R3", "--method", tmp_path / "short.toml", "--json")
    assert again.json["verdict"] == "incomplete"
    with Lab() as lab:
        first = lab.results("analysis", "R3")[-1]
        assert first.verdict == "pass" and lab.is_stale(first)
    assert elute("verify").status == 0


def test_a_check_that_is_judged_again_and_passes_lifts_its_marks(elute, tmp_path):
    rows = [("A", "sample", GOOD, ""), ("QC", "check", BAD, "qc.csv")]
    (tmp_path / "qc.csv").write_text("component,min,max\nlimonene,4,5\nlinalool,40,50\n")
    assert column(elute(*write_day(tmp_path, rows, "profile")), "verdict") == ["incomplete", "fail"]
    (tmp_path / "qc.csv").write_text("component,min,max\nlimonene,40,50\nlinalool,40,50\n")
    assert column(elute("sample-list", "L1", "--judge", 2, "--json"), "verdict") == ["pass", "pass"]


def test_carry_over_marks_the_rows_up_to_the_next_clean_blank(elute, tmp_path):
    rows = [("A", "sample", GOOD), ("dirty", "blank", CARRIED), ("B", "sample", GOOD)]
    rows += [("clean", "blank", {"linalool": 0.5, 12: 30}), ("C", "sample", GOOD)]
    done = elute(*write_day(tmp_path, rows))
    assert column(done, "verdict") == ["pass", "fail", "incomplete", None, "pass"]
    assert "(linalool) with 0.70 %" in done.json["rows"][1]["reasons"][0]
    assert column(done, "flags") == [[], [], ["carry-over"], [], []]


def test_a_small_impurity_of_the_solvent_is_no_carry_over(elute, tmp_path):
    rows = [("Hexane", "blank", {14: 5}), ("A", "sample", GOOD | {14: 5})]
    assert column(elute(*write_day(tmp_path, rows)), "verdict") == [None, "pass"]


def test_a_dirty_blank_at_the_start_is_judged_by_the_sample_after_it(elute, tmp_path):
    done = elute(*write_day(tmp_path, [("dirty", "blank", CARRIED), ("A", "sample", GOOD)]))
    assert column(done, "verdict") == ["fail", "incomplete"]


def test_a_ladder_applies_to_the_rows_after_it(elute, tmp_path):
    (tmp_path / "early.csv").write_text("carbon,rt_s\n9,10\n10,18\n11,32\n12,44\n13,56\n")
    (tmp_path / "late.csv").write_text("carbon,rt_s\n9,10\n10,20\n11,40\n12,50\n13,58\n")
    rows = [("A", "", GOOD), ("L1", "ladder", "early.csv"), ("B", "", GOOD)]
    rows += [("L2", "ladder", "late.csv"), ("L3", "ladder", "lost.csv"), ("C", "", GOOD)]
    done = elute(*write_day(tmp_path, rows))
    with Lab() as lab:
        results = [lab.result(each).analysis for each in column(done, "result_id") if each]
    indices = [next(p.ri for p in each.peaks if p.name == "linalool") for each in results]
    assert indices == [
        None,
        pytest.approx(1000 + 100 * 12 / 14, abs=0.3),
        pytest.approx(1050, abs=0.3),
    ]
    assert "Row 5 (L3) could not be used" in done.json["rows"][5]["notes"][0]


def test_a_reference_applies_to_the_rows_after_it_unless_it_fails(elute, tmp_path):
    diluted = GOOD | {35: 40}  # within every limit, but with a peak that the oil does not have
    rows = [("bad", "reference", BAD), ("good", "reference", GOOD)]
    done = elute(*write_day(tmp_path, [*rows, ("A", "", GOOD), ("B", "", diluted)]))
    assert column(done, "verdict")[:3] == ["fail", "pass", "pass"]
    assert "cannot be the reference" in done.json["rows"][0]["error"]
    last = done.json["rows"][3]
    assert last["verdict"] in ("fail", "incomplete")
    with Lab() as lab:
        assert lab.result(last["result_id"]).analysis.reference.run_id == "R2"


def test_a_reference_keeps_the_solvent_that_only_its_ladder_showed(elute, tmp_path):
    (tmp_path / "ladder.csv").write_text("carbon,rt_s\n8,10\n9,14\n10,18\n11,32\n12,44\n13,56\n")
    oil = GOOD | {"solvent": 1200}  # too small a share to be taken for the solvent with no ladder
    day = write_day(
        tmp_path, [("L", "ladder", "ladder.csv"), ("good", "reference", oil), ("A", "", oil)]
    )
    method = tmp_path / "short.toml"
    unlisted = '[[components]]\nname = "solvent"\nrt = "6 s"\nwindow = "2 s"\nrole = "solvent"\n'
    method.write_text(method.read_text().replace(unlisted, ""))
    assert column(elute(*day), "verdict") == [None, "pass", "pass"]


def weighed_day(tmp_path, head, contents_pct, replicates):
    """K is 1.25 in the first set of standards and 1.0 in the second, as after a new jet."""
    rows = []
    for name, k, pct in zip("AB", (1.25, 1.0), contents_pct, strict=True):
        for mass in (48, 50, 52):
            areas = {"linalool": 8 * mass / k, "tridecane": 400}
            rows.append(("Std", "standard", areas, "linalool", f"{mass} mg", "50 mg", "", "", ""))
        areas = {"linalool": 8 * pct / k, "tridecane": 400, "limonene": 100}
        rows += [(name, "sample", areas, "", "", "50 mg", "0.1 g", "50", "55")] * replicates
    header = "analyte,analyte mass,standard mass,sample mass,min,max"
    return write_day(tmp_path, rows, header, profile=None, head=head, standard=True)


@pytest.mark.parametrize(("head", "replicates"), [('standard = "iso-7609"', 3), ("", 1)])
def test_standards_apply_to_the_rows_after_them(elute, tmp_path, head, replicates):
    rows = elute(*weighed_day(tmp_path, head, (51, 49), replicates)).json["rows"]
    samples = {row["sample"]: row for row in rows if row["type"] == "sample"}
    found = {name: row["contents"][0]["pct"] for name, row in samples.items()}
    assert found == pytest.approx({"A": 51, "B": 49}, rel=0.002)
    assert samples["A"]["verdict"] == "pass"
    assert samples["B"]["verdict"] == "fail"


def test_one_injection_is_too_few_for_a_standard_that_wants_three(elute, tmp_path):
    rows = elute(*weighed_day(tmp_path, 'standard = "iso-7609"', (50, 50), 1)).json["rows"]
    assert rows[3]["verdict"] == "incomplete"


def test_limits_on_an_amount_never_pass_unmeasured(elute, tmp_path):
    done = elute(*write_day(tmp_path, [("A", "sample", GOOD, "45")], "min"))
    assert column(done, "verdict") == ["incomplete"] and done.status == 2


def test_several_analytes_come_from_one_set_of_external_standards(elute, tmp_path):
    standard = {"linalool": 200, "geraniol": 50}  # 100 and 50 for each mg/mL
    rows = [("Std", "standard", standard, "linalool; geraniol", "20 mg; 10 mg", "10 mL", "", "")]
    oil = {"linalool": 150, "geraniol": 40}  # of 5 mg/mL: 30 and 16 %
    rows = rows * 3 + [("A", "sample", oil, "geraniol", "", "10 mL", "50 mg", "15")] * 3
    header = "analyte,analyte mass,volume,sample mass,max"
    day = write_day(tmp_path, rows, header, profile=None, head='standard = "iso-7358"')
    last = elute(*day).json["rows"][-1]
    found = {each["analyte"]: each["pct"] for each in last["contents"]}
    assert found == pytest.approx({"linalool": 30, "geraniol": 16}, rel=0.002)
    assert last["verdict"] == "fail" and "geraniol" in last["reasons"][0]


def bleed(times_s):
    return 40 * (times_s / 60) ** 4


def test_a_blank_is_subtracted_as_a_new_version_and_that_can_be_undone(elute, tmp_path):
    ghost = {TIMES_S["geraniol"]: 80}
    write_trace(tmp_path / "blank.csv", ghost | {"solvent": 1100}, under=bleed, seed=1)
    write_trace(tmp_path / "oil.csv", GOOD | ghost, under=bleed)
    elute("import", tmp_path / "blank.csv", tmp_path / "oil.csv")
    with Lab() as lab:
        before = lab.run("R2")
    done = elute("subtract-blank", "R2", "R1", "--json").json
    assert [peak["area"] for peak in done["peaks"]] == pytest.approx(
        [1000, 200, 700, 100], rel=0.005
    )
    assert done["version"] == 2
    assert elute("subtract-blank", "R2", "R1", "--json").json["peaks"] == done["peaks"]  # only once
    assert elute("integrate", "R2", "--json").json["peaks"][-1]["area"] == done["peaks"][-1]["area"]
    elute("subtract-blank", "R2", "--undo")
    with Lab() as lab:
        after = lab.run("R2")
    assert (after.trace.signal == before.trace.signal).all()
    assert (after.peaks, after.flags) == (before.peaks, ())
    assert elute("verify").status == 0


def test_a_clipped_peak_stays_clipped_without_its_blank(elute, tmp_path):
    write_trace(tmp_path / "blank.csv", {}, under=bleed)
    write_trace(tmp_path / "oil.csv", GOOD | {"geraniol": 3000}, under=bleed)
    rows = [row for row in csv.reader((tmp_path / "oil.csv").read_text().splitlines())]
    cut = [rows[0], *([time, min(float(value), 1000)] for time, value in rows[1:])]
    (tmp_path / "oil.csv").write_text("".join(f"{a},{b}\n" for a, b in cut))
    elute("import", tmp_path / "blank.csv", tmp_path / "oil.csv")
    assert "clipped" in elute("subtract-blank", "R2", "R1", "--json").json["peaks"][-1]["flags"]


def test_a_list_subtracts_its_blank_on_request(elute, tmp_path):
    rows = [("Hexane", "blank", {35: 300}), ("A", "sample", GOOD | {35: 300})]
    day = write_day(tmp_path, rows)
    assert column(elute(*day), "verdict")[1] != "pass"
    done = elute(*day, "--subtract-blank")
    assert (column(done, "verdict")[1], column(done, "flags")[1]) == ("pass", ["blank-subtracted"])
