"""A version's manifest, short of the keys that the registry adds: `schema`, `model`, `version` and `files`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pydantic_core import to_jsonable_python

from har_core.contract import MIN_RUNTIME
from har_core.evaluation.candidate import Evaluation
from har_core.export import Variant
from har_core.version.drift import Drift
from har_core.version.lineage import Lineage


def make_manifest(
    evaluation: Evaluation, variants: Sequence[Variant], lineage: Lineage, drift: Sequence[Drift]
) -> dict[str, Any]:
    metrics = {
        "split": lineage.split.by,
        "caveat": lineage.split.caveat,
        **asdict(evaluation.scores),
        "turned": evaluation.turned,
        **asdict(evaluation.steadiness),
    }
    manifest = {
        "description": lineage.recipe["description"],
        "placement": lineage.recipe["placement"],
        "min_runtime": MIN_RUNTIME,
        **evaluation.contract.model_dump(),
        "metrics": metrics,
        "variants": variants,
        "drift": drift,
        "lineage": lineage,
    }
    return dict(to_jsonable_python(manifest))
