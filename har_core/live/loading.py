"""Opening a version's files for use."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.live.self_test import run_once, self_test
from har_core.runtime import LiteModel

SCHEMA = 1


def open_model(manifest: Mapping[str, Any], tflite: bytes) -> tuple[Contract, LiteModel]:
    """Refuses a manifest that does not describe this file."""
    contract, model = Contract.read(manifest), LiteModel(tflite)
    if (model.input_shape, model.outputs) != (contract.input.shape, len(contract.labels)):
        raise HarError(
            f"model.tflite turns {list(model.input_shape)} into {model.outputs} outputs, but its manifest has "
            f"{list(contract.input.shape)} and {len(contract.labels)} labels; correct the manifest."
        )
    return contract, model


def open_folder(folder: Path) -> tuple[Contract, LiteModel]:
    """The checked model of a folder that `har models pull` wrote. It reads only the three files of a bundle."""
    try:
        manifest = json.loads((folder / "manifest.json").read_bytes())
        _require_schema(manifest, folder / "manifest.json")
        contract, model = open_model(manifest, _verified(folder / "model.tflite", manifest))
        if "golden.json" in manifest["files"]:
            golden = json.loads(_verified(folder / "golden.json", manifest))
            _require_schema(golden, folder / "golden.json")
            self_test(contract, model, golden)
        else:
            run_once(contract, model)
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise HarError(
            f"{folder} does not hold a whole version ({type(error).__name__}: {error}); "
            "write one with `har models pull MODEL --to FOLDER`."
        ) from None
    return contract, model


def _require_schema(content: Mapping[str, Any], file: Path) -> None:
    if content["schema"] != SCHEMA:
        raise HarError(f"{file} has schema {content['schema']}, not {SCHEMA}; upgrade har-pipeline.")


def _verified(file: Path, manifest: Mapping[str, Any]) -> bytes:
    content = file.read_bytes()
    if hashlib.sha256(content).hexdigest() != manifest["files"][file.name]["sha256"]:
        raise HarError(f"{file} does not have the hash in its manifest; pull the model again.")
    return content
