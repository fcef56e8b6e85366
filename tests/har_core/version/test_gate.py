"""The gate's rules one by one, on models whose answers the test dictates."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from har_core.contract import Contract, Decision, Input, Resampling
from har_core.recipes.judging import Gate
from har_core.version import comparison
from har_core.version.gate import Candidate, Record, Release, judge
from har_core.version.tracing import Traced
from har_core.windows.splits import Split

LABELS = ("a", "b", "c", "d")
CONTRACT = Contract(
    input=Input.of(("accel",), 20, 20),
    resampling=Resampling(max_gap_s=1, min_rate_hz=8),
    decision=Decision(hop_samples=4, smooth_windows=1, min_confidence=0),
    labels=LABELS,
)
PERSON, TARGET, PLACE = (column.ravel() for column in np.indices((22, len(LABELS), 100)))
"""People 0 and 1 are trained on, 2 and 3 are the release's test people, and the rest have come since."""
TEST = np.flatnonzero(PERSON >= 2)
NOWHERE = PERSON < 0


class Windows(SimpleNamespace):
    def __len__(self):
        return len(TARGET)


WINDOWS = Windows(labels=LABELS, target=TARGET, activity=np.array(LABELS)[TARGET], person=PERSON.astype(str), each=list)


class Dictated:
    """The model's file is its answer for each row."""

    input_shape, outputs = (1, 20, 3), len(LABELS)

    def __init__(self, content):
        self.answers = np.frombuffer(content, np.uint8)

    def predict(self, rows):
        return np.eye(len(LABELS))[self.answers[rows]]


@pytest.fixture(autouse=True)
def dictated(monkeypatch):
    monkeypatch.setattr(comparison, "LiteModel", Dictated)


def model(wrong):
    return ((TARGET + wrong) % len(LABELS)).astype(np.uint8).tobytes()


def metrics(score=1.0, windows=200):
    return {
        "accuracy": score,
        "macro_f1": score,
        "per_class": {k: {"windows": windows, "recall": score} for k in LABELS},
    }


def release(wrong=NOWHERE, number=1, train=("0", "1"), test=("2", "3"), score=1.0, per_person=None, **manifest):
    traced = Traced(Split("subject", train, (), test), per_person or {})
    return Release(number, CONTRACT.model_dump() | {"metrics": metrics(score)} | manifest, model(wrong), traced)


def candidate(wrong=NOWHERE, score=1.0, **changes):
    split = Split("subject", ("0", "1"), (), tuple(map(str, range(2, 22))))
    return replace(Candidate(model(wrong), CONTRACT, Record(**metrics(score)), split, TEST), **changes)


def reasons(challenger, *releases, **limits):
    return " ".join(objection.reason for objection in judge(challenger, releases, WINDOWS, Gate(**limits)).objections)


@pytest.mark.parametrize(
    ("challenger", "limits", "reason"),
    [
        (candidate(score=0.59), {}, "macro-F1 of 0.590 is under the floor of 0.6"),
        (candidate(score=0.7), {"min_accuracy": 0.8}, "accuracy of 0.700 is under the floor of 0.8"),
        (candidate(), {"max_bytes": 8799}, "size of 8,800 bytes is over the limit of 8,799"),
        (candidate(split=Split("random", (), (), ())), {}, "inflated"),
        (candidate(record=Record(**metrics(windows=0))), {}, "No test person does a, b, c, d"),
    ],
)
def test_a_first_model_is_held_for_its_own_faults(challenger, limits, reason):
    assert reason in reasons(challenger, **limits)


def test_a_model_at_the_limits_or_better_than_the_release_passes():
    assert reasons(candidate(score=0.6), max_bytes=8800, min_accuracy=0.6) == ""
    assert reasons(candidate(), release(PLACE < 20, score=0.8)) == ""


def test_a_loss_that_everyone_shares_is_held_just_past_the_tolerance():
    assert reasons(candidate(PLACE < 1), release()) == ""
    held = reasons(candidate(PLACE < 2), release())
    assert "Its accuracy is 0.980 where version 1 has 1.000 on the same windows" in held
    assert "Its macro-F1 is 0.980" in held


