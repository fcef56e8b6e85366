"""Cutting bouts into windows of equal length."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from har_core.channels import grids, recorded_sensors
from har_core.recipes.schema import Windowing
from har_core.samples import Floats, Integers, Sensor
from har_core.windows.selection import Bout, Located, Selection
from har_core.workspace import content_key


class Cut(NamedTuple):
    """The windows of one grid. `values` (n, size, channels) is a view, and `offset` counts grid points."""

    bout: Bout
    grid: str
    offset: Integers
    start_ns: Integers
    values: Floats


def cut(selection: Selection, windowing: Windowing) -> Iterator[Cut]:
    """Windows never span two people, two activities, two streams of a sensor or a pause."""
    for bout, members in selection.bouts.items():
        for together in _simultaneous(members, windowing.wanted):
            signals = {stream.sensor: part.signal(stream) for part, stream in together}
            for grid in grids(signals, windowing.wanted, windowing.rate_hz, windowing.max_gap_s):
                if len(grid.values) >= windowing.size:
                    windows = sliding_window_view(grid.values, windowing.size, axis=0)[:: windowing.hop]
                    offset = np.arange(len(windows)) * windowing.hop
                    start_ns = grid.start_ns + np.round(offset * 1e9 / windowing.rate_hz).astype(np.int64)
                    name = content_key(bout, grid.start_ns)[:12]
                    yield Cut(bout, name, offset, start_ns, windows.transpose(0, 2, 1))


def _simultaneous(members: Sequence[Located], wanted: Sequence[Sensor]) -> Iterator[tuple[Located, ...]]:
    """Each choice of one stream for every sensor that shares a stretch of time."""
    by_sensor: dict[Sensor, list[Located]] = defaultdict(list)
    for member in sorted(members, key=lambda member: member.stream.start_ns):
        by_sensor[member.stream.sensor].append(member)
    for together in product(*(by_sensor[name] for name in recorded_sensors(wanted, list(by_sensor)))):
        if max(stream.start_ns for _, stream in together) < min(stream.end_ns for _, stream in together):
            yield together
