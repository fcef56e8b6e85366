"""Finding the sources among files, folders and archives."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from har_core.lake.index import LARGE_BYTES, Index
from har_core.lake.ingestion import inputs_of
from har_core.lake.instructions import Instructions
from har_core.lake.uncollected import uncollected
from har_core.lake.unpacking import opened
from har_core.lake.walking import absolute, walk
from har_core.recipes.reading import ReadOptions
from har_core.sources import LAYOUTS, text
from har_core.sources.containers import container_of
from har_core.sources.source import File, Skipped, Source, Unreadable
from har_core.workspace import Workspace


@dataclass(frozen=True)
class Discovery:
    sources: list[Source]
    folders: list[Path]
    """Each source's stage, which may not exist yet."""
    skipped: list[Skipped]
    warnings: list[str]
    index: Index

    def known(self, at: int) -> Any:
        """What an earlier run made of a source, if that still stands."""
        fact = self.index.facts(self.sources[at].files[0]).get(self.folders[at].name)
        return fact if isinstance(fact, dict) or self.index.has_stage(self.folders[at]) else None

    def unread(self) -> list[int]:
        return [at for at in range(len(self.sources)) if self.known(at) is None]


@uncollected()
def discover(paths: Sequence[Path], options: ReadOptions, workspace: Workspace, hashed: bool = True) -> Discovery:
    """Every file under `paths` ends up in a source or among the skipped. See `lake.read` for `hashed`."""
    index, instructions = Index(workspace), Instructions(options, [absolute(path) for path in paths])
    listed, skipped = walk(paths, workspace)
    unasked = {file.name for file in listed if not file.asked}
    sizes = Counter(file.origin.bytes for file in listed)
    entries: list[File | Skipped] = []
    for file in instructions.without_rules(listed):
        try:
            if left_out := instructions.skips(file):
                skipped.append(left_out)
                continue
            if file.origin.bytes > LARGE_BYTES and not hashed and sizes[file.origin.bytes] == 1:
                index.stand_in(file.origin)
            elif file.origin.bytes > LARGE_BYTES and not index.knows(file.origin):
                _expect_no_film(file)
            entries += opened(replace(file, sha256=index.hash_of(file.origin)), index, workspace)
        except (Unreadable, OSError) as error:
            if isinstance(error, OSError) and error.filename not in (None, str(file.path)):
                raise  # the workspace's fault, not the file's
            skipped.append(Skipped.because(file.name, error))
    files = instructions.without_rules([entry for entry in entries if isinstance(entry, File)])
    outcomes = [instructions.skips(file) or instructions.applied(file) for file in files]
    found = [*outcomes, *_claimed([file for file in outcomes if isinstance(file, File)], index)]
    sources = [source for source in found if isinstance(source, Source) and source.files[0].asked]
    skipped = [
        entry for entry in (*skipped, *entries, *found) if isinstance(entry, Skipped) and entry.file not in unasked
    ]
    folders = [workspace.folder("samples", inputs_of(source)) for source in sources]
    return Discovery(sources, folders, skipped, instructions.warnings, index)


def _expect_no_film(file: File) -> None:
    """Studies keep films beside their recordings, and those are not worth hashing."""
    if not container_of(file.path, file.name):
        text.head(file.path, None)


def _claimed(files: list[File], index: Index) -> Iterator[Source | Skipped]:
    for find in dict.fromkeys(layout.find for layout in LAYOUTS.values()):
        found = list(find(files, index.recall))
        claimed = {file.name for source in found if isinstance(source, Source) for file in source.files}
        claimed |= {entry.file for entry in found if isinstance(entry, Skipped)}
        files = [file for file in files if file.name not in claimed]
        yield from found
