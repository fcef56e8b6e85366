"""Listing the files under the paths that a user gives."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from har_core.errors import HarError
from har_core.lake.unpacking import is_hidden
from har_core.sources.encodings import readable
from har_core.sources.source import File, Origin, Skipped
from har_core.workspace import Workspace

_COMPANION = re.compile(r"(?i)metadata\.csv|info\.labels|.*(?:grav|label|annot).*\.(?:csv|tsv|txt)")


def absolute(given: Path) -> Path:
    return Path(os.path.abspath(given.expanduser()))  # noqa: PTH100 (a link's own name may be its label)


def place_of(path: Path) -> tuple[str, ...]:
    return tuple(map(readable, path.parts))


def walk(paths: Sequence[Path], workspace: Workspace) -> tuple[list[File], list[Skipped]]:
    """Each file once, and under a name that no other has."""
    found = [entry for path in paths for entry in _entries(path, workspace)]
    ranked = sorted((file for file in found if isinstance(file, File)), key=lambda file: (file.asked, file.depth))
    files = sorted({file.path: file for file in ranked}.values(), key=lambda file: file.place)
    for _ in range(max((len(file.place) for file in files), default=0)):
        uses = Counter(file.name for file in files)
        if len(uses) == len(files):
            break
        files = [replace(file, depth=min(file.depth + (uses[file.name] > 1), len(file.place))) for file in files]
    return files, list(dict.fromkeys(entry for entry in found if isinstance(entry, Skipped)))


def _entries(given: Path, workspace: Workspace) -> Iterator[File | Skipped]:
    root = absolute(given)
    if not root.exists():
        raise HarError(f"{given} does not exist; give a file, a folder or an archive of recordings.")
    if root.is_dir():
        yield from _walk(root, place_of(root), 1, {workspace.root.resolve()} - {root.resolve()})
        return
    yield _file(root, place_of(root), 1)
    for name in os.listdir(root.parent) if os.access(root.parent, os.R_OK) else ():  # noqa: PTH208
        if _COMPANION.fullmatch(name) and isinstance(
            file := _file(root.parent / name, place_of(root.parent / name), 1), File
        ):
            yield replace(file, asked=False)


def _walk(folder: Path, place: tuple[str, ...], depth: int, visited: set[Path]) -> Iterator[File | Skipped]:
    if (real := folder.resolve()) in visited or (folder / "stages" / "samples").is_dir():
        return  # a loop of links, or a workspace
    visited.add(real)
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        own = (*place, readable(entry.name))
        try:
            if is_hidden(entry.name):
                yield Skipped("/".join(own[-depth - 1 :]), "is hidden")
            elif entry.is_dir():
                yield from _walk(folder / entry.name, own, depth + 1, visited)
            else:
                yield _file(folder / entry.name, own, depth + 1)
        except OSError as error:
            yield Skipped.because("/".join(own[-depth - 1 :]), error)


def _file(path: Path, place: tuple[str, ...], depth: int) -> File | Skipped:
    if not path.is_file():
        return Skipped("/".join(place[-depth:]), "is no regular file; save the recording as one")
    return File(path, place, depth, Origin.of(path))
