"""Parsing one source into a stage that is keyed by its bytes."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from har_core.ahead import one_ahead
from har_core.lake.index import failure
from har_core.lake.part import PART_FORMAT, Parsed
from har_core.lake.rules import Duplicates, check_values
from har_core.lake.streams import Divider
from har_core.lake.writer import Writer
from har_core.sources import LAYOUTS
from har_core.sources.records import Records
from har_core.sources.source import Skipped, Source, Unreadable
from har_core.workspace import Workspace

SMALL_BYTES = 4 << 20
"""Up to this, a source is not worth a second thread."""


def inputs_of(source: Source) -> object:
    return (
        PART_FORMAT,
        source.layout,
        source.take,
        source.hints,
        [(file.sha256, file.settings.key) for file in source.files],
    )


def ingest(source: Source, workspace: Workspace) -> Any:
    """The JSON of its `Parsed`, or of why the bytes cannot be used. `Skipped` if they could not be looked at."""
    try:
        try:
            folder = workspace.stage("samples", inputs_of(source), lambda folder: _fill(folder, source))
        except Unreadable as error:
            _expect_untouched(source)
            return failure(error)
    except Unreadable as error:
        return Skipped.because(source.name, error)
    return json.loads((folder / "parsed.json").read_bytes())


def _fill(folder: Path, source: Source) -> None:
    try:
        (folder / "parsed.json").write_text(json.dumps(_parse(folder, source)), encoding="utf-8")
    finally:
        _expect_untouched(source)


def _expect_untouched(source: Source) -> None:
    """Whatever came of reading a file that moved underfoot, a failure included, says nothing about it."""
    for file in source.files:
        file.origin.expect_untouched()


def _parse(folder: Path, source: Source) -> Parsed:
    layout, sizes = LAYOUTS[source.layout], [file.path.stat().st_size for file in source.files]
    assumptions: dict[str, None] = {}
    guesses: dict[str, Any] = {}

    def assume(text: str, /, **keys: Any) -> None:
        assumptions[text] = None
        guesses.update(keys)

    blocks = _unwarned(layout.read(source, assume))
    divider, records, linear = Divider(layout.interleaved), 0, False
    with Writer(folder) as writer, Duplicates(folder) as duplicates:
        for block in one_ahead(blocks) if sum(sizes) > SMALL_BYTES else blocks:
            block = duplicates.check(check_values(block))
            records, linear = records + len(block), block.linear
            writer.reject(block)
            writer.keep(divider.add(block))
        writer.keep(divider.finish())
        streams = writer.finish(linear)
    if not streams:
        raise Unreadable(_why_nothing_is_kept(records, *writer.first_reject))
    return Parsed(records, dict(sorted(writer.rejected.items())), list(assumptions), guesses, streams, sizes)


def _unwarned(blocks: Iterator[Records]) -> Iterator[Records]:
    """A reader carries rejected records along, whatever numbers they hold. NumPy's setting is each thread's own."""
    while True:
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            block = next(blocks, None)
        if block is None:
            return
        yield block


def _why_nothing_is_kept(records: int, line: int, reason: str, text: str) -> str:
    if not records:
        return "has no record; export the recording again"
    remedy = "name its labels in read.labels" if reason == "unknown_activity" else "export it again"
    return f"has no usable record among {records:,} (line {line} is {reason}: {text[:80]!r}); {remedy}"
