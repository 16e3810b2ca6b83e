"""Seeded batches of tea tree oil, good and bad, as the integrator would report them."""

import math
import random

from elute.integration import peak_from_ints
from elute_fw.integrator import record
from tests.host.oils import TEA_TREE, time_s, typed

PERIOD_NS = 50_000_000
_WIDTH_S = 2.0
_SAMPLES = record.ONE * 1e9 / PERIOD_NS  # in a second, as the integrator counts them
FAULTS = ("none", "none", "amount", "near limit", "missing", "foreign", "moved", "clipped", "wide")


def batch(seed):
    """The integrator's records. Each batch varies a little, and most have one fault."""
    chance = random.Random(seed)
    fault, victim = FAULTS[seed % len(FAULTS)], chance.choice([*list(TEA_TREE)[5:13], "α-pinene"])
    drift = chance.gauss(0, 0.8)
    oil = {
        name: [index + drift + chance.gauss(0, 0.15), pct * chance.lognormvariate(0, 0.08)]
        for name, (index, pct) in TEA_TREE.items()
    }
    if fault == "amount":
        oil[victim][1] *= chance.choice([0.1, 0.3, 3, 8])
    elif fault == "near limit":
        oil["α-pinene"][1] = chance.uniform(5.5, 6.0)
    elif fault == "missing":
        del oil[victim]
    elif fault == "foreign":
        oil["foreign"] = [oil[victim][0] + chance.uniform(-9, 9), 10 ** chance.uniform(-1.5, 1)]
    elif fault == "moved":
        oil[victim][0] += chance.uniform(-8, 8)
    width_s = chance.uniform(2.5, 3.6) if fault == "wide" else _WIDTH_S
    flags = {victim: record.CLIPPED} if fault == "clipped" else {}
    peaks = sorted((time_s(index), pct, flags.get(name, 0)) for name, (index, pct) in oil.items())
    return records([(150.0, 4000.0, record.SOLVENT), *peaks], width_s)


def records(peaks, width_s=_WIDTH_S):
    """From (time, area, flags) of Gaussian peaks, with the valleys between them."""
    found = []
    for (rt_s, area, flags), following in zip(peaks, [*peaks[1:], None], strict=True):
        ints = [0] * record.SIZE
        ints[record.APEX], ints[record.FLAGS] = round(rt_s * _SAMPLES), flags
        ints[record.START] = round((rt_s - 2 * width_s) * _SAMPLES)
        ints[record.END] = round((rt_s + 2 * width_s) * _SAMPLES)
        ints[record.AREA], ints[record.HEIGHT] = round(area * 1e9), round(area * 1e7)
        ints[record.START_CODE] = ints[record.END_CODE] = ord("B")
        ints[record.FRONT_HALF] = ints[record.BACK_HALF] = round(width_s / 2 * _SAMPLES)
        if following and (gap_s := following[0] - rt_s) < 3 * width_s:
            share = math.exp(-math.log(2) * (gap_s / width_s) ** 2)
            ints[record.VALLEY] = round((rt_s + gap_s / 2) * _SAMPLES)
            ints[record.VALLEY_HEIGHT] = round(2e7 * share * math.sqrt(area * following[1]))
        found.append(ints)
    return found


def on_the_host(found):
    return typed(peak_from_ints(ints, PERIOD_NS / 1e9, 0.0, 1.0, 0.0) for ints in found)


def good_batch():
    return records([(time_s(index), pct, 0) for index, pct in TEA_TREE.values()])
