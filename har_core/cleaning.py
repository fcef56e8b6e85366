"""Finding the stages that the current data no longer needs."""

from pathlib import Path

from har_core import lake
from har_core.trail import Trail
from har_core.workspace import UNFINISHED, Workspace

_NOT_DERIVED = "simulated"
"""The demo's recordings, which are data like a user's own."""


def unneeded(workspace: Workspace) -> list[Path]:
    """Stages, the drafts of killed runs, and the trails of runs whose data has changed or gone."""
    current = lake.current(workspace)
    needed, stale = set(current), []
    for trail in Trail.all(workspace):
        stages = trail.stored()
        if all(stage in current for stage in stages if stage.parent.name == "samples"):
            needed.update(stages)
        else:
            stale.append(trail.page)
    stages = [path for path in workspace.stages.glob("*/*") if path.parent.name != _NOT_DERIVED]
    drafts = [path for place in (".", "models", "paths") for path in (workspace.root / place).glob(f"{UNFINISHED}*")]
    return [*stale, *sorted(set(stages) - needed), *drafts]


def size_of(path: Path) -> int:
    """In bytes."""
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file())
