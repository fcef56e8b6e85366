"""The Android library on a desktop JVM. .ci/android tests what needs Android: the service, the app and the APK."""

import re
from collections import Counter
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from har_core.errors import HarError
from har_core.runtime import LiteModel
from registry import Registry
from registry.keys import write_pair
from tests import releases
from tests.clients import java
from tests.serving import har_serve, in_thread

pytestmark = pytest.mark.xdist_group("java")

TESTS = java.LIBRARY.joinpath("src", "test", "java", *java.PACKAGE.split("."))
load = cache(LiteModel)


class LiteRt(BaseHTTPRequestHandler):
    """Takes a model's length, the model and a window, and answers with the outputs. All is big-endian."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        end = 4 + int.from_bytes(body[:4])
        try:
            model = load(body[4:end])
        except HarError:
            return self.send_error(400)
        output = model(np.frombuffer(body[end:], ">f4").reshape(model.input_shape[1:])).astype(">f4")
        self.send_response(200)
        self.send_header("Content-Length", str(output.nbytes))
        self.end_headers()
        return self.wfile.write(output.tobytes())

    def log_message(self, *_):
        pass


@pytest.fixture
def litert():
    with in_thread(HTTPServer(("127.0.0.1", 0), LiteRt)) as url:
        yield url


@pytest.fixture(scope="module")
def earlier(jars, tmp_path_factory):
    """The class path of an app that was built with the first release's library."""
    folder = releases.unpacked(releases.FIRST, tmp_path_factory.mktemp("earlier"), "clients/android/library/src/main")
    library = java.compiled(folder.rglob("*.java"), folder / "library", jars)
    return java.compiled([TESTS / "EarlierApp.java", TESTS / "Fixtures.java"], folder / "app", library)


@pytest.fixture
def start(litert, tmp_path):
    """Starts that app on one phone, and gives the line about its model and the activities that it named."""

    def started(class_path, *address, events=()):
        main = f"{java.PACKAGE}.EarlierApp"
        command = java.command(class_path, main, tmp_path / "phone", *address, litert=litert, pulled="")
        model, *activities = java.run(*command, input="\n".join(map(" ".join, events))).splitlines()
        return model, activities

    return started


def test_the_library_passes_its_junit_tests(library, pulled, litert):
    classes = [f"{java.PACKAGE}.{file.stem}" for file in TESTS.glob("*Test.java")]
    fixtures = {"pulled": pulled, "litert": litert, "conformance": java.LIBRARY.parents[1] / "conformance.json"}

    report = java.run(*java.command(library, "org.junit.runner.JUnitCore", *classes, **fixtures))

    assert re.search(r"^OK \([1-9]\d+ tests\)", report, re.MULTILINE), report


def test_an_earlier_app_sees_no_roll_out_and_keeps_its_download_with_todays_library(
    earlier, library, pulled, start, tmp_path
):
    registry = Registry(tmp_path / "registry", signing_key=write_pair(tmp_path / "keys")[0])
    registry.promote("demo", registry.register("demo", pulled).number)
    registry.promote("demo", registry.register("demo", pulled).number, percent=99)
    upgraded = [earlier[0], *library]

    with har_serve(tmp_path / "registry") as server:
        address = f"{server.url}/v1/models/demo/latest/manifest.json"
        assert start(earlier, address)[0] == "demo version 1, new"
        assert start(upgraded)[0] == "demo version 1, kept"
        assert start(upgraded, address)[0] == "demo version 1, kept"


def test_an_earlier_app_fetches_and_runs_todays_wisdm(earlier, pocket, real_data, start):
    lines = (real_data / "pocket" / "pocket_raw.txt").read_text().splitlines()
    records = [
        line.rstrip(";").split(",") for line in lines if re.fullmatch(r"\d+,Jogging,[1-9]\d*(,[^,;]+){3};", line)
    ]
    events = [record[2:] for record in records if record[0] == records[0][0]]

    with har_serve(pocket.home / "registry") as server:
        model, activities = start(earlier, f"{server.url}/v1/models/wisdm/latest/manifest.json", events=events)

    assert model == "wisdm version 1, new"
    assert Counter(activities)["jogging"] > 0.8 * len(activities) > 4
