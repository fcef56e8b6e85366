import itertools
import json
import os
import shutil
import uuid
from contextlib import ExitStack, contextmanager

import httpx
import pytest
from fastapi.testclient import TestClient
from obstore.store import LocalStore, from_url

from registry import Registry, Verdict
from registry.server import create_app
from tests import serving as servers
from tests.registry import stores


@pytest.fixture(scope="session")
def seaweed(tmp_path_factory):
    if not shutil.which("weed"):
        pytest.skip("SeaweedFS (`weed`) is not on PATH")
    with stores.seaweed(tmp_path_factory.mktemp("seaweed")) as url:
        yield url


@pytest.fixture(scope="session")
def moto():
    with stores.moto() as service:
        yield service


@pytest.fixture
def use_store(monkeypatch):
    """Points obstore at a store, and gives a new registry's URL in it."""

    def use(url):
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("AWS_ENDPOINT_URL", url)
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "writer")
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", stores.SECRET)
        monkeypatch.setenv("AWS_ALLOW_HTTP", "true")
        return f"s3://{stores.BUCKET}/{uuid.uuid4().hex}"

    return use


@pytest.fixture
def bucket(seaweed, use_store):
    return use_store(seaweed)


@pytest.fixture
def faulty(moto, use_store):
    """moto, with a new registry's `location` in it."""
    moto.location = use_store(moto.url)
    yield moto
    moto.mend()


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
def serving():
    """Runs the real `har serve`, and gives a client for it."""

    @contextmanager
    def serve(location, *options, verify=False, **env):
        with (
            servers.har_serve(location, *options, **env) as server,
            httpx.Client(base_url=server.url, timeout=30, verify=verify) as client,
        ):
            client.process = server.process
            yield client

    return serve


@pytest.fixture(scope="session")
def in_process():
    """The same server without a process of its own, for tests that need no socket."""
    return lambda location: TestClient(create_app(location))


@pytest.fixture
def static_site():
    with ExitStack() as stack:
        yield lambda folder: stack.enter_context(servers.static_site(folder))
