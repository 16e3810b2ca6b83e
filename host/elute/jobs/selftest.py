"""Checking a newly built unit, or an emulated one."""

import json
import platform
from contextlib import closing
from datetime import datetime

from elute.acquisition.connection import connect
from elute.core.errors import InputError
from elute.core.jsonable import jsonable
from elute.device.client import Client
from elute.device.emulated import EmulatedBoard
from elute.device.selftest.probe import PanelReading
from elute.device.selftest.procedure import SelfTest, Watcher, run_selftest
from elute.jobs.acquire import open_replay
from elute.lab import Lab
from elute.language import Text
from elute.version import __version__

EMULATED_WATCH_S = 3.0


def selftest(
    lab: Lab,
    *,
    port: str | None = None,
    emulate: str | None = None,
    engine: str | None = None,
    adc: str | None = None,
    mistake: str | None = None,
    watch_s: float = 0,
    watcher: Watcher | None = None,
) -> SelfTest:
    """An emulated unit's input rests at the preset's baseline, and its switches work themselves."""
    if emulate is None:
        if engine or adc or mistake:
            raise InputError(
                Text("--engine, --adc and --mistake are for an emulated board: add --emulate.")
            )
        with connect(port) as client:
            return run_selftest(client, watch_s, watcher)
    if port:
        raise InputError(Text("Give --port or --emulate, not both."))
    replay = open_replay(emulate, lab)
    with closing(EmulatedBoard(engine, adc=adc)) as board:
        board.load(replay)
        with Client(board.line) as client:
            board.make_mistake(mistake)
            return run_selftest(client, EMULATED_WATCH_S, _hand_on(board))


def _hand_on(board: EmulatedBoard) -> Watcher:
    def work_the_switches(panel: PanelReading) -> None:
        if not worked:
            worked.append(panel)
            board.work_switches()

    worked: list[PanelReading] = []
    return work_the_switches


def fault_report(result: SelfTest) -> bytes:
    """All that was measured, in English. It holds no runs, and nothing about the user."""
    about = {
        "elute": __version__,
        "system": f"{platform.system()} {platform.release()}",
        "made_at": datetime.now().astimezone(),
    }
    return json.dumps(jsonable(about | vars(result)), ensure_ascii=False, indent=1).encode()
