"""The conditions that a test report must state (ISO 7609 and 7359 clause 12; ISO 7358 clause 10).

A value of None is required and missing. An item that is not required is left out when unknown.
"""

from collections.abc import Mapping
from typing import Any

from elute.language import Text, joined
from elute.language.numbers import formatted, unit_name
from elute.method import Method
from elute.method.instrument import Column, Oven
from elute.standards.results import ColumnTest, Quantitation

Row = tuple[str, str | None]

PHASES = {
    "dimethylsilicone": Text("dimethylpolysiloxane"),
    "5phenyl": Text("5 % phenyl polysiloxane"),
    "peg": Text("polyethylene glycol"),
}


def conditions(
    method: Method | None, standard: str | None, phase: str | None = None, injected: str = ""
) -> list[Row]:
    """`phase` is for a method that names none. `injected` is an amount that overrides its own."""
    method = method or Method()
    column = method.column
    if column.phase is None and phase:
        column = column.model_copy(update={"phase": phase})
    amount = (
        Text("Amount injected"),
        injected or _amount(method.instrument.injection_ml, "µL", 1e3),
    )
    if standard == "iso-7358" or column.kind == "hplc":
        return _liquid(method, column, amount)
    packed = column.kind == "packed" or (
        not column.kind and standard in ("iso-7359", "gost-14618.5")
    )
    return _gas(method, column, packed, amount)


def determination_conditions(result: Quantitation | ColumnTest, method: Method | None) -> list[Row]:
    """What a column test or a worksheet says of the conditions overrides the method."""
    method = method or Method()
    asked = result.worksheet if isinstance(result, Quantitation) else result.request
    keys = {"phase": "phase", "length": "length", "diameter": "inner_diameter"}
    typed = Column.model_validate({keys[key]: asked[key] for key in keys if key in asked})
    column = method.column.model_copy(update=typed.model_dump(exclude_unset=True))
    instrument = method.instrument
    if isinstance(result, Quantitation) and result.dilution:
        instrument = instrument.model_copy(update={"final_dilution": result.dilution})
    method = method.model_copy(update={"column": column, "instrument": instrument})
    injected = result.injected_amount if isinstance(result, Quantitation) else ""
    return conditions(method, result.standard, injected=injected)


def recorder(device: Mapping[str, Any] | None, method: Method | None) -> list[Row]:
    """The standards ask for the recorder's range, chart speed and response: here, the ADC's."""
    label = Text("Recorder")
    if not device:
        return [(label, method.instrument.recorder if method else None)]
    board = f"elute {device.get('id', '')}, {str(device.get('adc', '')).upper()}"
    engine = device.get("engine")
    if engine:
        board = Text("{board}, emulated ({engine})", board=board, engine=engine)
    return [
        (label, board),
        (Text("Range"), _amount(device.get("range_v"), "V")),
        (Text("Sampling rate"), _amount(device.get("rate_hz"), "Hz")),
        (Text("Response (−3 dB)"), _amount(device.get("bandwidth_hz"), "Hz")),
    ]


def _gas(method: Method, column: Column, packed: bool, injected: Row) -> list[Row]:
    unit = method.instrument
    filling: list[Row] = [
        (Text("Support"), column.support),
        (Text("Phase to support"), column.phase_ratio),
        (Text("Particle size"), column.particle_size),
    ]
    film = (Text("Film thickness"), _amount(column.film_mm, "µm", 1e3))
    return [
        (Text("Instrument"), unit.model),
        *_column(column),
        *(filling if packed else _known(film, *filling)),
        (Text("Oven"), _programme(method.oven)),
        (Text("Injector"), unit.injector),
        (Text("Injector temperature"), _amount(unit.injector_degc, "°C")),
        *_known(injected),
        (Text("Detector"), unit.detector),
        (Text("Detector temperature"), _amount(unit.detector_degc, "°C")),
        (Text("Carrier gas"), unit.carrier_gas),
        (Text("Flow"), _amount(unit.flow_ml_per_min, "mL/min")),
    ]


def _liquid(method: Method, column: Column, injected: Row) -> list[Row]:
    unit = method.instrument
    return [
        *_known((Text("Instrument"), unit.model)),
        (Text("Parts of the system"), unit.parts),
        *_column(column),
        (Text("Packing"), column.support),
        *_known(
            (Text("Particle size"), column.particle_size),
            (Text("Column temperature"), _programme(method.oven)),
            (Text("Detector"), unit.detector),
        ),
        (Text("Detector conditions"), unit.detector_conditions),
        (Text("Mobile phase"), unit.mobile_phase),
        (Text("Flow"), _amount(unit.flow_ml_per_min, "mL/min")),
        injected,
        (Text("Final dilution"), unit.final_dilution),
    ]


def _column(column: Column) -> list[Row]:
    length = _amount(column.length_mm, "m", 1e-3)
    if column.length_mm and column.length_mm < 1000:
        length = _amount(column.length_mm, "mm")
    phase = column.phase_name or PHASES.get(column.phase or "")
    return [
        (Text("Column material"), column.material),
        (Text("Column length"), length),
        (Text("Inner diameter"), _amount(column.inner_diameter_mm, "mm")),
        (Text("Stationary phase"), phase),
    ]


def _programme(oven: Oven | None) -> str | None:
    if oven is None:
        return None
    steps = [_held(oven.start_degc, oven.hold_s)]
    if oven.isothermal:
        return Text("{steps}, isothermal", steps=steps[0])
    for ramp in oven.ramps:
        rate = _amount(ramp.rate_degc_per_s, "°C/min", 60) or ""
        end = _held(ramp.to_degc, ramp.hold_s)
        steps.append(Text("{rate} to {end}", rate=rate, end=end))
    return joined(steps, "; ")


def _held(degc: float, hold_s: float) -> str:
    level, hold = _amount(degc, "°C") or "", _amount(hold_s, "min", 1 / 60) or ""
    return Text("{level} for {hold}", level=level, hold=hold) if hold_s else level


def _amount(value: float | None, unit: str, scale: float = 1) -> str | None:
    if value is None:
        return None
    return joined([formatted(value * scale, ".5g"), unit_name(unit)], " ")


def _known(*rows: Row) -> list[Row]:
    return [row for row in rows if row[1]]
