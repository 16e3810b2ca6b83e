"""The supply, the ADC's digital wires, and the two switches."""

from collections.abc import Sequence

import numpy as np

from elute.device.data_sheets import RATE_TOLERANCE
from elute.device.selftest.check import UnitCheck, in_volts, judged
from elute.device.selftest.probe import Conversions, PanelReading, WireReading
from elute.language import Text
from elute.language.numbers import number

LEAST_VSYS_V = 4.35  # USB's least 4.75 V, less the Pico's diode and its own ADC's error
PICO_W_BELOW_V = 0.6  # no Pico runs on so little, so that pin is not measuring VSYS
JITTER_PERCENTILE = 90
JITTER_SHARE = 1 / 16  # of the period; beyond it the sampler reports jitter too


def supply(panel: PanelReading) -> UnitCheck:
    vsys_v, remedy = panel.vsys_mv / 1e3, None
    if vsys_v < PICO_W_BELOW_V:
        remedy = Text(
            "This looks like a Pico W, whose LED and supply pins differ. Use a Pico without the W."
        )
    elif vsys_v < LEAST_VSYS_V:
        remedy = Text("Check the USB cable, and that the USB isolator or hub gives 150 mA.")
    found = Text("{volts} at VSYS", volts=in_volts(vsys_v))
    return judged("supply", found, remedy, vsys_v, LEAST_VSYS_V, "V")


def registers(adc: str, wires: WireReading, at_two_rates: Sequence[Conversions]) -> UnitCheck:
    """An ADC that changes its rate when told to can hear, whatever is read from it."""
    if wires.read == wires.wrote:
        return judged("registers", Text("read back as written"), None)
    found = Text("no answer")
    if wires.read:
        found = Text("wrote {wrote}, read {read}", wrote=wires.wrote.hex(), read=wires.read.hex())
    if "sda" in wires.pins:
        return judged("registers", found, _i2c_remedy(adc, wires))
    obeys = all(_at_its_rate(adc, each) for each in at_two_rates)
    return judged("registers", found, _spi_remedy(adc, wires, obeys))


def _spi_remedy(adc: str, wires: WireReading, obeys: bool) -> Text:
    """A powered ADC always drives DRDY, and drives DOUT while CS is low."""
    driven = {name for name, level in wires.levels.items() if level is not None}
    if "mosi" in driven and "miso" not in driven:
        return Text(
            "DIN and DOUT are swapped. DIN goes to {din}, and DOUT to {dout}.",
            din=_pin(wires, "mosi"),
            dout=_pin(wires, "miso"),
        )
    if not driven:
        return _no_power(adc)
    if obeys:
        return Text("The ADC hears, but is not heard. Check DOUT ({pin}).", pin=_pin(wires, "miso"))
    if "miso" not in driven:
        return Text("The ADC is never selected. Check CS ({pin}).", pin=_pin(wires, "cs"))
    return Text(
        "The ADC is selected, but takes no commands. Check SCLK ({sclk}) and DIN ({din}), and that "
        "the chip is an {adc}.",
        sclk=_pin(wires, "sck"),
        din=_pin(wires, "mosi"),
        adc=adc.upper(),
    )


def _i2c_remedy(adc: str, wires: WireReading) -> Text:
    """The module's pull-up resistors hold both wires high."""
    loose = [name for name in ("sda", "scl") if wires.levels.get(name) != 1]
    if wires.addresses and wires.address not in wires.addresses:
        return Text(
            "The ADC answers at address {found}, and the config says {wanted}. Check its ADDR pin, "
            "which on ground gives 0x48.",
            found=hex(wires.addresses[0]),
            wanted=hex(wires.address),
        )
    if len(loose) == 2:
        return _no_power(adc)
    if loose:
        return Text(
            "Check {wire} ({pin}), and its pull-up resistor.",
            wire=loose[0].upper(),
            pin=_pin(wires, loose[0]),
        )
    return Text(
        "SDA and SCL may be swapped. SDA goes to {sda}, and SCL to {scl}.",
        sda=_pin(wires, "sda"),
        scl=_pin(wires, "scl"),
    )


