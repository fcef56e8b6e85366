"""What is known of single words, from words.toml."""

import re
import tomllib
from importlib.resources import files
from typing import NamedTuple

from har_core.sources.activities import SYNONYMS, VOCABULARY


class Words(NamedTuple):
    sensor: re.Pattern[str]
    filler: re.Pattern[str]
    repeats: frozenset[str]
    vague: frozenset[str]
    months: frozenset[str]
    people: frozenset[str]
    classes: frozenset[str]
    activities: frozenset[str]
    manners: frozenset[str]
    steered: frozenset[str]
    ordinary: frozenset[str]
    names: frozenset[str]
    devices: dict[str, str]
    sides: dict[str, str]
    placements: dict[str, str]
    any: frozenset[str]


def _load() -> Words:
    stored = tomllib.loads(files(__package__).joinpath("words.toml").read_text(encoding="utf-8"))
    patterns = {key: re.compile("|".join(stored.pop(key).split())) for key in ("sensor", "filler")}
    meanings = {
        key: {word: meaning for meaning, words in stored.pop(key).items() for word in (meaning, *words.split())}
        for key in ("devices", "sides", "placements")
    }
    lists = {key: frozenset(words.split()) for key, words in stored.items()}
    lists["activities"] |= {word for word in (*VOCABULARY, *SYNONYMS) if "_" not in word}
    return Words(**patterns, **lists, **meanings, any=frozenset().union(*lists.values(), *meanings.values()))  # type: ignore[arg-type]


WORDS = _load()
