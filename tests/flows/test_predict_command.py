import csv
import json
import shutil

import numpy as np
import pytest

from har_core.errors import HarError
from har_core.live import Recognizer
from har_core.simulation import Person
from registry import Registry

STRANGER = Person(99)


def write_recording(file, activities, rate_hz=50, seconds=40, less=0, device=None):
    """An unlabelled table with each activity in turn."""
    time_ns = np.arange(len(activities) * seconds * rate_hz) * 10**9 // rate_hz
    bouts = zip(activities, np.split(time_ns, len(activities)), strict=True)
    accel = np.concatenate([STRANGER.sense(activity, moments)["accel"] for activity, moments in bouts])
    accel -= less * accel.mean(axis=0)
    header, tail = ("device,", f"{device},") if device else ("", "")
    rows = [f"{tail}{5 * 10**12 + t},{x},{y},{z}\n" for t, (x, y, z) in zip(time_ns, accel, strict=True)]
    file.parent.mkdir(exist_ok=True)
    file.write_text(f"{header}time_ns,accel_x (m/s^2),accel_y (m/s^2),accel_z (m/s^2)\n" + "".join(rows))
    return file


@pytest.fixture
def register(demo, har, tmp_path):
    """Releases the demo model in the test's own workspace, with its manifest changed."""

    def released(change):
        folder = tmp_path / "pulled"
        Registry(demo.home / "registry").pull("demo", to=folder)
        manifest = json.loads((folder / "manifest.json").read_text())
        change(manifest)
        (folder / "manifest.json").write_text(json.dumps(manifest))
        registry = Registry(har.home / "registry")
        registry.promote("demo", registry.register("demo", folder).number)

    return released


def test_an_unlabelled_recording_gets_a_timeline_without_tensorflow_or_prefect(demo, tmp_path):
    file = write_recording(tmp_path / "day.csv", ["sitting", "jogging", "walking"])
    done = demo("predict", "demo@1", file, "--json", env={"PYTHONPROFILEIMPORTTIME": "1"})

    rows = json.loads(done.stdout)
    long = [row for row in rows if row["end_s"] - row["start_s"] > 15]
    assert [row["activity"] for row in long] == ["sitting", "jogging", "walking"]
    assert [row["start_s"] for row in long] == pytest.approx([0, 40, 80], abs=10)
    assert [row["start_s"] for row in rows[1:]] == [row["end_s"] for row in rows[:-1]]
    assert rows[-1]["end_s"] == pytest.approx(120, abs=2)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported & {"numpy", "tensorflow", "keras", "prefect"} == {"numpy"}


def test_labels_stay_text_in_the_table_the_csv_and_the_plot(register, har, tmp_path):
    label = "=$\\x$[red]\x1b[2J"
    register(lambda m: m.update(labels=[label if name == "jogging" else name for name in m["labels"]]))
    file, table, plot = (
        write_recording(tmp_path / "run.csv", ["jogging"]),
        tmp_path / "t.csv",
        tmp_path / "t.png",
    )

    shown = har("predict", "demo", file, "--csv", table, "--plot", plot).stdout

    assert shown.splitlines()[-1].split() == ["=$\\x$[red]\\x1b[2J", "0:00:40", "100%"]
    with table.open(newline="") as written:
        assert [row["activity"] for row in csv.DictReader(written)] == [f"'{label}"]
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({"less": 1}, "no gravity in it; export the total acceleration"),
        ({"rate_hz": 4}, "its rate is too low; record each sensor at 8 Hz or more"),
        ({"seconds": 2}, "without a pause; record for longer"),
    ],
    ids=["gravity", "rate", "length"],
)
def test_an_unfit_recording_is_refused_with_a_remedy(demo, tmp_path, options, sentence):
    done = demo("predict", "demo", write_recording(tmp_path / "bad.csv", ["walking"], **options), code=1)
    assert "bad.csv" in done.stderr
    assert sentence in done.stderr
    assert done.stdout == ""


def test_another_devices_recording_is_left_out_aloud(register, har, tmp_path):
    register(lambda manifest: manifest["lineage"]["recipe"]["data"].update(device="phone"))
    write_recording(tmp_path / "both" / "a.csv", ["jogging"], device="phone")
    write_recording(tmp_path / "both" / "b.csv", ["sitting"], device="watch")
    done = har("predict", "demo", tmp_path / "both", "--json")
    assert [row["activity"] for row in json.loads(done.stdout)] == ["jogging"]
    assert "b.csv: it is from a watch and the model is for a phone" in done.stderr


def test_the_recording_is_never_written_over(har, tmp_path):
    file = write_recording(tmp_path / "day.csv", ["sitting"])
    before = file.read_bytes()
    assert "could replace a recording" in har("predict", "demo", file, "--csv", file, code=1).stderr
    assert file.read_bytes() == before


def test_a_real_export_without_gravity_is_refused(pocket, real_data):
    done = pocket("predict", "wisdm", real_data / "app-exports" / "sensor-logger", code=1)
    assert "no gravity" in done.stderr


def test_the_python_class_opens_a_pulled_folder_and_refuses_a_damaged_one(demo, tmp_path):
    Registry(demo.home / "registry").pull("demo", to=tmp_path)
    recognizer, time_ns = Recognizer.load(tmp_path), np.arange(1500) * 10**7
    readings = zip(time_ns, STRANGER.sense("jogging", time_ns)["accel"], strict=True)
    assert {p.activity for moment, xyz in readings for p in recognizer.add("accel", moment, *xyz)} == {"jogging"}

    shutil.copy(tmp_path / "model_float.tflite", tmp_path / "golden.json")
    with pytest.raises(HarError, match=r"golden\.json does not have the hash"):
        Recognizer.load(tmp_path)
    with pytest.raises(HarError, match="har models pull"):
        Recognizer.load(tmp_path / "absent")


def test_the_python_class_opens_a_bundle_and_a_version_with_no_golden_file(demo, tmp_path):
    Registry(demo.home / "registry").pull("demo", to=tmp_path, bundle=True)
    assert "jogging" in Recognizer.load(tmp_path).contract.labels

    (tmp_path / "golden.json").unlink()
    with pytest.raises(HarError, match=r"golden\.json"):
        Recognizer.load(tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["files"]["golden.json"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert "jogging" in Recognizer.load(tmp_path).contract.labels
