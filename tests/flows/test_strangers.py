"""Nobody is tested on whom a model has learned from, and nobody is named in public."""

import json
import shutil

import pytest

from flows.steps import release
from har_core.errors import HarError
from har_core.windows.people import person_hash
from registry import Verdict
from tests.flows.nightly import RECIPE, nightly, validating  # noqa: F401

# ruff: noqa: F811


def lineage_of(nightly, model="m"):
    return json.loads(nightly.registry.read(nightly.registry.newest(model), "lineage.json"))


def as_the_first_release_wrote_it(nightly):
    """Start the registry again with the one version, under plain hashes and without `lineage.json`."""
    old = nightly.registry.pull("m", to=(folder := nightly.home / "old"))
    (folder / "lineage.json").unlink()
    lineage = {key: old.manifest["lineage"][key] for key in ("data", "terms", "recipe", "split", "profile", "versions")}
    learned, tested = (
        [person_hash("table", nightly.name_of(seed)) for seed in sorted(seeds)]
        for seeds in (nightly.made[0].learned, nightly.made[0].tested)
    )
    lineage["split"] |= {"train": learned[1:], "validation": learned[:1], "test": tested}
    (folder / "manifest.json").write_text(json.dumps(old.manifest | {"lineage": lineage, "files": {}}))
    shutil.rmtree(nightly.home / "registry")
    nightly.registry.register("m", folder, verdict=Verdict(True), fingerprint=old.fingerprint)


def test_the_same_recordings_under_two_names_are_one_person(nightly):
    nightly.join(range(8))
    for seed in range(8):
        nightly.add(f"also{seed}", seed, labels=["walking"], start_s=500)
        nightly.add(f"also{seed}", seed, labels=["sitting"], file="more.csv", seconds=11)
    assert len(nightly.run().metrics["per_person"]) == 2
    assert not nightly.made[0].tested & nightly.made[0].learned


def test_a_file_that_is_dropped_as_a_copy_still_joins_its_two_names(nightly):
    nightly.join(range(3))
    shutil.copytree(nightly.folder / "person0", nightly.folder / "a-longer-name")
    nightly.add("a-longer-name", 7, file="more.csv")
    nightly.run()
    assert sum(map(len, (lineage_of(nightly)["split"][side] for side in ("train", "validation", "test")))) == 3


def test_people_keep_their_sides_when_renamed_or_back_after_a_while(nightly):
    nightly.join(range(10))
    nightly.run()
    [first] = nightly.made
    nightly.leave(away := sorted(first.learned)[:5])
    nightly.run()
    for seed in {*first.learned, *first.tested} - {*away}:
        nightly.rename(seed, f"new{seed}")
    for seed in away:
        nightly.add(f"back{seed}", seed)
    nightly.run("split.test_share=0.5")
    assert nightly.made[-1] == first


def test_someone_who_keeps_only_their_name_keeps_their_side(nightly):
    nightly.join(range(5))
    nightly.run()
    for seed in nightly.made[0].learned:
        nightly.add(f"person{seed}", 50 + seed)
    nightly.run("split.test_share=0.5")
    assert nightly.made[-1].tested == nightly.made[0].tested


def test_a_test_person_who_turns_out_to_be_a_trained_one_leaves_the_test(nightly):
    nightly.join(range(10))
    nightly.run()
    [tested, other], learned = sorted(nightly.made[0].tested), min(nightly.made[0].learned)
    nightly.leave([learned])
    nightly.add(f"person{tested}", learned, file="found.csv")
    nightly.run()
    assert nightly.made[-1].tested == {other}


@pytest.mark.parametrize("max_bytes", [1000, 1])
def test_people_of_a_split_by_time_are_never_tested_on_as_strangers(max_bytes, nightly):
    nightly.join(range(4), seconds=20)
    assert nightly.run("split.by=time", f"gate.max_bytes={max_bytes}").released == (max_bytes > 1)
    assert "needs a new person or a new name" in nightly.run(f"gate.max_bytes={max_bytes}").metrics["caveat"]
    nightly.join([4], seconds=20)
    outcome = nightly.run("split.test_share=0.5")
    assert (outcome.metrics["split"], nightly.made[-1].tested, outcome.released) == ("subject", {4}, True)


def test_a_held_trial_of_a_random_split_costs_nobody_their_side(nightly):
    nightly.join(range(10))
    nightly.run()
    assert "inflated" in nightly.run("split.by=random").reasons[0]
    nightly.join([10])
    nightly.run()
    assert nightly.made[-1].tested == nightly.made[0].tested


def test_a_mistyped_test_subject_is_refused_and_a_withdrawn_one_is_told(nightly):
    nightly.join(range(5))
    with pytest.raises(HarError, match=r'has table/persn1, but .* such as "table/person1"'):
        nightly.run("split.test_subjects=table/persn1")
    assert "has table/nobody, but" in nightly.run("split.test_subjects=table/Person1,table/nobody").warnings[0]
    assert nightly.made[0].tested == {1}
    nightly.leave([1])
    assert "has table/person1, but" in nightly.run("split.test_subjects=table/person1").warnings[0]
    assert nightly.run("split.test_subjects=hapt/2", name="other").warnings == ()


