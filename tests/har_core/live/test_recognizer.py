import math
import tracemalloc
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from har_core.errors import HarError
from har_core.live import Recognizer
from har_core.live.resampler import MAX_WAITING, Resampler
from har_core.resampling import resample
from har_core.samples import Signal
from tests.clients.cases import BOOT_NS, CASES, CONTRACT, both, bout, play


def signal_of(events, sensor):
    kept = []
    for name, time_ns, *xyz in events:
        if name == sensor and all(map(math.isfinite, xyz)) and (not kept or time_ns >= kept[-1][0]):
            kept.append((time_ns, xyz))
    return Signal(np.array([row[0] for row in kept], np.int64), np.array([row[1] for row in kept], np.float32))


def activities(events):
    return [prediction.activity for prediction in play(events)[0]]


@pytest.mark.parametrize("name", CASES)
def test_live_windows_are_the_pipelines_windows(name):
    grids = resample([signal_of(CASES[name], sensor) for sensor in ("accel", "gyro")], 20, 0.5)
    expected = {
        grid.start_ns + first * 50_000_000: grid.values[first : first + 20]
        for grid in grids
        for first in range(0, len(grid.values) - 19, 10)
    }
    predictions, windows = play(CASES[name], finish=True)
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
    predictions, _ = play(CASES[f"jitter at {rate_hz} Hz"])
    assert [(p.activity, p.confidence) for p in predictions] == [
        ("a", 1),
        ("a", 0.5),
        ("b", 0.5),
        ("c", 0.75),
        ("uncertain", 0.4375),
    ]
    assert predictions[2].probabilities == {"a": 0.125, "b": 0.5, "c": 0.375}


def test_a_pause_forgets_earlier_outputs_and_is_no_fault():
    predictions, _ = play(CASES["a pause"])
    assert [(p.activity, p.confidence) for p in predictions] == [
        ("a", 1),
        ("a", 0.5),
        ("c", 0.75),
        ("c", 0.75),
    ]
    assert activities(CASES["short bouts"]) == []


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
    predictions, windows = play(CASES[name])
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
    recognizer, sizes = Recognizer(CONTRACT, None), []
    tracemalloc.start()
    for number in range(3 * MAX_WAITING):
        recognizer.add("accel", BOOT_NS + number * step_ns, 0, 9.8, 0)
        if number % MAX_WAITING == MAX_WAITING - 1:
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] < 1.05 * sizes[0]


def test_after_finishing_the_clock_may_start_again():
    recognizer = Recognizer(CONTRACT, lambda window: np.array([1, 0, 0], np.float32))
    for start_s in (100, 0):
        assert not [p for event in both(start_s, start_s + 0.95, 20) for p in recognizer.add(*event)]
        assert [p.start_ns for p in recognizer.finish()] == [BOOT_NS + start_s * 10**9]


def test_an_unused_sensor_is_ignored_and_a_misspelt_one_is_refused():
    assert play(bout("body_accel", 0, 5, 50)) == ([], [])
    with pytest.raises(HarError, match='no sensor "accelerometer"'):
        play(bout("accelerometer", 0, 1, 50))
