"""The trial page in headless Chromium, served by the real `har serve`, with LiteRT.js from npm."""

import csv
import json
import math
import shutil
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from har_core.simulation import Person
from registry import Registry
from tests.serving import har_serve, nginx

LITERT = Path(__file__).parents[2] / "clients" / "web" / "node_modules" / "@litertjs"
pytestmark = pytest.mark.skipif(not LITERT.is_dir(), reason="LiteRT.js is missing: run `npm install` in clients/web")

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True}
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148 Safari/604.1"
SENSORS = ("accelerometer", "linear-acceleration", "gyroscope")
# Headless Chromium has no voice.
OVERHEAR = "window.spoken = []; speechSynthesis.speak = ({ text }) => spoken.push(text);"
expect.set_options(timeout=60_000)


@pytest.fixture
def visit(browser):
    def open_page(url, before=lambda page: None, **options):
        page = browser.new_context(**PHONE, **options).new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.add_init_script(OVERHEAR)
        before(page)
        page.goto(url)
        return page

    errors = []
    yield open_page
    for context in browser.contexts:
        context.close()
    assert errors == []


@pytest.fixture(scope="module")
def workspace(har_in, pulled, tmp_path_factory):
    """Holds `demo`, and variants of it whose manifests were changed."""
    har = har_in(tmp_path_factory.mktemp("home"))
    registry, manifest = Registry(har.home / "registry"), json.loads((pulled / "manifest.json").read_text())
    for model, change in {
        "demo": {"metrics": {"accuracy": 0.934, "caveat": "<b>Simulated</b> people only."}},
        "fast": {"input": manifest["input"] | {"rate_hz": 50}},
        "filtered": {"input": manifest["input"] | {"channels": [f"body_accel_{axis}" for axis in "xyz"]}},
    }.items():
        folder = shutil.copytree(pulled, har.home / model)
        (folder / "manifest.json").write_text(json.dumps(manifest | change))
        registry.promote(model, registry.register(model, folder).number)
    return har


@pytest.fixture(scope="module")
def serve():
    """Gives the address of a new `har serve` for a workspace."""
    with ExitStack() as running:
        yield lambda har, *options, **env: running.enter_context(har_serve(har.home / "registry", *options, **env)).url


@pytest.fixture(scope="module")
def server(serve, workspace):
    return serve(workspace, "--litert-dir", LITERT)


class EmulatedSensors:
    """Chromium's own sensor emulation, which gives the page real `devicemotion` events."""

    def __init__(self, page):
        self._devtools = page.context.new_cdp_session(page)
        for sensor in SENSORS:
            self._devtools.send("Emulation.setSensorOverrideEnabled", {"enabled": True, "type": sensor})
            self.hold(sensor, (0, 0, 0))

    def hold(self, sensor, xyz):
        reading = {"xyz": dict(zip("xyz", xyz, strict=True))}
        self._devtools.send("Emulation.setSensorOverrideReadings", {"type": sensor, "reading": reading})

    def play(self, readings, rate_hz, until):
        """In real time, leaving out readings if this machine falls behind."""
        start = time.monotonic()
        while (row := round((time.monotonic() - start) * rate_hz)) < len(readings):
            self.hold("accelerometer", readings[row])
            if until():
                return
            time.sleep(max(0, start + (row + 1) / rate_hz - time.monotonic()))


def dispatch(page, accel, start_ms=0, rate_hz=60):
    """Made-up `devicemotion` events with their own clock, so that a test need not take real time."""
    page.evaluate(
        """([accel, startMs, stepMs]) => accel.forEach(([x, y, z], i) => {
            const event = new DeviceMotionEvent("devicemotion", { accelerationIncludingGravity: { x, y, z } });
            dispatchEvent(Object.defineProperty(event, "timeStamp", { value: startMs + i * stepMs }));
        })""",
        [np.asarray(accel).tolist(), start_ms, 1000 / rate_hz],
    )


