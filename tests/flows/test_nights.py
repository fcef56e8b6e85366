"""What the gate releases and holds as the nights go by."""

import numpy as np
import pytest

from flows.cli import keys
from flows.steps import closing
from har_core.version import gate, suspects
from registry import RegistryError, Verdict
from tests.flows.nightly import SHAKE_MS2, STAIRS_SWAPPED, CheapModel, nightly, recording, validating  # noqa: F401

# ruff: noqa: F811


@pytest.fixture
def released(nightly):
    """After a first night with ten people."""
    nightly.join(range(10))
    assert nightly.run().released
    return nightly


def night(nightly, dull=0):
    """A run that makes a new version from the same people."""
    nightly.dull = dull
    return nightly.run(f"training.seed={len(nightly.made)}")


def test_newcomers_who_outvote_the_labels_are_held_and_named_to_the_operator_alone(released):
    released.join(range(100, 120), called=STAIRS_SWAPPED)
    held = released.run()
    assert (held.released, released.events) == (False, ["har.model.held"])
    assert "on its own test people" in held.reasons[0]
    assert {remark.file for remark in held.look_at[:20]} == {f"recordings/person{n}/all.csv" for n in range(100, 120)}
    assert "upstairs by person100 looks like downstairs to version 1" in held.warnings[-1]
    assert "person100" in released.pages["m-gate"]
    assert "person1" not in released.public_text()

    released.join(range(100, 120))
    assert released.run().released


def test_newcomers_who_outvote_the_labels_are_held_when_the_first_test_people_have_left(released):
    released.leave(released.made[0].tested)
    released.join(range(100, 120), called=STAIRS_SWAPPED)
    assert "among the people that version 1 learned from" in released.run().reasons[0]


def test_wrong_labels_that_trickle_in_never_win(released):
    """By the time that they could, the last release's own test people are mostly wrong too."""
    for first in range(100, 130, 6):
        released.join(range(first, first + 6), called=STAIRS_SWAPPED)
        released.run("gate.min_macro_f1=0", "gate.max_record_drop=1")
    assert accuracy(released, released.registry.get("m"), range(10)) > 0.85


def test_small_losses_do_not_add_up(released):
    outcomes = [night(released, dull=0.015 * n) for n in range(1, 8)]
    assert outcomes[0].released
    assert "where version" in outcomes[-1].reasons[0]
    assert released.registry.get("m").manifest["metrics"]["accuracy"] > outcomes[0].metrics["accuracy"] - 0.06


def test_the_best_release_is_handed_on_although_another_has_the_best_record(nightly):
    nightly.join(range(10))
    for dull in (0.3, 0.15):
        night(nightly, dull)
    flattered = nightly.home / "flattered"
    nightly.registry.pull("m", to=flattered)
    manifest = (flattered / "manifest.json").read_text()
    (flattered / "manifest.json").write_text(manifest.replace('"macro_f1":0.', '"macro_f1":0.9999', 1))
    nightly.registry.register("m", flattered, verdict=Verdict(True), compared_with=2)
    best = night(nightly).version
    outcomes = [night(nightly, dull=0.015 * n) for n in range(1, 7)]
    assert nightly.registry.get("m").manifest["lineage"]["best"] >= best
    assert not outcomes[-1].released


def test_a_candidate_meets_latest_the_best_on_record_and_the_oldest_release(nightly, monkeypatch):
    nightly.join(range(10))
    for dull in (0.3, 0.2, 0):
        night(nightly, dull)
    nightly.registry.pull("m", 2, to=nightly.home / "again")
    nightly.registry.register("m", nightly.home / "again", verdict=Verdict(True), compared_with=3)
    met, judge = [], gate.judge
    monkeypatch.setattr(gate, "judge", lambda *given: met.extend(given[1]) or judge(*given))
    assert "where version 3 has" in night(nightly, 0.2).reasons[0]
    assert [release.number for release in met] == [4, 3, 1]


@pytest.mark.parametrize("fall", ["rollback", "retire", "force"])
def test_a_release_that_no_longer_stands_sets_no_bar(fall, nightly):
    nightly.join(range(10))
    assert [night(nightly, dull).released for dull in (0.2, 0, 0.2)] == [True, True, False]
    if fall == "rollback":
        nightly.registry.rollback("m")
    else:
        nightly.registry.promote("m", *([3] if fall == "force" else [1]), force=fall == "force")
    if fall == "retire":
        assert not night(nightly, 0.2).released
        nightly.registry.retire("m", 2)
    assert night(nightly, 0.2).released


def test_a_held_version_is_released_once_its_obstacle_has_gone(released):
    [blob] = released.home.glob(f"registry/**/{released.registry.get('m').manifest['files']['model.tflite']['sha256']}")
    blob.rename(aside := released.home / "aside")
    released.join([10, 11, 12])
    assert "cannot be compared with version 1" in released.run().reasons[0]
    assert "cannot be compared with version 1" in released.run().reasons[0]
    assert released.events == []

    aside.rename(blob)
    again = released.run()
    assert (again.version, again.trained, again.released, again.latest, again.reasons) == (2, False, True, 2, ())
    assert released.events == ["har.model.released"]
    assert not released.registry.history("m")[-1].forced


def test_a_worse_version_is_not_released_by_being_judged_again(released):
    held = night(released, dull=0.3)
    again = released.run("training.seed=1")
    assert (again.version, again.released, again.reasons) == (2, False, held.reasons)


def test_a_rollback_stands_against_the_same_data_under_any_names(released):
    released.join([10])
    assert released.run().released
    released.registry.rollback("m")
    for name in ("person10", "anna"):
        released.rename(10, name)
        again = released.run()
        assert (again.version, again.trained, again.latest) == (2, False, 1)
        assert "rollback" in again.reasons[0]


