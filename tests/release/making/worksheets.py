"""Worksheets of every technique and standard."""


def internal(**changes):
    """K = 1.25 and c = 15 %."""
    return {
        "standard": "iso-7609",
        "technique": "internal-standard",
        "analyte": "linalool",
        "internal_standard": "tridecane",
        "calibration": [calibration_row(n) for n in (1, 2, 3)],
        "sample": [sample_row(n) for n in (1, 2, 3)],
    } | changes


def calibration_row(scale, off=1.0):
    areas = {"linalool": 400 * scale, "tridecane": 600 * scale * off}
    return {"analyte_mass": "100 mg", "standard_mass": "120 mg", "areas": areas}


def sample_row(scale, off=1.0):
    areas = {"linalool": 300 * scale * off, "tridecane": 250 * scale}
    return {"sample_mass": "0.5 g", "standard_mass": "50 mg", "areas": areas}


def gost(**changes):
    """As `internal`, with twenty values of K that lie 0.01 either side of 1."""
    rows = [
        calibration_row(n + 1, off=0.8 * (0.99, 1.01)[n % 2])
        | ({"analyte_mass": "200 mg", "standard_mass": "240 mg"} if n >= 10 else {})
        for n in range(20)
    ]
    samples = [sample_row(1), sample_row(2)]
    sheet = internal(standard="gost-14618.5", calibration=rows, sample=samples)
    return sheet | {"method_sd_pct": 0.1, "mixture_error": 0.005} | changes


def worksheets():
    """By name. The runs are those that `lab.py` stores."""

    def rows(areas, count=3, **amounts):
        return [
            amounts | {"areas": {k: v * (1 + n) for k, v in areas.items()}} for n in range(count)
        ]

    def normalization(standard, sample, **more):
        sheet = {"standard": standard, "technique": "normalization", "analyte": "linalool"}
        return sheet | {"sample": sample} | more

    shares = {"linalool": 400, "limonene": 350, "myrcene": 250}
    spiked = rows({"linalool": 300, "camphor": 200}, sample_mass="0.5 g", added_mass="60 mg")
    for n, row in enumerate(spiked, 1):
        row["spiked_areas"] = {"linalool": 500 * n, "camphor": 200 * n}
    addition = {"technique": "addition", "analyte": "linalool", "neighbor": "camphor"}
    hplc = {"standard": "iso-7358", "analyte": "bergapten", "injected_amount": "10 µL"}
    from_factor = {key: value for key, value in internal().items() if key != "calibration"}
    scattered = internal()
    scattered["sample"][0]["areas"]["linalool"] = 360
    weighed = {"sample_mass": "0.5 g", "standard_mass": "50 mg"}
    return {
        "internal": internal(sample_name="Партия 12", method="oils", analyte_purity="99.5 %"),
        "internal-scattered": scattered | {"standard": "iso-7359", "standard_purity": 0.995},
        "internal-gost": gost(),
        "saved-factor": from_factor | {"factor": "linalool"},
        "from-runs": from_factor
        | {
            "factor": 1.25,
            "retention": {"linalool": "80 s", "tridecane": "111 s"},
            "area_from": "height-width",
            "oil_run": "R2",
            "ladder": "R1",
            "first_carbon": 8,
            "phase": "5phenyl",
            "replicates": 2,
            "tolerance_pct": 5,
            "replicate_rule": "between-parallels",
            "sample": [weighed | {"run": run} for run in ("R2", "R3")],
        },
        "addition": addition | {"standard": "iso-7609", "sample": spiked},
        "addition-packed": addition | {"standard": "iso-7359", "sample": spiked[:1]},
        "normalization": normalization(
            "iso-7609", rows(shares), factors={"linalool": "linalool", "limonene": 1.1}
        ),
        "normalization-paper": normalization(
            "iso-7359", [{"run": "ruler.csv"}], exclude=["air"], chart_speed="10 mm/min"
        ),
        "normalization-gost": normalization(
            "gost-14618.5",
            rows(shares, 2),
            factors={"linalool": 1.05},
            calibration_error="1 %",
            method_results_pct=[41 + n / 20 for n in range(10)],
        ),
        "bergapten-external": hplc
        | {
            "technique": "external-standard",
            "dilution": "1 in 25",
            "calibration": [
                {"analyte_mass": "10 mg", "volume": "100 mL", "areas": {"bergapten": 1000 + n}}
                for n in range(3)
            ],
            "sample": [
                {"sample_mass": "4 g", "volume": "100 mL", "areas": {"bergapten": 1200 + n}}
                for n in range(3)
            ],
        },
        "bergapten-internal": hplc
        | {
            "technique": "internal-standard",
            "internal_standard": "coumarin",
            "calibration": rows(
                {"bergapten": 72, "coumarin": 200}, analyte_mass="10 mg", standard_mass="20 mg"
            ),
            "sample": rows(
                {"bergapten": 86, "coumarin": 200}, sample_mass="4 g", standard_mass="20 mg"
            ),
        },
    }
