import numpy as np
import pytest

from har_core.errors import HarError
from har_core.simulation import write_wisdm
from har_core.windows.splits import choose_split, rows_of


@pytest.fixture(scope="module")
def own(prepare, tmp_path_factory):
    data = prepare(write_wisdm(tmp_path_factory.mktemp("own") / "raw.txt", [1], 30), recipe="own")
    return data.windows, rows_of(choose_split(data.windows, data.recipe), data.windows, data.recipe), data.recipe


def test_a_base_is_kept_as_it_is_and_what_is_built_on_it_is_a_base_too(own, tmp_path):
    import keras

    from har_core import models
    from har_core.training import network

    windows, rows, recipe = own
    recipe = recipe.model_copy(update={"training": recipe.training.model_copy(update={"refit_epochs": 0})})
    base = models.build(recipe, ["other", "labels"], windows.values)
    for generation in range(2):
        base.save(path := tmp_path / f"{generation}.keras")
        keras.backend.clear_session()
        built = network.fit(windows, rows, recipe, lambda epoch: None, path).model
        assert np.mean(network.predict(built, windows, rows.test).argmax(axis=1) == windows.target[rows.test]) > 0.9
        for old, new in zip(base.get_weights()[:-2], built.get_weights()[:-2], strict=True):
            np.testing.assert_array_equal(old, new)
        base = built


def test_a_file_that_is_no_network_is_refused_as_a_base(own, tmp_path):
    from har_core.training import network

    (tmp_path / "model.keras").write_bytes(b"no archive")
    with pytest.raises(HarError, match="cannot be built on"):
        network.fit(*own, lambda epoch: None, tmp_path / "model.keras")
