from types import SimpleNamespace

import numpy as np
import pytest

from har_core.evaluation.candidate import evaluate
from har_core.simulation import write_wisdm
from har_core.windows.splits import choose_split, rows_of

LABELS = "data.labels=sitting,standing,walking"


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    return write_wisdm(tmp_path_factory.mktemp("candidate") / "raw.txt", range(1, 5), 15)


def never_sits(window):
    """Finds walking, calls all stillness standing, and is at a loss when it is shaken hard."""
    movement = window.std(axis=0).max()
    return [0, 1, 0] if movement < 1 else [0, 0, 1] if movement < 4.5 else [1 / 3] * 3


def evaluated(data, answer=never_sits):
    model = SimpleNamespace(predict=lambda windows: np.float32([answer(window) for window in windows]))
    rows = rows_of(choose_split(data.windows, data.recipe), data.windows, data.recipe)
    return evaluate(model, data.windows, rows, model.predict(data.windows.each(rows.validation)), data.recipe)


def test_the_posture_rule_is_scored_beside_the_file_alone(prepare, recordings):
    seen = evaluated(prepare(recordings, LABELS, "decision.posture=true"))
    assert (seen.scores.accuracy, seen.with_posture) == (pytest.approx(2 / 3, abs=0.05), 1)
    assert (seen.contract.posture.seated, seen.way_up) == ("sitting", None)


def test_there_is_no_posture_rule_unasked_or_where_sitting_tilts_nothing(prepare, recordings):
    assert evaluated(prepare(recordings, LABELS)).contract.posture is None
    data = prepare(recordings, LABELS, "decision.posture=true")
    data.windows.values[:] += [0, 9.8, 0] - data.windows.values.mean(axis=1, keepdims=True)
    assert evaluated(data).contract.posture is None


def test_a_model_that_fails_when_turned_says_which_way_up_it_needs(prepare, recordings):
    data = prepare(recordings, LABELS)
    data.windows.values[:] += [-9.8, 0, 0] - data.windows.values.mean(axis=1, keepdims=True)
    seen = evaluated(data, lambda window: never_sits(window) if window[:, 0].mean() < 0 else [1, 0, 0])
    assert "its -x axis up" in seen.way_up


def test_other_movement_is_scored_by_how_often_it_is_uncertain(prepare, recordings):
    shares = [
        evaluated(prepare(recordings, LABELS, f"data.background.{other}=[]")).other_uncertain
        for other in ("jogging", "upstairs")
    ]
    assert shares == [1, 0]
