"""One injection: the true peaks, and the detector signal that they make."""

import zlib
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from elute.core.errors import InputError
from elute.core.model import Run, Trace
from elute.language import Text
from elute_hil.virtual.method import method_toml
from elute_hil.virtual.samples import Sample
from elute_hil.virtual.setups import OUTPUT_LIMITS_V, UNRETAINED, WAVELENGTH_CHANGE_S, Setup
from elute_hil.virtual.shape import peak_height, peak_shape

_TALLEST_V = 0.6
_BASELINE_V = 0.005
_AIR_V = 0.02
_STEP_V = 0.012
_DETECTOR_TIME_CONSTANT_S = 0.1
_SOLVENT_TAILING = 1.0
# Linalyl acetate loses acetic acid and leaves these terpenes. The shares are made up.
_DECOMPOSITION = {"myrcene": 0.45, "limonene": 0.2, "(E)-β-ocimene": 0.35}
_TERPENE_PER_ESTER = 136.24 / 196.29


@dataclass(frozen=True)
class TruePeak:
    name: str
    rt_s: float  # of the apex
    area: float  # V·s, before the output clips
    height: float
    width_half_s: float
    index: float | None
    role: Literal["analyte", "solvent", "hold-up"]


@dataclass(frozen=True)
class Simulation:
    sample: str
    trace: Trace
    peaks: tuple[TruePeak, ...]
    method_toml: str
    hold_up_s: float
    credit: str = ""

    def peak(self, name: str) -> TruePeak:
        return {peak.name: peak for peak in self.peaks}[name]

    @property
    def area_pct(self) -> dict[str, float]:
        areas = {peak.name: peak.area for peak in self.peaks if peak.role == "analyte"}
        return {name: 100 * area / sum(areas.values()) for name, area in areas.items()}

    @property
    def run(self) -> Run:
        return Run(
            self.sample, "file", self.trace, method_toml=self.method_toml, flags=("simulated",)
        )


def simulate(setup: Setup, sample: Sample, seed: int = 0, rate_hz: float = 20.0) -> Simulation:
    """The same arguments give the same signal. What elutes after the run's end is not a peak."""
    if not all(mass_mg >= 0 for mass_mg in sample.masses_mg.values()):
        raise InputError(Text("A mass cannot be negative."))
    random = np.random.default_rng([seed, zlib.crc32(sample.name.encode())])
    injected = 1 + setup.injection_scatter * random.standard_normal()
    peaks = [_scaled(peak, injected) for peak in _sample_peaks(setup, sample)]
    peaks = sorted(peaks + _incidental_peaks(setup, sample), key=lambda peak: peak.rt_s)

    times_s = np.arange(round(setup.length_s * rate_hz) + 1) / rate_hz
    signal = _baseline(setup, times_s) + _noise(setup, len(times_s), rate_hz, random)
    for peak in peaks:
        tailing = _SOLVENT_TAILING if peak.role == "solvent" else setup.tailing
        signal += peak.area * peak_shape(times_s, peak.rt_s, peak.width_half_s, tailing)
    trace = Trace(np.clip(signal, *OUTPUT_LIMITS_V), 1 / rate_hz, unit="V")
    return Simulation(
        sample.name, trace, tuple(peaks), method_toml(setup), setup.true_hold_up_s, sample.credit
    )


def _sample_peaks(setup: Setup, sample: Sample) -> list[TruePeak]:
    peaks = []
    for name, mass_mg in _decomposed(sample, setup.decomposition).masses_mg.items():
        index = sample.indices[name] if name in sample.indices else setup.index(name)
        index = None if index is None else setup.strayed(name, index)
        rt_s, width_s = setup.elute(name, index)
        if mass_mg == 0 or rt_s > setup.length_s:
            continue
        area = setup.sensitivity * mass_mg * sample.responses.get(name, setup.response(name))
        height = area * peak_height(width_s, setup.tailing)
        role: Literal["analyte", "hold-up"] = "hold-up" if name in UNRETAINED else "analyte"
        peaks.append(TruePeak(name, rt_s, area, height, width_s, index, role))
    tallest = max((peak.height for peak in peaks), default=0.0)
    return [_scaled(peak, 1 / (sample.volume_ml or tallest / _TALLEST_V)) for peak in peaks]


def _scaled(peak: TruePeak, factor: float) -> TruePeak:
    return replace(peak, area=peak.area * factor, height=peak.height * factor)


def _decomposed(sample: Sample, share: float) -> Sample:
    lost_mg = share * sample.masses_mg.get("linalyl acetate", 0.0)
    if not lost_mg:
        return sample
    made = {name: part * lost_mg * _TERPENE_PER_ESTER for name, part in _DECOMPOSITION.items()}
    return sample.plus(made | {"linalyl acetate": -lost_mg})


def _incidental_peaks(setup: Setup, sample: Sample) -> list[TruePeak]:
    """The solvent, and the air that a syringe brings, which only a TCD sees."""
    peaks = []
    if setup.solvent:
        rt_s, width_s = setup.solvent_peak()
        height = 0.05 if setup.detector == "UV" else 6.0
        area = height / peak_height(width_s, _SOLVENT_TAILING)
        peaks.append(TruePeak(setup.solvent, rt_s, area, height, width_s, None, "solvent"))
    if setup.detector == "TCD" and not any(gas in sample.masses_mg for gas in UNRETAINED):
        rt_s, width_s = setup.elute("air", None)
        area = _AIR_V / peak_height(width_s, setup.tailing)
        peaks.append(TruePeak("air", rt_s, area, _AIR_V, width_s, None, "hold-up"))
    return peaks


def _baseline(setup: Setup, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    if setup.kind == "hplc":
        gradient = setup.bleed_v * times_s / setup.length_s
        return _BASELINE_V + gradient + _STEP_V * (times_s >= WAVELENGTH_CHANGE_S)
    # Bleed doubles with every 25 °C.
    return _BASELINE_V + setup.bleed_v * 2 ** ((setup.oven.degc(times_s) - 220) / 25)


def _noise(
    setup: Setup, points: int, rate_hz: float, random: np.random.Generator
) -> NDArray[np.float64]:
    """White noise through the detector's filter, so that neighbouring points are correlated."""
    lags_s = np.arange(0, 8 * _DETECTOR_TIME_CONSTANT_S, 1 / rate_hz)
    memory = np.exp(-lags_s / _DETECTOR_TIME_CONSTANT_S)
    white = random.standard_normal(points + len(memory) - 1)
    return setup.noise_v * np.convolve(white, memory / np.linalg.norm(memory), "valid")
