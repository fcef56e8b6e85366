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

LAST_LAYER = "probabilities"


def build(recipe: Recipe, labels: Sequence[str], examples: Floats, size: int | None = None) -> keras.Model:
    """Raw SI windows in, probabilities out. Scaling is fitted to `examples` (n, size, channels).

    With a `size`, it is the same network for windows of that length.
    """
    design = importlib.import_module(f"{__name__}.{recipe.model.name.replace('-', '_')}")
    inputs = keras.Input((size or examples.shape[1], examples.shape[2]), name="inputs")
    try:
        features = design.features(preprocess(inputs, recipe, examples), recipe.model)
    except ValueError as error:
        raise HarError(
            f'The design "{recipe.model.name}" does not fit windows of {recipe.windows.size} samples; '
            "raise windows.size or choose another model.name."
        ) from error
    config = keras.Model(inputs, answer(features, len(labels), recipe)).get_config()
    return keras.Model.from_config(_seeded(config, random.Random(recipe.training.seed)))


def answer(features: keras.KerasTensor, labels: int, recipe: Recipe) -> keras.KerasTensor:
    """The last layer. A network that learns "none of these" has one more class, shared out evenly among the labels.

    That gives the flat output which every client reads as `uncertain`, and is far easier to learn than equal logits.
    """
    classes = keras.layers.Dense(labels + recipe.teaches_uncertain, activation="softmax", name=LAST_LAYER)(features)
    if not recipe.teaches_uncertain:
        return classes
    named, none = keras.ops.split(classes, [labels], axis=1)
    return named + none * (1 / labels)


def _seeded(config: Any, seeds: random.Random) -> Any:
    """Keras draws a missing seed from the process-wide generator, which threads of Prefect and Dask also use."""
    if isinstance(config, dict):
        return {
            key: seeds.randrange(1, 10**9) if key == "seed" else _seeded(value, seeds) for key, value in config.items()
        }
    return [_seeded(item, seeds) for item in config] if isinstance(config, list) else config
