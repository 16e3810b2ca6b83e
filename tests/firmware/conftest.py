import pytest

from elute.lab import Lab


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened
