"""Naming a reference run: by a typed table, by a certificate, and over HTTP."""

import pytest

from elute.core.model import Peak
from elute.jobs.analyze import analyze
from elute.jobs.method_form import save_method
from elute.jobs.runs import Options
from elute.lab import Lab
from tests.e2e.browser import client_of
from tests.host.oils import TEA_TREE, tea_tree, time_s

TRACES = [Peak(1010 + 47 * n, 0.02 + n % 7 / 30) for n in range(24)]
MAIN = {name: (time_s(index), pct) for name, (index, pct) in TEA_TREE.items() if pct > 1}
# Another lab's figures for the batch: each is 6 % high or low.
CERTIFICATE = "Компонент;Результат, %\n" + "".join(
    f"{name};{pct * (1.06 if at % 2 else 0.94):.2f}\n".replace(".", ",")
    for at, (name, (_, pct)) in enumerate(MAIN.items())
)


@pytest.fixture
def lab():
    with Lab() as opened:
        opened.add_run(tea_tree(extra=TRACES))
        opened.add_run(tea_tree(shift=-9, extra=[Peak(p.rt_s - 18, p.area) for p in TRACES]))
        yield opened


def kept(lab):
    return {name: rt_s for rt_s, name in lab.marks("R1")["reference"]["names"]}


def written(tmp_path, text):
    (file := tmp_path / "names.csv").write_text(text, encoding="utf-8")
    return file


def test_a_certificate_names_the_run_and_only_mark_stores_it(elute, lab, tmp_path):
    file = written(tmp_path, CERTIFICATE + "sabinene;<0,1\nsafrole;n.d.\n")
    shown = elute("reference", "R1", "--certificate", file, "--profile", "tea-tree")
    assert "Nothing is stored" in shown.out and "also has sabinene" in shown.err
    assert lab.marks("R1") == {}
    assert elute("reference", "R1", "--certificate", file, "--mark", "--json").json["absent"] == [
        "safrole"
    ]
    assert kept(lab) == {name: rt_s for name, (rt_s, _) in MAIN.items()}
    assert lab.run("R1").table.edits == ()
    assert elute("analyze", "R2", "--reference", "R1", "--profile", "tea-tree").status == 0


def test_a_certificates_physical_tests_are_no_compounds(elute, lab, tmp_path):
    tests = "Appearance;Conforms\nПлотность при 20 °C;0,897\nOptical rotation;-9,8\n"
    file = written(tmp_path, CERTIFICATE.replace("\n", "\n" + tests, 1))
    marked = elute("reference", "R1", "--certificate", file, "--mark")
    assert "passed over: Appearance, Плотность при 20 °C, Optical rotation" in marked.err
    assert kept(lab) == {name: rt_s for name, (rt_s, _) in MAIN.items()}


def test_typed_names_add_to_those_kept_and_withdraw_what_rested_on_them(elute, lab, tmp_path):
    file = written(tmp_path, "name,time (min)\neucalyptol,17.70\nα-pinene,14.43\n")
    assert elute("reference", "R1", "--names", file, "--mark").status == 0
    result = lab.result(analyze("R2", lab, options=Options(reference="R1")).result_id)
    assert elute("reference", "R1", "--mark").status == 0 and not lab.is_stale(result)
    elute("reference", "R1", "--name", "α-pinene=946 s", "--name", "limonene=1058 s", "--mark")
    assert kept(lab) == {"α-pinene": 946, "limonene": 1058, "1,8-cineole": 1062}
    assert lab.is_stale(result)
    assert elute("reference", "R1", "--unmark").status == 0 and lab.marks("R1") == {}


def test_a_compound_said_to_be_absent_is_sought_only_among_new_peaks(elute, lab, tmp_path):
    (profile := tmp_path / "p.toml").write_text("[limits]\nours = { max = 0.2 }")
    elute("reference", "R1", "--certificate", written(tmp_path, CERTIFICATE), "--mark")
    words = ("--reference", "R1", "--profile", profile, "--json")
    lab.add_run(tea_tree({"allo-aromadendrene": {"area": 0.25}}, extra=TRACES))
    lab.add_run(tea_tree(extra=[*TRACES, Peak(2400, 0.25)]))
    assert elute("analyze", "R3", *words).json["verdict"] == "incomplete"
    elute("reference", "R1", "--absent", "ours", "--mark")
    assert [elute("analyze", run, *words).json["verdict"] for run in ("R3", "R4")] == [
        "pass",
        "incomplete",
    ]


def test_a_stored_method_takes_it_as_its_reference(elute, lab, tmp_path):
    save_method("oils", '# ours\n[analysis]\nprofile = "tea-tree"\n', lab)
    file = written(tmp_path, CERTIFICATE)
    elute("reference", "R1", "--certificate", file, "--method", "oils", "--mark")
    assert "# ours" in lab.document("method", "oils").text
    result = analyze("R2", lab, method="oils")
    assert (result.verdict, result.reference.run_id) == ("pass", "R1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,%\nβ-pinene,12\nlimonene,65\nγ-terpinene,9\nneral,1\n", "do not fall like"),
        ("name,rt_s\nlinalool,700\n", "No one peak is at 11.67 min"),
        ("name,rt_s\nlimonene,1060\n", "No one peak"),  # half way between two
        ("name,rt_s\nlimonene,1058\ncineole,1058\n", "is named both"),
        ("name,rt_s\ncineole,1058\neucalyptol,1062\n", "given to two peaks"),
        ("name,%\ncineole,2\neucalyptol,3\n", "given to two peaks"),
        ("name,%\nlimonene,165\n", "line 2"),
        ("name,colour\nlimonene,none\n", "its retention time"),
        ("name,%\nlimonene,n.d.\n", "names no peak"),
    ],
)
def test_a_bad_table_is_refused(elute, lab, tmp_path, text, cause):
    outcome = elute("reference", "R1", "--names", written(tmp_path, text), "--mark")
    assert (outcome.status, lab.marks("R1")) == (2, {}) and cause in outcome.err


def test_a_run_in_doubt_or_with_no_names_is_not_marked(elute, lab):
    lab.add_run(tea_tree({"terpinen-4-ol": {"flags": ("clipped",)}}))
    assert "is clipped" in elute("reference", "R3", "--name", "x=866 s", "--mark").err
    assert "has a sure name" in elute("reference", "R1", "--mark").err


def test_over_http(lab, lab_folder):
    with client_of(lab_folder, path="api/runs/") as client:
        query = {"name": "coa.csv", "certificate": True}
        octets = {"Content-Type": "application/octet-stream"}
        offered = client.post(
            "R1/reference/names", params=query, content=CERTIFICATE, headers=octets
        )
        names = [
            {"rt_s": p["rt_s"], "name": p["name"]} for p in offered.json()["peaks"] if p["name"]
        ]
        assert client.put("R1/reference", json={"names": names, "profile": "tea-tree"}).json()[
            "marked"
        ]
        asked = client.get("R2").json()["screening"]
        assert asked == {"profile": "tea-tree", "reference": "R1"}
        assert client.post("R2/analysis", json=asked).json()["verdict"] == "pass"
        assert client.post("R2/analysis", json={"reference": __file__}).status_code == 404
