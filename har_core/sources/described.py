"""Reading a public data set by its description."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from har_core.sources import tables, text
from har_core.sources.activities import activity_of
from har_core.sources.cells import Dialect
from har_core.sources.matrix import read_matrix
from har_core.sources.public import DATA_SETS, Files
from har_core.sources.records import LIMITS, Channel, Records, joined
from har_core.sources.source import Assume, File, Names, Recall, Settings, Source, Unreadable
from har_core.sources.tables.units import factor_of
from har_core.workspace import content_key

DESCRIBED = {name: known.files for name, known in DATA_SETS.items() if known.files}


def find(files: Sequence[File], recall: Recall) -> Iterator[Source]:
    for name, known in DESCRIBED.items():
        pattern = re.compile(f"(?:{known.path})$", re.IGNORECASE)
        depth, settings = known.path.count("/") + 1, Settings(known.read, content_key(known))
        groups: dict[object, list[tuple[File, dict[str, str]]]] = defaultdict(list)
        for file in files:
            if (match := pattern.match("/".join(file.place[-depth:]))) and _fits(file, known, recall):
                named = {role: word.lower() for role, word in match.groupdict().items()}
                groups[file.place[:-1] if known.cut_rows else file.place].append((file, named))
        for group in groups.values():
            first, named = group[0]
            activity = known.activities.get(named["activity"], named["activity"])
            activity = activity_of(activity, first.options.labels, public=True)
            names = Names(str(int(named["subject"])), activity, known.read.device, named.get("placement"))
            take = content_key(sorted(named.items()), first.place[-2].lower())
            cuts = [int(named.get("cut", 0)) for _, named in group]
            yield Source(
                name, tuple(replace(file, settings=settings) for file, _ in group), take, {"cuts": cuts}, names
            )


def read(source: Source, assume: Assume) -> Iterator[Records]:
    known = DESCRIBED[source.layout]
    if known.columns:
        yield from tables.read(
            replace(source, hints={"stated": Names._fields, "plain": [known.read.sensor, 2]}), assume
        )
        return
    blocks = []
    for file, cut in zip(source.files, source.hints["cuts"], strict=True):
        done = (cut - source.hints["cuts"][0]) * known.cut_rows
        for rows, values in read_matrix(file, known.width, assume):
            triples = values.reshape(len(rows), len(known.placements), len(known.sensors), 3)
            channels = {
                Channel(sensor, placement): triples[:, place, nth] * factor_of(sensor, known.read)
                for place, placement in enumerate(known.placements)
                for nth, sensor in enumerate(known.sensors)
                if sensor in LIMITS
            }
            time_ns = np.rint((done + np.arange(len(rows))) * 1e9 / (known.read.rate_hz or 1)).astype(np.int64)
            texts = [f"{file.place[-1]}: {line}" for line in rows.texts(np.arange(len(rows)))]
            blocks.append(replace(rows, text=texts, time_ns=time_ns, values=channels))
            done += len(rows)
    yield joined(blocks)


def _fits(file: File, known: Files, recall: Recall) -> bool:
    """A path alone does not make a stranger's file public."""
    try:
        width, titles = recall(file, _first_row)
    except (Unreadable, OSError):
        return False
    return {name.lower() for name in known.columns} <= set(titles) if known.columns else width == known.width


def _first_row(file: File) -> tuple[int, list[str]]:
    lines = list(text.head(file.path, file.options.encoding).values())[:4]
    rows = list(map(Dialect.of(lines).split, lines))
    return max(sum(map(bool, row)) for row in rows), [
        cell.lower() for row in rows for cell in row if cell[:1].isalpha()
    ]