def simulated(activity, seconds, rate_hz=60):
    return Person(2).sense(activity, np.arange(seconds * rate_hz) * 10**9 // rate_hz)["accel"]


def press(page, button):
    page.click(button)
    page.wait_for_timeout(50)  # the page listens once its request for permission has been answered


def saved(page, folder):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(file := folder / download.value.suggested_filename)
    return file


def test_real_walking_and_standing_are_named_and_their_recording_is_read(
    pocket, real_data, serve, visit, har, tmp_path
):
    records = [line.rstrip(";,\r\n").split(",") for line in (real_data / "pocket" / "pocket_raw.txt").open()]
    page = visit(f"{serve(pocket, '--litert-dir', LITERT)}/models/wisdm/try")
    sensors = EmulatedSensors(page)
    expect(page.locator("#start")).to_be_visible()
    page.fill("#subject", "Zoë")
    for activity in ("walking", "standing"):
        own = [r for r in records if len(r) == 6 and r[:2] == ["1", activity.title()] and r[2] != "0"]
        readings = [[float(value) for value in record[3:]] for record in own[100:700]]
        sensors.hold("accelerometer", readings[0])
        page.fill("#label", activity)
        page.click("#start")
        page.click("#record")
        sensors.play(readings, 20, until=lambda: page.evaluate("spoken.at(-1) != 'Listening'"))
        assert page.inner_text("#activity") == activity
        page.click("#record")
        page.click("#start")
    assert page.evaluate("spoken") == ["Listening", "walking", "Listening", "standing"]

    checked = har.json("check", saved(page, tmp_path))
    accel = [stream for stream in checked["streams"] if stream["sensor"] == "accel"]
    assert [(s["subject"].lower(), s["activity"], s["has_gravity"]) for s in accel] == [
        ("zoë", "walking", True),
        ("zoë", "standing", True),
    ]
    assert accel[1]["median_magnitude"] == pytest.approx(9.8, abs=0.3)
    assert checked["kept"] == checked["records"]


def test_the_page_describes_the_release_and_follows_the_activity(server, visit):
    page = visit(f"{server}/models/demo/try")
    expect(page.locator("#title")).to_have_text("demo, version 1")
    assert "Test accuracy: 93%. <b>Simulated</b> people only." in page.inner_text("#about")
    press(page, "#start")

    dispatch(page, simulated("jogging", 14))
    expect(page.locator("#activity")).to_have_text("jogging")
    assert page.locator("#probabilities label", has_text="jogging").locator("meter").evaluate("m => m.value") > 0.5
    dispatch(page, simulated("walking", 14, rate_hz=4), start_ms=100_000, rate_hz=4)
    expect(page.locator("#problem")).to_contain_text("too slow")
    dispatch(page, np.zeros((14 * 60, 3)), start_ms=200_000)
    expect(page.locator("#problem")).to_contain_text("without gravity")
    assert page.evaluate("spoken") == ["Listening", "jogging", "rate too low", "no gravity"]


def test_the_page_works_under_a_path_prefix_and_fits_a_phone(server, visit):
    with nginx(server) as url:
        page = visit(f"{url}/models/demo/try")
        expect(page.locator("#start")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]


def test_a_silent_sensor_does_not_make_the_others_queue_grow(server, visit):
    waiting = visit(f"{server}/models/absent/try").evaluate(
        """async () => {
            const resampler = new (await import("/try/resampler.js")).Resampler(2, 20, 1);
            for (let i = 0; i < 30000; i++) resampler.offer(0, { timeNs: i * 1e7, xyz: [0, 9.8, 0] });
            return resampler.queues[0].length;
        }"""
    )
    assert waiting < 10_000


def test_scrambled_axes_fail_the_self_test(server, visit):
    def swap_x_and_y(route):
        source = route.fetch().text()
        assert "xyz: [x, y, z]" in source
        route.fulfill(body=source.replace("xyz: [x, y, z]", "xyz: [y, x, z]"), content_type="text/javascript")

    page = visit(f"{server}/models/demo/try", lambda page: page.route("**/recognizer.js", swap_x_and_y))
    expect(page.locator("#problem")).to_contain_text("window 1 has the wrong input")


def test_a_flipped_byte_is_refused(server, visit, pulled):
    damaged = bytearray((pulled / "model.tflite").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    page = visit(
        f"{server}/models/demo/try",
        lambda page: page.route("**/model.tflite", lambda route: route.fulfill(body=bytes(damaged))),
    )
    expect(page.locator("#problem")).to_contain_text("model.tflite does not have the hash")
    expect(page.locator("#start")).to_be_hidden()


@pytest.mark.parametrize(
    ("model", "sentence"),
    [
        ("fast", "fails its golden.json here: its events made"),
        ("filtered", "phones have no channel body_accel_x"),
        ("absent", "absent"),
    ],
)
def test_an_unusable_model_is_explained(server, visit, model, sentence):
    page = visit(f"{server}/models/{model}/try")
    expect(page.locator("#problem")).to_contain_text(sentence)
    expect(page.locator("#start")).to_be_hidden()


@pytest.mark.parametrize(("options", "sign"), [({}, 1), ({"user_agent": IPHONE}, -1)], ids=["android", "ios"])
def test_readings_get_androids_signs_and_radians(server, visit, options, sign):
    page = visit(f"{server}/models/absent/try", **options)
    sensors = EmulatedSensors(page)
    sensors.hold("accelerometer", (1, 2, 9))
    sensors.hold("gyroscope", (0.5, -1, math.pi))
    accel, gyro = page.evaluate(
        """async () => {
            const { listen } = await import("/try/motion.js");
            return new Promise((resolve, reject) => listen(resolve, new AbortController().signal).catch(reject));
        }"""
    )
    assert [accel[axis] for axis in "xyz"] == pytest.approx([sign * 1, sign * 2, sign * 9], abs=0.06)
    assert [gyro[axis] for axis in "xyz"] == pytest.approx([0.5, -1, math.pi], abs=0.01)


def test_takes_are_trimmed_and_keep_their_text(server, visit, tmp_path):
    page = visit(f"{server}/models/absent/try")
    page.fill("#subject", 'Ann "A", Lee')
    page.fill("#label", "=1+1")
    page.click("#record")
    assert page.inner_text("#record") == "Record"
    page.fill("#label", "nordic walking")
    press(page, "#record")
    dispatch(page, [[second, 9.8, 0] for second in range(11)], rate_hz=1)
    page.click("#record")
    with saved(page, tmp_path).open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["subject", "activity", "device", "time_ns", "accel_x", "accel_y", "accel_z"]
    assert [(*row[:2], float(row[4])) for row in rows] == [('Ann "A", Lee', "nordic walking", x) for x in range(3, 8)]


@pytest.mark.parametrize(("answer", "sentence"), [("denied", "was refused"), ("granted", "No motion readings")])
def test_a_refusal_or_a_device_without_sensors_is_explained(server, visit, answer, sentence):
    page = visit(f"{server}/models/absent/try")
    page.evaluate("answer => void (DeviceMotionEvent.requestPermission = async () => answer)", answer)
    page.fill("#subject", "ann")
    page.fill("#label", "walking")
    page.click("#record")
    expect(page.locator("#problem")).to_contain_text(sentence)
    expect(page.locator("#record")).to_have_text("Record")


def test_plain_http_is_explained(server, visit):
    page = visit(f"{server.replace('127.0.0.1', 'phone.test')}/models/demo/try")
    expect(page.locator("#problem")).to_contain_text("only over HTTPS")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_the_page_loads_over_https_and_behind_a_token(serve, workspace, visit, tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=phone.test"]
    subprocess.run([*request, "-out", cert, "-keyout", key], check=True, capture_output=True)
    url = serve(workspace, "--cert", cert, "--key", key, "--litert-dir", LITERT, HAR_TOKEN="sesame")
    page = visit(
        f"{url.replace('127.0.0.1', 'phone.test')}/models/demo/try",
        ignore_https_errors=True,
        http_credentials={"username": "anyone", "password": "sesame"},
    )
    expect(page.locator("#start")).to_be_visible()


def test_by_default_the_runtime_is_the_pinned_version_from_the_cdn(serve, workspace, visit):
    def from_npm(route):
        package, _, file = route.request.url.partition("/@litertjs/")[2].partition("/")
        name, version = package.split("@")
        assert version == json.loads((LITERT / name / "package.json").read_text())["version"]
        route.fulfill(path=LITERT / name / file, headers={"Access-Control-Allow-Origin": "*"})

    url, cdn = f"{serve(workspace)}/models/demo/try", "https://cdn.jsdelivr.net/**"
    expect(visit(url, lambda page: page.route(cdn, from_npm)).locator("#start")).to_be_visible()
    offline = visit(url, lambda page: page.route(cdn, lambda route: route.abort()))
    expect(offline.locator("#problem")).to_contain_text("--litert-dir")
