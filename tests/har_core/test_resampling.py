import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from har_core.channels import grids
from har_core.resampling import resample
from har_core.samples import Signal

MS = 10**6


def signal(times_ms, values=None):
    values = times_ms if values is None else values
    return Signal(np.array(times_ms, np.int64) * MS, np.repeat(np.array(values, np.float32)[:, None], 3, axis=1))


def first_axis(*signals, rate_hz=10):
    return [(grid.start_ns // MS, grid.values[:, 0].tolist()) for grid in resample(signals, rate_hz, 1.0)]


def test_two_samples_near_a_point_are_averaged_and_the_upper_edge_belongs_to_the_next():
    assert first_axis(signal([0, 50, 149, 150, 200], [1, 2, 4, 10, 20])) == [(0, [1, 3, 15])]


def test_a_point_with_one_sample_or_none_lies_on_the_line_between_its_neighbours():
    assert first_axis(signal([0, 120, 400], [0, 12, 68])) == [(0, [0, 10, 28, 48, 68])]


def test_one_timestamp_with_two_values_is_settled_by_their_mean():
    assert first_axis(signal([0, 100, 100, 200], [0, 2, 6, 0])) == [(0, [0, 4, 0])]


def test_a_pause_over_the_limit_starts_a_new_grid_and_one_at_the_limit_does_not():
    assert [start for start, _ in first_axis(signal([0, 1000, 2001, 2101]))] == [0, 2001]


def test_a_jump_of_years_allocates_nothing():
    years_ms = 5 * 365 * 86_400_000
    assert [len(values) for _, values in first_axis(signal([0, 100, years_ms, years_ms + 100]))] == [2, 2]


def test_the_grid_covers_only_the_time_that_both_sensors_share():
    accel, gyro = signal(range(0, 4001, 200)), signal([330, 530, 730, 2500, 2700])
    assert first_axis(accel, gyro) == [(330, [330, 430, 530, 630, 730]), (2500, [2500, 2600, 2700])]


@given(st.lists(st.integers(0, 400), min_size=1, max_size=60), st.randoms(use_true_random=False))
def test_every_point_follows_the_rule_as_it_is_worded(steps_ms, random):
    times = np.cumsum([0, *steps_ms]).tolist()
    values = [random.randint(-20, 20) for _ in times]
    samples, expected = list(zip(times, values, strict=True)), []
    for point in range(0, times[-1] + 1, 100):
        near = [value for time, value in samples if point - 50 <= time < point + 50]
        before_ms, before = [sample for sample in samples if sample[0] <= point][-1]
        after_ms, after = next((sample for sample in samples if sample[0] > point), (np.inf, before))
        line = before + (after - before) * (point - before_ms) / (after_ms - before_ms)
        expected.append(np.mean(near) if len(near) >= 2 else line)
    np.testing.assert_allclose(first_axis(signal(times, values))[0][1], expected, atol=1e-4)


def test_derived_body_acceleration_is_the_movement_without_gravity():
    times_ms = np.arange(0, 30_000, 20)
    movement = np.sin(2 * np.pi * 2 * times_ms / 1000)
    [grid] = grids({"accel": signal(times_ms, 9.8 + movement)}, ["body_accel", "accel"], 50, 1.0)
    np.testing.assert_allclose(grid.values[200:-200, 0], movement[200:-200], atol=0.02)
    np.testing.assert_allclose(grid.values[:, 3], 9.8 + movement, atol=1e-5)
