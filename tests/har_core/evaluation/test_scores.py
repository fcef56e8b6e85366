from types import SimpleNamespace

import numpy as np
import pytest

from har_core.contract import Decision
from har_core.errors import HarError
from har_core.evaluation.folds import make_folds
from har_core.evaluation.scores import ClassScore, score
from har_core.evaluation.steadiness import Steadiness, choose_decision, measure
from har_core.recipes import load_recipe
from har_core.simulation import write_wisdm
from har_core.windows.splits import choose_split


def test_scores_match_a_count_by_hand():
    truth, answers, person = (np.array(list(text)) for text in ("aaabb", "aacba", "pppqq"))
    scores = score(truth, answers, person, "abc")
    assert (scores.accuracy, scores.macro_f1, scores.accuracy_interval) == (0.6, 0.6667, (0.5, 0.6667))
    assert scores.per_class["b"] == ClassScore(windows=2, precision=1, recall=0.5, f1=0.6667)
    assert scores.per_person == {"p": 0.6667, "q": 0.5}
    assert scores.confusion == [[2, 0, 1], [1, 1, 0], [0, 0, 0]]


def one_grid(shares_for_a):
    count = len(shares_for_a)
    windows = SimpleNamespace(grid=["g"] * count, offset=np.arange(count) * 20, activity=["a"] * count, labels="ab")
    return windows, np.arange(count), np.array([[share, 1 - share] for share in shares_for_a])


def test_steadiness_replays_the_outputs_at_the_decisions_hop():
    decision = Decision(hop_samples=40, smooth_windows=2, min_confidence=0.7)
    assert measure(decision, *one_grid([0.9, 0, 0.9, 0, 0.1, 0, 0.1])) == Steadiness(0.25, 0.6667)


def test_the_decision_smooths_only_as_much_as_the_outputs_need():
    recipe = load_recipe(None, ["windows.size=100"])
    assert choose_decision(*one_grid([1] * 100), recipe).smooth_windows == 2
    assert choose_decision(*one_grid([1, 1, 1, 1, 0] * 20), recipe).smooth_windows > 2


def test_a_recipe_fixes_the_decision_but_a_taught_flat_output_stays_uncertain():
    fixed = ["decision.min_confidence=0.35", "decision.smooth_windows=4"]
    decision = choose_decision(*one_grid([1] * 20), load_recipe(None, fixed))
    assert (decision.min_confidence, decision.smooth_windows) == (0.35, 4)
    assert (
        choose_decision(*one_grid([1] * 20), load_recipe(None, [*fixed, "augment.nonsense=0.1"])).min_confidence > 0.5
    )


def test_folds_test_each_person_once_and_leave_the_recipes_test_people_out(prepare, tmp_path):
    data = prepare(write_wisdm(tmp_path / "raw.txt", range(1, 11), 12))
    entries, split = [(data.recipe, data.windows)], choose_split(data.windows, data.recipe)
    folds = make_folds(entries, 3, all_people=False)
    assert sorted(person for fold in folds for person in fold.test) == sorted(split.train + split.validation)
    assert all(sorted(f.train + f.validation + f.test) == sorted(split.train + split.validation) for f in folds)
    assert sum(len(fold.test) for fold in make_folds(entries, 3, all_people=True)) == 10
    with pytest.raises(HarError, match="lower --folds"):
        make_folds(entries, 11, all_people=True)
