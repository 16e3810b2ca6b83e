"""The files that a lab might have: simulated traces, typed tables, methods and worksheets."""

import struct
from pathlib import Path

import numpy as np
import tomlkit

from tests.release.making.worksheets import worksheets

RATE_HZ = 20
LENGTH_S = 130  # short, so that the fixtures are small and the tests quick

# Index and share. The oils are invented.
OIL = {
    "α-pinene": (933, 10),
    "myrcene": (991, 5),
    "γ-terpinene": (1059, 25),
    "linalool": (1100, 40),
    "linalyl acetate": (1255, 20),
}
CUT_OIL = OIL | {"α-pinene": (933, 70)}
MIXTURE = {
    "limonene": (1022, 20),
    "acetophenone": (1036, 20),
    "linalool": (1085, 20),
    "naphthalene": (1160, 20),
    "linalyl acetate": (1241, 20),
    "cinnamyl alcohol": (1275, 20),
}
ALKANES = {f"C{n}": (100 * n, 20) for n in range(8, 14)}


def time_s(index):
    return 20 + (index - 800) / 5


def trace(compounds, seed, solvent=True):
    times_s = np.arange(LENGTH_S * RATE_HZ + 1) / RATE_HZ
    volts = 0.01 + np.random.default_rng(seed).normal(0, 2e-5, len(times_s))
    for index, share in [*compounds.values(), *([(740, 150)] if solvent else [])]:
        volts += share / 100 * np.exp(-(((times_s - time_s(index)) / 0.3) ** 2) / 2)
    rows = (f"{t:.2f},{v:.6f}\n" for t, v in zip(times_s, volts, strict=True))
    return "time (s),signal (V)\n" + "".join(rows)


def table(compounds, scale=1.0):
    rows = (
        f"{name},{time_s(index):.2f},{share * scale * (1 + (scale - 1) * index / 5000):.4f}\n"
        for name, (index, share) in compounds.items()
    )
    return "name,rt_s,area\n" + "".join(rows)


OILS = """\
# The lab's own method. This comment is part of what is stored.
format = 1
name = "Oils on 5 % phenyl"
version = "3"
standard = "iso-7609"

[instrument]
model = "Simulated chromatograph"
injector = "split, 1 : 100"
injector_temperature = "250 °C"
injection_volume = "1 µL"
detector = "FID"
detector_temperature = "280 °C"
carrier_gas = "водород"
flow = "1,2 mL/min"
recorder = "1 V, 10 mm/min"

[column]
kind = "capillary"
material = "fused silica"
length = "30 m"
inner_diameter = "0.25 mm"
phase = "5phenyl"
phase_name = "SE-54"
film_thickness = "0.25 µm"

[oven]
temperature = "60 °C"
hold = "5 s"
ramps = [{ rate = "60 °C/min", to = "140 °C" }, { rate = "50 °C/min", to = "180 °C", hold = "5 s" }]

[acquisition]
rate = "20 Hz"
length = "130 s"

[[integration.events]]
event = "solvent"
at = "0 s"
until = "14 s"
"""

_EVENTS = ("off", "on", "baseline", "hold", "valley", "skim", "drop", "negative", "reset")
EVERY_KEY = (
    OILS.replace("Oils on 5 % phenyl", "Every key")
    .replace(
        "\n[column]\n",
        'parts = "pump, loop"\ndetector_conditions = "313 nm"\nmobile_phase = "water, methanol"\n'
        'final_dilution = "1 in 100"\n\n[column]\nsupport = "none"\nphase_ratio = "250"\n'
        'particle_size = "80 to 100 mesh"\n',
    )
    .replace(
        "[[integration.events]]",
        '[integration]\nwidth = "0.7 s"\nthreshold = 5\nmin_height = "1 mV"\n'
        'min_area = "200 uV*s"\nclip_level = "0.39 V"\n\n[[integration.events]]',
    )
    + "".join(
        f'\n[[integration.events]]\nevent = "{event}"\nat = "{116 + n} s"\n'
        for n, event in enumerate(_EVENTS)
    )
    + """
[analysis]
ladder = "R1"
first_carbon = 8
carbon_step = 1
hold_up = "5 s"
profile = "house"
good_run = "R2"

[[components]]
name = "linalool"
rt = "80 s"
window = "2 s"
role = "analyte"
reference = true

[[components]]
name = "pentane"
rt = "8 s"
role = "solvent"

[[components]]
name = "tridecane"
role = "internal-standard"

[[components]]
name = "methane"
role = "hold-up"
"""
)

