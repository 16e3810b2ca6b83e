"""Judging how much of a weighed sample eluted. What did not may be a fatty oil."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from elute.chemistry import mass_balance, response
from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.identification.totals import total_doubts
from elute.chemistry.mass_balance import MassBalance, Weighing
from elute.core.errors import InputError
from elute.core.flags import AREA, NAME, explain
from elute.core.model import Run, Verdict
from elute.language import Text
from elute.language.numbers import fixed, minutes, number

# A distilled oil elutes all but its traces, and a pressed citrus oil all but a few per cent.
USUAL_LEAST_PCT = 95.0
_TOO_MUCH = 1.2  # twice the prediction's wide error above the whole sample
_REFERENCE_WITHIN = 1.5  # of 100 %: further off is a slip of weighing, and not of the factors
_TWO_WEIGHINGS = 0.035  # ISO's 2.5 % for each of two determinations; the factors' errors cancel
_NEARLY_ALL_MEASURED = 1.2 * mass_balance.MEASURED_ERROR  # the allowance, where a tenth is not

UNWEIGHED_REFERENCE = Text(
    "The recovery is not compared with the reference run's. For that, analyse the stored reference "
    "with its own masses and the same internal standard."
)
NOT_TESTED = Text(
    "Dilution with a fatty oil, or with anything else that does not elute, was not tested. Area % "
    "cannot show it. A weighed internal standard can."
)


@dataclass(frozen=True)
class ReferenceRecovery:
    source: str
    recovery_pct: float


def weigh_peaks(
    run: Run,
    found: Identified,
    weighing: Weighing,
    measured: Mapping[str, float],
) -> tuple[tuple[NamedPeak, ...], MassBalance]:
    """The peaks with their mass %, and their sum, not yet judged."""
    standard = standard_peak(found, weighing)
    weighing = replace(weighing, internal_standard=standard.name)
    counted = [peak for peak in found.peaks if peak.in_total]
    areas = [(peak.name, peak.area) for peak in counted]
    shares = mass_balance.mass_shares(areas, standard.area, weighing, measured, found.library)
    if shares is None:
        raise InputError(
            Text(
                "No response can be predicted against {name}, since its formula is not known. Name "
                "the compound, or save a measured factor against it.",
                name=standard.name,
            )
        )
    by_peak = dict(zip(map(id, counted), shares, strict=True))
    peaks = tuple(replace(p, **vars(by_peak[id(p)])) if p.in_total else p for p in found.peaks)
    recovery = mass_balance.recovery_pct(shares)
    balance = MassBalance(
        internal_standard=str(standard.name),
        sample_mass_mg=weighing.sample_mass_mg,
        standard_mass_mg=weighing.standard_mass_mg,
        recovery_pct=recovery,
        not_eluted_pct=max(100 - recovery, 0.0),
        allowance_pct=recovery * mass_balance.relative_allowance(shares),
        doubts=tuple(_doubts(run, found, standard)),
    )
    return peaks, balance


def standard_peak(found: Identified, weighing: Weighing) -> NamedPeak:
    if weighing.internal_standard:
        peak = found.find(weighing.internal_standard)
    elif len(marked := [p for p in found.peaks if "internal-standard" in p.flags]) == 1:
        peak = marked[0]
    else:
        raise InputError(
            Text(
                "Say which compound was weighed in: give --internal-standard, or a method that has "
                "it."
            )
        )
    if peak.area <= 0:
        raise InputError(
            Text("{name} has no peak of its own with an area above zero", name=peak.name)
        )
    return peak


def _doubts(run: Run, found: Identified, standard: NamedPeak) -> list[str]:
    doubts = total_doubts(run, found.peaks)
    unsure = ("ambiguous",) if doubts and "ambiguous" in standard.flags else ()  # said there
    doubts += [
        Text(
            "The internal standard at {rt}: {doubt}.",
            rt=minutes(standard.rt_s),
            doubt=explain(flag),
        )
        for flag in standard.doubts(AREA, NAME)
        if flag not in unsure
    ]
    if run.listed_pct and run.listed_pct < 100:
        doubts.append(
            Text("The table lists only some of the peaks, so they cannot add up to the sample.")
        )
    return doubts


def detector_doubts(balance: MassBalance, has_fid: bool) -> list[str]:
    measured = balance.allowance_pct <= _NEARLY_ALL_MEASURED * balance.recovery_pct
    words = Text(
        "Predicted factors hold only for an FID. Measure them, or compare with a reference run."
    )
    return [] if has_fid or measured else [words]


def is_whole(balance: MassBalance) -> bool:
    """Whether it could be that of a genuine oil, and so serve as a reference."""
    plausible = 1 / _REFERENCE_WITHIN <= balance.recovery_pct / 100 <= _REFERENCE_WITHIN
    return plausible and not balance.doubts


def judge_recovery(
    balance: MassBalance,
    least_pct: float | None,
    reference: ReferenceRecovery | None,
    has_fid: bool,
) -> MassBalance:
    """`least_pct` is the profile's. It is of the sample, or else of what the reference run gave.

    A recovery passes if it may be enough, given its allowance. It fails if it is too little even
    with the prediction's wide error. Between the two it is in doubt.
    """
    least = least_pct or USUAL_LEAST_PCT
    value, allowance = balance.recovery_pct, balance.allowance_pct / (balance.recovery_pct or 1)
    said = Text("The peaks add up to {pct} % of the sample's mass", pct=fixed(value, 1))
    if reference:
        value, allowance = 100 * value / reference.recovery_pct, _TWO_WEIGHINGS
        said = Text(
            "The peaks add up to {pct} % of what those of the reference {source} do",
            pct=fixed(value, 1),
            source=reference.source,
        )
    allowance = min(allowance, response.MEAN_ERROR)
    passes_from = least * (1 - allowance)
    fails_under = least * (1 - allowance * response.WIDE_ERROR / response.MEAN_ERROR)
    verdict: Verdict = "pass"
    doubts = [*balance.doubts, *([] if reference else detector_doubts(balance, has_fid))]
    reasons = list(doubts)
    if value < passes_from:
        verdict = "fail" if value < fails_under else "incomplete"
        reasons.append(
            Text(
                "{said}, but should reach {least} %, or {allowed} % with the allowance for error. "
                "The rest did not elute, and may be a fatty oil. Check the two masses too.",
                said=said,
                least=number(least, 3, trim=True),
                allowed=fixed(passes_from, 1),
            )
        )
    elif value > 100 * _TOO_MUCH:
        verdict = "incomplete"
        reasons.append(
            Text(
                "{said}, which cannot be. Check the two masses, and that no solvent is counted.",
                said=said,
            )
        )
    return replace(
        balance,
        least_pct=least,
        passes_from_pct=passes_from,
        reference=reference.source if reference else None,
        of_reference_pct=value if reference else None,
        verdict="incomplete" if doubts else verdict,
        reasons=tuple(reasons),
    )
