"""Reading a public data set by its description."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.sources import tables
from har_core.sources.activities import activity_of
from har_core.sources.matrix import read_matrix
from har_core.sources.public import DATA_SETS
from har_core.sources.source import LIMITS, Assume, File, Records, Source, axes
from har_core.workspace import content_key


def find(files: Sequence[File], options: ReadOptions) -> Iterator[Source]:
    for name, known in DATA_SETS.items():
        groups = defaultdict(list)
        for file in files if known.files else ():
            if known.files and (match := re.search(f"/(?:{known.files.path})$", file.place.as_posix())):
                groups[file.place.parent if known.files.cut_rows else file.place].append((file, match))
        for group in groups.values():
            named = group[0][1].groupdict()
            take = content_key(group[0][1][0])
            members = tuple(file for file, _ in group)
            subject, placement = str(int(named["subject"])), named.get("placement")
            yield Source(name, members, take, "", subject, named["activity"], placement=placement)


def read(source: Source, options: ReadOptions, assume: Assume) -> Iterator[Records]:
    known = DATA_SETS[source.layout].files
    assert known
    activity = activity_of(known.activities.get(source.activity or "", source.activity or ""), options.labels, True)
    stated = known.read.model_copy(update={"subject": source.subject, "activity": activity})
    if known.columns:
        yield from tables.read(source, stated, assume)
        return
    blocks = [block for file in source.files for block in read_matrix(file, known.width, options, assume)]
    rows, values = pl.concat(rows for rows, _ in blocks), np.concatenate([values for _, values in blocks])
    triples = values.reshape(len(rows), len(known.placements), -1, 3).astype(np.float32)
    for at, placement in enumerate(known.placements):
        yield rows.with_columns(
            subject=pl.lit(source.subject),
            activity=pl.lit(activity),
            device=pl.lit(None, pl.String),
            take=pl.lit(placement),
            time_ns=np.arange(len(rows)) * round(1e9 / (stated.rate_hz or 1)),
            **{
                axis: triples[:, at, nth, column]
                for nth, sensor in enumerate(known.sensors)
                if sensor in LIMITS
                for column, axis in enumerate(axes(sensor))
            },
        )
