"""The inputs, augmentation and targets that prepare a model for other people's phones."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from har_core.recipes import load_recipe
from har_core.recipes.schema import Augmentation, Windowing
from har_core.simulation import write_wisdm
from har_core.training.augmentation import augment, reorient
from har_core.training.batches import Batches

TIME_S = np.arange(200) / 20


def changed(signal, **how):
    """A hundred augmented copies of a (200, 3) movement on top of gravity along y."""
    windows = np.tile(np.float32(signal + np.array([0, 9.8, 0])), (100, 1, 1))
    return augment(windows, Windowing(), Augmentation(**how), np.random.default_rng(0))


def wave(hz, *xyz):
    return np.outer(np.sin(2 * np.pi * hz * TIME_S), xyz)


def strength(windows, hz, axis):
    return np.abs(np.fft.rfft(windows[..., axis]))[:, round(hz * 10)] / 100


@pytest.mark.parametrize("key", ["thin", "cushion"])
def test_a_slow_sensor_and_a_loose_pocket_lose_jolts_before_steps(key):
    windows = changed(wave(1, 0, 1, 0) + wave(8, 0, 1, 0), **{key: 1})
    assert strength(windows, 8, 1).mean() < 0.6 * strength(windows, 1, 1).mean()
    np.testing.assert_allclose(windows[..., 1].mean(axis=1), 9.8, atol=0.8)


def test_swinging_turns_the_readings_of_a_moving_device_and_keeps_their_length():
    walk = wave(2, 0, 4, 0)
    windows = changed(walk, swing=1)
    assert np.median(windows[..., 0].std(axis=1)) > 1
    np.testing.assert_allclose(np.linalg.norm(windows, axis=-1), np.tile(9.8 + walk[:, 1], (100, 1)), atol=1e-3)
    assert changed(0 * walk, swing=1).std(axis=1).max() < 1e-3


def test_the_trunk_keeps_the_steps_bounce_and_loses_one_limbs_swing():
    windows = changed(wave(2, 0, 3, 0) + wave(1, 3, 0, 0), trunk=1)
    assert strength(windows, 2, 1).min() > 2.9
    assert strength(windows, 1, 0).max() < 0.1


def test_sway_leaves_the_vertical_alone():
    windows = changed(wave(2, 1, 1, 0), sway=0.5)
    np.testing.assert_allclose(strength(windows, 2, 1), 1, atol=1e-3)
    assert (strength(windows, 2, 0).min(), strength(windows, 2, 0).max()) == pytest.approx((0.61, 1.65), abs=0.05)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    return write_wisdm(tmp_path_factory.mktemp("real-life") / "raw.txt", range(1, 3), 15)


def sample(data, rows=None):
    rows = np.arange(len(data.windows)) if rows is None else rows
    return Batches(data.windows, rows, data.recipe).sample(400)


def test_a_spliced_window_is_shared_between_its_activities_as_its_time_is(prepare, recordings):
    data = prepare(recordings, "data.labels=jogging,sitting", "augment.splice=1", recipe=None)
    data.windows.values[:] = data.windows.target[:, None, None]
    batch = sample(data)
    np.testing.assert_allclose(batch.targets[:, 1], batch.values.mean(axis=(1, 2)), atol=1e-5)
    assert np.mean(batch.targets.min(axis=1) > 0.1) > 0.25


def test_nonsense_is_none_of_the_labels_and_has_gravity(prepare, recordings):
    batch = sample(prepare(recordings, "data.labels=sitting,standing", "augment.nonsense=0.5", recipe=None))
    made_up = batch.targets[:, 2] == 1
    assert (made_up == (batch.values.std(axis=1).max(axis=1) > 0.3)).all()
    assert np.median(np.linalg.norm(batch.values[made_up].mean(axis=1), axis=1)) == pytest.approx(9.8, abs=0.1)


def test_background_takes_its_answers_from_the_recipe_and_its_people_from_the_rows(prepare, recordings):
    background = 'data.background={ jogging = [], upstairs = ["standing", "walking"] }'
    data = prepare(recordings, "data.labels=sitting,standing,walking", background, recipe=None)
    windows, extra = data.windows, data.windows.background
    extra.values[extra.person != windows.person[0]] = np.nan
    batch = sample(data, np.flatnonzero(windows.person == windows.person[0]))
    assert np.isfinite(batch.values).all()
    for kind, target in enumerate([[0, 0, 0, 1], [0, 1, 1, 0]]):
        assert np.unique(batch.targets[batch.background[:, kind] == 1], axis=0).tolist() == [target]


def test_untouched_windows_are_spared_and_a_crop_is_an_unbroken_piece(prepare, recordings):
    data = prepare(recordings, "data.labels=walking", "augment.noise_ms2=1", "augment.untouched=0.3", recipe=None)
    data.windows.values[:] = np.arange(200)[:, None]
    values = Batches(data.windows, np.arange(len(data.windows)), data.recipe, size=50).sample(400).values
    spared = (np.diff(values, axis=1) == 1).all(axis=(1, 2))
    assert (values.shape, spared.mean()) == ((400, 50, 3), pytest.approx(0.3, abs=0.06))
    assert np.ptp(values[spared, 0, 0]) > 140


def test_balancing_by_source_gives_a_rare_placement_its_half(prepare, recordings):
    data = prepare(recordings, "data.labels=walking", "training.balance=sources", recipe=None)
    data.windows.source[0], data.windows.values[0] = "rare", 0
    assert np.mean(~sample(data).values.any(axis=(1, 2))) == 0.5


ANY_TURN = Rotation.from_rotvec([0.5, 0.9, 1]).as_matrix()


@pytest.mark.parametrize(
    ("recipe", "matrices"),
    [
        ("everyday", [ANY_TURN, -ANY_TURN]),
        ("watch", [np.diag(signs) for signs in [(-1, 1, 1), (-1, -1, 1), (1, -1, -1)]]),
    ],
)
def test_a_network_cannot_tell_how_its_device_is_worn(recipe, matrices):
    from har_core import models

    recipe, rng = load_recipe(recipe, ["model.strides=[2]"]), np.random.default_rng(0)
    sensors = recipe.windows.wanted
    windows = np.float32(rng.normal(3, rng.uniform(1, 5, (8, 1, 3 * len(sensors))), (8, 40, 3 * len(sensors))))
    model = models.build(recipe, "abc", windows)
    outputs = model(windows).numpy()
    assert np.ptp(outputs, axis=0).max() > 1e-3
    np.testing.assert_allclose(outputs.sum(axis=1), 1, atol=1e-5)
    for matrix in matrices:
        np.testing.assert_allclose(model(reorient(windows, sensors, np.float32(matrix))), outputs, atol=1e-4)
