"""Real networks, trained on simulated people and run as `.tflite`, before the gate."""

from dataclasses import replace

import pytest

from har_core.evaluation.candidate import evaluate
from har_core.recipes.judging import Gate
from har_core.runtime import LiteModel
from har_core.simulation import write_wisdm
from har_core.version.gate import Candidate, Released, reasons_to_hold
from har_core.version.lineage import Lineage
from har_core.version.manifest import make_manifest
from har_core.windows.splits import choose_split, rows_of

pytestmark = pytest.mark.xdist_group("gate")
NO_FLOOR = Gate(min_macro_f1=0)


class Model:
    def __init__(self, data, without=None):
        from har_core.export import tflite
        from har_core.training import network

        self.windows, split = data.windows, choose_split(data.windows, data.recipe)
        rows = rows_of(split, self.windows, data.recipe)
        rows = rows._replace(train=rows.train[self.windows.activity[rows.train] != without])
        fitted = network.fit(self.windows, rows, data.recipe, lambda epoch: None)
        content = tflite.write("float", fitted.model, None)
        seen = evaluate(LiteModel(content), self.windows, rows, fitted.validation_outputs, data.recipe)
        self.candidate = Candidate(content, seen.contract, seen.scores, split, rows.test)
        manifest = make_manifest(seen, [], Lineage.of(data.selection, data.recipe, split, None), [])
        self.released = Released(manifest | {"version": 1}, content)

    def against(self, released, gate=NO_FLOOR, **changes):
        return " ".join(reasons_to_hold(replace(self.candidate, **changes), released, self.windows, gate))


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    return write_wisdm(tmp_path_factory.mktemp("gate") / "raw.txt", range(1, 11), 20)


@pytest.fixture(scope="module")
def train(prepare, recordings):
    quick = ("windows.size=60", "training.epochs=1", "training.min_steps=250", "training.patience=0")
    return lambda *settings, path=recordings, **how: Model(prepare(path, *quick, *settings), **how)


@pytest.fixture(scope="module")
def good(train):
    return train()


@pytest.fixture(scope="module")
def poor(train):
    return train("training.min_steps=1", "training.learning_rate=0.0001")


def test_a_first_model_needs_only_the_floor(good, poor):
    assert good.against(None, Gate(min_macro_f1=0.8)) == ""
    assert "is under the floor of 0.8" in poor.against(None, Gate(min_macro_f1=0.8))


def test_a_better_or_equal_model_is_released(good, poor):
    assert good.against(poor.released) == good.against(good.released) == ""


def test_a_worse_model_is_held(good, poor):
    assert "Its accuracy is" in poor.against(good.released)


def test_a_model_that_lost_one_class_is_held_even_if_its_overall_score_is_tolerated(good, train):
    reasons = train(without="upstairs").against(good.released, Gate(min_macro_f1=0, max_drop=1))
    assert "Its F1 for upstairs is 0.000" in reasons


def test_a_model_from_swapped_labels_is_held_although_it_outscores_the_released_one(good, train, recordings):
    text = recordings.read_text().replace("Sitting", "?").replace("Standing", "Sitting").replace("?", "Standing")
    (path := recordings.with_name("swapped.txt")).write_text(text)
    reasons = train(path=path).against(good.released)
    assert "The labels may be wrong: version 1 now recognises 0% of sitting" in reasons
    assert "Its accuracy" not in reasons


def test_changed_labels_or_input_are_held(good):
    contract = good.candidate.contract
    fewer = contract.model_copy(update={"labels": contract.labels[1:]})
    faster = contract.model_copy(update={"input": contract.input.model_copy(update={"rate_hz": 50})})
    assert "Its labels are jogging" in good.against(good.released, contract=fewer)
    assert "Its input is 60 samples of accel at 50 Hz" in good.against(good.released, contract=faster)


def test_an_oversized_file_is_held(good):
    assert "over the limit of 1,000" in good.against(None, Gate(max_bytes=1000))


def test_a_random_split_is_never_released(good):
    assert "inflated" in good.against(None, split=replace(good.candidate.split, by="random"))


def test_a_comparison_that_cannot_be_made_holds_and_says_why(good):
    manifest, content, split = good.released.manifest, good.released.content, good.candidate.split
    saw_all = manifest["lineage"] | {"split": {"by": "subject", "train": split.test, "validation": [], "test": []}}
    for released, why in [
        (Released(manifest, None), "cannot be read"),
        (Released(manifest, b"not a model"), "LiteRT cannot load"),
        (Released(manifest | {"lineage": {}}, content), "does not say whom it was trained"),
        (Released(manifest | {"lineage": saw_all}, content), "trained on all of today's test windows"),
    ]:
        assert "cannot be compared with version 1" in good.against(released)
        assert why in good.against(released)