def test_public_names_are_keyed_and_the_key_has_no_bearing_on_the_sides(nightly):
    nightly.join(range(10))
    settings = ["split.test_subjects=table/person3", f"read.datasets={{'{nightly.folder}'='table'}}"]
    first = nightly.run(*settings).metrics["per_person"]
    text = nightly.public_text()
    for secret in ("person3", str(nightly.folder), *(person_hash("table", name) for name in nightly.seeds)):
        assert secret not in text
    sides = []
    for _ in range(2):
        shutil.rmtree(nightly.home / "registry")
        sides.append((nightly.run().metrics["per_person"].keys(), nightly.made[-1]))
    assert sides[0][1] == sides[1][1]
    assert not sides[0][0] & {*sides[1][0], *first}


def test_a_lost_key_costs_nobody_their_side(nightly):
    nightly.join(range(10))
    nightly.run()
    (nightly.home / "registry" / "secret").unlink()
    assert nightly.run("split.test_share=0.5").released
    assert nightly.made[1] == nightly.made[0]


def test_the_first_releases_people_are_found_and_else_count_as_trained_on(nightly):
    nightly.join(range(15))
    nightly.run()
    as_the_first_release_wrote_it(nightly)
    assert not nightly.run().trained
    [a, b, c], learned = sorted(nightly.made[0].tested), min(nightly.made[0].learned)
    nightly.leave([a])
    nightly.rename(learned, f"person{a}")
    outcome = nightly.run("split.test_share=0.5")
    assert (outcome.released, nightly.made[-1].tested) == (True, {b, c})

    nightly.rename(b, "berta")  # which the second version's lineage can explain
    nightly.run("training.seed=1")
    assert nightly.made[-1].tested == {b, c}


def test_whom_the_base_learned_from_is_no_stranger_to_what_is_built_on_it(nightly):
    nightly.join(range(10))
    nightly.run("data.terms=Not for sale.")
    base, away = nightly.made[0], min(nightly.made[0].learned)
    nightly.leave([away])
    nightly.run("training.base=m", "split.test_share=0.5", name="second")
    assert nightly.made[-1].tested == base.tested
    assert lineage_of(nightly, "second")["base"]["version"] == 1
    assert lineage_of(nightly, "second")["terms"][-1].endswith("built on: Not for sale.")

    nightly.leave(range(10))
    nightly.add("anna", away, seconds=10)
    outcome = nightly.run("training.base=second", "split.few_people=recordings", name="annas")
    assert outcome.released
    assert "The base model learned from this person too" in outcome.metrics["caveat"]


def test_a_new_release_of_the_base_makes_a_new_version(nightly):
    nightly.join(range(5))
    nightly.dull = 0.1
    nightly.run()
    assert [nightly.run("training.base=m", name="second").trained for _ in range(2)] == [True, False]
    nightly.dull = 0
    assert nightly.run("training.seed=1").released
    assert nightly.run("training.base=m", name="second").trained


def test_a_changed_built_in_recipe_makes_a_version_and_the_run_says_so(nightly, monkeypatch):
    from har_core.recipes import BUILT_IN

    monkeypatch.setitem(BUILT_IN, "m", nightly.recipe)
    nightly.join(range(5))
    nightly.run(recipe="m")
    assert nightly.run("training.seed=1", recipe="m").warnings == ()
    nightly.recipe.write_text(RECIPE + "model = { width = 7 }")
    [warning] = nightly.run("training.seed=1", recipe="m").warnings
    assert "The built-in recipe m has changed from the settings that made version 2 (model.width)" in warning


@pytest.mark.parametrize("why", ["key", "size"])
def test_lists_that_a_manifest_leaves_out_are_null_and_still_bind(why, nightly, monkeypatch):
    settings = ["export.manifest_lists=false"] * (why == "key")
    monkeypatch.setattr(release, "_MAX_MANIFEST_BYTES", 10**6 if why == "key" else 1000)
    nightly.join(range(10))
    assert len(nightly.run(*settings).metrics["per_person"]) == 2
    manifest = nightly.registry.get("m").manifest
    assert manifest["lineage"]["split"] == {
        "by": "subject",
        "train": None,
        "validation": None,
        "test": None,
        "seen": None,
    }
    assert (manifest["lineage"]["data"], manifest["metrics"]["per_person"]) == (None, None)
    assert len(lineage_of(nightly)["data"]) == 10
    assert nightly.run(*settings, "split.test_share=0.5").released
    assert nightly.made[1] == nightly.made[0]


def test_a_manifest_keeps_its_lists_and_a_large_one_suggests_the_key(nightly):
    nightly.join(range(5))
    assert nightly.run().warnings == ()
    manifest, lineage = nightly.registry.get("m").manifest, lineage_of(nightly)
    assert manifest["lineage"]["split"] == lineage["split"]
    assert [origin["sha256"] for origin in manifest["lineage"]["data"]] == [one["sha256"] for one in lineage["data"]]
    assert manifest["metrics"]["per_person"].keys() == {*lineage["split"]["test"]}
    assert "export.manifest_lists=false" in nightly.run(f"description={'x' * 60_000}").warnings[0]
