"""What a run was asked to do."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flows.locations import registry_location
from flows.steps.base import Base, find_base
from har_core.contract import Contract
from har_core.errors import HarError
from har_core.recipes import BUILT_IN, load_recipe, recipe_path
from har_core.recipes.schema import Recipe
from har_core.trail import Trail
from har_core.workspace import Workspace
from registry import Registry, check_name


@dataclass(frozen=True)
class Job:
    workspace: Workspace
    model: str
    recipe: Recipe
    paths: tuple[Path, ...]
    """Empty means the recipe's own data set."""
    trail: Trail
    base: Base | None = None
    built_in: str | None = None
    """The recipe's name, if it is one of ours."""
    overridden: tuple[str, ...] = ()
    """The keys that settings gave."""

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
        workspace, model = workspace_at(home), name or recipe_path(recipe).stem
        job = cls(
            workspace,
            model,
            load_recipe(recipe, settings),
            existing(data),
            Trail.of_model(workspace, model),
            built_in=recipe if recipe in BUILT_IN else None,
            overridden=tuple(setting.partition("=")[0].strip() for setting in settings),
        )
        check_name(job.model)
        if not job.paths and not job.recipe.data.download:
            raise HarError(f"Recipe {recipe} names no data set to download; give your recordings with --data PATH.")
        if not (reference := job.recipe.training.base):
            return job
        base = find_base(reference, model, job.registry)
        shape = Contract.read(base.manifest).input
        return replace(job, base=base, recipe=job.recipe.on_base(shape.sensors, shape.rate_hz, shape.size))

    @property
    def registry(self) -> Registry:
        return Registry(registry_location(self.workspace.root))

    def stage(self, name: str, inputs: object, fill: Callable[[Path], object]) -> Path:
        """`Workspace.stage`, noted on the trail."""
        folder = self.workspace.stage(name, inputs, fill)
        self.trail.add(folder)
        return folder


def workspace_at(home: str | Path | None) -> Workspace:
    return Workspace(Path(home or os.environ.get("HAR_HOME") or ".har").resolve())


def existing(data: Sequence[str | Path]) -> tuple[Path, ...]:
    paths = tuple(Path(path).expanduser() for path in data)
    for path in paths:
        if not path.exists():
            raise HarError(f"{path} does not exist; give a file, a folder or an archive of recordings.")
    return paths
