"""A made-up oil, method and profile for sample lists. The runs are short, and their areas known."""

import numpy as np

from elute.core.model import Trace

LENGTH_S = 60
TIMES_S = {"solvent": 6, "limonene": 20, "linalool": 30, "tridecane": 40, "geraniol": 50}
GOOD = {"limonene": 200, "linalool": 700, "geraniol": 100}  # 20, 70 and 10 %
BAD = {"limonene": 450, "linalool": 450, "geraniol": 100}
PROFILE = "component,min,max\nlimonene,10,30\nlinalool,60,80\ngeraniol,5,15\n"
_ROLES = {"solvent": "solvent", "tridecane": "internal-standard"}


def method(profile="ours.csv", head="", standard=False):
    """It names the peaks by time. The internal standard is listed only on request."""
    text = f'name = "Short"\n{head}\n[acquisition]\nlength = "{LENGTH_S} s"\nrate = "10 Hz"\n'
    text += f'[analysis]\nprofile = "{profile}"\n' if profile else ""
    for name, time_s in TIMES_S.items():
        if standard or name != "tridecane":
            text += f'[[components]]\nname = "{name}"\nrt = "{time_s} s"\nwindow = "2 s"\n'
            text += f'role = "{_ROLES.get(name, "analyte")}"\n'
    return text


def trace(areas, seed=0, under=lambda times_s: 0):
    """Areas are in mV·s, by a compound's name or by a time. There is always a solvent peak."""
    times_s = np.arange(10 * LENGTH_S + 10) / 10
    signal = 10 + np.random.default_rng(seed).normal(0, 0.003, times_s.size) + under(times_s)
    for name, area in ({"solvent": 1000} | areas).items():
        away = (times_s - TIMES_S.get(name, name)) / 0.6
        signal += area * np.exp(-(away**2) / 2) / (0.6 * np.sqrt(2 * np.pi))
    return Trace(signal / 1000, 0.1, unit="V")


def write_trace(path, areas, **options):
    made = trace(areas, **options)
    rows = np.column_stack([made.times_s, 1000 * made.signal])
    np.savetxt(path, rows, "%.5f", ",", header="time_s,signal (mV)", comments="")


def write_day(folder, rows, header="", **options):
    """Each row is (sample, type, areas or a file's name, further cells). Returns the arguments."""
    (folder / "ours.csv").write_text(PROFILE, encoding="utf-8")
    (folder / "short.toml").write_text(method(**options), encoding="utf-8")
    lines = [f"sample,type,file,{header}".rstrip(",")]
    for number, (sample, kind, areas, *more) in enumerate(rows):
        file = areas if isinstance(areas, str) else f"run{number}.csv"
        if not isinstance(areas, str):
            write_trace(folder / file, areas, seed=number)
        lines.append(",".join([sample, kind, file, *more]))
    (folder / "day.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return "sequence", folder / "day.csv", "--method", folder / "short.toml", "--json"
