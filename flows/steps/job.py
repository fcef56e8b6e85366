"""What a run was asked to do, and what came of it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flows.locations import registry_location
from flows.steps.base import Base, find_base
from har_core.contract import Contract
from har_core.errors import HarError
from har_core.recipes import BUILT_IN, load_recipe, recipe_path
from har_core.recipes.schema import Recipe
from har_core.sources.questions import Question
from har_core.trail import Trail
from har_core.windows.selection import Remark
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
    """Why the version is not released."""
    metrics: dict[str, Any]
    records: int
    kept: int
    rejected: dict[str, int]
    warnings: tuple[str, ...]
    drift: list[dict[str, Any]]
    files: str | None
    """A local folder with the version's files and card, if this run made them."""
    set_aside: list[Remark] = field(default_factory=list)
    """Files that were left out, wholly or for one label, so that the run could go on."""
    doubtful: list[Remark] = field(default_factory=list)
    """Files whose labels the version contradicts. It is advice, and holds nothing back."""
    look_at: list[Remark] = field(default_factory=list)
    """The people and files behind a hold."""
    questions: list[Question] = field(default_factory=list)

    @property
    def state(self) -> str:
        """What became of the version, to follow its name."""
        phones = f"phones get version {self.latest}" if self.latest else "nothing is released"
        if self.released:
            return "is released" if self.trained else "was judged again, and is released"
        if not self.trained:
            return f"was already made from this data and recipe, so nothing was trained; {phones}"
        return f"is held; {phones}"


def workspace_at(home: str | Path | None) -> Workspace:
    return Workspace(Path(home or os.environ.get("HAR_HOME") or ".har").resolve())


def existing(data: Sequence[str | Path]) -> tuple[Path, ...]:
    paths = tuple(Path(path).expanduser() for path in data)
    for path in paths:
        if not path.exists():
            raise HarError(f"{path} does not exist; give a file, a folder or an archive of recordings.")
    return paths
