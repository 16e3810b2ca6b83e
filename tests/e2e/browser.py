"""A real server on loopback and a headless Chromium, for the page's tests and its benchmark."""

import shutil
import threading
import time
from contextlib import closing, contextmanager

import httpx

from elute.acquisition.bench import Bench
from elute.web.guards import Access
from elute.web.server import listen, make_server, page_url

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
PATIENCE_MS = 180_000
LAPTOP = {"viewport": {"width": 1366, "height": 768}}
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True, "is_mobile": True}


@contextmanager
def serving(lab_folder, access=None, ports=()):
    """Yields the page's address."""
    access = access or Access()
    with listen(access.address, 0) as listener, closing(Bench(lab_folder, ports)) as bench:
        server = make_server(bench, access)
        thread = threading.Thread(target=server.run, args=[[listener]])
        url = page_url(listener)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def client_of(lab_folder, access=None, path=""):
    with (
        serving(lab_folder, access) as url,
        httpx.Client(base_url=url + path, timeout=60, trust_env=False) as client,
    ):
        yield client


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        with closing(launched) as browser:
            yield browser


def until(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found
