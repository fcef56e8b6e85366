"""Which streams a recipe can use, and why the others are left out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from har_core.channels import recorded_sensors
from har_core.lake import Part
from har_core.recipes.schema import Recipe
from har_core.samples import Stream
from har_core.workspace import content_key


def person_hash(dataset: str, subject: str) -> str:
    """The name under which a person appears in anything public."""
    return content_key(dataset, subject)[:8]


class Located(NamedTuple):
    part: Part
    stream: Stream


class Bout(NamedTuple):
    """One person doing one activity in one recording."""

    dataset: str
    subject: str
    recording: str
    activity: str


@dataclass(frozen=True)
class Selection:
    wanted: list[Located]
    """Streams of the recipe's device, activities and sensors, fit for use or not."""
    bouts: dict[Bout, list[Located]]
    """The fit ones."""
    left_out: dict[str, int]
    """Reason → samples."""

    @property
    def parts(self) -> list[Part]:
        return list({part.digest: part for part, _ in self.wanted}.values())

    @property
    def used(self) -> list[Located]:
        return [located for bout in self.bouts.values() for located in bout]


def select(parts: Sequence[Part], recipe: Recipe) -> Selection:
    """Sort every stream into a bout or under a reason."""
    wanted: list[Located] = []
    bouts: dict[Bout, list[Located]] = defaultdict(list)
    left_out: Counter[str] = Counter()
    for part in parts:
        for stream in part.streams():
            label = recipe.data.merge.get(stream.activity or "", stream.activity or "")
            if not (reason := _unwanted(stream, label, recipe)):
                wanted.append(Located(part, stream))
                reason = _unfit(stream, recipe)
            if reason:
                left_out[reason] += stream.samples
            else:
                bouts[Bout(stream.dataset, stream.subject, stream.recording, label)].append(wanted[-1])
    for bout, members in list(bouts.items()):
        if reason := _incomplete([stream for _, stream in members], recipe):
            left_out[reason] += sum(stream.samples for _, stream in bouts.pop(bout))
    return Selection(wanted, dict(bouts), dict(left_out))


def is_slow(stream: Stream, recipe: Recipe) -> bool:
    return (stream.rate_hz or 0) < recipe.windows.min_rate_hz


def describe_left_out(left_out: dict[str, int]) -> str:
    """Such as "1,200 samples (no label)", for the largest few reasons."""
    largest: Iterable[tuple[str, int]] = Counter(left_out).most_common(4)
    return ", ".join(f"{samples:,} samples ({reason})" for reason, samples in largest) or "nothing"


def _unwanted(stream: Stream, label: str, recipe: Recipe) -> str | None:
    sensors = recipe.windows.wanted
    if recipe.data.device and stream.device not in (None, recipe.data.device):
        return "another device"
    if stream.sensor not in (*sensors, *recorded_sensors(sensors, [])):
        return "another sensor"
    if not label:
        return "no label"
    if recipe.data.labels and label not in recipe.data.labels:
        return "another activity"
    return None


def _unfit(stream: Stream, recipe: Recipe) -> str | None:
    if stream.has_gravity is False:
        return "no gravity"
    return "too low a rate" if is_slow(stream, recipe) else None


def _incomplete(streams: Sequence[Stream], recipe: Recipe) -> str | None:
    available = [stream.sensor for stream in streams]
    if missing := [name for name in recorded_sensors(recipe.windows.wanted, available) if name not in available]:
        return f"no {missing[0]} beside them"
    first, windows = streams[0], recipe.windows
    if first.precut and (first.samples, round(first.rate_hz or 0, 3)) != (windows.size, windows.rate_hz):
        return f"ready-made windows that need windows.size={first.samples} and rate_hz={first.rate_hz:g}"
    return None