PACKED = """\
name = "Насадочная колонка"
standard = "iso-7359"
column = { kind = "packed", length = "3 m", inner_diameter = "2 mm", phase = "dimethylsilicone" }
oven = { temperature = "130 °C" }
"""

HOUSE = """\
format = 1
oil = "House blend"
oil_ru = "Своя смесь"
standard = "House specification 1"
edition = "2"
source = "Invented for these tests"
second_hand = true
note = "Simulated."
note_ru = "Имитация."

[limits]
"α-pinene" = { min = 5, max = 15 }
"γ-terpinene" = { min = 15 }
linalool = { min = 30, max = 50 }
"linalyl acetate" = { max = 30 }

[ratios]
"linalool / linalyl acetate" = { min = 1, max = 3 }
"""

RULER = """\
Chart speed: 10 mm/min
name;distance, mm;height, mm;width at half height, mm;base width, mm;valley, mm;attenuation
air;12;;;;;1
linalool;162;80;6;10,5;2;8
linalyl acetate;184;50;7;12;;4
"""

VENDOR = """\
Peak#\tRet.Time\tArea\tHeight\tMark\tName
1\t0.777\t10210\t13500\t\tα-pinene
2\t1.197\t25105\t33100\tV\tγ-terpinene
3\t1.333\t40320\t53300\tV\tlinalool
4\t1.850\t19870\t26400\t\tlinalyl acetate
"""


def write_inputs():
    """Into the current folder."""
    alkanes = "".join(f"{n},{time_s(100 * n)}\n" for n in range(8, 14))
    texts = {
        "alkanes.csv": trace(ALKANES, 1),
        "oil.csv": trace(OIL, 2),
        "cut-oil.csv": trace(CUT_OIL, 3),
        "mixture.csv": trace(MIXTURE, 4, solvent=False),
        "ester.csv": trace({"linalool": (1085, 0.3), "ester": (1241, 60)}, 5, solvent=False),
        "ladder.csv": "carbon,rt_s\n" + alkanes,
        "ladder-paper.csv": "carbon,distance_mm\n10,100\n11,170\n12,300\n",
        **{f"batch-{n}.csv": table(OIL, 1 + n / 10) for n in range(1, 5)},
        "ruler.csv": RULER,
        "vendor.txt": VENDOR,
        "bergapten.csv": "name,rt_min,area,height,width at half height (min),base width (min)\n"
        "citropten,29.5,80,2,0.6,1.0\nbergapten,33.5,120,3,0.7,1.2\n",
        "oils.toml": OILS,
        "every-key.toml": EVERY_KEY,
        "packed.toml": PACKED,
        "house.toml": HOUSE,
        "limits.csv": "name,min,max\nlinalool,20,45\nlinalyl acetate,,60\n",
        "compounds.csv": "name,ri,phase,name_ru,synonyms,cas\n"
        "house marker,1210,5phenyl,свой маркер,marker A;marker B,0-00-0\n",
        **{f"sheet-{name}.toml": tomlkit.dumps(sheet) for name, sheet in worksheets().items()},
    }
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")
    # One block for the RP2040, which stands in for MicroPython's image.
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, 1, 0xE48BFF56)
    block = head + b"MicroPython".ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)
    Path("image.bin").write_bytes(block)
