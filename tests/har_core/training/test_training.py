import numpy as np
import pytest

from har_core.errors import HarError
from har_core.recipes import load_recipe
from har_core.recipes.schema import Augmentation, Windowing
from har_core.simulation import write_wisdm
from har_core.training.augmentation import HALF_TURNS, augment, reorient
from har_core.training.batches import Batches
from har_core.windows.splits import choose_split, rows_of

ACCEL, BOTH = Windowing(), Windowing(sensors=("accel", "gyro"))


def rng():
    return np.random.default_rng(0)


def test_a_mirror_flips_one_axis_of_acceleration_and_the_other_two_of_rotation():
    mirrored = augment(np.ones((1, 4, 6), np.float32), BOTH, Augmentation(mirror=1), rng())
    np.testing.assert_allclose(mirrored[0, 0], [-1, 1, 1, 1, -1, -1])


def test_turning_and_tilting_move_both_sensors_together():
    batch = rng().normal(size=(8, 5, 6)).astype(np.float32)
    turned = augment(batch, BOTH, Augmentation(tilt_rad=0.5, half_turns=0.5), rng())
    assert np.abs(turned - batch).max() > 0.5
    np.testing.assert_allclose(
        (turned[..., :3] * turned[..., 3:]).sum(-1), (batch[..., :3] * batch[..., 3:]).sum(-1), atol=1e-5
    )


def test_speed_moves_a_gaits_frequency_within_its_bound():
    wave = np.tile(np.sin(2 * np.pi * 20 * np.arange(200) / 200)[None, :, None], (200, 1, 3)).astype(np.float32)
    played = augment(wave, ACCEL, Augmentation(speed=0.2), rng())
    cycles = np.abs(np.fft.rfft(played[..., 0])).argmax(axis=1)
    assert (cycles.min(), cycles.max()) == (16, 24)


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    return write_wisdm(tmp_path_factory.mktemp("training") / "raw.txt", range(1, 6), 15)


@pytest.mark.parametrize(("balance", "share"), [("none", 0.1), ("resample", 0.5), ("cut", 0.5)])
def test_balancing_evens_out_the_labels(balance, share, prepare, recordings):
    data = prepare(recordings, f"training.balance={balance}", "training.batch_size=600", "training.min_steps=1")
    rows = np.concatenate([np.flatnonzero(data.windows.target == 0)[:2], np.flatnonzero(data.windows.target == 1)[:18]])
    targets = next(iter(Batches(data.windows, rows, data.recipe))).targets
    assert targets[:, 0].mean() == pytest.approx(share)


def test_training_is_repeatable_and_blind_to_the_test_side(prepare, recordings):
    from har_core.training import network

    data = prepare(recordings, "training.epochs=1", "training.refit_epochs=1", "training.min_steps=3")
    rows = rows_of(choose_split(data.windows, data.recipe), data.windows, data.recipe)
    first = network.fit(data.windows, rows, data.recipe, lambda epoch: None).model.get_weights()
    data.windows.values[rows.test] = np.nan
    second = network.fit(data.windows, rows, data.recipe, lambda epoch: None).model.get_weights()
    for a, b in zip(first, second, strict=True):
        np.testing.assert_array_equal(a, b)


def test_the_first_weights_depend_on_the_recipes_seed_alone():
    from har_core import models

    def weights(seed):
        recipe = load_recipe("uci-residual-lstm", [f"training.seed={seed}", "windows.size=8"])
        return np.concatenate([w.ravel() for w in models.build(recipe, "ab", np.ones((2, 8, 9))).get_weights()])

    assert weights(1).tolist() == weights(1).tolist() != weights(2).tolist()


def test_training_stops_once_the_validation_loss_no_longer_falls(prepare, recordings):
    from har_core.training import network

    data = prepare(recordings, "training.epochs=30", "training.patience=2", "training.min_steps=10")
    rows = rows_of(choose_split(data.windows, data.recipe), data.windows, data.recipe)
    data.windows.target[rows.validation] = (data.windows.target[rows.validation] + 1) % 6
    assert len(network.fit(data.windows, rows, data.recipe, lambda epoch: None).epochs) < 10


def test_the_wisdm_network_cannot_tell_how_the_phone_is_turned_over(prepare, recordings):
    from har_core import models

    windows = prepare(recordings).windows.values[::9]
    model = models.build(load_recipe("wisdm"), list("abcdef"), windows)
    assert np.ptp(model(windows), axis=0).max() > 1e-3
    for turn in HALF_TURNS.values():
        np.testing.assert_allclose(model(reorient(windows, ["accel"], turn)), model(windows), atol=1e-5)


def test_a_window_too_short_for_a_design_is_named():
    from har_core import models

    with pytest.raises(HarError, match=r"raise windows\.size"):
        models.build(load_recipe("wisdm-depthwise", ["windows.size=20"]), "ab", np.ones((2, 20, 3), np.float32))
