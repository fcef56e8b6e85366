"""Finding in today's data the people and recordings that a lineage speaks of."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from har_core.version import drift
from har_core.version.lineage import Lineage, Origin, recording_of
from har_core.windows.people import keyed
from har_core.windows.selection import Selection
from har_core.windows.splits import Split


@dataclass(frozen=True)
class Traced:
    """A version in the ids of today's people. Those who have left are not in it."""

    split: Split
    per_person: dict[str, float]
    """Test person → their accuracy when the version was made."""


class Tracer:
    """Follows names and marks. Give it versions from the newest back, and it remembers who was renamed."""

    def __init__(self, selection: Selection, key: bytes) -> None:
        self._selection, self._key = selection, key
        self._people: dict[str, set[str]] = defaultdict(set)
        for own, person in selection.people.by_id.items():
            for trace in person.traces(key):
                self._people[trace].add(own)
        self._of_file: dict[str, set[str]] = defaultdict(set)
        self._longest: dict[str, int] = {}
        self._digests: set[str] = set()
        for part, stream in selection.located:
            self._of_file[part.files[0].sha256].add(selection.people.id_of(stream))
            self._longest[stream.mark] = max(stream.samples, self._longest.get(stream.mark, 0))
            self._digests.add(part.digest)
        self._explained: set[str] = set()

    def trace(self, lineage: Lineage) -> Traced:
        """Anyone who may have been trained on counts as trained on."""
        for name, traces in _traces(lineage).items():
            self._people[name] |= self._find(traces)
        self._explained.update(origin.digest for origin in lineage.data if origin.recordings)
        sides = lineage.split
        train, validation, test = (self._named(side, lineage) for side in (sides.train, sides.validation, sides.test))
        untraced = self._untraced(lineage, train | validation | test)
        train |= untraced | self._find(lineage.inherited)
        if sides.by == "subject":
            validation, test = validation - train, test - train - validation
        train_ids, validation_ids, test_ids, untraced_ids = (
            tuple(sorted(ids)) for ids in (train, validation, test, untraced)
        )
        scores = {own: score for name, score in lineage.per_person.items() for own in self._named([name], lineage)}
        return Traced(Split(sides.by, train_ids, validation_ids, test_ids, sides.seen, untraced=untraced_ids), scores)

    def legacy_of(self, base: Lineage) -> tuple[str, ...]:
        """What a model that is built on `base` publishes as `inherited`."""
        traces, names = _traces(base), self._selection.people.published(self._key)
        found = {*base.inherited, *(names[person] for person in self.trace(base).split.met)}
        for name in (*base.split.train, *base.split.validation):
            found |= {name if base.format > 1 else keyed(name, self._key), *traces.get(name, ())}
        return tuple(sorted(found))

    def gone(self, lineage: Lineage) -> list[Origin]:
        """The files whose recordings are no longer all there, under any name or label."""
        return [origin for origin in lineage.data if not self._is_present(origin)]

    def drift_since(self, lineage: Lineage) -> list[drift.Drift]:
        """How the recordings that are new since a version differ from its own. Empty if none is new."""
        known = {trace for origin in lineage.data for trace in (origin.digest, *_recordings(origin))}
        new = {
            bout: [one for one in members if one.part.digest not in known and recording_of(one.stream) not in known]
            for bout, members in self._selection.bouts.items()
        }
        profile = drift.profile(new)
        return drift.compare(lineage.profile, profile) if lineage.profile and profile else []

    def _is_present(self, origin: Origin) -> bool:
        if origin.digest in self._digests:
            return True
        if not origin.recordings:
            return bool(origin.sha256) and origin.sha256[0] in self._of_file
        recordings = (recording.partition(":") for recording in _recordings(origin))
        return all(self._longest.get(mark, 0) >= int(samples) for mark, _, samples in recordings)

    def _find(self, traces: Iterable[str]) -> set[str]:
        return {own for trace in traces for own in self._people.get(trace, ())}

    def _named(self, names: Iterable[str], lineage: Lineage) -> set[str]:
        if lineage.format == 1:
            names = [spelling for name in names for spelling in (name, keyed(name, self._key))]
        return self._find(names)

    def _untraced(self, lineage: Lineage, named: set[str]) -> set[str]:
        """People in files that the version had, where it does not say whose they were and their names have changed."""
        found: set[str] = set()
        for origin in lineage.data:
            if origin.sha256 and origin.digest not in self._explained and origin.digest not in self._digests:
                people = self._of_file.get(origin.sha256[0], set())
                # A file of several people names them itself, whereas one person's may have changed hands.
                found |= people - named if len(people) > 1 else people
        return found


def _recordings(origin: Origin) -> Iterator[str]:
    return (recording for recordings in origin.recordings.values() for recording in recordings)


def _traces(lineage: Lineage) -> dict[str, set[str]]:
    """Person → their other names and their marks."""
    traces: dict[str, set[str]] = defaultdict(set, {name: set(others) for name, others in lineage.aliases.items()})
    for origin in lineage.data:
        for name, recordings in origin.recordings.items():
            traces[name].update(filter(None, (recording.partition(":")[0] for recording in recordings)))
    return traces
