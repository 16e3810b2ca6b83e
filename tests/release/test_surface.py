"""A release's commands, flags, routes and Python names are all still there."""

from dataclasses import replace
from pathlib import Path

import elute
from elute_hil import virtual
from tests.release import surface
from tests.release.compare import lost_keys, lost_offers
from tests.release.product import must, while_serving


def test_commands_and_flags(release):
    assert lost_offers(release.surface["commands"], surface.commands()) == []


def test_routes_and_their_parameters(release):
    routes = while_serving(lambda client: surface.routes(client.app))
    assert lost_offers(release.surface["routes"], routes) == []


def test_python_names_and_their_parameters(release):
    then = release.surface["python"]
    now = {name: surface.python_name(name) for name in surface.python_names()}
    assert lost_offers(then, now) == []


def test_the_keys_of_the_demo(release, old_lab, monkeypatch):
    """Its samples are swapped for short ones, to save time."""
    real = virtual.preset
    method = Path("oils.toml").read_text(encoding="utf-8") + "[analysis]\nfirst_carbon = 8\n"

    def short(name, **options):
        trace = elute.open_run("alkanes.csv" if "ladder" in name else "oil.csv").trace
        return replace(real("linalool", **options), trace=trace, method_toml=method)

    monkeypatch.setattr(virtual, "preset", short)
    printed = must("demo --json")
    assert lost_keys(release.surface["keys"]["demo"], surface.keys_of(printed)) == []
