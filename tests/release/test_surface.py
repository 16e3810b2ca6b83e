"""A release's commands, flags, routes and Python names are all still there."""

from elute.acquisition.series import Acquired
from elute.jobs.runs import open_run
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
    """Its samples go straight into the lab, and not through the emulator, to save time."""

    def recorded(lab, emulate, engine):
        run = open_run(virtual.preset(emulate, rate_hz=5).run, lab)
        return Acquired((lab.add_run(run),), (), "cpython", ())

    monkeypatch.setattr("elute.jobs.demo.acquire", recorded)
    printed = must("demo --json")
    assert lost_keys(release.surface["keys"]["demo"], surface.keys_of(printed)) == []
