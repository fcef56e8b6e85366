import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx
import pytest

from flows.processes.children import child, free_port
from flows.processes.prefect_server import NO_STATISTICS


@pytest.fixture(scope="session")
def _prefect_server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("prefect"), free_port()
    env = NO_STATISTICS | {"PREFECT_HOME": str(folder)}
    with child("Prefect", "flows.processes.history_server", port, log=folder / "log", env=env) as server:
        server.wait_for(port)
        yield env | {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}


@pytest.fixture
def prefect(_prefect_server, monkeypatch):
    """A client of a real Prefect server, which the test's commands report to instead of starting their own."""
    for name, value in _prefect_server.items():
        monkeypatch.setenv(name, value)
    with httpx.Client(base_url=os.environ["PREFECT_API_URL"], timeout=60) as client:
        yield client


@pytest.fixture
def after_demo(demo, har):
    """The test's own workspace, as `har demo` left it."""
    shutil.copytree(demo.home, har.home, ignore=shutil.ignore_patterns("prefect"))
    [har.recordings] = har.home.glob("stages/simulated/*/simulated_raw.txt")
    return har


@pytest.fixture
def webhook(monkeypatch):
    hook = SimpleNamespace(messages=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(hook.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        monkeypatch.setenv("HAR_WEBHOOK_URL", f"http://127.0.0.1:{server.server_port}/secret")
        yield hook
        server.shutdown()
