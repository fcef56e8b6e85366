"""Real web servers on loopback, for any test: `har serve`, a static site and nginx."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from flows.processes.children import free_port

MANUAL = Path(__file__).parents[1] / "docs" / "operations.md"
NGINX_CONF = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
    server { listen 127.0.0.1:%d; %s }
}
"""


@contextmanager
def har_serve(location, *options, **env):
    """`har serve` for a registry's folder or bucket URL. Gives its `url` and its `process`."""
    command = [Path(sys.executable).with_name("har"), "serve", "--port", "0", "--json", *map(str, options)]
    env = os.environ | {"HAR_REGISTRY": str(location)} | env
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as child:
        try:
            line = child.stdout.readline()
            assert line, child.stderr.read()
            yield SimpleNamespace(url=json.loads(line)["url"], process=child)
        finally:
            child.kill()


@contextmanager
def in_thread(server):
    """Runs one of the standard library's servers, and gives its address."""
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


def static_site(folder):
    """Serves a folder as any plain web server would, and gives its address."""
    return in_thread(ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)))


@contextmanager
def nginx(upstream):
    """nginx with the manual's own block in front of `upstream`. Gives the address, which ends in the prefix."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program:
        pytest.skip("nginx is not on PATH")
    [block] = re.findall(r"```nginx\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    with tempfile.TemporaryDirectory() as folder:
        port, conf = free_port(), Path(folder, "nginx.conf")
        conf.write_text(NGINX_CONF % (port, block.replace("http://127.0.0.1:8000", upstream)), encoding="utf-8")
        with listening([program, "-p", folder, "-c", conf, "-e", "stderr"], port):
            yield f"http://127.0.0.1:{port}/har"


@contextmanager
def listening(command, port, **options):
    """Runs a program, and enters once it accepts connections on that port."""
    with subprocess.Popen(command, **options) as child:
        try:
            deadline = time.monotonic() + 120
            while not _accepts(port):
                assert child.poll() is None, f"{command[0]} ended"
                assert time.monotonic() < deadline, f"{command[0]} does not listen"
                time.sleep(0.05)
            yield child
        finally:
            child.kill()


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
