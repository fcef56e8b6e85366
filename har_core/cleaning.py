"""Finding what a workspace no longer needs."""

from collections.abc import Iterable
from pathlib import Path

from har_core import lake
from har_core.trail import Trail
from har_core.workspace import UNFINISHED, Workspace

_NOT_DERIVED = "simulated"
"""The demo's recordings, which are data like a user's own."""


def superseded(workspace: Workspace) -> list[Path]:
    """What a run prunes: stages that neither the current data, a model's last run nor its last release needs."""
    kept = [stage for trail in Trail.all(workspace) for stage in (*trail.stored(), trail.released()) if stage]
    return _all_but([*lake.current(workspace), *kept], workspace)


def unneeded(workspace: Workspace) -> list[Path]:
    """What `har clean` removes: also earlier runs' files, and all of a run whose data has changed or gone."""
    current = lake.current(workspace)
    needed, stale = set(current), []
    for trail in Trail.all(workspace):
        stages = trail.stored()
        if all(stage in current for stage in stages if stage.parent.name == "samples"):
            needed.update(stages)
        else:
            stale.append(trail.page)
    return [*stale, *_all_but(needed, workspace)]


def forget_names(workspace: Workspace) -> None:
    """Clear what still names files that are gone. The logs only repeat Prefect's history."""
    lake.forget(workspace)
    for log in filter(Path.is_file, (workspace.root / "logs").glob("*")):
        log.write_bytes(b"")  # in place, since `har up` may be appending to it


def size_of(path: Path) -> int:
    """In bytes."""
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file())


def _all_but(needed: Iterable[Path], workspace: Workspace) -> list[Path]:
    """With the drafts of killed runs."""
    stages = {path for path in workspace.stages.glob("*/*") if path.parent.name != _NOT_DERIVED}
    drafts = [path for place in (".", "models", "paths") for path in (workspace.root / place).glob(f"{UNFINISHED}*")]
    return [*sorted(stages.difference(needed)), *drafts]
