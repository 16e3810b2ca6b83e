"""Peaks measured with a ruler, through the standards' commands. Expected values are by hand."""

import csv

import netCDF4
import pytest

SPEED = "Chart speed: 10 mm/min\n"
OIL = """\
name;distance, mm;height, mm;width at half height, mm;base width, mm;valley, mm;attenuation
air;12;;;;;1
linalool;132;80;6;10,5;4;8
linalyl acetate;150;50;7;12;;4
"""
LADDER = "carbon,distance_mm\n10,100\n11,135\n12,170\n"


@pytest.fixture(params=["in the file", "as an option"])
def option(request, tmp_path, monkeypatch):
    """Writes the tables, and gives the options that they then need."""
    monkeypatch.chdir(tmp_path)
    title = SPEED if request.param == "in the file" else ""
    (tmp_path / "oil.csv").write_text(title + OIL, encoding="utf-8")
    (tmp_path / "ladder.csv").write_text(title + LADDER, encoding="utf-8")
    return () if title else ("--chart-speed", "10mm/min")


def test_indices_and_shares(elute, option):
    elute("import", "oil.csv", "ladder.csv", *option)
    run, ladder = ("R1", "R2") if option else ("oil.csv", "ladder.csv")
    _, linalool, acetate = elute("analyze", run, "--ladder", ladder, "--json").json["peaks"]
    assert acetate["ri"] == pytest.approx(1100 + 100 * 15 / 35, abs=0.01)
    assert linalool["area_pct"] == pytest.approx(100 * 3840 / (3840 + 1400))


def test_plates_and_resolution(elute, option):
    runs = ("--plates", "oil.csv", "--mixture", "oil.csv", "--pair", "linalool", "linalyl acetate")
    result = elute("column-test", *runs, "--standard", "iso-7359", *option, "--json").json
    assert result["plates_tangent"] == pytest.approx(16 * (120 / 10.5) ** 2)
    assert result["plates_half_height"] == pytest.approx(5.54 * (120 / 6) ** 2)
    assert result["resolution"] == pytest.approx(2 * 18 / 22.5)


def test_normalization(elute, option, tmp_path):
    speed = 'chart_speed = "10 mm/min"\n' if option else ""
    (tmp_path / "sheet.toml").write_text(
        f'{speed}standard = "iso-7359"\ntechnique = "normalization"\nanalyte = "linalool"\n'
        '[[sample]]\nrun = "oil.csv"\n',
        encoding="utf-8",
    )
    result = elute("quantify", "sheet.toml", "--json").json
    assert result["result_pct"] == pytest.approx(100 * 3840 / (3840 + 1400))


def test_an_export_carries_the_analysis(elute, option, tmp_path):
    elute("import", "oil.csv", "ladder.csv", *option)
    (tmp_path / "limits.csv").write_text("name,min,max\nlinalool,20,45\n", encoding="utf-8")
    assert elute("analyze", "R1", "--ladder", "R2", "--profile", "limits.csv").status == 1
    elute("export", "R1", "out.csv")
    elute("export", "R1", "out.cdf")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        row = list(csv.DictReader(file))[2]
    assert (row["name"], row["verdict"]) == ("linalyl acetate", "fail")
    with netCDF4.Dataset(tmp_path / "out.cdf") as file:
        indices = float(row["ri"]), float(file["retention_index"][2])
    assert indices == pytest.approx((1142.857, 1142.857), abs=0.01)
