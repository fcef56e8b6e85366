"""Giving samples the times at which they were taken, where a file has rounded times or those of a packet's arrival.

A phone's own uneven steps are real, and are left alone.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from har_core.samples import Integers
from har_core.sources.gravity import middle
from har_core.sources.records import Records

MIN_PERIOD_NS = 30_000_000
"""Bunches that follow more closely than this do no harm to a model."""
MAX_PACKET_NS = 2_500_000_000
"""Bursts that lie further apart are short recordings with pauses between them."""
SMOOTHING_NS = 5_000_000_000


def is_bunched(time_ns: Integers) -> bool:
    return len(_bunch_starts(time_ns)) > 0


def needs_retiming(sample: Records) -> bool:
    """Judged on the longest lane. Rows that repeat the values before them are a logger's habit, not samples."""
    rows = max(lanes(sample), key=len, default=np.zeros(0, np.int64))
    if not len(starts := _bunch_starts(sample.time_ns[rows])):
        return False
    xyz, within = next(iter(sample.values.values()))[rows], np.ones(len(rows), bool)
    within[starts] = False
    fresh = (xyz[1:] != xyz[:-1]).any(axis=1) | np.isnan(xyz[1:, 0])
    return bool(fresh[within[1:]].mean() >= 0.6 * fresh[~within[1:]].mean())


def retimed(records: Records) -> Records:
    time_ns = records.time_ns.copy()
    for rows in lanes(records):
        if len(starts := _bunch_starts(time_ns[rows])):
            time_ns[rows] = _spread(time_ns[rows], starts)
    return replace(records, time_ns=time_ns)


def lanes(records: Records) -> list[Integers]:
    """The sound rows of each person, device and set of sensors, which have a clock of their own."""
    numbers = records.lanes("subject", "device", "take")
    for xyz in records.values.values():
        numbers = 2 * numbers + np.isnan(xyz[:, 0])
    rows = np.flatnonzero(records.reason == 0)
    if not numbers.any():
        return [rows]
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(numbers[rows])) + 1)


def _bunch_starts(time_ns: Integers) -> Integers:
    """Where each bunch of samples begins. Empty unless the times are bunched."""
    steps, none = np.diff(time_ns), np.zeros(0, np.int64)
    if len(steps) and steps.min() > steps.max() // 4:
        return none
    if len(steps) < 12 or len(forward := np.sort(steps[steps > 0])) < 3:
        return none
    mean = steps[steps >= 0].clip(max=forward[int(0.99 * (len(forward) - 1))]).mean()
    close, tied = np.abs(steps) < mean / 4, steps == 0
    if close.mean() >= 0.6 and close.sum() > 1.1 * tied.sum():
        apart, longest = ~close, MAX_PACKET_NS
    elif tied.mean() >= 0.2:
        apart, longest = ~tied, 25 * MAX_PACKET_NS
    else:
        return none
    if apart.sum() < 3 or not MIN_PERIOD_NS <= np.quantile(steps[apart], 0.9) <= longest:
        return none
    return np.append(0, np.flatnonzero(apart) + 1)


def _spread(time_ns: Integers, starts: Integers) -> Integers:
    """Even times through the bunches' own, begun anew after each pause or lost packet."""
    ends = np.append(starts[1:], len(time_ns)) - 1
    stamps = (time_ns[ends] - time_ns[0]).astype(float)
    gaps = np.diff(stamps)
    if (time_ns[starts] != time_ns[ends]).any():
        anchors = ends.astype(float)  # a packet leaves as soon as its last sample is taken
    elif (gaps % max(np.abs(gaps).min(), 1) == 0).all() and middle(gaps) == gaps.max():
        anchors = starts.astype(float)  # a clock that ticks
    else:
        anchors = (starts + ends) / 2
    spans = np.diff(anchors)
    reach = min(4, len(gaps) // 3) or 1
    step = middle((stamps[reach:] - stamps[:-reach]) / (anchors[reach:] - anchors[:-reach]))
    # A late packet is made up for by the next ones, but after a lost one the samples stay behind the clock.
    lag = np.lib.stride_tricks.sliding_window_view(np.pad(stamps - anchors * step, 2, "edge"), 3).min(axis=1)
    period = np.maximum(spans, middle(spans)) * step
    lost = (gaps - spans * step > 0.6 * period) & (lag[3:] - lag[:-3] > 0.6 * period) & (gaps > 2.5 * step)
    spread = np.empty(len(time_ns))
    for first, last in pairwise([0, *(np.flatnonzero(lost | (gaps < 0)) + 1), len(starts)]):
        inner = np.arange(first + 1, last - 1) if last - first > 3 else np.array([(first + last) // 2])  # whole bunches
        count = int((stamps[inner[-1]] - stamps[inner[0]]) // SMOOTHING_NS) + 2
        groups = np.array_split(inner, min(count, len(inner)))
        at, when = (np.array([values[group].mean() for group in groups]) for values in (anchors, stamps))
        own = (when[-1] - when[0]) / (at[-1] - at[0]) if len(at) > 1 else step
        rows = np.arange(starts[first], ends[last - 1] + 1)
        spread[rows] = np.interp(rows, at, when - at * own) + rows * own
    return np.asarray(time_ns[0] + np.rint(spread.clip(-4e18, 4e18) / 1000).astype(np.int64) * 1000)
