"""A short day of the fault campaign, and proof that its audit can fail."""

import secrets

from elute.device import session
from tests.firmware.campaign import live_a_day


def test_a_day_goes_well_and_repeats_from_its_seed():
    faults, outcomes, wrong = day = live_a_day(1, injections=5)
    assert not wrong and faults["power cut inside littlefs"] and outcomes["whole"]
    assert live_a_day(1, injections=5) == day


def test_a_host_that_stores_a_run_twice_is_found_out(monkeypatch):
    monkeypatch.setattr(session, "key_of", lambda _: secrets.token_hex(8))
    days = (
        live_a_day(seed, injections=5) for seed in range(2, 12)
    )  # not each has a run sent twice
    assert any("is in the lab 2 times" in words for day in days for words in day[2])


def test_a_host_that_lets_a_run_go_unstored_is_found_out(monkeypatch):
    monkeypatch.setattr("tests.firmware.campaign.Day.keep", lambda _, run, key: run)
    assert any("it is lost" in words for words in live_a_day(1, injections=5)[2])
