"""Finding the recordings that are stored more than once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from har_core.lake.part import Parsed, Part
from har_core.lake.profiles import Sketches

MAX_NEIGHBOURS = 300
"""Streams are sorted by one value, and each is held against so many of those that follow."""


def originals_of(parts: Iterable[Part]) -> dict[Part, Part]:
    """For each part, the first one with the same digest or the same bytes.

    Equal bytes count once even under another person's folder, or a test person could be a trained one's copy.
    """
    first: dict[object, Part] = {}
    originals = {}
    for part in parts:
        content = (part.take, *(file.sha256 for file in part.files))
        originals[part] = first.setdefault(part.digest, first.get(content, part))
        first.setdefault(content, originals[part])
    return originals


def retold(parts: Sequence[tuple[Part, Parsed]]) -> dict[Part, Part]:
    """The tables all of whose streams another part has too, with other columns, times or digits, and that part."""
    streams = [(at, written) for at, (_, parsed) in enumerate(parts) for written in parsed.streams]
    if len(parts) < 2 or all(part.layout != "table" for part, _ in parts):
        return {}
    sketches = Sketches.of([written.sketch for _, written in streams])
    groups: dict[int, set[int]] = {}
    for one, other in _alike(sketches):
        (part, own), (other_part, theirs) = streams[one], streams[other]
        counts = own.profile["samples"], theirs.profile["samples"]
        trimmed = 1 - min(counts) / max(counts)
        apart = np.abs(np.subtract(own.profile["mean_xyz"], theirs.profile["mean_xyz"])).max()
        slack = 0.5 * max(sketches.step[[one, other]]) + 1e-3 + 2 * trimmed * own.profile["peak"]
        if part != other_part and own.heading.sensor == theirs.heading.sensor and trimmed < 0.05 and apart <= slack:
            small, large = sorted((groups.setdefault(number, {number}) for number in (one, other)), key=len)
            if small is not large:
                large |= small
                groups |= dict.fromkeys(small, large)
    numbers = defaultdict(list)
    for number, (at, _) in enumerate(streams):
        numbers[at].append(number)

    def worth(at: int) -> tuple[object, ...]:
        """The copy to keep has labels, then more digits, then the shorter name."""
        part, step = parts[at][0], float(sketches.step[numbers[at]].min())
        return any(stream.activity for stream in part.streams()), -round(np.log10(step) * 2), -len(part.name), part.name

    def twin_of(number: int, at: int) -> int | None:
        holders = (streams[twin][0] for twin in groups.get(number, ()))
        return next((holder for holder in holders if holder != at and holder not in dropped), None)

    dropped = set[int]()
    for at in sorted({streams[number][0] for number in groups}, key=worth):
        if parts[at][0].layout == "table" and all(twin_of(number, at) is not None for number in numbers[at]):
            dropped.add(at)
    return {parts[at][0]: parts[twin_of(numbers[at][0], at) or 0][0] for at in sorted(dropped)}


def _alike(sketches: Sketches) -> Iterator[tuple[int, int]]:
    """Pairs whose sketched values differ by no more than rounding would, and vary by much more."""
    for values in (sketches.opening, sketches.peak):
        slack = 0.6 * sketches.step + 5e-4 * np.abs(values).max(axis=1)
        variety = np.ptp(values.reshape(len(values), -1, 3), axis=1).max(axis=1)
        order = np.argsort(values[:, 0], kind="stable")
        for way in (1, -1):  # the coarser of two finds the finer
            near = np.flatnonzero(variety[order] > 3 * slack[order])
            found = np.zeros(len(order), int)
            for offset in range(way, way * MAX_NEIGHBOURS, way):
                near = near[(near + offset >= 0) & (near + offset < len(order)) & (found[order[near]] < 3)]
                near = near[np.abs(values[order[near], 0] - values[order[near + offset], 0]) <= slack[order[near]]]
                if not len(near):
                    break
                one, other = order[near], order[near + offset]
                close = np.abs(values[one, 1] - values[other, 1]) <= slack[one]
                one, other = one[close], other[close]
                same = np.abs(values[one] - values[other]).max(axis=1, initial=0) <= slack[one]
                found[one[same]] += 1
                yield from zip(one[same].tolist(), other[same].tolist(), strict=True)
