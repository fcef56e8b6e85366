import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from har_core.contract import Contract, Input, Posture
from har_core.errors import HarError
from har_core.live.posture import with_posture
from har_core.live.self_test import self_test
from har_core.version.golden import make_golden
from tests.clients.cases import MANIFEST, STILL, WALK
from tests.clients.conformance import play, story

LABELS = ("sitting", "standing", "upstairs", "walking")
PLAIN = MANIFEST | {"labels": LABELS, "input": Input.of(("gyro", "accel"), 20, 20).model_dump()}
CONTRACT = Contract.read(PLAIN | {"posture": Posture.of(LABELS).model_dump()})
SITS, STANDS = [0.75, 0, 0.125, 0.125], [0, 0.75, 0.125, 0.125]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("no walk yet", [STILL, STILL]),
        ("leaning, then on a high stool", [STANDS, SITS]),
        ("any gait counts", [SITS, STANDS]),
        ("put back upside down", [STANDS, SITS]),
        ("put back sideways, then a walk", [STANDS]),
        ("sitting down is no walk", [SITS]),
        ("other movement is no walk", [SITS]),
        ("a walk outlasts a pause and a step", [STANDS, STANDS]),
        ("a walk does not outlast its recording", [STILL]),
        ("the manifest's own limits", [STANDS, SITS]),
        ("an unknown posture rule", [STILL]),
    ],
)
def test_stillness_is_named_by_the_tilt_since_the_last_walk(name, expected):
    assert [p["probabilities"] for p in play(story(name))["predictions"]][-len(expected) :] == expected


@pytest.mark.parametrize("turn", list(Rotation.random(5, 0)))
def test_no_fixed_rotation_changes_the_answers_on_stored_windows(turn):
    gravities = turn.apply([[0, 9.8, 0], [0, 9.6, 2], [0, 2, 9.6]])
    windows = [np.tile([1, 1, 1, *gravity], (20, 1)) for gravity in gravities]
    assert with_posture(CONTRACT, windows, np.array([WALK, STILL, STILL])).tolist() == [WALK, STANDS, SITS]


def test_golden_files_are_made_and_checked_without_the_rule():
    def model(window):
        return np.array([0.45, 0.35, 0, 0.2], np.float32)

    eager = CONTRACT.posture.model_dump() | {"min_walk_probability": 0.1, "max_sway_deg": 180}
    contract = Contract.read(PLAIN | {"posture": eager})
    assert make_golden(contract, model) == make_golden(Contract.read(PLAIN), model)
    self_test(contract, model, make_golden(contract, model))


def test_the_key_is_left_out_when_unused_and_an_unknown_rule_is_passed_over():
    assert Posture.of(("still", "walking")) is None
    assert "posture" not in Contract.read(PLAIN | {"posture": {"rule": "barometer"}}).model_dump()


@pytest.mark.parametrize("change", [{"seated": "lying"}, {"seated": "standing"}, {"seated_deg": 90}])
def test_a_rule_that_does_not_fit_its_model_is_refused(change):
    with pytest.raises(HarError, match="posture"):
        Contract.read(PLAIN | {"posture": CONTRACT.posture.model_dump() | change})
