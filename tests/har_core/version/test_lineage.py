import json
import shutil
from importlib.metadata import PackageNotFoundError

import pytest

from har_core.recipes import load_recipe
from har_core.simulation import write_wisdm
from har_core.version import lineage as lineage_module
from har_core.version.lineage import Lineage, essence_of, fingerprint
from har_core.version.tracing import Tracer
from har_core.windows.people import person_hash
from har_core.windows.splits import choose_split

KEY = b"k" * 32


def lineage_of(data):
    return Lineage.of(data.selection, data.recipe, choose_split(data.windows, data.recipe), KEY)


def test_lineage_names_no_path_and_no_person(prepare, tmp_path):
    path = write_wisdm(tmp_path / "secret-folder/annika.txt", range(1, 5), 12)
    data = prepare(path, f"read.datasets={{'{path.parent}' = 'ours'}}", "split.test_subjects=ours/annika")
    text = lineage_of(data).model_dump_json()
    assert "ours" in text
    for secret in ("secret-folder", "annika", person_hash("ours", "annika"), person_hash("ours", "1")):
        assert secret not in text
    assert "annika" not in json.dumps(lineage_module.public_recipe(load_recipe(None, ["read.subject=annika"]), KEY))


def test_moving_data_keeps_the_fingerprint_and_changing_the_recipe_does_not(prepare, tmp_path):
    path = write_wisdm(tmp_path / "a/raw.txt", [1], 12)
    runs = prepare(path), prepare(shutil.copy(path, tmp_path / "b.txt")), prepare(path, "training.seed=1")
    same, moved, changed = (fingerprint(data.selection.parts, data.recipe) for data in runs)
    assert same == moved != changed


def test_a_new_name_keeps_the_essence_and_a_new_label_or_grouping_does_not(prepare, tmp_path):
    text = write_wisdm(tmp_path / "raw.txt", [1, 2], 11).read_text()

    def essence(old="", new=""):
        (tmp_path / "raw.txt").write_text(text.replace(old, new))
        data = prepare(tmp_path / "raw.txt")
        return essence_of(data.selection, data.recipe)

    renamed = text
    for activity in ("Walking", "Jogging", "Upstairs", "Downstairs", "Sitting", "Standing"):
        renamed = renamed.replace(f"2,{activity}", f"9,{activity}")
    assert essence() == essence(text, renamed)
    assert len({essence(), essence("2,Sitting", "2,Lying"), essence("2,Sitting", "3,Sitting")}) == 3


def test_drift_is_measured_on_the_new_recordings_alone(prepare, tmp_path):
    old = write_wisdm(tmp_path / "old.txt", range(1, 9), 12)
    lineage = lineage_of(prepare(tmp_path))

    def today():
        return Tracer(prepare(tmp_path).selection, KEY)

    assert today().drift_since(lineage) == []

    write_wisdm(tmp_path / "new.txt", range(11, 19), 12)
    assert [drift.drifted for drift in today().drift_since(lineage)] == [False] * 4

    sideways = (f"20,Walking,{n * 20_000_000},12.{n % 7},0.1,0.2;\n" for n in range(1, 1000))
    (tmp_path / "new.txt").write_text("".join(sideways))
    drifted = [drift.new for drift in today().drift_since(lineage) if drift.drifted]
    assert drifted == ["50.0 Hz", "12.3 m/s²", "+x 100%", "walking 100%"]

    for subjects, seconds, gone in ((range(1, 10), 12, 0), (range(1, 8), 12, 1), (range(1, 9), 11, 1)):
        write_wisdm(old, subjects, seconds)
        assert len(today().gone(lineage)) == gone


def test_a_split_by_time_knows_its_recordings_under_another_name(prepare, tmp_path):
    path = write_wisdm(tmp_path / "raw.txt", [1], 60)
    before = prepare(path)
    after = prepare(path, f"read.datasets={{'{tmp_path}' = 'ours'}}")
    split = choose_split(before.windows, before.recipe)
    unseen = Tracer(after.selection, KEY).trace(lineage_of(before)).split.unseen(after.windows)
    assert unseen.tolist() == split.unseen(before.windows).tolist()
    assert 0 < len(unseen) < len(after.windows) / 4


def test_a_lineage_is_read_whatever_a_later_release_or_library_adds_or_changes():
    split = {"by": "subject", "train": ["a"], "validation": ["b"], "test": ["c"], "folds": 3}
    odd = {"split": split, "versions": {"numpy": None, "gpu": [1]}, "profile": {"rate": "fast"}, "novelty": 1}
    for lineage in (Lineage.read({"lineage": odd}), Lineage.read({}, json.dumps(odd).encode())):
        assert (lineage.split.train, lineage.profile, lineage.versions) == (("a",), None, {})
    assert Lineage.read({"lineage": odd}, b"{damaged").split.test == ("c",)


@pytest.mark.parametrize("lineage", [None, "by hand", {}, {"split": {"by": "subject", "train": None}}])
def test_a_manifest_without_sides_has_no_lineage(lineage):
    assert Lineage.read({"lineage": lineage}) is None


def test_a_library_under_another_name_is_left_out_of_the_versions(monkeypatch):
    def version(name):
        if name == "tensorflow":
            raise PackageNotFoundError(name)
        return "1"

    monkeypatch.setattr(lineage_module, "version", version)
    assert {"numpy", "tensorflow"} & lineage_module._versions.__wrapped__().keys() == {"numpy"}


def test_ids_are_those_that_the_first_release_stored():
    """They pass through pydantic and json, whose upgrades must not change them."""
    assert person_hash("wisdm-v1", "3") == "ac6cb983"
    assert (
        fingerprint([], load_recipe(None, ["windows.rate_hz=25", "data.merge.é=a"]))
        == "ddf830b0fa94b37136cb9c22d1273db4"
    )


def test_hapts_people_are_uci_hars_and_need_no_key(prepare, real_data):
    folder = real_data / "HAPT"
    hapt, uci = prepare(folder, recipe="hapt"), prepare(real_data / "UCI HAR Dataset", recipe="uci-lstm")
    lineage = lineage_of(hapt)
    assert person_hash("hapt", "2") in lineage.split.test
    met = Tracer(uci.selection, b"another key").trace(lineage).split.met
    assert {person_hash("uci-har", "1"), person_hash("uci-har", "2")} & met == {person_hash("uci-har", "1")}
