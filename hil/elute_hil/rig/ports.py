"""Opening the rig. The emulated one differs from the physical one only in its two ports."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from elute.core.errors import DeviceError
from elute.device.client import Client
from elute.device.line import EmulatedLine, SerialLine
from elute.device.session import Session
from elute.language import Text
from elute_hil.emulator import Emulator
from elute_hil.rig.bench import PlayedBench, RigBench
from elute_hil.rig.player import FIRMWARE, PINS, PlayerLink
from elute_hil.rig.settings import Fault, Rig

DAC_MODEL = "elute_hil.chips.dac8562:Dac8562Model"
FAULTS: dict[Fault | None, dict[str, Any]] = {
    None: {},
    "wrong-gain": {"gain_error": 0.015},
    "noisy-input": {"noise_v": 200e-6},
    "slow-clock": {"crystal_error": -0.001},
    "dead-start": {"dead_start": True},
}


@contextmanager
def open_bench(rig: Rig) -> Iterator[RigBench]:
    with ExitStack() as stack:
        line, player_port = SerialLine(rig.unit.port), rig.player.port if rig.player else ""
        if rig.emulated:
            line, player_port = _emulate(rig, stack)
        client = stack.enter_context(Client(line))
        if client.status.state == "running":
            raise DeviceError(Text("The unit is recording a run. Let it end, or stop it, first."))
        session = Session(client)  # it leaves the lab's own runs on the unit
        if rig.player:
            link = stack.enter_context(closing(PlayerLink(player_port)))
            bench: RigBench = PlayedBench(session, rig.unit, link, rig.player)
            stack.callback(_silence, link)
        else:
            bench = RigBench(session, rig.unit)
        stack.callback(_disarm, session)
        yield bench


def _disarm(session: Session) -> None:
    with suppress(DeviceError):  # the error that ended the suite is the one to show
        session.stop()
        session.collect()


def _silence(link: PlayerLink) -> None:
    with suppress(DeviceError):
        link.zero()


def _emulate(rig: Rig, stack: ExitStack) -> tuple[SerialLine, str]:
    """Start the boards, wire them together, and give their ports."""
    settings = rig.emulator
    config = {"adc": settings.adc, "range_v": settings.range_v, "divider": settings.divider}
    faults = dict(FAULTS[settings.fault])
    faults["adc"] = None if rig.player else "missing"
    if rig.player:  # to the ADC's model, the rig's divider is one more change of gain
        faults["gain_error"] = (1 + faults.get("gain_error", 0)) / rig.player.divider - 1
    unit = stack.enter_context(
        Emulator(settings.engine, config=config, faults=faults, seed=settings.seed)
    )
    if not rig.player:
        return EmulatedLine(unit), ""
    # The player waits for its ticks in a busy loop, which the chip engine takes too long over.
    engine = None if settings.engine == "chip" else settings.engine
    player = stack.enter_context(emulated_player(engine, beside=unit))
    player.drive(unit, contact_pin=PINS["contact"])
    return EmulatedLine(unit), player.url


def emulated_player(engine: str | None, beside: Emulator | None = None) -> Emulator:
    return Emulator(engine, entry=FIRMWARE, chip=DAC_MODEL, pins=PINS, beside=beside)
