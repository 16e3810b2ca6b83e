"""Putting a sample on a fitted curve, and taking it off again."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, replace
from typing import Any

from elute.chemistry.amounts import AmountFound
from elute.chemistry.identification.library import Library
from elute.core.errors import InputError
from elute.language import Text, joined
from elute.standards.curves import reading, responses
from elute.standards.curves.request import TITLE, CurveRequest
from elute.standards.curves.results import CalibrationCurve, SavedCurve
from elute.standards.determination import worked_fields
from elute.standards.fields import at_field, without_blanks
from elute.standards.findings import Findings
from elute.standards.injection import Injection
from elute.standards.results import KeyFigure

_AMOUNT = Text("Amount in the sample, with its 95 % interval")
_CONTENT = Text("Content")


def named(curve: CalibrationCurve, name: str | None) -> CalibrationCurve:
    """Under the name that it is to be saved by, unless its standards are in doubt."""
    if name is None:
        return curve
    if curve.verdict:
        refusal = Text("The curve was not saved, since its standards are in doubt.")
        return replace(curve, reasons=(*curve.reasons, refusal))
    return replace(curve, name=name)


def bare(curve: CalibrationCurve) -> CalibrationCurve:
    """A saved curve, without the sample that may have been read when it was fitted."""
    standards = sum(bool(level.run) for level in curve.levels)
    # The sample's fields are those with a default.
    optional = [field for field in fields(curve) if field.default is not MISSING]
    no_sample: dict[str, Any] = {f.name: f.default for f in optional if f.name != "result_id"}
    return replace(
        curve,
        **no_sample,
        sample="",
        verdict=None,
        reasons=(),
        notes=(),
        checks=(),
        figures=tuple(each for each in curve.figures if each.name not in (_AMOUNT, _CONTENT)),
        runs=curve.runs[:standards],
    )


def with_sample(
    curve: CalibrationCurve,
    readings: Sequence[float | Injection],
    asked: CurveRequest,
    typed: Mapping[str, Any],
    library: Library,
    found: Findings,
) -> CalibrationCurve:
    """Where the sample lies on the curve only warns. A run in doubt makes it `incomplete`."""
    values = []
    for at, each in enumerate(readings):
        with at_field(TITLE, f"read.{at}"):
            values.append(_response(curve, each, found) if isinstance(each, Injection) else each)
    injections = [each for each in readings if isinstance(each, Injection)]
    more = worked_fields(found, injections, None)
    curve = replace(
        curve,
        reasons=(*curve.reasons, *more["reasons"]),
        notes=(*curve.notes, *more["notes"]),
        checks=(*curve.checks, *more["checks"]),
        runs=(*curve.runs, *more["runs"]),
        verdict=curve.verdict or more["verdict"],
        simulated=curve.simulated or more["simulated"],
        sample=joined(list(dict.fromkeys(each.run.sample for each in injections))),
        request=without_blanks(typed),
    )
    if not values:
        return curve
    portion = reading.Portion(asked.sample_mass_mg, asked.standard_mass_mg, asked.volume_ml)
    amount = reading.read_amount(curve, values, asked.read_weight)
    amount = reading.with_content(amount, curve, portion, library)
    figures = [KeyFigure(_AMOUNT, amount.shown), KeyFigure(_CONTENT, amount.content_shown)]
    return replace(
        curve,
        readings=amount.readings,
        amount=amount.amount,
        amount_u=amount.amount_u,
        amount_sd=amount.amount_sd,
        content_pct=amount.content_pct,
        below_limit=amount.below_limit,
        flags=amount.flags,
        sample_warnings=amount.doubts,
        figures=(*(each for each in figures if each.shown), *curve.figures),
    )


def amount_in(
    curve: CalibrationCurve, injection: Injection, portion: reading.Portion, library: Library
) -> AmountFound:
    """With the doubts of the curve, the run and its peaks among its own."""
    found = Findings()
    amount = reading.read_amount(curve, [_response(curve, injection, found)])
    amount = reading.with_content(amount, curve, portion, library)
    unsound = () if curve.name else curve.reasons  # a saved curve's reasons are of its sample
    return replace(amount, doubts=(*unsound, *found.reasons, *amount.doubts))


def component_amount(
    saved: SavedCurve, name: str, injection: Injection, portion: reading.Portion, library: Library
) -> AmountFound:
    """For a method's component. What keeps it from being measured is a doubt, and no error."""
    curve, found = saved.curve, Findings()
    reading.require_of(saved, name, library)
    reading.check_saved(saved, found)
    times_s = {name if was == curve.analyte else was: s for was, s in curve.retention_s.items()}
    curve = replace(curve, analyte=name, retention_s=times_s)
    try:
        amount = amount_in(
            curve, injection, portion if curve.mass_ratio else reading.Portion(), library
        )
    except InputError as error:
        amount = AmountFound(name, saved.name, curve.unit, (), doubts=(error.message,))
    return replace(amount, analyte=library.name(name), doubts=(*found.reasons, *amount.doubts))


def _response(curve: CalibrationCurve, injection: Injection, found: Findings) -> float:
    reading.check_scale(curve, injection, found)
    return responses.measure(
        injection,
        curve.analyte,
        curve.internal_standard,
        curve.retention_s,
        found,
        may_lack=True,
        by_height=curve.by_height,
    ).value
