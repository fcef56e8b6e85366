import json
import tracemalloc
from itertools import accumulate
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.live import Recognizer
from har_core.live.resampler import MAX_WAITING, Resampler
from har_core.resampling import resample
from har_core.samples import Signal
from tests.clients import cases, conformance
from tests.clients.cases import BOOT_NS, MANIFEST, MIXED, both, bout, in_time
from tests.clients.conformance import FINISH, assert_agrees

STORIES = conformance.read()["stories"]
STREAMS = {
    **{told["name"]: told["events"][:-1] for told in STORIES if "windows" in told},
    "a gyroscope later than the queue is long": in_time(bout("accel", 0, 24, 400), bout("gyro", 22, 24, 50)),
}


def signal_of(events, sensor):
    kept = []
    for name, time_ns, *xyz in events:
        if name == sensor and None not in xyz and (not kept or time_ns >= kept[-1][0]):
            kept.append((time_ns, xyz))
    return Signal(np.array([row[0] for row in kept], np.int64), np.array([row[1] for row in kept], np.float32))


def play(events):
    made = conformance.play({"manifest": "two sensors", "outputs": MIXED, "events": events})
    return [SimpleNamespace(**prediction) for prediction in made["predictions"]], made["windows"]


def activities(events):
    return [prediction.activity for prediction in play(events)[0]]


def test_python_passes_the_conformance_file():
    assert [told["name"] for told in STORIES] == [told["name"] for told in cases.stories()]
    for told in STORIES:
        assert_agrees(conformance.play(told), told)


@pytest.mark.parametrize("name", STREAMS)
def test_live_windows_are_the_pipelines_windows(name):
    grids = resample([signal_of(STREAMS[name], sensor) for sensor in ("accel", "gyro")], 20, 0.5)
    expected = {
        grid.start_ns + first * 50_000_000: grid.values[first : first + 20].ravel()
        for grid in grids
        for first in range(0, len(grid.values) - 19, 10)
    }
    predictions, windows = play([*STREAMS[name], FINISH])
    assert [p.start_ns for p in predictions if p.end_ns - p.start_ns == 10**9] == list(expected)
    for prediction, window in zip([p for p in predictions if p.probabilities], windows, strict=True):
        np.testing.assert_allclose(window, expected[prediction.start_ns], atol=1e-5)


STEPS_MS = st.lists(st.sampled_from([0, 1, 3, 10, 25, 25, 50, 50, 70, 200, 201, 900]), min_size=1, max_size=80)


@settings(max_examples=300)
@given(
    st.lists(STEPS_MS, min_size=1, max_size=3),
    st.sampled_from([3, 20, 33.3, 50]),
    st.randoms(use_true_random=True),
)
def test_any_interleaving_of_any_streams_gives_the_pipelines_grids(steps_ms, rate_hz, random):
    rng = np.random.default_rng(0)
    signals = [
        Signal(np.array(list(accumulate(steps))) * 10**6, rng.normal(0, 5, (len(steps), 3)).astype(np.float32))
        for steps in steps_ms
    ]
    turns = [sensor for sensor, steps in enumerate(steps_ms) for _ in steps]
    random.shuffle(turns)
    samples = [zip(signal.time_ns.tolist(), *signal.xyz.T.tolist(), strict=True) for signal in signals]
    resampler = Resampler(len(signals), rate_hz, 0.2)
    points = [point for sensor in turns for point in resampler.add(sensor, next(samples[sensor]))]
    live = {}
    for point in [*points, *resampler.finish()]:
        live.setdefault(point.grid_ns, []).append(point.values)

    # A grid of one point makes no window, and the live rule may pass it over.
    batch = {grid.start_ns: grid.values for grid in resample(signals, rate_hz, 0.2) if len(grid.values) > 1}
    assert [start_ns for start_ns, values in live.items() if len(values) > 1] == list(batch)
    for start_ns, values in batch.items():
        np.testing.assert_allclose(live[start_ns], values, atol=1e-5)


@pytest.mark.parametrize("rate_hz", [20, 50, 100, 400])
def test_outputs_are_averaged_and_held_to_the_threshold(rate_hz):
    predictions, _ = play(both(0, 3.2, rate_hz, jitter=0.9))
    assert [(p.activity, p.confidence) for p in predictions] == [
        ("a", 1),
        ("a", 0.5),
        ("b", 0.5),
        ("c", 0.75),
        ("uncertain", 0.4375),
    ]
    assert predictions[2].probabilities == [0.125, 0.5, 0.375]


def test_a_pause_forgets_earlier_outputs_and_is_no_fault():
    predictions, _ = play(STREAMS["a pause"])
    assert [(p.activity, p.confidence) for p in predictions] == [
        ("a", 1),
        ("a", 0.5),
        ("c", 0.75),
        ("c", 0.75),
    ]
    assert activities(STREAMS["short bouts"]) == []


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("5 Hz", "rate_too_low"),
        ("1 Hz", "rate_too_low"),
        ("a silent gyroscope", "rate_too_low"),
        ("no gravity", "no_gravity"),
    ],
)
def test_unfit_events_are_reported_and_never_reach_the_model(name, fault):
    predictions, windows = play(STREAMS[name])
    assert {prediction.activity for prediction in predictions} == {fault}
    assert windows == []


def test_the_slowest_allowed_rate_is_classified_and_one_below_is_not():
    assert "rate_too_low" not in activities(both(0, 6, 8))
    assert set(activities(both(0, 6, 7))) == {"rate_too_low"}


def test_acceleration_in_g_counts_as_missing_gravity():
    in_g = [(sensor, time_ns, *(np.array(xyz) / 9.81)) for sensor, time_ns, *xyz in both(0, 2, 50)]
    assert set(activities(in_g)) == {"no_gravity"}


@pytest.mark.parametrize("step_ns", [10**7, 0], ids=["silent gyroscope", "and a stuck clock"])
def test_memory_stops_growing(step_ns):
    recognizer, sizes = Recognizer(Contract.read(MANIFEST), None), []
    tracemalloc.start()
    for number in range(3 * MAX_WAITING):
        recognizer.add("accel", BOOT_NS + number * step_ns, 0, 9.8, 0)
        if number % MAX_WAITING == MAX_WAITING - 1:
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] < 1.05 * sizes[1] + 20_000


def test_a_prediction_is_still_five_plain_values():
    recognizer = Recognizer(Contract.read(MANIFEST), None)
    [prediction] = [p for event in both(0, 1.2, 20, gravity=0) for p in recognizer.add(*event)]
    assert json.loads(json.dumps(prediction)) == [BOOT_NS, BOOT_NS + 10**9, "no_gravity", 0, {}]


def test_an_unused_sensor_is_ignored_and_a_misspelt_one_is_refused():
    assert play(bout("body_accel", 0, 5, 50)) == ([], [])
    with pytest.raises(HarError, match='no sensor "accelerometer"'):
        play(bout("accelerometer", 0, 1, 50))
