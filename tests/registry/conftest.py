import itertools
import json
import logging
import os
import subprocess
import threading
import uuid
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from obstore.store import LocalStore, from_url

from registry import Registry, Verdict


class S3:
    """moto's S3 server on loopback, with switches for faults."""

    def __init__(self):
        from moto.server import DomainDispatcherApplication, create_backend_app

        self.down = False
        self.lose_answer_to = None
        self._app = DomainDispatcherApplication(create_backend_app)
        # S3 makes create-if-absent atomic; moto checks and writes in two steps.
        self._one_at_a_time = threading.Lock()

    def __call__(self, environ, start_response):
        if not self.down:
            path = environ["PATH_INFO"]
            lose = self.lose_answer_to and environ["REQUEST_METHOD"] == "PUT" and self.lose_answer_to in path
            with self._one_at_a_time:
                answer = list(self._app(environ, (lambda *_: None) if lose else start_response))
            if not lose:
                return answer
            self.lose_answer_to = None
        start_response("503 Service Unavailable", [("Content-Length", "0")])
        return []


@contextmanager
def _running(server):
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="session")
def s3():
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    service = S3()
    with _running(make_server("127.0.0.1", 0, service, threaded=True)) as service.url:
        yield service


@pytest.fixture
def bucket(s3, monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.url)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "dummy")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
    monkeypatch.setenv("AWS_ALLOW_HTTP", "true")
    name = uuid.uuid4().hex
    httpx.put(f"{s3.url}/{name}").raise_for_status()
    yield f"s3://{name}/team"
    s3.down, s3.lose_answer_to = False, None


@pytest.fixture(params=["folder", "bucket"])
def location(request, tmp_path):
    return request.getfixturevalue("bucket") if request.param == "bucket" else str(tmp_path / "registry")


@pytest.fixture
def registry(location):
    return Registry(location)


@pytest.fixture
def raw(location):
    """The stored bytes, behind the registry's back."""
    return from_url(location) if "://" in location else LocalStore(location, mkdir=True)


@pytest.fixture(scope="session")
def make_folder(tmp_path_factory):
    root, numbers = tmp_path_factory.mktemp("folders"), itertools.count()

    def make(model=b"weights", manifest=None, files=None):
        folder = root / str(next(numbers))
        folder.mkdir()
        (folder / "manifest.json").write_text(json.dumps(manifest or {}))
        for name, content in {"model.tflite": model, **(files or {})}.items():
            (folder / name).write_bytes(content)
        return folder

    return make


@pytest.fixture(scope="session")
def release(make_folder):
    def register(registry, *contents, name="m", **options):
        for content in contents:
            latest = registry.aliases(name).get("latest")
            registry.register(name, make_folder(content, **options), verdict=Verdict(True), compared_with=latest)

    return register


@pytest.fixture(scope="session")
def serving(har_in, tmp_path_factory):
    """Runs the real `har serve`, and gives a client for it."""

    @contextmanager
    def serve(location, *options, verify=False, **env):
        command = har_in(tmp_path_factory.mktemp("home")).command("serve", "--port", 0, "--json", *options)
        env = os.environ | {"HAR_REGISTRY": str(location)} | env
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
            try:
                line = child.stdout.readline()
                assert line, child.stderr.read()
                with httpx.Client(base_url=json.loads(line)["url"], timeout=30, verify=verify) as client:
                    client.process = child
                    yield client
            finally:
                child.kill()

    return serve


@pytest.fixture
def static_site():
    """Serves a folder as any plain web server would."""
    with ExitStack() as stack:

        def serve(folder):
            handler = partial(SimpleHTTPRequestHandler, directory=folder)
            return stack.enter_context(_running(ThreadingHTTPServer(("127.0.0.1", 0), handler)))

        yield serve
