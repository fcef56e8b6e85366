"""From the paths that a user gives to stored samples, with every record accounted for.

`discover` finds the sources, `ingest` parses one of them by itself, and `gather` names them all together.
"""

from collections.abc import Sequence
from pathlib import Path

from har_core.lake.batch import Batch, gather, rejected_in
from har_core.lake.discovery import Discovery, discover
from har_core.lake.ingestion import ingest
from har_core.lake.ledger import current, forget, remember
from har_core.lake.part import Part
from har_core.recipes.reading import ReadOptions
from har_core.sources.source import Skipped, Source
from har_core.workspace import Workspace

__all__ = [
    "Batch", "Discovery", "Part", "Skipped", "Source",
    "current", "discover", "forget", "gather", "ingest", "read", "rejected_in", "remember",
]  # fmt: skip


def read(paths: Sequence[Path], options: ReadOptions, workspace: Workspace, hashed: bool = True) -> Batch:
    """All three in this process. Unless `hashed`, a large file's `sha256` is a stand-in, which saves a pass."""
    discovery = discover(paths, options, workspace, hashed)
    return gather(discovery, {at: ingest(discovery.sources[at], workspace) for at in discovery.unread()})