def test_an_open_rollout_is_left_alone_and_what_passed_meanwhile_is_released_after_it(released):
    night(released)
    released.registry.rollback("m")
    released.registry.promote("m", 2, percent=10)
    waiting = night(released)
    assert (waiting.version, waiting.released, waiting.latest) == (3, False, 1)
    assert "roll-out" in waiting.reasons[0]
    assert "roll-out" in released.run("training.seed=2").reasons[0]
    released.registry.promote("m", 2)
    assert released.run("training.seed=2").latest == 3


def test_a_run_without_the_signing_key_fails_before_it_trains(released, tmp_path, monkeypatch):
    with monkeypatch.context() as signing:
        keys.new(tmp_path / "keys")
        signing.setenv("HAR_SIGNING_KEY", str(tmp_path / "keys" / "private.pem"))
        assert night(released).released
    with pytest.raises(RegistryError, match="HAR_SIGNING_KEY"):
        night(released)
    assert len(released.made) == 2


@pytest.mark.parametrize("newcomers", [[], [10]])
def test_a_model_whose_test_people_all_withdrew_goes_on(newcomers, released):
    released.leave(released.made[0].tested)
    released.join(newcomers)
    assert not night(released, dull=0.3).released
    assert night(released).released
    assert released.made[-1].tested == {10} if newcomers else len(released.made[-1].tested) == 2
    assert not released.made[-1].tested & released.made[-1].learned


def test_a_release_is_called_stale_on_each_night_that_it_is(released):
    released.rename(0, "anna")
    released.add("person1", 1, called={"walking": "sitting", "sitting": "walking"})
    assert "stale" not in str(released.run().warnings + tuple(released.events))

    released.leave([0])
    held = night(released, dull=0.3)
    assert "learned from 1 file(s) now changed or gone" in held.warnings[0]
    assert released.events == ["har.model.stale", "har.model.held"]
    released.run(f"training.seed={len(released.made) - 1}")
    assert released.events == ["har.model.stale"]
    assert night(released).released
    assert released.events == ["har.model.released"]

    released.leave(range(10))
    with pytest.raises(Exception, match="no file"):
        released.run()
    assert released.events == ["har.model.stale"]


def test_a_few_peoples_swapped_labels_are_named_and_hold_nothing_back(nightly, monkeypatch):
    monkeypatch.setattr(closing, "suspects", suspects)
    nightly.join(range(18))
    assert nightly.run().doubtful == []
    wrong = sorted(nightly.made[0].learned)[:3]
    nightly.join(wrong, called=STAIRS_SWAPPED)
    outcome = nightly.run()
    assert outcome.released
    assert [remark.file for remark in outcome.doubtful] == [f"recordings/person{seed}/all.csv" for seed in wrong]
    assert f"upstairs by person{wrong[0]} looks like downstairs" in nightly.pages["m-doubtful-labels"]


def accuracy(nightly, version, seeds):
    """On these people's recordings, by their true labels."""
    model, labels = CheapModel(nightly.registry.read(version, "model.tflite")), sorted(SHAKE_MS2)
    windows = np.concatenate([recording(seed, label).round(3).reshape(-1, 20, 3) for seed in seeds for label in labels])
    truth = np.tile(np.arange(len(labels)).repeat(10), len(seeds))
    return (model.predict(windows.astype(np.float32)).argmax(axis=1) == truth).mean()


def test_a_year_of_nights(nightly):
    rng, registry = np.random.default_rng(12), nightly.registry
    nightly.join(range(10))
    wrong, standing, truly, clean, happened = set(), [], {}, [], set()
    chances = {"join": 14, "leave": 10, "rename": 6, "copy": 4, "mislabel": 3, "mend": 8, "rollback": 4, "decay": 10}
    for day in range(365):
        # On the other nights nothing has changed, and a run would repeat the last.
        event = rng.choice([*chances, ""], p=np.array([*chances.values(), 365 - sum(chances.values())]) / 365)
        someone = int(rng.choice(sorted(set(nightly.seeds.values()))))
        if event == "join":
            nightly.join([100 + day])
        elif event == "leave" and len(nightly.seeds) > 8:
            nightly.leave([someone])
            wrong.discard(someone)
        elif event == "rename":
            nightly.rename(someone, f"renamed{day}")
        elif event == "copy":
            nightly.add(f"copy{day}", someone, labels=["sitting", "walking"], start_s=day)
        elif event == "mislabel":
            nightly.add(nightly.name_of(someone), someone, called=STAIRS_SWAPPED)
            wrong.add(someone)
        elif event == "mend" and wrong:
            nightly.add(nightly.name_of(someone := wrong.pop()), someone)
        elif event == "rollback" and len(standing) > 1:
            registry.rollback("m")
            standing.pop()
        elif event != "decay" and day:
            continue
        happened.add(str(event))
        nightly.dull = CheapModel(registry.read(standing[-1], "model.tflite")).dull + 0.02 if event == "decay" else 0
        outcome = nightly.run(f"training.seed={len(nightly.made) if event == 'decay' else 0}")
        if outcome.released:
            assert event != "rollback" or outcome.trained
            standing.append(registry.get("m"))
            truly[outcome.version] = accuracy(nightly, standing[-1], range(1000, 1010))
        if outcome.trained and not wrong and not nightly.dull:
            clean.append(outcome.released)
        tested = nightly.made[-1].tested
        assert outcome.latest == standing[-1].number
        assert not any(tested & version.learned for version in nightly.made)
        assert truly[outcome.latest] >= max(truly[version.number] for version in standing) - 0.07
    assert happened >= chances.keys()
    assert len(clean) >= 15
    assert np.mean(clean) >= 0.9
