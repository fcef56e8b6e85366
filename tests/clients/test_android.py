"""Runs the JUnit tests of clients/android, giving them a trained model, the real server and LiteRT."""

import json
import shutil
import subprocess
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from har_core.errors import HarError
from har_core.runtime import LiteModel
from registry import Registry
from tests.clients import cases

pytestmark = pytest.mark.skipif(not shutil.which("mvn"), reason="Maven is not installed")

SOURCE = Path(__file__).parents[2] / "clients" / "android"
TOKEN = "open-sesame"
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
    with HTTPServer(("127.0.0.1", 0), LiteRt) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_library_and_the_example_app_pass_their_junit_tests(har, pulled, serve, litert, tmp_path):
    registry = Registry(har.home / "registry")
    for model in ("demo", "moving", "moving"):
        registry.promote(model, registry.register(model, pulled).number)
    (tmp_path / "cases.json").write_text(json.dumps(cases.as_json()))
    fixtures = {
        "pulled": pulled,
        "cases": tmp_path / "cases.json",
        "litert": litert,
        "server": serve(har, env={"HAR_TOKEN": TOKEN}),
        "token": TOKEN,
        "command": har.executable,
        "home": har.home,
    }
    project = shutil.copytree(SOURCE, tmp_path / "android", ignore=shutil.ignore_patterns("target"))

    properties = [f"-Dhar.{name}={value}" for name, value in fixtures.items()]
    command = [shutil.which("mvn"), "--batch-mode", "--quiet", "-Probolectric", "test", *properties]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)

    lacks_androidx = "Could not find artifact androidx.test" in done.stdout
    assert done.returncode == 0 or lacks_androidx, done.stdout + done.stderr
    assert_all_passed(project / "library")
    if lacks_androidx:
        pytest.skip("the library passed; the app's tests need Google's repository in Maven's settings.xml")
    assert_all_passed(project / "example")


def assert_all_passed(module):
    reports = [ElementTree.parse(file).getroot() for file in module.glob("target/surefire-reports/*.xml")]
    assert len(reports) == len(list(module.glob("src/test/**/*Test.java")))
    assert {report.get(kind) for report in reports for kind in ("failures", "errors", "skipped")} == {"0"}
