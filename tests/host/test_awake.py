"""The computer is kept awake while a real board records, and only then."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tests.firmware.unit import Unit, arm, wait


@pytest.fixture
def system(monkeypatch):
    system = SimpleNamespace(holds=0, able=True)

    @contextmanager
    def running(on_fail):
        system.holds += 1
        yield SimpleNamespace(active=system.able)
        system.holds -= 1

    monkeypatch.setattr("wakepy.keep.running", running)
    return system


def as_if_real(session):
    session.client.device = session.client.device.model_copy(update={"engine": None})


def test_it_is_held_from_arming_to_the_runs_end(system):
    with Unit() as unit, unit.session() as session:
        as_if_real(session)
        wait(session, 1)
        assert system.holds == 0
        arm(session, 5)
        wait(session, 1)
        assert system.holds == 1
        unit.close_contact()
        wait(session, 10)
        assert (system.holds, session.notes) == (0, [])
        arm(session, 5)
        wait(session, 1)
    assert system.holds == 0  # closing lets go


def test_an_emulator_holds_nothing_and_a_failure_is_told_once(system):
    system.able = False
    with Unit() as unit, unit.session() as session:
        arm(session)
        wait(session, 1)
        assert system.holds == 0
        as_if_real(session)
        wait(session, 2)
    (note,) = session.notes
    assert "cannot keep this computer awake" in note
