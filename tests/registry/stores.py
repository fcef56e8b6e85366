"""Two S3 servers on loopback: SeaweedFS, which is real, and moto, for faults that must be injected."""

import json
import logging
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from obstore.exceptions import BaseError
from obstore.store import S3Store

from flows.processes.children import free_port
from tests.serving import in_thread, listening

BUCKET, SECRET = "models", "dummy"
RIGHTS = {
    "admin": ["Admin"],
    "writer": ["Read", "Write", "List"],
    "server": ["Read", "List"],
    "no-listing": ["Read", "Write"],
}


@contextmanager
def seaweed(folder):
    """Gives its address. Each name in RIGHTS is an access key. While it warms up, a write may wait 15 s."""
    identities = [
        {"name": name, "credentials": [{"accessKey": name, "secretKey": SECRET}], "actions": actions}
        for name, actions in RIGHTS.items()
    ]
    (folder / "s3.json").write_text(json.dumps({"identities": identities}), encoding="utf-8")
    names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]
    numbers = set()
    while len(numbers) < len(names):
        numbers.add(free_port())
    ports = dict(zip(names, numbers, strict=True))
    command = [
        *("weed", "server", "-s3", "-dir=.", "-s3.config=s3.json", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"),
        *("-master.telemetry=false", "-master.peers=none", "-master.volumeSizeLimitMB=64", "-s3.port.iceberg=0"),
        *("-volume.max=32", "-volume.minFreeSpace=10MiB", *(f"-{name}={port}" for name, port in ports.items())),
    ]
    url = f"http://127.0.0.1:{ports['s3.port']}"
    try:
        with listening(command, ports["s3.port"], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            _make_bucket(url)
            yield url
    finally:
        for port in numbers:
            for socket in Path("/tmp").glob(f"seaweedfs-*-{port}.sock"):
                socket.unlink()


def _make_bucket(url):
    """SeaweedFS makes it at an admin's first write, which works once its volumes are up."""
    keys = {"access_key_id": "admin", "secret_access_key": SECRET}
    admin = S3Store(BUCKET, endpoint=url, client_options={"allow_http": True}, **keys)
    for _ in range(100):
        with suppress(BaseError, OSError):
            return admin.put("first", b"first")
        time.sleep(0.2)
    raise AssertionError("SeaweedFS takes no writes")


class Faulty:
    """moto behind switches. It checks and writes in two steps, so writers must not race on it."""

    def __init__(self):
        from moto.server import create_backend_app

        self._app = create_backend_app("s3")
        self.mend()

    def mend(self):
        self.down = False
        self.ignores_conditions = False
        self.faults = []

    def fail(self, method, part_of_path, status, code="", *, times=1, after_doing_it=False):
        self.faults += [(method, part_of_path, status, code, after_doing_it)] * times

    def __call__(self, environ, start_response):
        if self.ignores_conditions:
            environ.pop("HTTP_IF_NONE_MATCH", None)
        method, path = environ["REQUEST_METHOD"], f"{environ['PATH_INFO']}?{environ['QUERY_STRING']}"
        fault = next((fault for fault in self.faults if fault[0] == method and fault[1] in path), None)
        if fault:
            self.faults.remove(fault)
        elif not self.down:
            return self._app(environ, start_response)
        *_, status, code, after_doing_it = fault or (503, "", False)
        if after_doing_it:
            list(self._app(environ, lambda *_: None))
        start_response(f"{status} Fault", [])
        return [f"<Error><Code>{code}</Code></Error>".encode()]


@contextmanager
def moto():
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    service = Faulty()
    with in_thread(make_server("127.0.0.1", 0, service, threaded=True)) as service.url:
        httpx.put(f"{service.url}/{BUCKET}").raise_for_status()
        yield service
