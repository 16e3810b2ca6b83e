"""Stored results come back as the dataclasses that they were, whatever has been added since."""

import json
from dataclasses import dataclass

import pytest

from elute.chemistry.analysis import Analysis, RunUsed
from elute.chemistry.identification.peaks import Candidate, NamedPeak
from elute.core.errors import InputError
from elute.core.model import Peak
from elute.lab import records
from elute.language import Text, say

PEAK = NamedPeak(
    60.0, 5.0, flags=("cut",), baseline=((55.0, 0.1), (65.0, 0.2)),
    candidates=(Candidate("nerol", None, 0.2),),
)  # fmt: skip
RUN = RunUsed("R1", None, None, None, None, None, "Oil", 1, True, ("simulated",))
ANALYSIS = Analysis("Oil", "mV", True, RUN, {}, (PEAK,), "peg", None, (Text("Peaks"),), None)


def test_a_result_comes_back_whole_and_in_both_languages():
    back = records.unpack_result("analysis", records.pack_result(ANALYSIS))
    assert back == ANALYSIS
    assert say(back.notes[0], "ru") == "Пики"


def test_a_field_that_was_added_since_takes_its_default():
    @dataclass(frozen=True)
    class LaterPeak(Peak):
        purity: float = 1.0

    assert records.build(LaterPeak, {"rt_s": 60.0, "area": 5.0}) == LaterPeak(60.0, 5.0, purity=1.0)


def test_an_earlier_format_is_upgraded_and_a_later_one_is_refused(monkeypatch):
    first = records.pack_result(ANALYSIS)
    with pytest.raises(InputError, match="later elute"):
        records.unpack_result("analysis", json.dumps(json.loads(first) | {"format": 99}))
    step = [*records.UPGRADES, lambda kind, data: data | {"unit": data["unit"].upper()}]
    monkeypatch.setattr(records, "UPGRADES", step)
    assert records.unpack_result("analysis", first).unit == "MV"
    assert records.unpack_result("analysis", records.pack_result(ANALYSIS)).unit == "mV"
