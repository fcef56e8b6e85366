import json
import shutil

from pydantic_core import to_jsonable_python

from har_core.simulation import write_wisdm
from har_core.version.lineage import Lineage, fingerprint
from har_core.windows.splits import choose_split


def lineage_of(data):
    return Lineage.of(data.selection, data.recipe, choose_split(data.windows, data.recipe), None)


def test_lineage_names_no_path_and_no_person(prepare, tmp_path):
    path = write_wisdm(tmp_path / "secret-folder/annika.txt", range(1, 5), 12)
    data = prepare(path, f"read.datasets={{'{path.parent}' = 'ours'}}", "split.test_subjects=ours/annika")
    text = json.dumps(to_jsonable_python(lineage_of(data)))
    assert "ours" in text
    assert "secret-folder" not in text
    assert "annika" not in text


def test_moving_data_keeps_the_fingerprint_and_changing_the_recipe_does_not(prepare, tmp_path):
    path = write_wisdm(tmp_path / "a/raw.txt", [1], 12)
    runs = prepare(path), prepare(shutil.copy(path, tmp_path / "b.txt")), prepare(path, "training.seed=1")
    same, moved, changed = (fingerprint(data.selection.parts, data.recipe) for data in runs)
    assert same == moved != changed


def test_drift_is_measured_on_the_new_recordings_alone(prepare, tmp_path):
    old = write_wisdm(tmp_path / "old.txt", range(1, 9), 12)
    lineage = lineage_of(prepare(tmp_path))
    assert lineage.drift_in(prepare(tmp_path).selection) == []

    write_wisdm(tmp_path / "new.txt", range(11, 19), 12)
    assert [drift.drifted for drift in lineage.drift_in(prepare(tmp_path).selection)] == [False] * 4

    sideways = (f"20,Walking,{n * 20_000_000},12.{n % 7},0.1,0.2;\n" for n in range(1, 1000))
    (tmp_path / "new.txt").write_text("".join(sideways))
    drifts = lineage.drift_in(prepare(tmp_path).selection)
    assert [drift.new for drift in drifts if drift.drifted] == [
        "50.0 Hz",
        "12.3 m/s²",
        "+x 100%",
        "walking 100%",
    ]

    assert lineage.withdrawn(prepare(tmp_path).batch.parts) == []
    old.unlink()
    assert len(lineage.withdrawn(prepare(tmp_path).batch.parts)) == 1
