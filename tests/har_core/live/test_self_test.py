import copy

import numpy as np
import pytest

from har_core.contract import Contract, Input
from har_core.errors import HarError
from har_core.live.self_test import run_once, self_test
from har_core.version.golden import make_golden
from tests.clients.cases import MANIFEST

CONTRACT = Contract.read(MANIFEST)


def model(window):
    """Sure of `a`, and sensitive to the order of the values."""
    share = 0.3 * abs(np.sin(window.ravel() @ np.linspace(0, 0.1, window.size)))
    return np.array([1 - share, share, 0], np.float32)


GOLDEN = make_golden(CONTRACT, model)


@pytest.mark.parametrize("sensors", [("accel",), ("gyro",), ("accel", "gyro"), ("body_accel", "gyro", "accel")])
@pytest.mark.parametrize(("size", "rate_hz"), [(128, 50), (40, 30)])
def test_the_live_rule_passes_golden_files(sensors, size, rate_hz):
    contract = CONTRACT.model_copy(update={"input": Input.of(sensors, size, rate_hz)})
    golden = make_golden(contract, model)
    assert len(golden["windows"]) >= 4
    self_test(contract, model, golden)


def test_swapped_axes_fail():
    swapped = copy.deepcopy(GOLDEN)
    for event in swapped["events"]:
        event["x"], event["y"] = event["y"], event["x"]
    with pytest.raises(HarError, match="window 1 has the wrong input"):
        self_test(CONTRACT, model, swapped)


def test_all_x_then_all_y_then_all_z_fails():
    with pytest.raises(HarError, match="wrong output"):
        self_test(CONTRACT, lambda window: model(window.T.reshape(window.shape)), GOLDEN)


@pytest.mark.parametrize(("rate_hz", "cause"), [(50, "windows, not"), (20.1, "wrong input")])
def test_a_wrong_rate_fails(rate_hz, cause):
    wrong = CONTRACT.model_copy(update={"input": Input.of(("accel", "gyro"), 20, rate_hz)})
    with pytest.raises(HarError, match=cause):
        self_test(wrong, model, GOLDEN)


def test_with_no_golden_file_a_model_must_still_give_numbers():
    run_once(CONTRACT, model)
    with pytest.raises(HarError, match="gives no probabilities"):
        run_once(CONTRACT, lambda window: model(window) * np.nan)


def test_labels_in_another_order_fail():
    with pytest.raises(HarError, match="wrong activity"):
        self_test(Contract.read(CONTRACT.model_dump() | {"labels": ["b", "a", "c"]}), model, GOLDEN)
