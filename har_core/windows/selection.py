"""Which streams a recipe can use, and why the others are left out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from har_core.channels import recorded_sensors
from har_core.lake import Part, rejected_in
from har_core.recipes.schema import Recipe
from har_core.samples import Stream
from har_core.sources.questions import Question
from har_core.windows.people import People


class Located(NamedTuple):
    part: Part
    stream: Stream


class Bout(NamedTuple):
    """One person doing one activity in one recording."""

    dataset: str
    subject: str
    recording: str
    activity: str


@dataclass(frozen=True, order=True)
class Remark:
    """Something for the operator to know about a file. It is never public."""

    file: str
    reason: str


@dataclass(frozen=True)
class Selection:
    people: People
    located: list[Located]
    """Every stream that was read, and not set aside."""
    wanted: list[Located]
    """Streams of the recipe's device, activities and sensors, fit for use or not."""
    bouts: dict[Bout, list[Located]]
    """The fit ones."""
    background: dict[Bout, list[Located]]
    """Likewise, of `data.background`."""
    left_out: dict[str, int]
    """Reason → samples."""
    unlabelled: list[Part]
    """Parts that would be wanted if they had a label."""
    set_aside: tuple[Remark, ...] = ()
    questions: tuple[Question, ...] = ()
    """What reading left open."""

    @cached_property
    def parts(self) -> list[Part]:
        return list({part.digest: part for part, _ in self.wanted}.values())

    @property
    def used(self) -> list[Located]:
        return [located for bout in self.bouts.values() for located in bout]

    @property
    def rejected(self) -> dict[str, int]:
        """Reason → records, in `parts`."""
        return rejected_in(self.parts)


def select(parts: Sequence[Part], recipe: Recipe, copies: Sequence[Part] = ()) -> Selection:
    """Sort every stream into a bout or under a reason. `copies` only show which names are one person's."""
    located = [Located(part, stream) for part in parts for stream in part.streams()]
    people = People([*(stream for _, stream in located), *(stream for part in copies for stream in part.streams())])
    return sort_streams(located, people, recipe)


def sort_streams(located: list[Located], people: People, recipe: Recipe) -> Selection:
    wanted: list[Located] = []
    bouts: dict[Bout, list[Located]] = defaultdict(list)
    left_out: Counter[str] = Counter()
    labelled, unlabelled = set(), {}
    for member in located:
        part, stream = member
        label = label_of(stream, recipe)
        if not (reason := _unwanted(stream, label, recipe)):
            wanted.append(member)
            reason = _unfit(stream, recipe)
        if label:
            labelled.add(part.digest)
        elif reason == "no label":
            unlabelled[part.digest] = part
        if reason:
            left_out[reason] += stream.samples
        else:
            bouts[Bout(stream.dataset, stream.subject, stream.recording, label)].append(member)
    for bout, reason in list(_unusable(bouts, recipe)):
        left_out[reason] += sum(stream.samples for _, stream in bouts.pop(bout))
    background = {bout: bouts.pop(bout) for bout in list(bouts) if is_background(bout.activity, recipe)}
    bare = [part for digest, part in unlabelled.items() if digest not in labelled]
    return Selection(people, located, wanted, dict(bouts), background, dict(left_out), bare)


def label_of(stream: Stream, recipe: Recipe) -> str:
    return recipe.data.merge.get(stream.activity or "", stream.activity or "")


def is_background(label: str, recipe: Recipe) -> bool:
    return label in recipe.data.background and label not in recipe.data.labels


def is_slow(stream: Stream, recipe: Recipe) -> bool:
    return (stream.rate_hz or 0) < recipe.windows.min_rate_hz


def essence(stream: Stream) -> tuple[object, ...]:
    """Equal for two streams of the same samples, whatever their names."""
    return stream.mark, stream.sensor, stream.samples, stream.end_ns - stream.start_ns, stream.mean_xyz


def describe_left_out(left_out: dict[str, int]) -> str:
    """Such as "1,200 samples (no label)", for the largest few reasons."""
    largest: Iterable[tuple[str, int]] = Counter(left_out).most_common(4)
    return ", ".join(f"{samples:,} samples ({reason})" for reason, samples in largest) or "nothing"


def _unwanted(stream: Stream, label: str, recipe: Recipe) -> str | None:
    sensors, data = recipe.windows.wanted, recipe.data
    if data.device and stream.device not in (None, data.device):
        return "another device"
    if data.placements and stream.placement not in (None, *data.placements):
        return "another placement"
    if stream.sensor not in sensors and stream.sensor not in recorded_sensors(sensors, []):
        return "another sensor"
    if not label:
        return "no label"
    if data.labels and label not in data.labels and not is_background(label, recipe):
        return "another activity"
    return None


def _unfit(stream: Stream, recipe: Recipe) -> str | None:
    if stream.has_gravity is False:
        return "no gravity"
    return "too low a rate" if is_slow(stream, recipe) else None


def _unusable(bouts: dict[Bout, list[Located]], recipe: Recipe) -> Iterator[tuple[Bout, str]]:
    first: dict[object, Bout] = {}
    for bout, members in bouts.items():
        streams = [stream for _, stream in members]
        if reason := _incomplete(streams, recipe):
            yield bout, reason
        elif streams[0].mark and first.setdefault((bout.activity, *map(essence, streams)), bout) != bout:
            yield bout, "a copy of another recording"


def _incomplete(streams: Sequence[Stream], recipe: Recipe) -> str | None:
    available = [stream.sensor for stream in streams]
    if missing := [name for name in recorded_sensors(recipe.windows.wanted, available) if name not in available]:
        return f"no {missing[0]} beside them"
    first, windows = streams[0], recipe.windows
    if first.precut and (first.samples, round(first.rate_hz or 0, 3)) != (windows.size, windows.rate_hz):
        return f"ready-made windows that need windows.size={first.samples} and rate_hz={first.rate_hz:g}"
    return None
