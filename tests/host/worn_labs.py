"""Simulated labs for the reference route: harder batches than `try_batches` makes.

The tables are the virtual chromatograph's true peaks, as an integrator would list them. Close
pairs run together in some runs and not in others, and the smallest peaks fall below a threshold
that varies. The column is trimmed and ages, so the drift is not a straight line.
"""

from dataclasses import dataclass, replace

import numpy as np

from elute.chemistry.profile import Limit, Profile
from elute.core.model import Peak, PeakTable, Run
from elute_fw.integrator import record
from elute_hil.virtual import SETUPS, Sample, Setup, Wear, batch, simulate
from elute_hil.virtual.retention import Programme
from tests.host.batches import records

OILS = ("tea-tree", "lavender", "lemon", "peppermint", "rose", "bergamot", "eucalyptus")
INSTRUMENTS = {
    "5phenyl": SETUPS["5phenyl-long"],
    "peg": SETUPS["peg"],
    "isothermal": replace(SETUPS["isothermal"], oven=Programme(110), length_s=7000),
    "packed": replace(SETUPS["packed"], detector="FID", length_s=3600),
}
KINDS = ("good",) * 5 + ("doubled", "gone", "diluted")
DILUENTS = ("dipropylene glycol", "triacetin", "diethyl phthalate", "triethyl citrate")
_KEY_PCT = 1.5
_LIMITS = (0.6, 1.5)  # of the reference's share


@dataclass(frozen=True)
class Injection:
    run: Run
    names: tuple[str, ...]  # of the largest compound in each peak
    true_pct: dict[str, float]


def worn(setup: Setup, random: np.random.Generator) -> Setup:
    """Up to a tenth of the column is cut off, and a polar phase ages four times as fast."""
    wear = Wear(
        trimmed=random.choice([0, random.uniform(0, 0.1)]),
        flow=random.normal(0, 0.015),
        bled=random.uniform(0, 0.05),
        oven_degc=random.normal(0, 0.4),
        polarity=random.uniform(0, 2.0 if setup.phase == "peg" else 0.5),
    )
    return replace(setup, wear=wear)


def inject(setup: Setup, sample: Sample, random: np.random.Generator) -> Injection:
    simulation = simulate(setup, sample, rate_hz=0.01)  # only its true peaks are wanted
    total = sum(peak.area for peak in simulation.peaks if peak.role == "analyte")
    groups: list[list] = []
    for peak in sorted(simulation.peaks, key=lambda peak: -peak.area):
        reach_s = random.uniform(0.9, 1.4) * peak.width_half_s
        if host := next((g for g in groups if abs(g[0].rt_s - peak.rt_s) < reach_s), None):
            host.append(peak)
        else:
            groups.append([peak])
    groups.sort(key=lambda group: group[0].rt_s)
    least, peaks, names = total * 10 ** random.uniform(-4, -2.9), [], []
    for group in groups:
        main, area = group[0], sum(peak.area for peak in group)
        # A large peak's apex comes late, by as much as was injected.
        late = random.normal(0, 0.07) + min(area / total, 0.5) * random.uniform(0.5, 1.5)
        if area > least:
            rt_s, flags = (
                main.rt_s + late * main.width_half_s,
                ("solvent",) * (main.role == "solvent"),
            )
            peaks.append(Peak(rt_s, area, code="BB", flags=flags, width_half_s=main.width_half_s))
            names.append(main.name)
    run = Run("batch", "table", table=PeakTable(tuple(peaks), "typed"), flags=("simulated",))
    return Injection(run, tuple(names), simulation.area_pct)


def with_names(injection: Injection, names) -> Run:
    peaks = zip(injection.run.peaks, injection.names, strict=True)
    named = tuple(replace(peak, name=name if name in names else None) for peak, name in peaks)
    return replace(injection.run, table=PeakTable(named, "typed"))


class WornLab:
    """Its profile has the main components that its column parts from their neighbours."""

    def __init__(self, oil: str, instrument: str, seed: int) -> None:
        self.oil, self.random = oil, np.random.default_rng([seed, OILS.index(oil)])
        self.setup = replace(INSTRUMENTS[instrument], column=seed)
        self.first = inject(self.setup, self._batch(), self.random)
        total = sum(peak.area for peak in self.first.run.peaks if not peak.flags)
        self.keys = {
            name: pct
            for peak, name in zip(self.first.run.peaks, self.first.names, strict=True)
            if (pct := self.first.true_pct.get(name, 0)) >= _KEY_PCT
            and 100 * peak.area / total < 1.1 * pct
        }
        low, high = _LIMITS
        limits = (Limit(name, low * pct, min(high * pct, 100)) for name, pct in self.keys.items())
        self.profile = Profile("ours", oil, tuple(limits))
        self.reference = with_names(self.first, self.keys)

    def _batch(self, **more) -> Sample:
        return batch(self.oil, self.setup, int(self.random.integers(1 << 30)), **more)

    def later(self, kind: str) -> Injection:
        """Lesser components with no limits vary by 25 %, as between harvests."""
        others = [n for n, pct in self.first.true_pct.items() if n not in self.keys and pct < 10]
        changes = {name: self.random.lognormal(0, 0.25) for name in others}
        victim = self.random.choice([name for name, pct in self.keys.items() if pct < 25])
        changes |= (
            {victim: {"doubled": 2.6, "gone": 0.0}[kind]} if kind in ("doubled", "gone") else {}
        )
        diluents = {self.random.choice(DILUENTS): self.random.uniform(5, 15)}
        sample = self._batch(changes=changes, diluents=diluents if kind == "diluted" else None)
        return inject(worn(self.setup, self.random), sample, self.random)

    def other_oil(self, oil: str) -> Injection:
        sample = batch(oil, self.setup, int(self.random.integers(1 << 30)))
        return inject(worn(self.setup, self.random), sample, self.random)


def on_the_board(run: Run) -> list[list[int]]:
    """The table as the integrator's records."""
    return [
        records([(peak.rt_s, peak.area, record.SOLVENT * bool(peak.flags))], peak.width_half_s)[0]
        for peak in run.peaks
    ]


def certificate(injection: Injection, scatter: float, random) -> list[tuple[str, float]]:
    """The identified components of 0.1 % and over, as another lab would measure them."""
    return [
        (name, round(pct * random.lognormal(0, scatter), 2))
        for name, pct in injection.true_pct.items()
        if pct >= 0.1 and not name.startswith("unknown")
    ]
