#!/usr/bin/env python3
"""Score an integrator against folders of cases (trace.csv, peaks.csv, case.json).

    score.py FOLDER... [--run 'elute integrate {} --json'] [--peaks] [--json]

The command prints {"peaks": [{"rt_s": ..., "area": ...}, ...]}, areas in the trace's unit times
seconds. A listed peak is found when a reported apex lies within its tolerance_s. Only peaks marked
`scored` count, and one that is not found is outside every error band. Extra peaks are counted only
where the list is complete (simulated runs and blanks). Totals weigh every case alike. Where peaks
carry `area_u`, an expanded uncertainty, `covered` is the share whose listed area lies within it,
and `u%` is its median size.
"""

import argparse
import csv
import json
import shlex
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BANDS_PCT = (0.5, 2, 5)


def pair_up(listed: list[dict], reported: list[dict]) -> dict[int, int]:
    """Match listed to reported peaks one to one, nearest apexes first."""
    near = sorted(
        (abs(peak["rt_s"] - float(row["rt_s"])), i, j)
        for i, row in enumerate(listed)
        for j, peak in enumerate(reported)
        if abs(peak["rt_s"] - float(row["rt_s"])) <= float(row["tolerance_s"])
    )
    pairs: dict[int, int] = {}
    for _, i, j in near:
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return pairs


def score_case(case: Path, command: str) -> dict:
    words = [word.replace("{}", str(case / "trace.csv")) for word in shlex.split(command)]
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=120, check=True)
        reported, failure = json.loads(done.stdout)["peaks"], ""
    except (OSError, subprocess.SubprocessError, ValueError, KeyError) as error:
        reported, failure = [], type(error).__name__
    with (case / "peaks.csv").open(encoding="utf-8") as file:
        listed = list(csv.DictReader(file))
    pairs = pair_up(listed, reported)
    errors = {
        float(row["rt_s"]): 100 * (abs(reported[pairs[i]]["area"]) / float(row["area"]) - 1)
        if i in pairs
        else None
        for i, row in enumerate(listed)
        if row["scored"] == "1"
    }
    sizes = [abs(error) for error in errors.values() if error is not None]
    complete = json.loads((case / "case.json").read_text(encoding="utf-8"))["complete"]
    result = {"case": case.name, "scored": len(errors), "errors_pct": errors, "failure": failure}
    result["extra"] = len(reported) - len(pairs) if complete else None
    result["median_pct"] = statistics.median(sizes) if sizes else None
    result["found"] = len(sizes) / len(errors) if errors else None
    stated = [
        (reported[j], float(listed[i]["area"]))
        for i, j in pairs.items()
        if listed[i]["scored"] == "1" and reported[j].get("area_u") is not None
    ]
    inside = [abs(abs(peak["area"]) - area) <= peak["area_u"] for peak, area in stated]
    result["covered"] = sum(inside) / len(inside) if stated else None
    result["u_pct"] = (
        statistics.median(100 * p["area_u"] / a for p, a in stated) if stated else None
    )
    for band in BANDS_PCT:
        result[f"within_{band}"] = sum(s <= band for s in sizes) / len(errors) if errors else None
    return result


def total(results: list[dict]) -> dict:
    def known(key: str) -> list[float]:
        return [result[key] for result in results if result[key] is not None]

    row = {"case": "ALL", "scored": sum(known("scored")), "errors_pct": {}}
    row["failure"] = "some runs failed" if any(r["failure"] for r in results) else ""
    row["extra"] = sum(known("extra")) if known("extra") else None
    for key in ("median_pct", "u_pct"):
        row[key] = statistics.median(known(key)) if known(key) else None
    for key in ("found", "covered", *(f"within_{band}" for band in BANDS_PCT)):
        row[key] = statistics.mean(known(key)) if known(key) else None
    return row


def show(result: dict, each_peak: bool) -> None:
    def cell(key: str, form: str) -> str:
        return f"{'-' if result[key] is None else format(result[key], form):>8}"

    bands = "".join(cell(f"within_{band}", ".0%") for band in BANDS_PCT)
    bands += cell("covered", ".0%") + cell("u_pct", ".2f")
    counts = cell("scored", "d") + cell("found", ".1%") + cell("extra", "d")
    print(f"{result['case']:30}{counts}{cell('median_pct', '.3f')}{bands} {result['failure']}")
    for time_s, error in result["errors_pct"].items() if each_peak else ():
        print(f"    {time_s:9.2f} s  {'not found' if error is None else f'{error:+.2f} %'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--run", default="elute integrate {} --json")
    parser.add_argument("--peaks", action="store_true", help="list every scored peak")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    cases = sorted(path.parent for folder in args.folders for path in folder.rglob("peaks.csv"))
    if not cases:
        parser.error("no cases in those folders")
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda case: score_case(case, args.run), cases))
    results.append(total(results))
    if args.json:
        print(json.dumps({result["case"]: result for result in results}))
        return
    heads = (
        "scored",
        "found",
        "extra",
        "median%",
        *(f"<={band}%" for band in BANDS_PCT),
        "covered",
        "u%",
    )
    print(f"{'case':30}" + "".join(f"{head:>8}" for head in heads))
    for result in results:
        show(result, args.peaks)


if __name__ == "__main__":
    main()
