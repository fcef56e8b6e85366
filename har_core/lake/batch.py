"""All that some paths hold: the parts, each once, and the files that were left out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from har_core.errors import HarError
from har_core.lake.discovery import Discovery
from har_core.lake.part import Part
from har_core.sources.questions import Question
from har_core.sources.source import Skipped

_STREAM_KEYS = (
    "file",
    "dataset",
    "subject",
    "device",
    "activity",
    "sensor",
    "samples",
    "rate_hz",
    "median_magnitude",
)


@dataclass(frozen=True)
class Batch:
    parts: list[Part]
    skipped: list[Skipped]
    copies: list[Part]
    """Parts that repeat one of `parts`. They are among the skipped."""
    discovery: Discovery
    questions: tuple[Question, ...] = ()

    @property
    def records(self) -> int:
        return sum(part.records for part in self.parts)

    @property
    def kept(self) -> int:
        return sum(part.kept for part in self.parts)

    @property
    def rejected(self) -> dict[str, int]:
        """Reason → records."""
        return dict(sorted(sum((Counter(part.rejected) for part in self.parts), Counter[str]()).items()))

    def summary(self) -> dict[str, Any]:
        """The JSON of `har check` and `har ingest`."""
        parts = sorted(self.parts, key=lambda part: part.name)
        rejected = sum((Counter(part.rejected) for part in parts), Counter[str]())
        return {
            "records": sum(part.records for part in parts),
            "kept": sum(part.kept for part in parts),
            "rejected": dict(sorted(rejected.items())),
            "files": [
                {"file": part.name}
                | {key: getattr(part, key) for key in ("layout", "records", "kept", "rejected")}
                | {"assumptions": list(part.assumptions)}
                for part in parts
            ],
            "skipped": [asdict(skipped) for skipped in self.skipped],
            "streams": [
                {key: getattr(stream, key) for key in _STREAM_KEYS}
                | ({"has_gravity": stream.has_gravity} if stream.sensor == "accel" else {})
                for part in parts
                for stream in part.streams()
            ],
        }


def gather(discovery: Discovery, results: Sequence[Part | Skipped]) -> Batch:
    """Join what `ingest` gave for each source. Nothing usable is an error."""
    found = sorted((part for part in results if isinstance(part, Part)), key=lambda p: (len(p.name), p.name))
    originals = originals_of(found)
    copies = [part for part in found if originals[part] != part]
    skipped = [*discovery.skipped, *(result for result in results if isinstance(result, Skipped))]
    skipped += [Skipped(part.name, f"repeats {originals[part].name}") for part in copies]
    skipped.sort(key=lambda entry: (not entry.unreadable, entry.file))
    if not found:
        raise HarError(_why_nothing(skipped))
    return Batch(sorted(set(originals.values()), key=lambda part: part.digest), skipped, copies, discovery)


def originals_of(parts: Iterable[Part]) -> dict[Part, Part]:
    """For each part, the first one with the same samples or the same bytes.

    Equal bytes count once even under another person's folder, or a test person could be a trained one's copy.
    """
    first: dict[object, Part] = {}
    originals = {}
    for part in parts:
        content = (part.take, *(file.sha256 for file in part.files))
        originals[part] = first.setdefault(part.digest, first.get(content, part))
        first.setdefault(content, originals[part])
    return originals


def _why_nothing(skipped: Sequence[Skipped]) -> str:
    if not skipped:
        return "There is no file in the given folders; give a file, a folder or an archive of recordings."
    first = min(skipped, key=lambda entry: (not entry.unreadable, entry.reason == "is hidden"))
    cause = f"{first.file}: {first.reason}."
    return cause if len(skipped) == 1 else f"None of the {len(skipped):,} files is a usable recording. {cause}"
