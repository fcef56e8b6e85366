"""Finding the sources among files, folders and archives."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from har_core.errors import HarError
from har_core.lake.hashes import Hashes
from har_core.lake.unpacking import is_hidden, unpack
from har_core.recipes.reading import ReadOptions
from har_core.sources import LAYOUTS
from har_core.sources.containers import container_of
from har_core.sources.source import File, Origin, Skipped, Source, Unreadable
from har_core.workspace import Workspace

_COMPANION = re.compile(r"labels\.txt|metadata\.csv|.*grav.*\.(csv|tsv|txt)", re.IGNORECASE)


@dataclass(frozen=True)
class Discovery:
    sources: list[Source]
    skipped: list[Skipped]
    hashes: dict[Origin, str]
    """Of the user's files that the sources come from."""


def discover(paths: Sequence[Path], options: ReadOptions, workspace: Workspace) -> Discovery:
    """Every file under `paths` ends up in a source or among the skipped."""
    hashes = Hashes(workspace)
    files, skipped = _apart(entry for path in paths for entry in _entries(path, workspace))
    files, unopened = _apart(entry for file in _named_once(files) for entry in _opened(file, hashes, workspace))
    skipped += unopened
    sources = []
    for find in dict.fromkeys(layout.find for layout in LAYOUTS.values()):
        found = list(find(files, options))
        claimed = {file.name for source in found if isinstance(source, Source) for file in source.files}
        claimed |= {entry.file for entry in found if isinstance(entry, Skipped)}
        unasked = {file.name for file in files if not file.asked}
        for entry in found:
            if isinstance(entry, Skipped):
                skipped += [entry] if entry.file not in unasked else []
            elif entry.name not in unasked:
                try:
                    sources.append(_completed(entry, options, hashes))
                except (Unreadable, OSError) as error:
                    skipped.append(Skipped.because(entry.name, error))
        files = [file for file in files if file.name not in claimed]
    origins = {file.origin: hashes.of(file.origin) for source in sources for file in source.files}
    hashes.save()
    return Discovery(sources, skipped, origins)


def _entries(given: Path, workspace: Workspace) -> Iterator[File | Skipped]:
    root = Path(os.path.abspath(given.expanduser()))  # noqa: PTH100 (a link's own name may be its label)
    if not root.exists():
        raise HarError(f"{given} does not exist; give a file, a folder or an archive of recordings.")
    if root.is_dir():
        yield from _walk(root, 1, {workspace.root.resolve()} - {root.resolve()})
        return
    yield _file(root, 1)
    for name in os.listdir(root.parent) if os.access(root.parent, os.R_OK) else ():  # noqa: PTH208
        if _COMPANION.fullmatch(name) and isinstance(file := _file(root.parent / name, 1), File):
            yield replace(file, asked=False)


def _walk(folder: Path, depth: int, visited: set[Path]) -> Iterator[File | Skipped]:
    if folder.resolve() in visited or (folder / "stages" / "samples").is_dir():
        return  # a loop of links, or a workspace
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        name = "/".join(path.parts[-depth - 1 :])
        try:
            if is_hidden(path.name):
                yield Skipped(name, "is hidden")
            elif path.is_dir():
                yield from _walk(path, depth + 1, visited)
            else:
                yield _file(path, depth + 1)
        except OSError as error:
            yield Skipped.because(name, error)


def _file(path: Path, depth: int) -> File | Skipped:
    if not path.is_file():
        return Skipped("/".join(path.parts[-depth:]), "is no regular file; save the recording as one")
    return File(path, path, depth, Origin.of(path))


def _opened(file: File, hashes: Hashes, workspace: Workspace) -> list[File | Skipped]:
    """The file, or what it holds if it is a container."""
    try:
        container = file.asked and container_of(file.path, file.name)
    except OSError as error:
        return [Skipped.because(file.name, error)]
    try:
        return unpack(file, container, hashes.of(file.origin), workspace) if container else [file]
    except Unreadable as error:
        return [Skipped.because(file.name, error)]


def _apart(entries: Iterable[File | Skipped]) -> tuple[list[File], list[Skipped]]:
    found = list(dict.fromkeys(entries))
    return [one for one in found if isinstance(one, File)], [one for one in found if isinstance(one, Skipped)]


def _named_once(files: list[File]) -> list[File]:
    """Each file once, and under a name that no other has."""
    ranked = sorted(files, key=lambda file: (file.asked, file.depth))
    files = sorted({file.place: file for file in ranked}.values(), key=lambda file: file.place)
    for _ in range(max((len(file.place.parts) for file in files), default=0)):
        uses = Counter(file.name for file in files)
        if len(uses) == len(files):
            break
        files = [replace(file, depth=file.depth + (uses[file.name] > 1)) for file in files]
    return files


def _completed(source: Source, options: ReadOptions, hashes: Hashes) -> Source:
    place = source.files[0].place
    names = (
        name
        for pattern, name in options.datasets.items()
        for known in (Path(pattern).expanduser().absolute().as_posix(), f"*/{Path(pattern).as_posix()}")
        if any(path.as_posix() == known or fnmatch(path.as_posix(), known) for path in (place, *place.parents))
    )
    files = tuple(replace(file, sha256=file.sha256 or hashes.of(file.origin)) for file in source.files)
    return replace(source, files=files, dataset=next(names, source.layout))
