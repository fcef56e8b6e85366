"""What is expected of each file and each activity, and the figures that are held against it."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from har_core.decision import NoLabel
from har_core.lake import Part
from har_core.recipes.schema import Recipe
from har_core.samples import Stream
from har_core.windows.selection import Selection, describe_left_out, is_slow
from har_core.windows.splits import SIDES

Severity = Literal["critical", "warning"]
Row = dict[str, Any]
"""A file's or an activity's figures. One that does not apply is None or absent."""

ANSWERS = tuple(NoLabel)
"""What a recognizer says in place of a label."""

_SENSOR_RANGE_MS2 = 160
"""16 g, where phone accelerometers end."""


@dataclass(frozen=True)
class Rule:
    column: str
    bound: Literal["at most", "at least"]
    limit: float
    wording: str
    """Has a place for the limit, and the same format shows what was seen."""
    remedy: str
    severity: Severity = "critical"

    @property
    def expected(self) -> str:
        return f"{self.bound} {self.wording.format(self.limit)}"

    def seen(self, row: Row) -> str:
        return self.wording[: self.wording.index("}") + 1].format(row[self.column])

    def is_missed_by(self, row: Row) -> bool:
        figure = row.get(self.column)
        return figure is not None and (figure > self.limit if self.bound == "at most" else figure < self.limit)


def all_rules(selection: Selection, recipe: Recipe) -> Iterator[Rule]:
    limits, windows = recipe.validation, recipe.windows
    wording = "{:.1%} of the records to be rejected"
    remedy = 'see why with `har sql "select * from rejects"`'
    yield Rule("rejected", "at most", limits.max_rejected_share, wording, remedy)
    yield Rule("rejected", "at most", limits.max_rejected_share / 3, wording, remedy, "warning")

    wording = "{:.1%} of the acceleration to lack gravity"
    remedy = "export the total acceleration (with g) or put the gravity file beside it, and check read.units"
    yield Rule("weightless", "at most", limits.max_weightless_share, wording, remedy)

    wording = f"{{:.1%}} of the samples to have a rate under {windows.min_rate_hz:g} Hz"
    yield Rule("slow", "at most", limits.max_slow_share, wording, "record faster, or check read.time_unit")

    remedy = "check the units, which the [read] table of the recipe can set"
    yield Rule("accel", "at most", limits.max_median_accel_ms2, "{:.1f} m/s² of median acceleration", remedy)
    yield Rule("gyro", "at most", limits.max_median_gyro_rads, "{:.1f} rad/s of median rotation", remedy)
    yield Rule("peak", "at most", _SENSOR_RANGE_MS2, "{:.0f} m/s² on any axis", remedy, "warning")

    needed_s = (windows.size + limits.min_windows * windows.hop) / windows.rate_hz
    remedy = f"the recordings are too short to train on, so record over {needed_s:.0f} s or leave it out of data.labels"
    yield Rule("windows", "at least", limits.min_windows, "{:.0f} windows of an activity", remedy)
    remedy = "record more people, leave it out of data.labels, or set split.by=time"
    yield Rule("people", "at least", limits.min_people, "{:.0f} people for an activity", remedy)
    if any(bout.activity in ANSWERS for bout in selection.bouts):
        wording = "{:.0f} windows under a label that is also one of an app's answers"
        remedy = "an app could not tell the two apart, so give it another name with data.merge"
        yield Rule("answer", "at most", 0, wording, remedy)
        yield Rule("released answer", "at most", 0, wording, remedy, "warning")
    remedy = (
        "the recordings are too short or too few to train on, so add labelled ones that suit the recipe "
        f"(left out: {describe_left_out(selection.left_out)})"
    )
    yield Rule("activities", "at least", 2, "{:.0f} activities", remedy)
    yield Rule("unreadable", "at most", 0, "{:.0f} unreadable files", "`har check` names the causes", "warning")


def file_rows(selection: Selection, recipe: Recipe) -> Iterator[Row]:
    """One for each of `selection.parts`."""
    streams_of: dict[str, list[Stream]] = defaultdict(list)
    for part, stream in selection.wanted:
        streams_of[part.digest].append(stream)
    for part in selection.parts:
        yield _file_row(part, streams_of[part.digest], recipe)


def activity_row(
    label: str, windows: int, people: int, everyone: int, recipe: Recipe, released: Collection[str]
) -> Row:
    by_subject = recipe.split.by == "subject" and everyone >= len(SIDES)
    answer = {"released answer" if label in released else "answer": windows} if label in ANSWERS else {}
    return {"windows": windows, "people": people if by_subject else None} | answer


def _file_row(part: Part, streams: list[Stream], recipe: Recipe) -> Row:
    accel, gyro = ([stream for stream in streams if stream.sensor == name] for name in ("accel", "gyro"))
    return {
        "place": streams[0].file,
        "public_place": f"file {part.files[0].sha256[:8]}",
        "rejected": 1 - part.kept / part.records,
        "weightless": _share([stream for stream in accel if not stream.has_gravity], accel),
        "slow": _share([stream for stream in streams if is_slow(stream, recipe)], streams),
        "accel": _median_magnitude(accel),
        "gyro": _median_magnitude(gyro),
        "peak": max((stream.peak for stream in accel), default=None),
    }


def _share(some: list[Stream], streams: list[Stream]) -> float | None:
    return sum(stream.samples for stream in some) / sum(stream.samples for stream in streams) if streams else None


def _median_magnitude(streams: list[Stream]) -> float | None:
    """Weighted by samples. NumPy takes longer over a few values than a night spends on the rest of a file."""
    ahead = sum(stream.samples for stream in streams) / 2
    for stream in sorted(streams, key=lambda stream: stream.median_magnitude):
        if (ahead := ahead - stream.samples) <= 0:
            return stream.median_magnitude
    return None
