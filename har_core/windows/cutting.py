"""Cutting bouts into windows of equal length."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from har_core.channels import grids, recorded_sensors
from har_core.recipes.schema import Windowing
from har_core.samples import Floats, Integers, Sensor
from har_core.windows.selection import Bout, Located, Selection
from har_core.workspace import content_key

_OPENING_POINTS = 32


class Piece(NamedTuple):
    """The windows of one grid. `values` (n, size, channels) is a view, and `offset` counts grid points."""

    grid: str
    opening: str
    """A hash of the grid's first points, so the same when a recording is renamed, relabelled or grows."""
    offset: Integers
    start_ns: Integers
    values: Floats

    def rows(self, some: slice) -> "Piece":
        return Piece(self.grid, self.opening, self.offset[some], self.start_ns[some], self.values[some])


class Cut(NamedTuple):
    bout: Bout
    person: str
    source: str
    origin: str
    """A key of all that decides the bout's pieces."""
    background: bool
    piece: Piece


def cut(selection: Selection, windowing: Windowing, done: Mapping[str, Sequence[Piece]] | None = None) -> Iterator[Cut]:
    """The pieces of every bout, the background's last. Those that `done` has, by origin, are not cut again."""
    settings = content_key(windowing)
    for background, bouts in ((False, selection.bouts), (True, selection.background)):
        for bout, members in bouts.items():
            inputs = settings, *bout, *(part.digest + stream.stream for part, stream in members)
            origin, first = hashlib.sha256(ascii(inputs).encode()).hexdigest()[:24], members[0].stream
            source = f"{first.dataset}/{first.device or ''}/{first.placement or ''}"
            for piece in (done or {}).get(origin) or pieces_of(bout, members, windowing):
                yield Cut(bout, selection.people.id_of(first), source, origin, background, piece)


def pieces_of(bout: Bout, members: Sequence[Located], windowing: Windowing) -> Iterator[Piece]:
    """Windows never span two people, two activities, two streams of a sensor or a pause."""
    for together in _simultaneous(members, windowing):
        signals = {stream.sensor: part.signal(stream) for part, stream in together}
        for grid in grids(signals, windowing.wanted, windowing.rate_hz, windowing.max_gap_s):
            if len(grid.values) >= windowing.size:
                windows = sliding_window_view(grid.values, windowing.size, axis=0)[:: windowing.hop]
                offset = np.arange(len(windows)) * windowing.hop
                start_ns = grid.start_ns + np.round(offset * 1e9 / windowing.rate_hz).astype(np.int64)
                name = content_key(bout, grid.start_ns)[:12]
                yield Piece(name, _opening(windows[0].T), offset, start_ns, windows.transpose(0, 2, 1))


def _opening(window: Floats) -> str:
    steps = np.rint(window[:_OPENING_POINTS] * 37).astype("<i4", order="C")
    return hashlib.sha256(steps.data).hexdigest()[:12]


def _simultaneous(members: Sequence[Located], windowing: Windowing) -> Iterator[tuple[Located, ...]]:
    """Each choice of one stream for every sensor that shares about a window's time, or more."""
    by_sensor: dict[Sensor, list[Located]] = defaultdict(list)
    for member in sorted(members, key=lambda member: member.stream.start_ns):
        by_sensor[member.stream.sensor].append(member)
    least_ns = (windowing.size - 2) * 1e9 / windowing.rate_hz
    for together in product(*(by_sensor[name] for name in recorded_sensors(windowing.wanted, list(by_sensor)))):
        if min(stream.end_ns for _, stream in together) - max(stream.start_ns for _, stream in together) > least_ns:
            yield together
