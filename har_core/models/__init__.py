"""Networks. A design is a module with `features(inputs, network)`, named in `recipes.schema.Design`."""

import importlib
import random
from collections.abc import Sequence
from typing import Any

import keras

from har_core.errors import HarError
from har_core.models.preprocessing import preprocess
from har_core.recipes.schema import Recipe
from har_core.samples import Floats


def build(recipe: Recipe, labels: Sequence[str], examples: Floats) -> keras.Model:
    """Raw SI windows in, probabilities out. Scaling is fitted to `examples` (n, size, channels)."""
    design = importlib.import_module(f"{__name__}.{recipe.model.name.replace('-', '_')}")
    inputs = keras.Input(examples.shape[1:], name="inputs")
    try:
        features = design.features(preprocess(inputs, recipe, examples), recipe.model)
    except ValueError as error:
        raise HarError(
            f'The design "{recipe.model.name}" does not fit windows of {recipe.windows.size} samples; '
            "raise windows.size or choose another model.name."
        ) from error
    outputs = keras.layers.Dense(len(labels), activation="softmax", name="probabilities")(features)
    config = keras.Model(inputs, outputs).get_config()
    return keras.Model.from_config(_seeded(config, random.Random(recipe.training.seed)))


def _seeded(config: Any, seeds: random.Random) -> Any:
    """Keras draws a missing seed from the process-wide generator, which threads of Prefect and Dask also use."""
    if isinstance(config, dict):
        return {
            key: seeds.randrange(1, 10**9) if key == "seed" else _seeded(value, seeds) for key, value in config.items()
        }
    return [_seeded(item, seeds) for item in config] if isinstance(config, list) else config
