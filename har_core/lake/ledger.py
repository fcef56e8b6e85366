"""Which stages the user's paths stand for now, so that withdrawn data leaves the views and can be cleaned."""

import json
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from har_core.lake.batch import Batch, originals_of
from har_core.lake.hashes import sha256_of
from har_core.lake.part import Part
from har_core.sources.source import Origin
from har_core.workspace import Workspace, content_key, write_atomically


def remember(paths: Sequence[Path], batch: Batch, workspace: Workspace) -> None:
    """Record what each path holds, in place of what it held before."""
    sources = {source.name: source for source in batch.discovery.sources}
    entries: list[dict[str, Any]] = []
    for part in [*batch.parts, *batch.copies]:
        files = sources[part.name].files
        unpacked = {file.path.parent for file in files if file.path != file.origin.path}
        entries.append(
            {
                "stages": [f"{stage.parent.name}/{stage.name}" for stage in (part.folder, *sorted(unpacked))],
                "origins": [
                    {
                        "path": str(origin.path),
                        "stamp": origin.stamp,
                        "sha256": batch.discovery.hashes[origin],
                    }
                    for origin in dict.fromkeys(file.origin for file in files)
                ],
            }
        )
    for path in paths:
        root = Path(os.path.abspath(path.expanduser()))  # noqa: PTH100 (as discovery does)
        own = [entry for entry in entries if Path(entry["origins"][0]["path"]).is_relative_to(root)]
        page = {"format": 1, "time_ns": time.time_ns(), "parts": own}
        write_atomically(workspace.root / "paths" / f"{content_key(ascii(root))}.json", json.dumps(page))


def current(workspace: Workspace) -> set[Path]:
    """The stage folders of remembered files that still exist unchanged."""
    return {stage for stages in _alive(workspace) for stage in stages}


def current_parts(workspace: Workspace) -> list[Part]:
    """Their parts, each once. Of a file that was read in several ways, the last reading counts."""
    parts = (Part.load(stages[0]) for stages in _alive(workspace) if stages[0].is_dir())
    return list(dict.fromkeys(originals_of(parts).values()))


def _alive(workspace: Workspace) -> Iterator[list[Path]]:
    pages = [json.loads(path.read_bytes()) for path in (workspace.root / "paths").glob("*.json")]
    verdicts: dict[str, bool] = {}
    for page in sorted(pages, key=lambda page: -page["time_ns"]):
        for entry in page["parts"]:
            for origin in entry["origins"]:
                if str(origin) not in verdicts:
                    verdicts[str(origin)] = _is_unchanged(origin)
            if all(verdicts[str(origin)] for origin in entry["origins"]):
                yield [workspace.stages / stage for stage in entry["stages"]]


def _is_unchanged(origin: dict[str, Any]) -> bool:
    path = Path(origin["path"])
    try:
        return Origin(path, tuple(origin["stamp"])).is_untouched() or sha256_of(path) == origin["sha256"]
    except OSError:
        return False
