"""A version's manifest, short of the keys that the registry adds: `schema`, `model`, `version` and `files`."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pydantic_core import to_jsonable_python

from har_core.evaluation.candidate import Evaluation
from har_core.export import Variant
from har_core.version.drift import Drift
from har_core.version.lineage import Lineage

_IN_THE_FILE_ONLY: Any = {"aliases": True, "inherited": True, "per_person": True, "data": {"__all__": {"recordings"}}}


def make_manifest(
    evaluation: Evaluation, variants: Sequence[Variant], lineage: Lineage, drift: Sequence[Drift], caveat: str | None
) -> dict[str, Any]:
    """With its own copy of each list that grows with the data."""
    metrics = {
        "split": lineage.split.by,
        "caveat": caveat,
        **asdict(evaluation.scores),
        "per_person": lineage.per_person,
        "turned": evaluation.turned,
        **asdict(evaluation.steadiness),
        "with_posture": evaluation.with_posture,
        "other_uncertain": evaluation.other_uncertain,
    }
    manifest = {
        "description": lineage.recipe["description"],
        "placement": lineage.recipe["placement"],
        "way_up": evaluation.way_up,
        "min_runtime": next(variant.min_runtime for variant in variants if variant.verdict == "shipped"),
        **evaluation.contract.model_dump(),
        "metrics": metrics,
        "variants": variants,
        "drift": drift,
        "lineage": lineage.model_dump(exclude=_IN_THE_FILE_ONLY),
    }
    return dict(to_jsonable_python(manifest))


def encode_manifest(manifest: dict[str, Any], with_lists: bool, max_bytes: int) -> bytes:
    """The lists are whole or null, never shortened, since a reader could not tell."""
    if with_lists and len(content := _compact(manifest)) <= max_bytes:
        return content
    split = dict.fromkeys(manifest["lineage"]["split"]) | {"by": manifest["lineage"]["split"]["by"]}
    lineage, metrics = manifest["lineage"] | {"data": None, "split": split}, manifest["metrics"] | {"per_person": None}
    return _compact(manifest | {"lineage": lineage, "metrics": metrics})


def _compact(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()
