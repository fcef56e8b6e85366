import json
import os
import subprocess
from contextlib import ExitStack

import pytest

from registry import Registry
from tests.clients import java


@pytest.fixture(scope="session")
def pulled(demo, tmp_path_factory):
    """The demo model's folder."""
    folder = tmp_path_factory.mktemp("pulled")
    Registry(demo.home / "registry").pull("demo", to=folder)
    return folder


@pytest.fixture(scope="session")
def jars(tmp_path_factory):
    return java.dependencies(tmp_path_factory.mktemp("jars"))


@pytest.fixture(scope="session")
def library(jars, tmp_path_factory):
    """The class path of the Android library and its tests."""
    return java.compiled(java.LIBRARY.glob("src/**/*.java"), tmp_path_factory.mktemp("library"), jars)


@pytest.fixture(scope="module")
def serve():
    """Starts `har serve` on a free loopback port, and gives its address."""
    with ExitStack() as running:

        def start(har, *options, env=None):
            command = har.command("serve", "--port", 0, "--json", *options)
            server = subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | (env or {}))
            running.enter_context(server)
            running.callback(server.terminate)
            return json.loads(server.stdout.readline())["url"]

        yield start
