"""Reading one source into a content-keyed stage."""

import tempfile
from dataclasses import replace
from pathlib import Path

import polars as pl

from har_core.ahead import one_ahead
from har_core.lake.part import FORMAT, Fingerprint, Part
from har_core.lake.rules import Duplicates, check_values
from har_core.lake.streams import Divider
from har_core.lake.writer import Writer
from har_core.recipes.reading import ReadOptions
from har_core.sources import LAYOUTS
from har_core.sources.source import Skipped, Source, Unreadable
from har_core.workspace import Workspace


def ingest(source: Source, options: ReadOptions, workspace: Workspace) -> Part | Skipped:
    """A source's part, which is read only if no stage holds it yet."""
    inputs = _inputs(source, options)
    try:
        return Part.load(workspace.stage("samples", inputs, lambda folder: _fill(folder, source, options)))
    except Unreadable as error:
        return Skipped.because(source.name, error)


def stored(source: Source, options: ReadOptions, workspace: Workspace) -> Part | None:
    """The part that an earlier `ingest` left, if any."""
    folder = workspace.folder("samples", _inputs(source, options))
    return Part.load(folder) if folder.is_dir() else None


def _inputs(source: Source, options: ReadOptions) -> object:
    files = [(file.name, file.sha256) for file in source.files]
    return FORMAT, files, replace(source, files=()), options.model_dump(exclude={"datasets"})


def _fill(folder: Path, source: Source, options: ReadOptions) -> None:
    try:
        _read(folder, source, options).save()
    finally:
        # Whatever came of reading a file that moved underfoot, a failure included, says nothing about it.
        for file in source.files:
            file.origin.expect_untouched()


def _read(folder: Path, source: Source, options: ReadOptions) -> Part:
    layout = LAYOUTS[source.layout]
    assumptions: list[str] = []
    divider, records = Divider(layout.interleaved), 0
    with Writer(folder, source) as writer, tempfile.TemporaryFile(dir=folder) as scratch:
        duplicates = Duplicates(scratch)
        for block in one_ahead(layout.read(source, options, assumptions.append)):
            block = duplicates.check(check_values(block))
            records += len(block)
            writer.reject(block.select("line", "reason", "text").drop_nulls("reason"))
            writer.keep(divider.add(block.drop("text").filter(pl.col("reason").is_null())))
        writer.keep(divider.finish())
        digest = writer.finish(layout.precut)
    kept = records - writer.rejected.total()
    if not kept:
        raise Unreadable(_why_nothing_is_kept(folder, records))
    return Part(
        folder=folder,
        name=source.name,
        digest=digest,
        files=tuple(Fingerprint(file.name, file.sha256, file.path.stat().st_size) for file in source.files),
        layout=source.layout,
        take=source.take,
        records=records,
        kept=kept,
        rejected=dict(sorted(writer.rejected.items())),
        assumptions=tuple(dict.fromkeys(assumptions)),
    )


def _why_nothing_is_kept(folder: Path, records: int) -> str:
    if not records:
        return "has no record; export the recording again"
    _, line, reason, text = pl.read_parquet(folder / "rejects.parquet", n_rows=1, glob=False).row(0)
    remedy = "name its labels in read.labels" if reason == "unknown_activity" else "export it again"
    return f"has no usable record among {records:,} (line {line} is {reason}: {text[:80]!r}); {remedy}"
