"""pyOpenMS on one trace.csv, printing peaks as `elute integrate --json` does.

Its smoothing must suit the peaks, so it is told their median width, from the peaks.csv beside it.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import pyopenms


def main(path):
    times_s, signal = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    listed = csv.DictReader(path.with_name("peaks.csv").read_text(encoding="utf-8").splitlines())
    width_s = np.median([2 * float(row["tolerance_s"]) for row in listed] or [3])
    trace, picked = pyopenms.MSChromatogram(), pyopenms.MSChromatogram()
    trace.set_peaks((times_s, signal - signal.min()))
    picker, integrator = pyopenms.PeakPickerChromatogram(), pyopenms.PeakIntegrator()
    chosen = picker.getDefaults()
    chosen.setValue("gauss_width", float(1.2 * width_s))
    chosen.setValue("signal_to_noise", 0.0)
    picker.setParameters(chosen)
    chosen = integrator.getDefaults()
    chosen.setValue("integration_type", "trapezoid")
    integrator.setParameters(chosen)
    picker.pickChromatogram(trace, picked)
    limits = {each.getName(): each.get_data() for each in picked.getFloatDataArrays()}
    peaks = []
    for start_s, end_s in zip(limits["leftWidth"], limits["rightWidth"], strict=True):
        whole = integrator.integratePeak(trace, float(start_s), float(end_s))
        under = integrator.estimateBackground(trace, float(start_s), float(end_s), whole.apex_pos)
        peaks.append({"rt_s": whole.apex_pos, "area": whole.area - under.area})
    print(json.dumps({"peaks": peaks}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
