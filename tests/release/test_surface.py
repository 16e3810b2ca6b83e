"""A release's commands, flags, routes and Python names are all still there."""

from tests.release import surface
from tests.release.compare import lost_offers
from tests.release.product import while_serving


def test_commands_and_flags(release):
    assert lost_offers(release.surface["commands"], surface.commands()) == []


def test_routes_and_their_parameters(release):
    routes = while_serving(lambda client: surface.routes(client.app))
    assert lost_offers(release.surface["routes"], routes) == []


def test_python_names_and_their_parameters(release):
    then = release.surface["python"]
    now = {name: surface.python_name(name) for name in surface.python_names()}
    assert lost_offers(then, now) == []
