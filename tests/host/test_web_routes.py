"""The JSON routes, as a lab system would use them."""

import io
import sqlite3
from contextlib import closing

import numpy as np
import openpyxl
import pytest

from elute.core.model import Run, Trace
from elute.jobs.review import envelope
from elute.lab import Lab
from tests.e2e.browser import client_of

OIL = "rt_min,area,name\n5,{},linalool\n6,{},limonene\n"
PROFILE = b"component,min,max\nlinalool,60,80\nlimonene,,40\n"
COMMENTED = """\
# Old Faithful, by the window
version = "3"

[column]
length = "30 m"  # trimmed in May
material = "glass"

[[components]]
name = "linalool"  # the main one
rt = "5 min"
"""


@pytest.fixture
def api(lab_folder):
    with client_of(lab_folder, path="api/") as client:
        yield client


def upload(api, name, text, **query):
    return api.post("runs", params={"name": name, **query}, content=text.encode()).json()


@pytest.fixture
def screened(api):
    """R1 has 75 % linalool and passes; R2 has 50 % and fails."""
    assert api.post("profiles", params={"name": "ours.csv"}, content=PROFILE).status_code == 200
    for name, areas in [("batch 1.csv", (300, 100)), ("партия 2.csv", (100, 100))]:
        run = upload(api, name, OIL.format(*areas))["run_id"]
        api.post(f"runs/{run}/analysis", json={"profile": "ours"}).raise_for_status()


def test_a_file_is_imported_once_and_a_bad_one_says_why(api):
    assert upload(api, "oil.csv", OIL.format(3, 1))["status"] == "imported"
    assert upload(api, "again.csv", OIL.format(3, 1))["status"] == "duplicate"
    assert "файл пуст" in upload(api, "empty.csv", "", lang="ru")["error"]
    assert api.get("runs").json()["total"] == 1


@pytest.mark.parametrize("kind", ["application/json", "application/x-www-form-urlencoded"])
def test_an_upload_is_taken_as_bytes_whatever_type_it_claims(api, kind):
    answer = api.post("runs?name=a.csv", content=OIL.format(3, 1), headers={"Content-Type": kind})
    assert answer.json()["status"] == "imported"


def test_results_are_fetched_by_run_by_search_and_by_page(api, screened):
    assert [run["verdict"] for run in api.get("runs").json()["runs"]] == ["fail", "pass"]
    assert [run["id"] for run in api.get("runs?search=ПАРТИЯ").json()["runs"]] == ["R2"]
    assert api.get("runs", params={"search": "' OR 1 --"}).json()["total"] == 0
    assert [each["id"] for each in api.get("results?before=2").json()["results"]] == [1]

    result = api.get("results/2").json()
    assert (result["run_id"], result["verdict"], result["stale"]) == ("R2", "fail", False)
    assert result["body"]["components"][0]["area_pct"] == 50
    assert "Carrier gas" in result["missing"]
    assert api.get("results/2?lang=ru").json()["body"]["components"][0]["name"] == "линалоол"


def test_a_correction_takes_the_verdict_away_everywhere(api, screened):
    sheet = {"standard": "iso-7609", "technique": "normalization", "analyte": "linalool"}
    amount = api.post("quantitations", json=sheet | {"sample": [{"run": "R1"}]}).json()
    assert amount["body"]["result_pct"] == 75
    edit = {"action": "delete", "rt_s": 360, "reason": "septum bleed"}
    run = api.post("runs/R1/edits", json=edit, headers={"Elute-User": "%D0%AF"}).json()

    unmarked = {"edited": False, "verdict_before": None}  # the result is from before the edit
    assert run["analysis"] == {"result_id": 1, "stale": True, "verdict": None} | unmarked
    assert [(peak["name"], peak["area_pct"]) for peak in run["peaks"]] == [("linalool", 100)]
    assert run["screening"]["profile"] == "ours"
    assert api.get("runs?search=R1").json()["runs"][0]["verdict"] is None
    for result in (api.get(f"results/{number}").json() for number in (1, amount["id"])):
        assert result["stale"] and result["verdict"] is None
    assert api.get("runs/R1/report.pdf").status_code == 422
    assert [each["run_id"] for each in api.get("amounts?component=linalool").json()["amounts"]] == [
        "R2"
    ]
    last = api.get("runs/R1/history").json()["history"][-1]
    assert (last["who"], last["reason"]) == ("Я", "septum bleed")

    assert len(api.post("runs/R1/undo", json={}).json()["peaks"]) == 2


def test_a_component_is_followed_against_its_limits(api, screened):
    trend = api.get("amounts", params={"component": "Линалоол", "profile": "ours"}).json()
    assert [each["pct"] for each in trend["amounts"]] == [75, 50]
    assert (trend["limit"]["min_pct"], trend["limit"]["max_pct"]) == (60, 80)
    assert len(api.get("amounts?component=linalool&search=batch").json()["amounts"]) == 1


def test_downloads_are_files_with_safe_names(api, screened, tmp_path):
    api.patch("runs/R1", json={"sample": '=1+1 "../ф"\r\nX: y', "reason": "typo"})
    export = api.get("runs/R1/export.xlsx")
    assert export.headers["Content-Disposition"] == (
        "attachment; filename*=UTF-8''R1%201%2B1%20..%20%D1%84%20X%20y.xlsx"
    )
    assert openpyxl.load_workbook(io.BytesIO(export.content)).sheetnames
    assert api.get("results/1/report.html").headers["Content-Disposition"].startswith("attachment")
    (tmp_path / "copy.sqlite").write_bytes(api.get("backup").content)
    with closing(sqlite3.connect(tmp_path / "copy.sqlite")) as copy:
        assert copy.execute("SELECT count(*) FROM runs").fetchone() == (2,)


