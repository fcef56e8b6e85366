"""What a run was asked to do, and what came of it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.locations import registry_location
from har_core.errors import HarError
from har_core.recipes import load_recipe, recipe_path
from har_core.recipes.schema import Recipe
from har_core.workspace import Workspace
from registry import Registry, check_name


@dataclass(frozen=True)
class Job:
    workspace: Workspace
    model: str
    recipe: Recipe
    paths: tuple[Path, ...]
    """Empty means the recipe's own data set."""

    @classmethod
    def of(
        cls,
        recipe: str,
        data: Sequence[str | Path],
        name: str | None,
        settings: Sequence[str],
        home: str | Path | None,
    ) -> "Job":
        """Refuses at once what could only fail later."""
        job = cls(
            workspace_at(home),
            name or recipe_path(recipe).stem,
            load_recipe(recipe, settings),
            existing(data),
        )
        check_name(job.model)
        if not job.paths and not job.recipe.data.download:
            raise HarError(
                f"Recipe {recipe} names no data set to download; give your recordings with --data PATH."
            )
        return job

    @property
    def registry(self) -> Registry:
        return Registry(registry_location(self.workspace.root))


@dataclass(frozen=True)
class Outcome:
    """The answer of `har run --json`."""

    model: str
    version: int
    trained: bool
    """False when this data and recipe had already made the version."""
    released: bool
    """Whether this run moved `latest`."""
    latest: int | None
    reasons: tuple[str, ...]
    """Why the gate held the version."""
    metrics: dict[str, Any]
    records: int
    kept: int
    rejected: dict[str, int]
    warnings: tuple[str, ...]
    drift: list[dict[str, Any]]
    files: str | None
    """A local folder with the version's files and card, if this run made them."""


def workspace_at(home: str | Path | None) -> Workspace:
    return Workspace(Path(home or os.environ.get("HAR_HOME") or ".har").resolve())


def existing(data: Sequence[str | Path]) -> tuple[Path, ...]:
    paths = tuple(Path(path).expanduser() for path in data)
    for path in paths:
        if not path.exists():
            raise HarError(f"{path} does not exist; give a file, a folder or an archive of recordings.")
    return paths
