"""`har clean`."""

from collections import Counter
from typing import Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, notes, out, print_json


def clean(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be removed.")] = False,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Remove stages that the current data no longer needs. The registry is never touched."""
    from flows.processes.locks import removing_stages
    from flows.steps.job import workspace_at
    from har_core.cleaning import forget_names, size_of, unneeded
    from har_core.workspace import discard

    workspace, paths, size = workspace_at(home), [], 0
    if any((workspace.root / mark).is_dir() for mark in ("locks", "paths")):  # else `stages` is not ours
        with removing_stages(workspace, lambda: notes.print("Waiting for a run in this workspace to end.")):
            paths = unneeded(workspace)
            size = sum(map(size_of, paths))
            for path in () if dry_run else paths:
                discard(path)
            if not dry_run:
                forget_names(workspace)
    kinds = Counter(path.parent.name for path in paths if path.parent.parent == workspace.stages)
    if as_json:
        print_json({"removed": dict(kinds), "bytes": size, "dry_run": dry_run})
    elif kinds:
        listing = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
        verb = "Would remove" if dry_run else "Removed"
        out.print(f"{verb} {kinds.total():,} stage(s), {size / 2**20:,.1f} MB: {listing}")
    else:
        out.print(f"Nothing to remove in {home}")
