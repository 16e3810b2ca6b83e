"""Seeded peak tables of ladder runs, timed by the virtual chromatograph, with their truth."""

import random
from dataclasses import replace

from elute.chemistry.retention.ladder_pattern import find_alkanes
from elute.core.model import Peak
from elute.data import builtin_library
from elute_hil.virtual import SETUPS
from elute_hil.virtual.retention import Programme


def found_and_true(kind, seed):
    """The (carbons above the first, time) of the members found, and of the true ones."""
    chance = random.Random(seed)
    oven = Programme(*map(chance.choice, ([40, 60, 80], [2, 3, 5, 10], [200, 250, 300])))
    oven = Programme(130) if kind == "isothermal" else oven
    setup = replace(SETUPS["5phenyl"], oven=oven, length_s=4000)

    def peak(index, area, spread):
        rt_s = setup.elute("", index)[0] + chance.gauss(0, 0.15)
        return Peak(rt_s, area * chance.lognormvariate(0, spread))

    step = 2 if kind == "even-only" else 1
    first = chance.choice([8, 10] if step == 2 else [7, 8, 9, 10])
    members = {n: peak(100 * n, 3, 0.25) for n in range(first, chance.choice([19, 25, 31]), step)}
    members = {n: each for n, each in members.items() if each.rt_s < setup.length_s}
    if kind == "two missing":
        for carbon in chance.sample(list(members)[1:-1], 2):
            del members[carbon]
    peaks = [peak(500, 5000, 0), *(peak(chance.uniform(550, 2000), 0.03, 1) for _ in range(15))]
    if kind == "isothermal":
        peaks.append(Peak(setup.hold_up_s, 3.0))
    oil = []
    if "oil" in kind:
        compounds = [c for c in builtin_library().compounds if c.indices and not c.carbon]
        known = [compound.indices["5phenyl"] for compound in compounds]
        drawn = chance.choices(known, [index.readings for index in known], k=60)
        oil = [peak(i.ri + chance.gauss(0, 3), 0.4, 1.7) for i in dict.fromkeys(drawn)]
    if kind == "oil alone":
        members = {}
    own_run = [replace(p, area=1.7 * p.area) for p in oil] if kind == "in oil, with its run" else ()
    peaks = sorted([*peaks, *oil, *members.values()], key=lambda each: each.rt_s)
    series = find_alkanes(peaks, own_run)
    found = [(each.carbon, each.rt_s) for each in series.alkanes] if series else []
    return found, [((n - first) // step, each.rt_s) for n, each in members.items()]


def agree(found, true):
    """A member that an oil's peak lies on may be taken at that peak's time."""
    return len(found) == len(true) and all(
        n == m and abs(t - u) < 3 for (n, t), (m, u) in zip(found, true, strict=True)
    )
