"""Screen simulated batches whose right verdict is known, and count the verdicts.

    python -m tests.bench.try_batches [--by index|reference] [--seed N]
                                      [--oils NAME,NAME] [--reasons]

Each oil and phase is one lab: a column whose indices stray from the published ones, as real columns
do, and an oil with some forty small unknown peaks. Every peak is resolved. `--by index` gives elute
that day's ladder. `--by reference` gives it no ladder, only a good batch from weeks ago in which
the profile's components are named. The published limits, compositions and indices are read from the
folder that ELUTE_SHARED names.
"""

import argparse
import csv
import os
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

import elute

OILS = "tea tree,lavender,lemon,peppermint,eucalyptus,rose"
# The scatter of one column's indices about the published ones, and the span of an oil's indices.
PHASES = {"5phenyl": (2.5, 900, 1700), "dimethylsilicone": (3.5, 900, 1700), "peg": (9, 1010, 2250)}
LEAST_GAP = 3.0  # index units between neighbours: a resolution of about 1.3
WIDTH_HALF_S = 2.5
KINDS = ("good",) * 6 + ("high", "high", "low", "diluted", "diluted")

Oil = dict[str, float]  # area % by name
Limits = dict[str, tuple[float, float]]


def rows(name: str) -> list[dict[str, str]]:
    return list(
        csv.DictReader(
            Path(os.environ["ELUTE_SHARED"], "reference", name)
            .read_text(encoding="utf-8")
            .splitlines()
        )
    )


def limits_of(oil: str) -> Limits:
    listed = [
        row for row in rows("oil_profiles.csv") if row["oil"] == oil and row["standard"] != "USP-NF"
    ]
    return {
        row["component"]: (float(row["min_pct"] or 0), float(row["max_pct"] or 100))
        for row in listed
        if row["standard"] == listed[-1]["standard"]
        if (row["min_pct"] or row["max_pct"]) and row["component"] not in ("ethanol", "thujone")
    }


def normalized(oil: Oil) -> Oil:
    total = sum(oil.values())
    return {name: 100 * pct / total for name, pct in oil.items()}


def meets(oil: Oil, limits: Limits, margin: float) -> bool:
    return all(
        low * (1 + margin) <= oil[name] <= high * (1 - margin)
        for name, (low, high) in limits.items()
    )


def typical(oil: str, limits: Limits, rng: np.random.Generator) -> Oil:
    """A published composition brought within the limits, with small unknown peaks added."""
    listed = [row for row in rows("compositions.csv") if row["oil"] == oil]
    made = {
        r["component"]: float(r["percent"]) for r in listed if r["sample"] == listed[0]["sample"]
    }
    made |= {
        f"unknown {n}": float(np.exp(rng.uniform(np.log(0.02), np.log(0.3)))) for n in range(40)
    }
    for _ in range(30):
        for name, (low, high) in limits.items():
            room = 0.2 * (high - low if high < 100 else low)
            made[name] = float(
                np.clip(made.get(name, low + room), low + room / (1 if low else 4), high - room)
            )
        made = normalized(made)
    return made


def batch(kind: str, usual: Oil, limits: Limits, rng: np.random.Generator) -> Oil:
    while True:
        oil = normalized({name: pct * rng.lognormal(0, 0.08) for name, pct in usual.items()})
        if meets(oil, limits, 0.03):
            break
    if kind == "diluted":
        return normalized(
            oil | {f"diluent {n}": rng.uniform(4.5, 10) for n in range(rng.integers(1, 4))}
        )
    if kind != "good":
        side = int(kind == "high")
        name = rng.choice(
            [n for n, limit in limits.items() if 0.5 <= limit[side] <= (60 if side else 80)]
        )
        pct = limits[name][side] * (rng.uniform(1.15, 1.5) if side else rng.uniform(0.5, 0.85))
        oil[name] = pct * (100 - oil[name]) / (100 - pct)
        assert not meets(normalized(oil), limits, 0)
    return normalized(oil)


