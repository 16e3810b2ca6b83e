"""Every test here runs once for each frozen release, on a copy of its lab and files."""

import pytest

from tests.release.releases import RELEASES


@pytest.fixture(scope="session", params=RELEASES, ids=lambda each: each.folder.name)
def release(request):
    return request.param


@pytest.fixture
def old_lab(release, tmp_path):
    with release.at_work(tmp_path / "work"):
        yield
