from pathlib import Path

import numpy as np
import pytest

from har_core import export
from har_core.errors import HarError
from har_core.export.runtimes import min_runtime
from har_core.recipes import BUILT_IN, load_recipe
from har_core.recipes.schema import Export
from har_core.runtime import LiteModel
from har_core.training.history import ARRAYS, NETWORK
from har_core.workspace import load
from tests.old_runtimes import PYTHONS, run_in_old_runtime


def untrained(name):
    """A recipe's network and some windows. Recurrent ones get short windows, as unrolling is slow."""
    import keras

    from har_core import models

    keras.utils.set_random_seed(0)
    recipe = load_recipe(name, ["windows.size=12"] * ("lstm" in name))
    shape = (8, recipe.windows.size, 3 * len(recipe.windows.sensors))
    rng = np.random.default_rng(0)
    windows = (rng.normal(0, 2, shape) + rng.normal(0, 6, (8, 1, shape[2]))).astype(np.float32)
    return recipe, models.build(recipe, "abcde", windows), windows


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "demo"])
def test_every_recipes_files_load_and_agree_in_the_old_runtimes(name, tmp_path):
    if not all(python.exists() for python in PYTHONS.values()):
        pytest.skip("the old runtimes are not built; run .ci/old-runtimes")
    from har_core.export import frozen_graph, tflite

    recipe, model, windows = untrained(name)
    (tmp_path / "model.pb").write_bytes(frozen_graph.write(model, windows))
    np.testing.assert_allclose(run_in_old_runtime(tmp_path / "model.pb", windows), model(windows), atol=1e-4)
    for variant in ("float", *recipe.export.variants):
        (tmp_path / "model.tflite").write_bytes(content := tflite.write(variant, model, windows))
        assert min_runtime(content) == "2.7"
        for runtime in ("tflite-2.7", "tflite-2.14"):
            a, b, a_again = run_in_old_runtime(tmp_path / "model.tflite", windows[[0, 1, 0]], runtime)
            np.testing.assert_allclose([a, b], model(windows[:2]), atol=1e-4 if variant == "float" else 0.1)
            assert a.tolist() == a_again.tolist() != b.tolist()


def test_the_shipped_file_answers_through_its_named_signature(demo):
    from ai_edge_litert.interpreter import Interpreter

    content = (Path(demo.outcome["files"]) / export.SHIPPED).read_bytes()
    window = np.random.default_rng(0).normal(0, 5, LiteModel(content).input_shape).astype(np.float32)
    answer = Interpreter(model_content=content).get_signature_runner("serving_default")(window=window)
    assert answer["probabilities"][0].tolist() == LiteModel(content)(window[0]).tolist()
    assert demo.json("models", "show", "demo")["min_runtime"] == min_runtime(content)


def test_a_variant_that_needs_a_newer_runtime_is_refused():
    from har_core.export import tflite

    _, model, windows = untrained("demo")
    with pytest.raises(ValueError, match=r"it needs TensorFlow Lite .* phones may have 2\.14"):
        tflite.write("int8", model, windows)


def trained_folder(folder, name, skew=0.0):
    _, model, windows = untrained(name)
    outputs = np.asarray(model(windows))
    model.save(folder / NETWORK)
    np.savez(
        folder / ARRAYS,
        probe=windows,
        probe_target=outputs.argmax(1),
        probe_outputs=outputs + skew,
        examples=windows,
    )
    (folder / "out").mkdir()
    return folder


def test_a_converter_that_crashes_costs_only_that_variant(tmp_path):
    """Full-integer quantization of a looped LSTM really does end in a segmentation fault."""
    export.export(trained_folder(tmp_path, "wisdm-lstm"), Export(variants=("int8", "dynamic")), tmp_path / "out")
    verdicts = {v.name: v.verdict for v in load(tmp_path / "out" / export.VARIANTS, list[export.Variant])}
    assert verdicts.pop("int8") == "failed to convert"
    assert set(verdicts) == {"float", "dynamic"}
    assert "shipped" in verdicts.values()
    assert LiteModel((tmp_path / "out" / export.SHIPPED).read_bytes()).input_shape == (1, 12, 3)


def test_an_export_that_disagrees_with_the_network_fails_in_a_sentence(tmp_path):
    with pytest.raises(HarError, match=r"Cannot export model\.keras: its output differs from the network's by 0\.01"):
        export.export(trained_folder(tmp_path, "demo", skew=0.01), Export(variants=()), tmp_path / "out")


@pytest.mark.parametrize(("mistakes", "faithful"), [(0, True), (5, True), (6, False)])
def test_a_variant_ships_only_if_it_keeps_the_accuracy(mistakes, faithful):
    target = np.zeros(1000, int)
    answers = np.where(np.arange(1000) < mistakes, 1, 0)
    assert export.keeps_accuracy(answers, target, target, Export(max_accuracy_drop=0.005)) is faithful
