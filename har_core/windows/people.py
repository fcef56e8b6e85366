"""What a recording and a person are. Splits, lineages and the gate ask here, and decide nothing of it themselves.

A recording is its samples, and `Stream.mark` stands for them. A person is all the names that share a recording.
"""

import hmac
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from har_core.labels import folded
from har_core.samples import Stream
from har_core.sources import DATA_SETS
from har_core.workspace import content_key

Name = tuple[str, str]
"""A data set and a subject."""

COHORTS = {name: data_set.cohort for name, data_set in DATA_SETS.items() if data_set.cohort}
"""A public data set → whose recordings it holds."""


def person_hash(dataset: str, subject: str) -> str:
    """A name's id. A list of first names reverses it, so it is published for public data sets only."""
    return content_key(dataset, subject)[:8]


def keyed(text: str, key: bytes) -> str:
    """What stands for an id or a path in a public file."""
    return hmac.digest(key, text.encode(), "sha256").hex()[:12]


def published(name: Name, key: bytes) -> str:
    return person_hash(*name) if name[0] in COHORTS else keyed(person_hash(*name), key)


def abridged(items: Sequence[str], separator: str = ", ", most: int = 8) -> str:
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return separator.join([*items[:most], *rest])


def parse_name(text: str) -> Name:
    """From `dataset/subject`."""
    dataset, _, subject = text.partition("/")
    return dataset, subject


@dataclass
class Person:
    names: list[Name] = field(default_factory=list)
    """The first gives the person's id."""
    marks: set[str] = field(default_factory=set)

    def traces(self, key: bytes) -> set[str]:
        """Everything by which a lineage, old or new, may know this person."""
        ids = {person_hash(*alias) for name in self.names for alias in _aliases(name)}
        return self.marks | ids | {keyed(one, key) for one in ids}


class People:
    """Everyone in some streams, by id."""

    def __init__(self, streams: Iterable[Stream]) -> None:
        marks: dict[Name, set[str]] = defaultdict(set)
        for stream in streams:
            marks[stream.dataset, stream.subject].update(filter(None, [stream.mark]))
        self.by_id: dict[str, Person] = {}
        self._ids: dict[Name, str] = {}
        for names in _linked({name: {*marks[name], *_aliases(name)} for name in marks}):
            own, _ = min(ids := [(person_hash(*name), name) for name in names])
            self._ids |= dict.fromkeys(names, own)
            person = self.by_id.setdefault(own, Person())
            person.names += [name for _, name in sorted(ids)]
            person.marks.update(*(marks[name] for name in names))

    def id_of(self, stream: Stream) -> str:
        return self._ids[stream.dataset, stream.subject]

    def find(self, text: str) -> str | None:
        """The id of `dataset/subject`, as a user typed it."""
        dataset, subject = parse_name(text)
        spellings = (dataset, subject), (dataset, folded(subject)), (folded(dataset), folded(subject))
        return next((self._ids[alias] for name in spellings for alias in _aliases(name) if alias in self._ids), None)

    def published(self, key: bytes) -> dict[str, str]:
        """Id → the name in public files."""
        return {own: published(person.names[0], key) for own, person in self.by_id.items()}

    def listed(self, ids: Iterable[str]) -> str:
        """A few of their names, for the operator."""
        return abridged(sorted(self.by_id[own].names[0][1] for own in ids))


def _aliases(name: Name) -> list[Name]:
    """The name in each data set that is declared to have the same people."""
    dataset, subject = name
    if dataset not in COHORTS:
        return [name]
    return [(other, subject) for other, cohort in COHORTS.items() if cohort == COHORTS[dataset]]


def _linked(links: dict[Name, set[str | Name]]) -> Iterable[list[Name]]:
    """Groups of the names that share a link, directly or through others."""
    sharing: dict[str | Name, list[Name]] = defaultdict(list)
    for name, own in links.items():
        for link in own:
            sharing[link].append(name)
    waiting = dict(links)
    while waiting:
        name, own = waiting.popitem()
        group, ahead = [name], list(own)
        while ahead:
            for other in sharing.pop(ahead.pop(), ()):
                if other in waiting:
                    group.append(other)
                    ahead += waiting.pop(other)
        yield group
