"""`har demo`, `run`, `evaluate`, `compare` and `recipes`, as a user runs them."""

import csv
import hashlib
import json
from collections import defaultdict

import numpy as np
import pytest

from har_core.runtime import LiteModel
from har_core.simulation import write_wisdm

FILES = {"lineage.json", "model.tflite", "model_float.tflite", "model.pb", "model.keras", "golden.json", "report.html"}
QUICK = [f"--set={setting}" for setting in ("training.epochs=3", "training.refit_epochs=0", "export.variants=[]")]


def test_the_demo_releases_a_version_and_shows_only_its_own_progress(demo):
    assert {key: demo.outcome[key] for key in ("model", "version", "trained", "released")} == {
        "model": "demo",
        "version": 1,
        "trained": True,
        "released": True,
    }
    assert demo.outcome["metrics"]["split"] == "subject"
    stages = list(dict.fromkeys(line.split()[0] for line in demo.progress.splitlines()))
    assert stages == ["start", "read", "windows", "validate", "split", "train", "export", "score", "gate"]


def test_a_version_has_every_file_and_tells_no_local_path(demo, tmp_path):
    demo("models", "pull", "demo", "--to", tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert set(manifest["files"]) == FILES
    assert manifest["input"] == {
        "shape": [1, 200, 3],
        "rate_hz": 20,
        "channels": ["accel_x", "accel_y", "accel_z"],
        "units": ["m/s^2"] * 3,
    }
    assert manifest["lineage"]["prefect_run"]
    for path in tmp_path.iterdir():
        assert str(demo.home.parent).encode() not in path.read_bytes()
    for name, entry in manifest["files"].items():
        assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() == entry["sha256"]
    first = json.loads((tmp_path / "golden.json").read_text())["windows"][0]
    output = LiteModel((tmp_path / "model.tflite").read_bytes())(np.reshape(first["input"], (200, 3)))
    assert manifest["labels"][output.argmax()] == "walking"


def test_a_second_run_trains_nothing_and_says_so(after_demo, prefect):
    done = after_demo("demo")
    assert "demo@1 was already made from this data and recipe" in done.stdout
    assert "unseen simulated people" in done.stdout
    assert "epoch" not in done.stderr


def test_evaluate_scores_the_registered_file_and_warns_of_people_it_trained_on(demo, tmp_path):
    strangers = write_wisdm(tmp_path / "strangers.txt", [50, 51], 15)
    strangers.write_text(strangers.read_text().replace("Upstairs", "Stairs"))
    done = demo("evaluate", "demo", strangers, "--json")
    answer = json.loads(done.stdout)
    assert (answer["trained_on"], done.stderr) == ([], "")
    assert answer["accuracy"] > 0.8
    assert answer["left_out"]["another activity"] == pytest.approx(600, abs=3)

    merged = demo.json("evaluate", "demo@1", strangers, "--merge=upstairs=stairs", "--merge=downstairs=stairs")
    assert (merged["left_out"], merged["windows"] > answer["windows"]) == ({}, True)
    known = write_wisdm(tmp_path / "known.txt", range(1, 13), 11)
    assert "trained on 10 of these 12 people" in demo("evaluate", "demo", known).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wisdm", "--data", "nowhere.txt"], "nowhere.txt does not exist"),
        (["wisdn"], 'did you mean "wisdm"'),
        (["wisdm", "--set", "training.epoch=1"], 'did you mean "training.epochs"'),
        (["wisdm", "--name", "../up"], "../up"),
        (["demo"], "--data"),
    ],
)
def test_a_mistake_gets_one_sentence_and_leaves_nothing(arguments, message, har):
    done = har("run", *arguments, code=1)
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not har.home.exists()


def test_recipes_are_listed_and_printed(har):
    assert {"wisdm", "watch", "watch-18", "hapt", "wisdm-lstm"} <= {row["name"] for row in har.json("recipes")}
    assert 'placement = "trouser pocket"' in har("recipes", "wisdm").stdout


def test_compare_scores_a_recipe_and_a_baseline_on_the_same_folds(har, prefect, tmp_path):
    data = write_wisdm(tmp_path / "raw.txt", range(1, 8), 15)
    answer = har.json("compare", "demo", "svm", "--data", data, "--folds", 2, *QUICK)
    assert (answer["people"], [row["name"] for row in answer["results"]]) == (6, ["demo", "svm"])
    for row in answer["results"]:
        scores = [fold["accuracy"] for fold in row["folds"]]
        assert row["accuracy"] == pytest.approx(sum(scores) / 2, abs=1e-4)
        assert row["accuracy"] > 0.4


def test_the_pocket_recordings_make_a_released_model(pocket, real_data):
    expected = json.loads((real_data / "pocket/expected.json").read_text())
    assert {key: pocket.outcome[key] for key in expected} == expected
    assert pocket.outcome["released"]


def test_one_persons_csv_files_make_a_model_with_a_warning(har, prefect, real_data, tmp_path):
    rows = defaultdict(list)
    for record in (real_data / "pocket/pocket_raw.txt").read_text().replace(";", "\n").split():
        subject, activity, *numbers = record.split(",")
        if subject == "1" and activity in ("Walking", "Sitting", "Standing") and numbers[0] != "0":
            rows[activity].append(numbers[:4])
    (tmp_path / "me").mkdir()
    for activity, samples in rows.items():
        with (tmp_path / "me" / f"{activity}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([["timestamp", "x", "y", "z"], *samples])
    done = har("run", "wisdm", "--data", tmp_path / "me", "--name", "mine", *QUICK)
    assert "holds for the recorded people only" in done.stdout
    manifest = har.json("models", "show", "mine@1")
    assert (manifest["metrics"]["split"], manifest["labels"]) == ("time", ["sitting", "standing", "walking"])


@pytest.mark.parametrize("app", ["androsensor", "edge-impulse", "physics-toolbox", "sensor-logger", "phyphox"])
def test_only_the_phyphox_export_is_enough_to_train_on(app, prepare, real_data):
    from har_core.quality import validate
    from har_core.windows.splits import choose_split

    data = prepare(real_data / "app-exports" / app, recipe="wisdm")
    failures = validate(data.batch, data.selection, data.windows, data.recipe).sentences("critical")
    if app == "phyphox":
        assert (failures, choose_split(data.windows, data.recipe).by) == ([], "time")
    else:
        assert ("lack gravity" if app == "sensor-logger" else "too short") in failures[0]
