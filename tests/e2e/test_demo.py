"""The demo, and the documented Python example."""

import re
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import elute as api
from elute_hil.virtual import preset

API_PAGE = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text(encoding="utf-8")


def test_the_demo_names_an_oil_once_and_catches_the_diluted_batch(elute, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ELUTE_LAB")
    outcome = elute("demo")
    assert outcome.status == 0
    assert re.search(
        r"(?s)terpinen-4-ol.*Verdict: PASS.*Foreign peaks.*not in the ref", outcome.out
    )

    folder = tmp_path / "elute-demo"
    runs = elute("runs", "--lab", folder, "--json").json["runs"]
    assert [run["verdict"] for run in runs] == ["incomplete", "pass", "pass", None]
    truth = preset("tea-tree-reference")
    for rt_s, name in runs[2]["marks"]["reference"]["names"]:
        assert rt_s == pytest.approx(truth.peak(name).rt_s, abs=1)
    assert str(folder / "tea-tree.pdf") in outcome.out
    pages = [page.extract_text() for page in PdfReader(folder / "tea-tree.pdf").pages]
    assert "PASS" in pages[0] and "missing" not in pages[0]
    assert all("Simulated" in page for page in pages)


def test_the_documented_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"(?s)```python\n(.*?)```", API_PAGE)[1], {})
    # Elmi 2019 has 9.59, 20.55 and 41.49 %, of the 94.5 % that it identifies.
    assert capsys.readouterr().out.splitlines() == [
        "pass",
        "α-terpinene: 10 %",
        "γ-terpinene: 22 %",
        "terpinen-4-ol: 44 %",
    ]
    assert api.import_file("batch-17.cdf").sample == "Batch 17"
    assert [run["id"] for run in api.list_runs("batch")] == ["R3", "R2"]


def test_every_public_name_exists_and_is_documented():
    for name in api.__all__:
        assert getattr(api, name) and f"`{name}" in API_PAGE


def test_a_signal_of_ones_own_is_integrated():
    time_s = np.arange(1000) / 10
    signal = np.exp(-((time_s - 50) ** 2) / 2) + np.random.default_rng(0).normal(0, 1e-4, 1000)
    (peak,) = api.integrate(api.Trace(signal, 0.1))
    assert peak.area == pytest.approx(np.sqrt(2 * np.pi), rel=0.005)
    with pytest.raises(api.InputError, match="finite"):
        api.integrate(api.Trace(np.array([1.0, np.nan]), 0.1))
