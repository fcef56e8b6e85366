import json
import os
import shutil
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx
import pytest

from flows.processes.children import child, free_port
from flows.processes.prefect_server import NO_STATISTICS
from tests.serving import in_thread


class _WhenNotBusy(httpx.HTTPTransport):
    """Prefect answers 503 while SQLite is locked, and its own client asks again."""

    def handle_request(self, request):
        for _ in range(50):
            if (answer := super().handle_request(request)).status_code != 503:
                break
            answer.read()
            time.sleep(0.1)
        return answer


@pytest.fixture(scope="session")
def client_of():
    """Makes an HTTP client for the address of a Prefect API."""
    return lambda api: httpx.Client(base_url=api, timeout=60, transport=_WhenNotBusy())


@pytest.fixture(scope="session")
def _prefect_server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("prefect"), free_port()
    env = NO_STATISTICS | {"PREFECT_HOME": str(folder)}
    with child("Prefect", "flows.processes.history_server", port, log=folder / "log", env=env) as server:
        server.wait_for(port)
        yield env | {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}


@pytest.fixture
def prefect(_prefect_server, client_of, monkeypatch):
    """A client of a real Prefect server, which the test's commands report to instead of starting their own."""
    for name, value in _prefect_server.items():
        monkeypatch.setenv(name, value)
    with client_of(os.environ["PREFECT_API_URL"]) as client:
        yield client


@pytest.fixture
def prefect_in_process(prefect):
    """As `prefect`, and Prefect's own client and flows in the test's process report to it too."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: os.environ["PREFECT_API_URL"]}):
        yield prefect


@pytest.fixture
def after_demo(demo, har):
    """The test's own workspace, as `har demo` left it."""
    shutil.copytree(demo.home, har.home, ignore=shutil.ignore_patterns("prefect"))
    [har.recordings] = har.home.glob("stages/simulated/*/simulated_raw.txt")
    return har


@pytest.fixture
def webhook(monkeypatch):
    """Gives each of `answers` (a status and headers) once, and `status` from then on."""
    hook = SimpleNamespace(messages=[], paths=[], answers=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.paths.append(self.path)
            hook.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            status, headers = hook.answers.pop(0) if hook.answers else (hook.status, {})
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()

    with in_thread(HTTPServer(("127.0.0.1", 0), Handler)) as hook.server:
        monkeypatch.setenv("HAR_WEBHOOK_URL", f"{hook.server}/secret")
        yield hook