def test_bad_requests_are_refused_in_words(api):
    upload(api, "oil.csv", OIL.format(3, 1))
    for method, path, body, status in [
        ("GET", "runs/R9", None, 404),
        ("GET", "runs/R" + "9" * 40, None, 404),
        ("GET", "results/" + "9" * 40, None, 422),
        ("GET", "runs?limit=0", None, 422),
        ("GET", "runs/R1/trace?from_s=nan", None, 422),
        ("GET", "runs/R1/export.exe", None, 422),
        ("GET", "runs/R1/ladder?first_carbon=x", None, 422),
        ("GET", "boards/7", None, 404),
        ("GET", "nothing", None, 404),
        ("POST", "runs/R1/edits", {"action": "delete", "rt_s": 300}, 422),
        ("POST", "runs/R1/edits", {"action": [], "rt_s": {}, "reason": 1}, 422),
        ("POST", "runs/R1/undo", {}, 422),
        ("POST", "runs/R1/analysis", {"profil": "ours"}, 422),
        ("POST", "quantitations", [], 422),
        ("POST", "quantitations", {"sample": [1, None, {"areas": []}]}, 422),
        ("POST", "column-tests", {}, 422),
        ("PUT", "methods/m", {"fields": {"column": {"length": [[1]]}}}, 422),
        ("PUT", "methods/%20", {}, 422),
    ]:
        answer = api.request(method, path, json=body)
        assert answer.status_code == status, (path, body)
        assert 0 < len(answer.json()["error"].splitlines()) <= 2


def test_a_form_changes_a_method_and_keeps_its_comments(api):
    fields = api.post("method-drafts", json={"toml": COMMENTED}).json()["fields"]
    assert (
        api.post("method-drafts", json={"toml": COMMENTED, "fields": fields}).json()["toml"]
        == COMMENTED
    )

    fields["column"] |= {"length": "28,5 м", "material": " ", "kind": ""}
    fields["components"][0] |= {"rt": "5.2 min", "reference": False}
    saved = api.put("methods/Мята №1", json={"toml": COMMENTED, "fields": fields}).json()
    expected = COMMENTED.replace("30 m", "28,5 м").replace("5 min", "5.2 min")
    assert saved["text"] == expected.replace('material = "glass"\n', "")
    assert api.get("methods/Мята №1").json()["text"] == saved["text"]
    api.delete("methods/Мята №1")
    assert api.get("methods").json() == {"methods": []}


@pytest.mark.parametrize("standard", ["iso-7609", "iso-7359", "iso-7358", "gost-14618.5"])
def test_a_starter_takes_new_sections_and_rows(api, standard):
    draft = api.get(f"starters/{standard}").json()
    added = {
        "name": "ours",
        "oven": {"temperature": "80 °C", "ramps": [{"rate": "3 °C/min", "to": "220 °C"}]},
        "integration": {"threshold": 5, "events": [{"event": "off", "at": "1 min"}]},
        "components": [{"name": "linalool", "rt": "5 min"}, {"name": "air", "reference": True}],
    }
    for fields in (draft["fields"] | added, draft["fields"]):
        draft = api.post("method-drafts", json={"toml": draft["toml"], "fields": fields}).json()
        assert draft["problem"] is None
        assert {k: v for k, v in draft["fields"].items() if v} == {
            k: v for k, v in fields.items() if v
        }


def test_a_faulty_method_names_its_fields_or_its_line(api):
    fields = {"column": {"length": "30"}, "components": [{}, {"name": "a", "rt": "5 kg"}]}
    refused = api.put("methods/m", json={"fields": fields}).json()
    assert set(refused["fields"]) == {"column.length", "components.0.name", "components.1.rt"}
    draft = api.post("method-drafts", json={"toml": "\n\nname = ours\n"}).json()
    assert draft["fields"] is None and draft["problem"]["line"] == 3


def test_thinning_keeps_every_spike_and_zooming_gives_the_samples_themselves(api, lab_folder):
    signal = np.random.default_rng(1).normal(0, 1, 200_001)
    spikes = {17: 90.0, 123_457: -70.0, 199_999: 80.0}
    signal[list(spikes)] = list(spikes.values())
    with Lab(lab_folder) as lab:
        lab.add_run(Run("spiky", "file", Trace(signal, 0.5, start_s=10, unit="mV")))

    whole = api.get("runs/R1/trace?points=1000").json()
    assert whole["thinned"] and len(whole["signal"]) <= 1000
    drawn = dict(zip(whole["times_s"], whole["signal"], strict=True))
    assert all(drawn[10 + 0.5 * index] == level for index, level in spikes.items())
    assert (whole["times_s"][0], whole["times_s"][-1]) == (10, 100_010)

    close = api.get("runs/R1/trace?from_s=20.2&to_s=21.7").json()
    assert not close["thinned"]
    assert (close["times_s"], close["signal"]) == ([20, 20.5, 21, 21.5, 22], list(signal[20:25]))


@pytest.mark.parametrize("length", [0, 1, 10, 11, 12, 17, 1000])
@pytest.mark.parametrize("window", [(None, None), (-5, 3), (8, 2), (1e9, 2e9)])
def test_any_window_gives_real_samples_in_order(length, window):
    signal = np.sin(np.arange(length))
    shown = envelope(Trace(signal, 1.0), *window, 10)
    assert len(shown.signal) <= 10 and np.all(np.diff(shown.times_s) > 0)
    assert np.array_equal(shown.signal, signal[shown.times_s.astype(int)])
