"""Who the server answers, and what it refuses to read."""

import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from elute.core.model import Peak, PeakTable, Run
from elute.lab import Lab
from elute.web.app import ROUTERS, STATIC
from elute.web.guards import Access
from tests.e2e.browser import client_of, serving, until

TOKEN = "correct-horse-battery"
ROUTES = [
    (method, "/api" + route.path.replace(":path", ""))
    for router in ROUTERS
    for route in router.routes
    for method in route.methods
]


@pytest.fixture
def client(lab_folder):
    with client_of(lab_folder) as opened:
        yield opened


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("127.0.0.1:8760", 200),
        ("LOCALHOST:9000", 200),  # through a tunnel
        ("[::1]:8760", 200),
        ("example.org:8760", 403),
        ("localhost.example.org", 403),
        ("localhost:8760@example.org", 403),
        ("", 403),
    ],
)
def test_only_its_own_host_names_are_answered(client, host, status):
    for path in ("/", "/static/main.js", "/api/runs"):
        assert client.get(path, headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_can_neither_read_nor_write(client, headers):
    assert client.get("/api/runs", headers=headers).status_code == 403
    assert client.put("/api/methods/m", json={}, headers=headers).status_code == 403
    assert client.get("/api/methods").json() == {"methods": []}
    own = {"Origin": f"http://127.0.0.1:{client.base_url.port}"}
    assert client.put("/api/methods/m", json={}, headers=own).status_code == 200


def test_a_link_from_another_site_may_open_the_page(client):
    page = client.get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status_code == 200
    policy = page.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in policy and "unsafe" not in policy


@pytest.fixture
def guarded(lab_folder):
    address = "127.0.0.1" if sys.platform == "darwin" else "127.0.0.2"  # macOS has only the one
    with client_of(lab_folder, Access(address, TOKEN, ("GC-bench.example",))) as opened:
        yield opened


def test_every_route_needs_the_token_where_there_is_one(guarded):
    assert guarded.get("/api/words").status_code == 200  # the page asks for the token in them
    for method, path in set(ROUTES) - {("GET", "/api/words")}:
        for given in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": TOKEN}):
            answer = guarded.request(method, re.sub("{.*?}", "1", path), headers=given)
            assert answer.status_code == 401, path
    assert guarded.get("/").status_code == 401

    signed_in = guarded.post("/api/session", headers={"Authorization": f"Bearer {TOKEN}"})
    cookie = signed_in.headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie and TOKEN not in cookie
    assert guarded.get("/api/runs").status_code == guarded.get("/").status_code == 200
    assert guarded.get("/api/runs", headers={"Host": "example.org"}).status_code == 403


def test_a_further_host_name_can_be_given(guarded):
    headers = {"Authorization": f"Bearer {TOKEN}", "Origin": "https://gc-bench.example"}
    headers["Host"] = "gc-bench.example"
    assert guarded.get("/api/runs", headers=headers).status_code == 200


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--host", "127.0.0.2"], "needs a token"),
        (["--host-name", "gc-bench.example"], "needs a token"),
        (["--host", "127.0.0.2", "--token", "short"], "at least 12"),
    ],
)
def test_another_address_is_refused_without_a_good_token(elute, monkeypatch, options, words):
    monkeypatch.delenv("ELUTE_TOKEN", raising=False)
    refused = elute("serve", "--port", 0, *options)
    assert refused.status == 2 and words in refused.err


def test_a_busy_port_is_a_clear_error(elute):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        refused = elute("serve", "--port", port)
    assert refused.status == 2
    assert f"Port {port} is in use" in refused.err and refused.err.count("\n") == 2


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGTERM")
def test_the_command_serves_on_loopback_and_keeps_a_run_that_its_end_cuts_short(lab_folder):
    command = [sys.executable, "-m", "elute", "serve", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, **pipes) as server:
        try:
            url = re.search(r"http://\S+", server.stdout.readline() + server.stdout.readline())[0]
            assert url.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=f"{url}api/", timeout=180, trust_env=False) as api:
                api.post("boards", json={})
                api.post("boards/1/arm", json={"speed": 10}).raise_for_status()
                api.post("boards/1/start")
                until(lambda: api.get("boards/1").json()["elapsed_s"] > 2)
        finally:
            server.send_signal(signal.SIGTERM)
        assert (server.communicate(timeout=60)[1], server.returncode) == ("", 0)
    with Lab(lab_folder) as lab:
        assert "partial" in lab.run("R1").flags


@pytest.mark.parametrize(
    ("path", "header", "status"),
    [
        ("/api/runs?name=huge.csv", "Content-Length: 200000001", b"413"),
        ("/api/quantitations", "Content-Length: 2000001", b"413"),
        ("/api/runs?name=endless.csv", "Transfer-Encoding: chunked", b"411"),
    ],
)
def test_too_much_is_refused_before_any_of_it_is_sent(lab_folder, path, header, status):
    with serving(lab_folder) as url:
        address = ("127.0.0.1", httpx.URL(url).port)
        with socket.create_connection(address, timeout=60) as connection:
            connection.sendall(
                f"POST {path} HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n".encode()
            )
            assert connection.recv(100).split()[1] == status


def test_no_request_reads_a_file_or_opens_a_port_of_its_choice(client, lab_folder, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text("rt_min,area,name\n2,100,hidden\n3,100,words\n", encoding="utf-8")
    with Lab(lab_folder) as lab:
        lab.add_run(Run("oil", "table", table=PeakTable((Peak(60, 1),), "typed")))
    file = str(private)
    sheet = {"standard": "iso-7609", "technique": "normalization", "analyte": "hidden"}
    for path, body in [
        *(("runs/R1/analysis", {key: file}) for key in ("ladder", "method", "profile")),
        ("runs/R1/integration", {"method": file}),
        ("quantitations", sheet | {"sample": [{"run": file}]}),
        ("quantitations", sheet | {"sample": [{"run": "R1"}], "method": file}),
        *(("column-tests", {key: file}) for key in ("inertness", "plates", "mixture", "ladder")),
        ("boards/1/arm", {"preset": file}),
        ("boards", {"port": "loop://"}),
    ]:
        assert client.post(f"/api/{path}", json=body).status_code == 404, body
    method = client.put("/api/methods/m", json={"fields": {"analysis": {"ladder": file}}})
    assert list(method.json()["fields"]) == ["analysis.ladder"]
    assert client.put("/api/methods/folder/m", json={}).status_code == 422
    assert client.get("/static/%2e%2e/app.py").status_code == 404


def test_the_manual_lists_exactly_the_routes():
    manual = (Path(__file__).parents[2] / "docs" / "http-api.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([A-Z]+) (/api/\S+)` \|", manual, re.MULTILINE)
    assert sorted(listed) == sorted(ROUTES)


def test_the_page_builds_no_html_from_text_and_names_no_other_site():
    for file in STATIC.rglob("*.*"):
        source = file.read_text(encoding="utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|https?://", source), file
