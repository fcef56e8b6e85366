"""All that some paths hold: the parts, each once, and the files that were left out."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from har_core.errors import HarError
from har_core.lake.asking import questions_of, warnings_of
from har_core.lake.copies import originals_of, retold
from har_core.lake.discovery import Discovery
from har_core.lake.index import unless_failed
from har_core.lake.labelling import Item, name_all, part_of
from har_core.lake.part import Parsed, Part
from har_core.lake.uncollected import uncollected
from har_core.sources.paths import words_in
from har_core.sources.questions import Question
from har_core.sources.source import Skipped, Unreadable
from har_core.sources.words import WORDS

_STREAM_KEYS = (
    "file", "dataset", "subject", "device", "placement", "activity", "sensor", "samples", "rate_hz", "median_magnitude",
)  # fmt: skip


class Batch:
    """No dataclass, as Prefect would walk through all of it for each task that gets it."""

    def __init__(
        self,
        items: Mapping[Part, Item],
        skipped: list[Skipped],
        questions: tuple[Question, ...],
        warnings: tuple[str, ...],
    ) -> None:
        self.parts = sorted((part for part, item in items.items() if not item.repeats), key=lambda part: part.digest)
        self.copies = [part for part, item in items.items() if item.repeats]
        """Parts that repeat one of `parts`. They are among the skipped."""
        self.items = items
        """What each of either was made from."""
        self.skipped, self.questions, self.warnings = skipped, questions, warnings

    @property
    def records(self) -> int:
        return sum(part.records for part in self.parts)

    @property
    def kept(self) -> int:
        return sum(part.kept for part in self.parts)

    @property
    def rejected(self) -> dict[str, int]:
        return rejected_in(self.parts)

    @property
    def people(self) -> dict[tuple[str, str], str]:
        """Data set and subject → a name, which has the data set in it only where there are several."""
        found = {(stream.dataset, stream.subject) for part in self.parts for stream in part.streams()}
        several = len({dataset for dataset, _ in found}) > 1
        ordered = sorted(found, key=lambda person: (person[0], len(person[1]) * person[1][-1].isdigit(), person[1]))
        return {person: "/".join(person) if several else person[1] for person in ordered}

    def summary(self) -> dict[str, Any]:
        """The JSON of `har check` and `har ingest`."""
        parts = sorted(self.parts, key=lambda part: part.name)
        return {
            "records": self.records,
            "kept": self.kept,
            "rejected": self.rejected,
            "people": list(self.people.values()),
            "activities": sorted({stream.activity for part in parts for stream in part.streams() if stream.activity}),
            "questions": [asdict(question) for question in self.questions],
            "warnings": list(self.warnings),
            "files": [
                {"file": part.name}
                | {key: getattr(part, key) for key in ("layout", "records", "kept", "rejected")}
                | {"assumptions": list(part.assumptions)}
                for part in parts
            ],
            "skipped": [
                {key: getattr(entry, key) for key in ("file", "reason", "unreadable")} for entry in self.skipped
            ],
            "streams": [
                {key: getattr(stream, key) for key in _STREAM_KEYS}
                | ({"has_gravity": stream.has_gravity} if stream.sensor == "accel" else {})
                for part in parts
                for stream in part.streams()
            ],
        }


def rejected_in(parts: Iterable[Part]) -> dict[str, int]:
    """Reason → records."""
    counts = Counter[str]()
    for part in parts:
        counts.update(part.rejected)
    return dict(sorted(counts.items()))


@uncollected()
def gather(discovery: Discovery, results: Mapping[int, Any]) -> Batch:
    """Name and join the sources, given what `ingest` gave for the unread ones. Nothing usable is an error."""
    items, skipped = _items(discovery, results)
    if not items:
        discovery.index.save()
        raise HarError(_why_nothing(skipped, discovery.warnings))
    items.sort(key=lambda item: (len(item.source.name), item.source.name))
    doubts = name_all(items)
    found = {part_of(item, discovery.index): item for item in items}
    repeated = {part: first for part, first in originals_of(found).items() if first is not part}
    repeated |= retold([(part, item.parsed) for part, item in found.items() if part not in repeated])
    copies = {part: found.pop(part) for part in repeated}
    for part, item in copies.items():
        item.repeats = repeated[part].name
    if any(item.guess for item in copies.values()):
        # A copy's path is no evidence, as `backup/` crosses the activities just as a person's folder does.
        doubts = name_all(list(found.values()))
        found = {part_of(item, discovery.index): item for item in found.values()}
    discovery.index.save()
    skipped += [Skipped(part.name, f"repeats {first.name}") for part, first in repeated.items()]
    skipped.sort(key=lambda entry: (not entry.unreadable, entry.file))
    read = sorted(((item, part) for part, item in found.items()), key=lambda pair: pair[1].name)
    questions, warnings = questions_of(read, doubts, skipped), (*discovery.warnings, *warnings_of(read))
    return Batch(found | copies, skipped, tuple(questions), warnings)


def _items(discovery: Discovery, results: Mapping[int, Any]) -> tuple[list[Item], list[Skipped]]:
    items, skipped = [], list(discovery.skipped)
    for at, (source, folder) in enumerate(zip(discovery.sources, discovery.folders, strict=True)):
        result = results[at] if at in results else discovery.known(at)
        if isinstance(result, Skipped):
            skipped.append(result)
            continue
        if at in results:
            discovery.index.note(source.files[0], folder.name, result)
        try:
            origins = {file.origin: discovery.index.hash_of(file.origin) for file in source.files}
            items.append(Item(source, folder, Parsed.of(unless_failed(result)), origins))
        except Unreadable as error:
            skipped.append(Skipped.because(source.name, error))
    return items, skipped


def _why_nothing(skipped: Sequence[Skipped], warnings: Sequence[str]) -> str:
    if not skipped:
        return "There is no file in the given folders; give a file, a folder or an archive of recordings."

    def innocence(entry: Skipped) -> tuple[object, ...]:
        is_motion = any(
            word.startswith(("acc", "gyr")) and WORDS.sensor.fullmatch(word) for word in words_in(entry.file)
        )
        return not entry.unreadable, entry.reason == "is hidden", not is_motion, entry.file

    first = min(skipped, key=innocence)
    cause = " ".join([f"{first.file}: {first.reason}.", *warnings[:1]])
    return cause if len(skipped) == 1 else f"None of the {len(skipped):,} files is a usable recording. {cause}"