def _no_power(adc: str) -> Text:
    return Text(
        "Nothing comes from the ADC. Check its supply and ground wires, and that the chip is an "
        "{adc}.",
        adc=adc.upper(),
    )


def data_ready(adc: str, wires: WireReading, signal: Conversions) -> UnitCheck:
    """With the registers right, a fault here is the DRDY wire's or the ADC's clock's."""
    wire, level = "ALERT" if "sda" in wires.pins else "DRDY", wires.levels.get("drdy")
    remedy: Text | None
    if _at_its_rate(adc, signal):
        remedy = None
    elif signal.measured_hz or (level == 1 and adc == "ads1220"):
        remedy = Text(
            "Check the ADC's clock: an ADS1220's CLK pin must be grounded, and an ADS1256 needs a "
            "7.68 MHz crystal."
        )
    elif level == 0:
        remedy = Text(
            "{wire} ({pin}) stays low. Look for a short to ground.",
            wire=wire,
            pin=_pin(wires, "drdy"),
        )
    else:
        remedy = Text("Check the {wire} wire ({pin}).", wire=wire, pin=_pin(wires, "drdy"))
    found = Text(
        "{measured} pulses a second, for {nominal} samples/s",
        measured=number(signal.measured_hz, trim=True),
        nominal=number(signal.rate_hz, trim=True),
    )
    return judged("drdy", found, remedy, signal.measured_hz, None, "Hz")


def _at_its_rate(adc: str, signal: Conversions) -> bool:
    """The first and the last interrupt may be late, by about as much as the others."""
    if not signal.measured_hz:
        return False
    unsure = float(np.ptp(signal.intervals_us) / signal.intervals_us.sum())
    return abs(signal.measured_hz / signal.rate_hz - 1) <= RATE_TOLERANCE.get(adc, 1) + unsure


def jitter(wires: WireReading, signal: Conversions) -> UnitCheck:
    usual_us = float(np.median(signal.intervals_us))
    jitter_us = float(np.percentile(np.abs(signal.intervals_us - usual_us), JITTER_PERCENTILE))
    limit_us = JITTER_SHARE * usual_us
    remedy = Text(
        "Check the joints of the DRDY wire ({pin}). Keep it short, and beside a ground wire. Or "
        "choose a lower rate.",
        pin=_pin(wires, "drdy"),
    )
    found = Text("{jitter:.0f} µs; at most {limit:.0f} µs", jitter=jitter_us, limit=limit_us)
    return judged(
        "jitter", found, remedy if jitter_us > limit_us else None, jitter_us, limit_us, "µs"
    )


def start(wires: WireReading, panel: PanelReading, watched: bool) -> UnitCheck:
    pin = _pin(wires, "start")
    stuck = Text(
        "Check that START is not joined to COMMON, that U2 is the right way round, and that {pin} "
        "has no short to ground.",
        pin=pin,
    )
    dead = Text(
        "Check the way round of D1 and U2, that U3 has 5 V, and the wire from U2 to {pin}.", pin=pin
    )
    return _switch("start", panel.start, panel.starts, watched, stuck, dead)


def button(wires: WireReading, panel: PanelReading, watched: bool) -> UnitCheck:
    pin = _pin(wires, "button")
    stuck = Text(
        "Check the button on {pin}. If it has four legs, use two that lie diagonally opposite.",
        pin=pin,
    )
    dead = Text("Check the button's wires, to {pin} and to ground.", pin=pin)
    return _switch("button", panel.button, panel.presses, watched, stuck, dead)


def _switch(
    name: str, closed: bool, closures: int, watched: bool, stuck: Text, dead: Text
) -> UnitCheck:
    if closed:
        return judged(name, Text("stays closed"), stuck)
    if closures:
        return judged(name, Text("closed, and opened again"), None)
    if watched:
        return judged(name, Text("never closed"), dead)
    return judged(name, Text("open at rest; closing it was not tried"), None)


def _pin(wires: WireReading, name: str) -> str:
    return f"GP{wires.pins.get(name, '?')}"
