import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from flows.steps.base import find_base
from har_core.errors import HarError
from har_core.simulation import Person, write_wisdm
from har_core.starter import FOLDER
from registry import Registry, Verdict
from tests.old_runtimes import PYTHONS, run_in_old_runtime

MANIFEST = json.loads((FOLDER / "manifest.json").read_bytes())
WITHOUT_TENSORFLOW = """
import socket, sys
sys.modules.update(tensorflow=None, keras=None, prefect=None)
socket.socket.connect = None
from flows.cli.main import main
main()
"""


def test_the_starter_is_released_once_and_predicts_without_tensorflow_or_a_network(har, tmp_path):
    def bare(*arguments):
        command = [sys.executable, "-c", WITHOUT_TENSORFLOW, *har.command(*arguments, "--json")[1:]]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    first = {"model": "everyday", "version": 1, "registered": True, "released": True, "latest": 1}
    assert bare("starter") == first
    assert bare("starter") == first | {"registered": False, "released": False}
    registry = Registry(har.home / "registry")
    assert (len(registry.history("everyday")), registry.verify()) == (1, [])
    said = {segment["activity"] for segment in bare("predict", "everyday", write_wisdm(tmp_path / "a.txt", [1], 30))}
    assert {"still", "jogging"} <= said


def test_the_starter_does_not_replace_a_model_of_the_users_own(har):
    registry = Registry(har.home / "registry")
    registry.register("everyday", FOLDER, verdict=Verdict(True), fingerprint="the user's own")
    assert "har models promote everyday 2" in har("starter").stdout
    assert registry.aliases("everyday") == {"latest": 1}


def test_the_starter_is_small_and_credits_only_data_that_may_be_used_commercially():
    assert (FOLDER / "model.tflite").stat().st_size <= 128_000
    assert sum(file.stat().st_size for file in FOLDER.iterdir()) <= 1_500_000
    assert MANIFEST["labels"] == ["downstairs", "jogging", "still", "upstairs", "walking"]
    lineage, card = json.loads((FOLDER / "lineage.json").read_bytes()), (FOLDER / "report.html").read_text("utf-8")
    assert {origin["layout"] for origin in lineage["data"]} == {"dsads", "motionsense", "selfback", "wisdm-2019"}
    assert all(author in card for author in ("Malekzadeh", "Weiss", "Sani", "Altun"))
    assert "A few seconds of each activity" not in card


@pytest.mark.parametrize("runtime", PYTHONS)
def test_the_starter_gives_its_golden_outputs_in_the_old_runtimes(runtime):
    if not PYTHONS[runtime].exists():
        pytest.skip("the old runtimes are not built; run .ci/old-runtimes")
    golden = json.loads((FOLDER / "golden.json").read_bytes())
    windows = np.reshape([window["input"] for window in golden["windows"]], (-1, *MANIFEST["input"]["shape"][1:]))
    outputs = run_in_old_runtime(FOLDER / ("model.tflite" if "lite" in runtime else "model.pb"), windows, runtime)
    expected = [window["output"] for window in golden["windows"]]
    np.testing.assert_allclose(outputs, expected, atol=golden["tolerance"]["output"])


def test_own_learns_one_persons_labels_from_short_slow_pieces(har, prefect, tmp_path):
    def record(path, activity, start_s, seconds):
        time_ns = ((start_s + np.arange(0, seconds, 1 / 12)) * 1e9).astype(np.int64)
        rows = np.column_stack([time_ns / 1e9, Person(1).sense(activity, time_ns)["accel"]])
        path.parent.mkdir(exist_ok=True)
        np.savetxt(path, rows, "%.4f", ",", header="time,x,y,z", comments="")
        return path

    for label, activity in {"hüpfen": "jogging", "schlendern": "walking", "ruhen": "sitting"}.items():
        for piece, seconds in enumerate([8, 8, 10, 14, 20]):
            record(tmp_path / "mine" / f"{label}_{piece}.csv", activity, 100 * piece, seconds)
    outcome = har.json("run", "own", "--data", tmp_path / "mine")
    assert (outcome["released"], outcome["metrics"]["split"]) == (True, "recording")
    assert "stranger" in outcome["metrics"]["caveat"]
    base = har.json("models", "show", "own")["lineage"]["base"]
    assert base["sha256"] == MANIFEST["files"]["model.keras"]["sha256"]
    timeline = har.json("predict", "own", record(tmp_path / "later.csv", "jogging", 1000, 30))
    assert [segment["activity"] for segment in timeline] == ["hüpfen"]


@pytest.mark.parametrize(
    ("reference", "words"),
    [("absent", "training.base"), ("mine", "write mine@1"), ("mine@latest", "write mine@1"), ("bare@1", "model.keras")],
)
def test_a_base_that_cannot_serve_is_refused_with_the_remedy(reference, words, tmp_path):
    registry = Registry(tmp_path / "registry")
    registry.register("mine", FOLDER, verdict=Verdict(True))
    (bare := tmp_path / "bare").mkdir()
    (bare / "manifest.json").write_text("{}")
    shutil.copy(FOLDER / "model.tflite", bare)
    registry.register("bare", bare)
    with pytest.raises(HarError, match=words):
        find_base(reference, "mine", registry)
    assert find_base("mine@1", "mine", registry).network == (FOLDER / "model.keras").read_bytes()
