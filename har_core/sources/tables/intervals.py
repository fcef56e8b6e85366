"""Labelling a recording from a table of starts, ends and activities that lies beside it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from har_core.samples import Integers
from har_core.sources.activities import activity_of
from har_core.sources.cells import Dialect
from har_core.sources.records import NO_TIME, Labels, Records
from har_core.sources.source import Assume, File, Unreadable
from har_core.sources.tables import names
from har_core.sources.tables.clock import NS_IN, Clock, scaled
from har_core.sources.tables.dates import Dates
from har_core.sources.tables.notes import notes_of

_DAY_NS = NS_IN["days"]


def labelled(records: Records, file: File, chosen: dict[str, str], clock: Clock | None, assume: Assume) -> Records:
    """`chosen` picks this recording's rows, by their cells. Samples outside every interval get no label."""
    titles, rows = notes_of(file) or ({}, [])
    rows = [row for row in rows if chosen.items() <= row.items() and row["activity"]]
    time_ns = records.time_ns[records.reason == 0]
    if not rows or not len(time_ns):
        return records
    cells = [row["start"] for row in rows] + [row.get("end", row["start"]) for row in rows]
    readings = {how: edges.reshape(2, -1) for how, edges in _readings(cells, titles["start"], records, clock)}
    for how, edges in readings.items():
        if "duration" in titles and "end" not in titles:
            lengths = (
                _dialect(cells).numbers([row["duration"] for row in rows])
                * NS_IN[names.time_unit_of(titles["duration"]) or "s"]
            )
            readings[how] = np.stack([edges[0], edges[0] + np.nan_to_num(lengths).clip(0, 1e17).astype(np.int64)])
        elif "end" not in titles:  # each lasts until the next
            readings[how] = np.stack([edges[0], np.append(edges[0, 1:], max(time_ns.max() + 1, edges[0, -1]))])
    first, last = int(time_ns.min()), int(time_ns.max())
    how = max(readings, key=lambda how: round(_fit(readings[how], first, last), 2))
    if not _fit(readings[how], first, last):
        raise Unreadable(
            f'has none of the times in its table of labels, which starts at "{cells[0][:40]}"; '
            "give those on the recording's clock, or in seconds from its start"
        )
    meanings, activities = Labels.of(
        ["", *(row["activity"] for row in rows)], lambda cell: activity_of(cell, file.options.labels) or None
    )
    order, codes = np.argsort(records.time_ns, kind="stable"), np.zeros(len(records), np.int32)
    bounds = np.searchsorted(records.time_ns[order], readings[how])
    for row, code, edges, (start, stop) in zip(rows, meanings[1:], readings[how].T, bounds.T, strict=True):
        if NO_TIME in edges or edges[1] < edges[0]:
            raise Unreadable(
                f"line {row['line']} of its table of labels has no start with an end after it; correct that line"
            )
        codes[order[start:stop]] = code
    assume(f"the activities are those of the table of labels beside it, whose times are {how}")
    return replace(records, labels={**records.labels, "activity": Labels(codes, activities)})


def _readings(
    cells: Sequence[str], title: str, records: Records, clock: Clock | None
) -> Iterator[tuple[str, Integers]]:
    """What the cells could mean, the likeliest first."""
    start_ns, dialect = int(records.time_ns[records.reason == 0].min()), _dialect(cells)

    def since(origin_ns: int, time_ns: Integers) -> Integers:
        return np.where(time_ns == NO_TIME, NO_TIME, time_ns + origin_ns)

    numbers = dialect.numbers(cells)
    if np.isnan(numbers).mean() > 0.5:
        moments = Dates(cells).read(cells)
        yield "dates", moments
        yield "times of day", since(start_ns // _DAY_NS * _DAY_NS, moments)
        yield "counted from the recording's start", since(start_ns, moments)
    elif re.search("sample|row|index|idx|frame", title.lower()):
        ticks = np.maximum.accumulate(np.append(records.time_ns, records.time_ns.max() + 1))
        yield (
            "numbers of samples",
            np.where(np.isnan(numbers), NO_TIME, ticks[np.nan_to_num(numbers).clip(0, len(records)).astype(int)]),
        )
    else:
        stated = names.time_unit_of(title)
        if clock and not stated:
            yield "on the recording's clock", clock.read(cells)
        for unit in [stated] if stated else ["s", "ms", "us", "ns"]:
            yield f"{unit} on the recording's clock", scaled(cells, dialect, unit)
            yield f"{unit} from the recording's start", since(start_ns, scaled(cells, dialect, unit))


def _fit(edges: Integers, first_ns: int, last_ns: int) -> float:
    """How well intervals and a recording agree: the share of it that they cover, less if most of them lie outside."""
    start, end = edges[:, (edges != NO_TIME).all(axis=0)].astype(float)
    covered = (np.minimum(end, last_ns) - np.maximum(start, first_ns)).clip(0)
    within = float(covered.sum() / max((end - start)[covered > 0].sum(), 1))
    return (
        min(1, float(covered.sum()) / max(last_ns - first_ns, 1))
        * within
        * (1 + float(np.mean(covered > 0)) if len(start) else 0)
    )


def _dialect(cells: Sequence[str]) -> Dialect:
    return Dialect(decimal_comma=any("," in cell for cell in cells) and not any("." in cell for cell in cells))
