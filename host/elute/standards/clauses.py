"""What each of the four standards asks for: its limits, and the clauses that set them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from elute.core.model import Standard
from elute.language import Text, text_in

Technique = Literal["internal-standard", "addition", "normalization", "external-standard"]

TECHNIQUE_NAMES: dict[Technique, Text] = {
    "internal-standard": text_in("technique", "internal standard"),
    "addition": Text("addition"),
    "normalization": Text("internal normalization"),
    "external-standard": Text("external standard"),
}


@dataclass(frozen=True)
class Rules:
    title: Text
    # Each technique that the standard has, with how far a replicate may lie from the mean, in
    # per cent of it. None where the standard judges by the method's standard deviation instead.
    tolerance_pct: Mapping[Technique, float | None]
    replicates: int
    length_mm: tuple[float, float]
    diameter_mm: tuple[float, float]
    clauses: Mapping[str, str]
    range_pct: Mapping[Technique, tuple[float, float | None]] = field(default_factory=dict)
    purity_pct: Mapping[str, float] = field(default_factory=dict)  # the least for each reagent
    least_plates: int | None = None
    plates_per_m: tuple[int, int] | None = None
    separation_pct: float | None = None  # None where only complete separation will do


def _iso_gc(title: Text, plates: int, length_m: tuple[int, int], mm: tuple[float, float]) -> Rules:
    return Rules(
        title=title,
        tolerance_pct={"internal-standard": 2.5, "addition": 2.5, "normalization": 2.5},
        replicates=3,
        length_mm=(1000 * length_m[0], 1000 * length_m[1]),
        diameter_mm=mm,
        purity_pct={
            "linalyl acetate": 98,
            "linalool": 99,
            "methane": 99,
            "alkanes": 95,
            "mixture": 95,
        },
        least_plates=plates,
        separation_pct=95,
        clauses={
            "reagents": "4",
            "column": "5.2",
            "inertness": "8.1",
            "plates": "8.2",
            "resolution": "8.3.1",
            "separation": "8.3.2",
            "programme": "8.3.3",
            "polarity": "8.3.3.2",
            "overlap": "10.2",
            "factor": "10.2.1",
            "internal-standard": "11.1",
            "addition": "11.2",
            "normalization": "11.3",
            "replicates": "11.4",
        },
    )


STANDARDS: dict[Standard, Rules] = {
    "iso-7609": _iso_gc(
        Text("GOST ISO 7609-2014 (ISO 7609:1985)"), plates=25_000, length_m=(15, 100), mm=(0.2, 0.5)
    ),
    "iso-7359": _iso_gc(
        Text("GOST ISO 7359-2016 (ISO 7359:1985)"), plates=3_000, length_m=(2, 4), mm=(2, 4)
    ),
    "gost-14618.5": Rules(
        title=Text("GOST 14618.5-78"),
        tolerance_pct={"internal-standard": None, "normalization": None},
        replicates=2,
        length_mm=(1000, 3000),
        diameter_mm=(3, 4),
        purity_pct={"linalyl acetate": 94},
        plates_per_m=(500, 1000),
        separation_pct=85,
        clauses={
            "reagents": "1",
            "column": "1",
            "separation": "2.3.1",
            "plates": "2.3.2",
            "inertness": "2.3.3",
            "factor": "2.7",
            "normalization": "2.8",
            "internal-standard": "2.9",
            "replicates": "2.10",
        },
    ),
    "iso-7358": Rules(
        title=Text("GOST ISO 7358-2015 (ISO 7358:2002)"),
        tolerance_pct={"internal-standard": 5, "external-standard": 20},
        replicates=3,
        length_mm=(150, 250),
        diameter_mm=(4, 5),
        range_pct={"internal-standard": (0.001, None), "external-standard": (0.0001, 0.001)},
        purity_pct={"bergapten": 95, "coumarin": 98},
        clauses={
            "range": "1",
            "reagents": "4",
            "column": "5.1.2",
            "separation": "7.2.1.1.1",
            "overlap": "7.2.1.1.1",
            "factor": "7.2.1.2",
            "internal-standard": "8.1",
            "external-standard": "8.2",
            "replicates": "9",
        },
    ),
}

# GOST 14618.5, clauses 2.7 and 2.10
GOST_MIXTURES = 2
GOST_INJECTIONS = 20
GOST_FACTOR_ERROR = 0.03
GOST_FACTOR_RANGE = (0.80, 1.20)  # where that limit applies
GOST_METHOD_DETERMINATIONS = 10

# ISO 7358, clause 7.2.1.2: the calibration solution holds about these masses
BERGAPTEN_MG = 10
COUMARIN_MG = 20

# ISO 7609 and ISO 7359, clause 8
TEST_TEMPERATURE_DEGC = 130
PAPER_WIDTH_BASE_MM = 10
PAPER_WIDTH_HALF_MM = 5
PROGRAMME_DEGC = (80, 220)
PROGRAMME_DEGC_PER_MIN = (2, 3)
TEST_MIXTURE = (
    "limonene",
    "acetophenone",
    "linalool",
    "linalyl acetate",
    "naphthalene",
    "cinnamyl alcohol",
)
TEST_PAIRS = {
    "dimethylsilicone": ("limonene", "acetophenone"),
    "peg": ("linalool", "linalyl acetate"),
}
POLARITY_CARBONS = {"dimethylsilicone": (10, 16), "peg": (11, 24)}
