import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from har_core.contract import Contract, Input, Posture
from har_core.errors import HarError
from har_core.live.posture import with_posture
from har_core.live.self_test import self_test
from har_core.version.golden import make_golden
from tests.clients.cases import MANIFEST

LABELS = ("sitting", "standing", "upstairs", "walking")
PLAIN = MANIFEST | {"labels": LABELS, "input": Input.of(("gyro", "accel"), 20, 20).model_dump()}
CONTRACT = Contract.read(PLAIN | {"posture": Posture.of(LABELS).model_dump()})
STILL, WALK, STAIRS, FLAT = [0.5, 0.25, 0.125, 0.125], [0, 0, 0, 1], [0.125, 0, 0.5, 0.375], [0.25] * 4
SITS, STANDS = [0.75, 0, 0.125, 0.125], [0, 0.75, 0.125, 0.125]


def window(early_deg, late_deg):
    tilt = np.radians(np.repeat([early_deg, late_deg], 10))
    return 9.8 * np.stack([0 * tilt, np.cos(tilt), np.sin(tilt)], axis=1)


@pytest.mark.parametrize("turn", [Rotation.identity(), *Rotation.random(2, 0)])
@pytest.mark.parametrize(
    ("before", "tilt_deg", "expected"),
    [
        pytest.param([], 0, STILL, id="no walk yet"),
        pytest.param([(0, 0, WALK)], 39, STANDS, id="leaning"),
        pytest.param([(0, 0, WALK)], 41, SITS, id="on a high stool"),
        pytest.param([(20, 20, STAIRS)], 80, SITS, id="any gait counts"),
        pytest.param([(0, 0, WALK)], 170, STANDS, id="put back upside down"),
        pytest.param([(0, 0, WALK), (90, 90, WALK)], 90, STANDS, id="put back sideways, then a walk"),
        pytest.param([(0, 0, WALK), (30, 80, WALK)], 80, SITS, id="sitting down is no walk"),
        pytest.param([(0, 0, WALK), (80, 80, FLAT)], 80, SITS, id="other movement is no walk"),
    ],
)
def test_stillness_is_named_by_the_tilt_since_the_last_walk(before, tilt_deg, expected, turn):
    story = [*before, (tilt_deg, tilt_deg, STILL)]
    windows = [np.hstack([np.ones((20, 3)), turn.apply(window(*tilts))]) for *tilts, _ in story]
    outputs = np.array([output for *_, output in story], np.float32)
    assert with_posture(CONTRACT, windows, outputs)[-1].tolist() == expected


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
