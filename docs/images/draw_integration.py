"""Draws integration.png from simulated signals: python -m docs.images.draw_integration"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tests.firmware.signals import Bell, peaks_of, trace_of

CASES = {
    "Drop lines, and a shoulder": (
        [Bell(20, 1.5, 800), Bell(26, 1.5, 500, 0.5), Bell(50, 2, 900), Bell(56, 2, 230)],
        {"duration_s": 80},
        1000,
    ),
    "Riders, skimmed along a solvent's tail": (
        [Bell(10, 1, 6e4, 9), Bell(50, 1.2, 500), Bell(66, 1.4, 600)],
        {"duration_s": 110},
        2200,
    ),
    "Drift, a dip and a spike": (
        [Bell(30, 1.5, -250), Bell(42, 2, 600), Bell(90, 2, 300)],
        {"duration_s": 120, "noise": 3, "under": lambda t: 0.6 * t + 700 * np.isclose(t, 65)},
        800,
    ),
    "A narrow peak on a broad one": (
        [Bell(200, 30, 800), Bell(235, 1, 300)],
        {"duration_s": 400},
        900,
    ),
}


def main() -> None:
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    for axes, (title, case) in zip(figure.subplots(2, 2).flat, CASES.items(), strict=True):
        bells, options, top = case
        trace = trace_of(bells, rate_hz=10, **options)
        times_s, signal = trace.times_s, trace.signal
        axes.plot(times_s, signal, color="black", linewidth=0.7)
        for peak in sorted(peaks_of(trace), key=lambda peak: -peak.area):
            within = (times_s >= peak.start_s) & (times_s <= peak.end_s)
            corners = np.array(peak.baseline).T
            base = np.interp(times_s[within], *corners)
            axes.fill_between(times_s[within], base, signal[within], alpha=0.45, linewidth=0)
            axes.plot(*corners, color="firebrick", linewidth=1)
            label_y = min(np.interp(peak.rt_s, times_s, signal) + top / 40, 0.92 * top)
            axes.text(peak.rt_s, label_y, peak.code, ha="center")
        axes.set(title=f"{title} (simulated)", xlabel="s")
        axes.set_ylim(min(signal.min(), 0) - top / 25, top)
    figure.savefig(Path(__file__).with_suffix(".png").with_stem("integration"), dpi=100)


if __name__ == "__main__":
    main()
