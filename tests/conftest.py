import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

for name in list(os.environ):
    if name.startswith(("HAR_", "PREFECT_")) and name != "HAR_TEST_DATA":
        del os.environ[name]
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of several hundred commands compiles the project again
if os.environ.get("PYTEST_XDIST_WORKER"):  # the workers already fill the cores
    os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"], "1")


class Har:
    """The installed `har` command, run as a user would in one workspace."""

    executable = str(Path(sys.executable).with_name("har"))

    def __init__(self, home):
        self.home = home

    def command(self, *arguments):
        return [self.executable, *map(str, arguments), "--home", str(self.home)]

    def __call__(self, *arguments, code=0, env=None):
        done = subprocess.run(
            self.command(*arguments), capture_output=True, encoding="utf-8", env=os.environ | (env or {})
        )
        assert done.returncode == code, done.stdout + done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)


@pytest.fixture(scope="session")
def har_in():
    """Makes a `Har` for a workspace, for fixtures that outlive one test."""
    return Har


@pytest.fixture
def har(tmp_path):
    return Har(tmp_path / "home")


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("HAR_TEST_DATA"):
        pytest.skip("HAR_TEST_DATA does not name a folder of real recordings")
    return Path(os.environ["HAR_TEST_DATA"])


@pytest.fixture(scope="session")
def eventually():
    def wait(condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not (answer := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return answer

    return wait


@pytest.fixture(scope="module")
def browser():
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not chromium:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    flags = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--disable-sync",
        # A name for loopback that the browser does not trust as it does localhost. No other name resolves.
        "--host-resolver-rules=MAP phone.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
    ]
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=flags) as browser:
        yield browser


def _trained_once(tmp_path_factory, name, *arguments):
    """One run for the whole suite, shared between xdist's workers. Tests copy or pull from it, and change nothing."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if os.environ.get("PYTEST_XDIST_WORKER") else root
    har, record = Har(root / name), root / f"{name}.json"
    with FileLock(root / f"{name}.lock"):
        if not record.exists():
            done = har(*arguments, "--json")
            record.write_text(json.dumps([json.loads(done.stdout), done.stderr]))
    har.outcome, har.progress = json.loads(record.read_text())
    return har


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A workspace after `har demo`, with that run's `outcome` and `progress`."""
    return _trained_once(tmp_path_factory, "demo", "demo")


@pytest.fixture(scope="session")
def pocket(tmp_path_factory, real_data):
    """A workspace with `wisdm` trained briefly on the real pocket recordings."""
    briefly = "--set=training.epochs=3", "--set=training.refit_epochs=0"
    return _trained_once(
        tmp_path_factory, "pocket", "run", "wisdm", "--data", real_data / "pocket" / "pocket_raw.txt", *briefly
    )


@pytest.fixture(scope="session")
def prepare(tmp_path_factory):
    """Reads recordings and cuts their windows, as a run does before it trains."""
    from har_core import lake
    from har_core.recipes import load_recipe
    from har_core.windows.cutting import cut
    from har_core.windows.selection import select
    from har_core.windows.store import Windows, write_windows
    from har_core.workspace import Workspace

    workspace = Workspace(tmp_path_factory.mktemp("prepared"))

    def prepared(path, *settings, recipe="demo"):
        recipe, folder = load_recipe(recipe, settings), tmp_path_factory.mktemp("windows")
        batch = lake.read([path], recipe.read, workspace)
        selection = select(batch.parts, recipe)
        write_windows(cut(selection, recipe.windows), recipe.windows, folder)
        return SimpleNamespace(recipe=recipe, batch=batch, selection=selection, windows=Windows(folder))

    return prepared