def column(usual: Oil, phase: str, rng: np.random.Generator) -> dict[str, float]:
    """Where this column puts each compound, and three foreign ones. Large peaks come late."""
    scatter, first, last = PHASES[phase]
    published = {row["name"]: row[f"ri_{phase}"] for row in rows("retention_indices.csv")}
    offset, places = rng.normal(0, 1.5 * scatter), {}
    for name in (*usual, "diluent 0", "diluent 1", "diluent 2"):
        stray = 0 if name.endswith("ane") else offset + rng.normal(0, scatter)
        index = float(published[name]) + stray if published.get(name) else rng.uniform(first, last)
        places[name] = index + usual.get(name, 0) / 25
    before = 0.0
    for name in sorted(places, key=places.get):
        before = places[name] = max(places[name], before + LEAST_GAP)
    return places


def time_s(index: float) -> float:
    return 120 + 1.9 * (index - 700)


def write_run(
    path: Path, oil: Oil, places: dict, drift: float, rng: np.random.Generator, named=()
) -> Path:
    stretch, shift_s, size = (
        1 + drift * rng.uniform(-1, 1),
        400 * drift * rng.uniform(-1, 1),
        rng.uniform(7, 14),
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["name", "rt_s", "area", "width_half_s"])
        for name in sorted(oil, key=places.get):
            rt_s = time_s(places[name]) * stretch + shift_s + rng.normal(0, 0.25)
            table.writerow(
                [
                    name if name in named else "",
                    f"{rt_s:.2f}",
                    f"{1000 * size * oil[name]:.1f}",
                    WIDTH_HALF_S,
                ]
            )
    return path


def one_lab(oil: str, phase: str, by: str, folder: Path, rng: np.random.Generator):
    """Yields each batch's kind and elute's result."""
    limits = limits_of(oil)
    published = {row["name"] for row in rows("retention_indices.csv") if row[f"ri_{phase}"]}
    if not published >= set(limits):
        return
    usual = typical(oil, limits, rng)
    places = column(usual, phase, rng)
    profile = folder / "profile.toml"
    bounds = [f'"{name}" = {{ min = {low}, max = {high} }}' for name, (low, high) in limits.items()]
    text = "\n".join([f'oil = "{oil}"', 'standard = "ours"', 'edition = "1"', "[limits]", *bounds])
    profile.write_text(
        text.replace("min = 0.0, ", "").replace(", max = 100.0", ""), encoding="utf-8"
    )
    if by == "index":
        ladder = folder / "ladder.csv"
        ladder.write_text(
            "carbon,rt_s\n" + "".join(f"{c},{time_s(100 * c)}\n" for c in range(7, 31))
        )
        options, drift = {"ladder": ladder, "phase": phase}, 0.001
    else:
        good = write_run(
            folder / "reference.csv", batch("good", usual, limits, rng), places, 0, rng, limits
        )
        options, drift = {"reference": good}, 0.02
    for kind in KINDS:
        run = write_run(folder / "batch.csv", batch(kind, usual, limits, rng), places, drift, rng)
        yield kind, elute.analyze(run, profile=profile, lab=folder / "lab", **options)


def count_verdicts(oils, by: str, seed: int, reasons: bool = False) -> dict[str, Counter]:
    rng, counts = np.random.default_rng(seed), defaultdict(Counter)
    for oil in oils:
        for phase in PHASES:
            with tempfile.TemporaryDirectory() as folder:
                for kind, result in one_lab(oil, phase, by, Path(folder), rng):
                    counts["off-spec" if kind in ("high", "low") else kind][result["verdict"]] += 1
                    if reasons and kind == "good" and result["verdict"] != "pass":
                        print(f"{oil}, {phase}: {result['verdict']}: {' '.join(result['reasons'])}")
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--by", choices=("index", "reference"), default="index")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--oils", default=OILS)
    parser.add_argument(
        "--reasons", action="store_true", help="say why each good batch did not pass"
    )
    args = parser.parse_args()
    counts = count_verdicts(args.oils.split(","), args.by, args.seed, args.reasons)
    print(f"{'batches':10}{'pass':>12}{'incomplete':>12}{'fail':>12}")
    for kind, count in counts.items():
        print(
            f"{kind:10}"
            + "".join(f"{count[verdict]:12}" for verdict in ("pass", "incomplete", "fail"))
        )


if __name__ == "__main__":
    main()
