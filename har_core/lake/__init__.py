"""From the paths that a user gives to stored samples, with every record accounted for."""

from collections.abc import Sequence
from pathlib import Path

from har_core.lake.batch import Batch, gather
from har_core.lake.discovery import Discovery, discover
from har_core.lake.ingestion import ingest, stored
from har_core.lake.ledger import current, remember
from har_core.lake.part import Part
from har_core.recipes.reading import ReadOptions
from har_core.sources.source import Skipped, Source
from har_core.workspace import Workspace

__all__ = [
    "Batch", "Discovery", "Part", "Skipped", "Source",
    "current", "discover", "gather", "ingest", "read", "remember", "stored",
]  # fmt: skip


def read(paths: Sequence[Path], options: ReadOptions, workspace: Workspace) -> Batch:
    """Discover, ingest and gather, in this process."""
    discovery = discover(paths, options, workspace)
    return gather(discovery, [ingest(source, options, workspace) for source in discovery.sources])