def test_a_loss_on_people_who_have_come_since_the_release_is_held():
    assert "on the same windows" in reasons(candidate((PERSON >= 4) & (PLACE < 10)), release())


def test_a_loss_in_one_bout_is_chance_but_only_so_far():
    def bout(windows):
        return candidate((PERSON == 2) & (TARGET == 0) & (windows > PLACE))

    assert reasons(bout(30), release()) == ""
    assert "on its own test people" in reasons(bout(30), release(), max_sampling_error=0)
    assert "0.925 where version 1 has 1.000 on its own test people, and at most 0.050" in reasons(bout(60), release())


def test_a_model_that_lost_one_activity_is_held_even_if_its_overall_score_is_tolerated():
    assert "Its F1 for a is 0.857" in reasons(candidate((TARGET == 0) & (PLACE < 25)), release(), max_drop=1)


def test_a_gain_on_a_majority_does_not_excuse_a_loss_on_the_releases_own_people():
    stairs = TARGET < 2
    assert "on its own test people" in reasons(candidate(stairs & (PERSON < 4)), release(stairs & (PERSON >= 4)))
    assert reasons(candidate(), release(stairs & (PERSON >= 4))) == ""


def test_windows_that_either_model_learned_from_are_not_compared():
    knew_more = release(train=tuple(map(str, range(4, 22))))
    assert reasons(candidate((PERSON >= 4) | (PERSON < 2)), knew_more) == ""
    only_the_candidate_knew = candidate(PERSON >= 4, test_rows=np.flatnonzero(np.isin(PERSON, [2, 3])))
    assert reasons(only_the_candidate_knew, release()) == ""


def test_a_release_that_falls_below_its_record_casts_doubt_on_the_labels():
    fallen = (TARGET == 0) & (PERSON == 3)
    assert "version 1 now recognises 50% of a among its test people, against 100%" in reasons(
        candidate(), release(fallen)
    )
    assert reasons(candidate(), release(fallen & (PLACE < 40))) == ""
    assert reasons(candidate(), release(fallen, per_person={"2": 1, "3": 0.75})) == ""
    assert "50% of a among its people" in reasons(candidate(), release((TARGET == 0) & (PERSON == 1), test=()))


def test_without_strangers_it_is_enough_to_match_the_release_or_its_record():
    def knew_all(score):
        return release(train=tuple(map(str, range(22))), test=(), score=score)

    assert reasons(candidate(PLACE < 10, score=0.9), knew_all(0.94)) == ""
    assert "recordings of a new person" in reasons(candidate(PLACE < 10, score=0.9), knew_all(0.96))
    assert reasons(candidate(score=0.9), knew_all(0.96)) == ""


def test_an_earlier_release_sets_the_bar_and_is_named_as_the_best():
    releases = release(PLACE < 3, number=3, score=0.97), release(PLACE < 2, number=2, score=0.98), release()
    assert reasons(candidate(PLACE < 3), releases[0]) == ""
    assert "where version 1 has 1.000" in reasons(candidate(PLACE < 3), *releases)
    assert [judge(candidate(n > PLACE), releases, WINDOWS, Gate()).best for n in (3, 0)] == [1, None]


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (release(labels=["a", "b"]), "Its labels are a, b, c, d, but those of version 1 are a, b"),
        (
            release(input=Input.of(("accel",), 20, 50).model_dump()),
            "apps built for version 1 give 20 samples of accel at 50",
        ),
        (replace(release(), content=None), "cannot be compared with version 1: its model.tflite cannot be read"),
        (replace(release(), traced=None), "does not say whom it was trained"),
        (release(metrics={"accuracy": "high"}), "does not say whom it was trained"),
    ],
)
def test_what_cannot_be_compared_holds_if_it_is_latest_and_is_else_passed_over(other, reason):
    assert reason in reasons(candidate(), other)
    assert reasons(candidate(), release(number=2), other) == ""


def test_a_release_of_another_shape_or_no_model_at_all_holds(monkeypatch):
    monkeypatch.setattr(Dictated, "outputs", 5)
    assert "does not have the shape" in reasons(candidate(), release())
    monkeypatch.undo()
    assert "cannot be compared with version 1: LiteRT cannot load" in reasons(candidate(), release())
