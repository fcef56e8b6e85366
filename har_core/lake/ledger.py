"""What the user's paths stand for now, so that withdrawn data leaves the views and can be cleaned.

`paths/` has a page for each path that was ingested. An entry of a page has a part's stages, the files that it came
from, and the part itself. In a page of format 1 the last is missing, as it was stored in the stage.
"""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from har_core.lake.batch import Batch
from har_core.lake.copies import originals_of
from har_core.lake.index import Index, is_unchanged
from har_core.lake.part import Fingerprint, Part, Place
from har_core.lake.uncollected import uncollected
from har_core.lake.walking import absolute
from har_core.samples import Stream
from har_core.sources.source import Origin
from har_core.workspace import Workspace, content_key, write_atomically

Entry = dict[str, Any]


@uncollected()
def remember(paths: Sequence[Path], batch: Batch, workspace: Workspace) -> list[str]:
    """Record what each path holds, in place of what it held. Says which unchanged files are now read differently."""
    changes: list[tuple[str, str]] = []
    entries = [(item.source.files[0].origin.path.parts, _entry(part, batch)) for part, item in batch.items.items()]
    for root in map(absolute, paths):
        own = [entry for parts, entry in entries if parts[: len(root.parts)] == root.parts]
        page = workspace.root / "paths" / f"{content_key(ascii(root))}.json"
        changes += _changes(json.loads(page.read_bytes())["parts"] if page.is_file() else [], own, workspace)
        write_atomically(page, json.dumps({"format": 2, "time_ns": time.time_ns(), "parts": own}))
    first = dict(reversed(changes))
    return [
        f"{first[change]}{f' and {count - 1:,} more' if count > 1 else ''}: {change}"
        for change, count in Counter(change for change, _ in changes).most_common()
    ]


@uncollected()
def current(workspace: Workspace) -> set[Path]:
    """The stage folders of remembered files that still exist unchanged."""
    stages = {stage for _, page in _pages(workspace) for entry in page["parts"] for stage in entry["stages"]}
    return {workspace.stages / stage for stage in stages}


def current_parts(workspace: Workspace) -> list[Part]:
    """Their parts, each once. Of a file that was read in several ways, the last reading counts."""
    entries: dict[object, Entry] = {}
    for _, page in _pages(workspace):
        for entry in page["parts"]:
            if stored := _stored(entry, workspace):
                entries.setdefault(_identity(entry, stored), entry | {"part": stored})
    # A copy stands in for an original that has gone.
    names = {entry["part"]["name"] for entry in entries.values()}
    kept = [entry for entry in entries.values() if entry.get("repeats") not in names]
    parts = [
        _part(entry["part"], folder) for entry in kept if (folder := workspace.stages / entry["stages"][0]).is_dir()
    ]
    return list(dict.fromkeys(originals_of(parts).values()))


def forget(workspace: Workspace) -> None:
    """Leave no word of the files that have changed or gone."""
    for path, page in _pages(workspace):
        if page["parts"]:
            write_atomically(path, json.dumps(page))
        else:
            path.unlink()
    Index(workspace).save()
    (workspace.root / "hashes.json").unlink(missing_ok=True)  # format 1's index


def _pages(workspace: Workspace) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The newest first, and with only the entries whose files are unchanged."""
    pages = [(path, json.loads(path.read_bytes())) for path in (workspace.root / "paths").glob("*.json")]
    verdicts: dict[tuple[str, str], bool] = {}

    def is_alive(origin: Entry) -> bool:
        if (key := (origin["path"], origin["sha256"])) not in verdicts:
            verdicts[key] = is_unchanged(Origin(Path(origin["path"]), tuple(origin["stamp"])), origin["sha256"])
        return verdicts[key]

    for path, page in sorted(pages, key=lambda pair: -pair[1]["time_ns"]):
        yield path, page | {"parts": [entry for entry in page["parts"] if all(map(is_alive, entry["origins"]))]}


def _entry(part: Part, batch: Batch) -> Entry:
    item = batch.items[part]
    files = item.source.files
    unpacked = sorted({file.path.parent.name for file in files if file.path is not file.origin.path})
    streams = [[list(vars(stream).values()), place] for stream, place in part.contents.values()]
    stored = vars(part) | {
        "folder": None,
        "contents": streams,
        "assumptions": (),
        "files": [vars(f) for f in part.files],
    }
    return {
        "stages": [f"samples/{part.folder.name}", *(f"unpacked/{name}" for name in unpacked)],
        "origins": [
            {"path": str(origin.path), "stamp": origin.stamp, "sha256": sha256}
            for origin, sha256 in item.origins.items()
        ],
        "part": stored,
        "repeats": item.repeats,
    }


def _stored(entry: Entry, workspace: Workspace) -> Entry | None:
    """The entry's part, as a page of format 2 has it."""
    if "part" in entry:
        return dict(entry["part"])
    folder = workspace.stages / entry["stages"][0]
    if not folder.is_dir():
        return None
    contents = []
    for row in pl.read_parquet((folder / "streams.parquet").read_bytes()).iter_rows(named=True):
        place = row.pop("number"), row.pop("spans")
        contents.append([list(vars(Stream(**row)).values()), place])
    return dict(json.loads((folder / "part.json").read_bytes())["part"], contents=contents)


def _part(stored: Entry, folder: Path) -> Part:
    contents = {f"{at}": (Stream(*stream), Place(*place)) for at, (stream, place) in enumerate(stored["contents"])}
    files = tuple(Fingerprint(**file) for file in stored["files"])
    fields: Entry = {**stored, "folder": folder, "files": files, "assumptions": (), "contents": contents}
    return Part(**fields)


def _identity(entry: Entry, stored: Entry) -> tuple[str, str]:
    """A file, or a member of an archive, with these bytes."""
    return entry["origins"][0]["path"], stored["files"][0]["sha256"]


def _changes(before: Sequence[Entry], now: Sequence[Entry], workspace: Workspace) -> Iterator[tuple[str, str]]:
    """What is different, and the file's name."""
    earlier = {_identity(entry, stored): (entry, stored) for entry in before if (stored := _stored(entry, workspace))}
    for entry in now:
        was, stored = earlier.get(_identity(entry, entry["part"]), (entry, entry["part"]))
        if entry["repeats"] and not was.get("repeats", "part" not in was):
            yield "now counts as a copy of another file", stored["name"]
        elif stored["digest"] != entry["part"]["digest"] and stored["name"] == entry["part"]["name"]:
            old, new = (_part(part, Path()).streams() for part in (stored, entry["part"]))
            found = []
            for role in ("subject", "activity", "device", "dataset", "sensor"):
                one, other = (
                    ", ".join(sorted({getattr(s, role) or "none" for s in streams})[:5]) for streams in (old, new)
                )
                found += [f'the {role} is now "{other}", not "{one}"'] * (one != other)
            yield "; ".join(found) or "its samples now have other times or values, or more are rejected", stored["name"]
