"""Scoring a registered model on recordings that it may never have met."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.evaluation.scores import Scores, score
from har_core.lake import Part
from har_core.recipes.schema import Data, Recipe, Windowing
from har_core.runtime import LiteModel
from har_core.version.lineage import Lineage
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


def try_on(
    parts: Sequence[Part],
    model: LiteModel,
    contract: Contract,
    lineage: Lineage | None,
    merge: Mapping[str, str],
    scratch: Path,
) -> Trial:
    """`merge` renames labels of the model and of the recordings alike, so that several count as one."""
    recorded = lineage.recipe if lineage else {}
    data, shape = recorded.get("data", {}), contract.input
    answers = np.array([merge.get(label, label) for label in contract.labels])
    labels = tuple(np.unique(answers).tolist())
    learned_as = {activity: merge.get(label, label) for activity, label in data.get("merge", {}).items()}
    recipe = Recipe.model_construct(
        data=Data(device=data.get("device"), labels=labels, merge={**merge, **learned_as}),
        windows=Windowing(
            sensors=shape.sensors,
            rate_hz=shape.rate_hz,
            size=shape.size,
            hop=recorded.get("windows", {}).get("hop", contract.decision.hop_samples),
            max_gap_s=contract.resampling.max_gap_s,
            min_rate_hz=contract.resampling.min_rate_hz,
        ),
    )
    selection = select(parts, recipe)
    write_windows(cut(selection, recipe.windows), recipe.windows, scratch)
    windows = Windows(scratch)
    if not len(windows):
        raise HarError(
            f"The recordings make no labelled window for this model (left out: "
            f"{describe_left_out(selection.left_out)}); it needs {shape.size / shape.rate_hz:g} s of "
            f"{' and '.join(shape.sensors)} with gravity included, labelled as one of {', '.join(labels)}."
        )
    given = answers[model.predict(windows.values).argmax(axis=1)]
    scores = score(windows.activity, given, windows.person, labels)
    met = sorted(scores.per_person.keys() & {*lineage.split.train, *lineage.split.validation}) if lineage else None
    return Trial(scores, selection.left_out, met)
