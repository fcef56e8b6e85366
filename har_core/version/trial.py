"""Scoring a registered model on recordings that it may never have met."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.evaluation.scores import Scores, score
from har_core.lake import Batch
from har_core.recipes.schema import Data, Recipe, Windowing
from har_core.runtime import LiteModel
from har_core.sources.activities import label_for
from har_core.version.lineage import Lineage
from har_core.version.tracing import Tracer
from har_core.windows.cutting import cut
from har_core.windows.selection import describe_left_out, select
from har_core.windows.store import Windows, write_windows


@dataclass(frozen=True)
class Trial:
    scores: Scores
    left_out: dict[str, int]
    """Reason → samples."""
    trained_on: list[str] | None
    """The people among the recordings whom the model learned from. None if its manifest doesn't tell."""
    counted_as: dict[str, str]
    """Activities that the model has under another name."""


def try_on(
    batch: Batch,
    model: LiteModel,
    contract: Contract,
    lineage: Lineage | None,
    key: bytes,
    merge: Mapping[str, str],
    scratch: Path,
) -> Trial:
    """`merge` renames labels of the model and of the recordings alike, so that several count as one.

    `key` is the registry's, by which it names people.
    """
    recorded = lineage.recipe if lineage else {}
    data, shape = recorded.get("data", {}), contract.input
    answers = np.array([merge.get(label, label) for label in contract.labels])
    labels = tuple(np.unique(answers).tolist())
    learned_as = {activity: merge.get(label, label) for activity, label in data.get("merge", {}).items()}
    stated = {**merge, **learned_as}
    activities = {stream.activity for part in batch.parts for stream in part.streams() if stream.activity}
    synonyms = {
        activity: stated.get(label, label)
        for activity in sorted(activities - {*stated, *labels})
        if (label := label_for(activity, {*stated, *labels}))
    }
    recipe = Recipe.model_construct(
        data=Data(device=data.get("device"), labels=labels, merge=stated | synonyms),
        windows=Windowing(
            sensors=shape.sensors,
            rate_hz=shape.rate_hz,
            size=shape.size,
            hop=recorded.get("windows", {}).get("hop", contract.decision.hop_samples),
            max_gap_s=contract.resampling.max_gap_s,
            min_rate_hz=contract.resampling.min_rate_hz,
        ),
    )
    selection = select(batch.parts, recipe, batch.copies)
    write_windows(cut(selection, recipe.windows), recipe.windows, scratch)
    windows = Windows(scratch)
    if not len(windows):
        raise HarError(
            f"The recordings make no labelled window for this model (left out: "
            f"{describe_left_out(selection.left_out)}); it needs {shape.size / shape.rate_hz:g} s of "
            f"{' and '.join(shape.sensors)} with gravity included, labelled as one of {', '.join(labels)}."
        )
    given = answers[model.predict(windows.values).argmax(axis=1)]
    names = selection.people.published(key)
    scores = score(windows.activity, given, np.array([names[person] for person in windows.person.tolist()]), labels)
    met = lineage and {names[person] for person in Tracer(selection, key).trace(lineage).split.met}
    return Trial(scores, selection.left_out, None if met is None else sorted(scores.per_person.keys() & met), synonyms)
