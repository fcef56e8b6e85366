"""One lower-case vocabulary of activities, so that data sets can be mixed."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

from har_core.labels import folded


class _Names(NamedTuple):
    spellings: str = ""
    """Always read as the activity. They are part of what a version's data is, so a new word belongs below."""
    synonyms: str = ""
    """Count as the activity in a public data set, and for a model that lacks the word itself."""


_ACTIVITIES = {
    "walking": _Names(
        "walk", "walk_slow walk_mod walk_fast slow_walking fast_walking brisk_walking walking_slow walking_fast "
        "treadmill_walking inclined_treadmill_walking",
    ),
    "jogging": _Names("jog", "run running treadmill_running"),
    "upstairs": _Names(
        "walking_upstairs up_stairs stairs_up walk_upstairs ascending_stairs", "climbing_up climbing_stairs stair_up"
    ),
    "downstairs": _Names(
        "walking_downstairs down_stairs stairs_down walk_downstairs descending_stairs", "climbing_down stair_down"
    ),
    "sitting": _Names("sit", "seated"),
    "standing": _Names("stand", "standing_still standing_in_lift"),
    "lying": _Names("laying lying_down lyingdown laying_down", "lie lying_on_back lying_on_side"),
    "stairs": _Names(),
}  # fmt: skip
_KINDS = {"upstairs": "stairs", "downstairs": "stairs"} | dict.fromkeys(
    ["sitting", "standing", "lying", "idle", "stationary"], "still"
)

VOCABULARY = {word: name for name, names in _ACTIVITIES.items() for word in (name, *names.spellings.split())}
SYNONYMS = {word: name for name, names in _ACTIVITIES.items() for word in names.synonyms.split()}


def activity_of(label: str, renamed: Mapping[str, str], public: bool = False) -> str:
    """The activity that a recorded label means. A label that is not in the vocabulary stays, in lower case."""
    label = folded(label)
    activity = VOCABULARY.get(_joined(label)) or (SYNONYMS.get(label, label) if public else label)
    return renamed.get(label) or renamed.get(activity, activity)


def label_for(activity: str, labels: Collection[str]) -> str | None:
    """Which of a model's labels an activity counts as: itself, a synonym, or else its kind, such as `still`."""
    common = SYNONYMS.get(_joined(activity), activity)
    synonyms = [label for label in labels if SYNONYMS.get(_joined(label)) == common]
    choices = (activity, common, *(synonyms if len(synonyms) == 1 else ()), _KINDS.get(common))
    return next((label for label in choices if label in labels), None)


@lru_cache(maxsize=1024)
def _joined(label: str) -> str:
    return re.sub(r"[\s-]+", "_", label)
