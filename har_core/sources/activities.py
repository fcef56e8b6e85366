"""One lower-case vocabulary of activities, so that data sets can be mixed."""

import re
from collections.abc import Mapping

import polars as pl

from har_core.labels import folded

_SYNONYMS = {
    "walking": ["walk"],
    "jogging": ["jog"],
    "upstairs": ["walking_upstairs", "up_stairs", "stairs_up", "walk_upstairs", "ascending_stairs"],
    "downstairs": [
        "walking_downstairs",
        "down_stairs",
        "stairs_down",
        "walk_downstairs",
        "descending_stairs",
    ],
    "stairs": [],
    "sitting": ["sit"],
    "standing": ["stand"],
    "lying": ["laying", "lying_down", "lyingdown", "laying_down"],
}
VOCABULARY = {word: activity for activity, words in _SYNONYMS.items() for word in (activity, *words)}


def activity_of(label: str, renamed: Mapping[str, str]) -> str:
    """The activity that a recorded label means. A label that is not in the vocabulary stays, in lower case."""
    label = folded(label)
    activity = VOCABULARY.get(re.sub(r"[\s-]+", "_", label), label)
    return renamed.get(label) or renamed.get(activity, activity)


def activities_of(labels: pl.Series, renamed: Mapping[str, str]) -> pl.Series:
    """`activity_of` for a column."""
    meanings = {label: activity_of(label, renamed) for label in labels.drop_nulls().unique()}
    return labels.replace(meanings)
