"""Where a version came from. It is public, so it holds no local path and nobody's name."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter, ValidationError

from har_core.lake import Part
from har_core.recipes.schema import Recipe
from har_core.sources import CREDITS
from har_core.version import drift
from har_core.windows.selection import Selection, person_hash
from har_core.windows.splits import Split
from har_core.workspace import content_key

_LIBRARIES = (
    "har-pipeline",
    "tensorflow",
    "keras",
    "ai-edge-litert",
    "numpy",
    "polars",
    "scikit-learn",
    "prefect",
)


@dataclass(frozen=True)
class Origin:
    """Files that were read together. `digest` stands for their samples, wherever the files lie."""

    digest: str
    layout: str
    sha256: tuple[str, ...]


@dataclass(frozen=True)
class Lineage:
    data: tuple[Origin, ...]
    terms: tuple[str, ...]
    recipe: dict[str, Any]
    split: Split
    profile: drift.Profile | None
    versions: dict[str, str]
    prefect_run: str | None

    @classmethod
    def of(cls, selection: Selection, recipe: Recipe, split: Split, prefect_run: str | None) -> "Lineage":
        parts = selection.parts
        return cls(
            data=tuple(Origin(part.digest, part.layout, tuple(f.sha256 for f in part.files)) for part in parts),
            terms=_terms(parts, recipe),
            recipe=_public(recipe),
            split=split,
            profile=drift.profile(selection.bouts),
            versions={"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
            prefect_run=prefect_run,
        )

    @classmethod
    def read(cls, manifest: Mapping[str, Any]) -> "Lineage | None":
        """None for a model that was made elsewhere."""
        try:
            return TypeAdapter(cls).validate_python(manifest.get("lineage"))
        except ValidationError:
            return None

    def withdrawn(self, parts: Sequence[Part]) -> list[Origin]:
        """What the version learned from that has since been changed or removed."""
        present = {part.digest for part in parts}
        return [origin for origin in self.data if origin.digest not in present]

    def drift_in(self, selection: Selection) -> list[drift.Drift]:
        """How the recordings that are new since this version differ from its own. Empty if none is new."""
        known = {origin.digest for origin in self.data}
        new = {bout: [m for m in members if m.part.digest not in known] for bout, members in selection.bouts.items()}
        profile = drift.profile(new)
        return drift.compare(self.profile, profile) if self.profile and profile else []


def fingerprint(parts: Sequence[Part], recipe: Recipe) -> str:
    """The same for the same data and recipe, also in a later release that knows more keys."""
    # What `read` does is already in the digests.
    settings = recipe.model_dump(mode="json", exclude_defaults=True, exclude={"read"})
    return content_key(sorted(part.digest for part in parts), settings)


def _terms(parts: Sequence[Part], recipe: Recipe) -> tuple[str, ...]:
    if recipe.data.terms:
        return (recipe.data.terms,)
    # A layout doesn't prove whose recordings these are, so the credit says what it rests on.
    return tuple(
        f"Recordings in the layout of {layout}. If they are that data set's: "
        f"{CREDITS[layout].credit.rstrip('.')}. {CREDITS[layout].terms}"
        if layout in CREDITS
        else "Recordings whose terms the recipe does not state (data.terms)."
        for layout in sorted({part.layout for part in parts})
    )


def _public(recipe: Recipe) -> dict[str, Any]:
    table = recipe.model_dump(mode="json")
    table["read"]["datasets"] = {content_key(path)[:8]: name for path, name in recipe.read.datasets.items()}
    if table["read"].get("subject"):
        table["read"]["subject"] = content_key(table["read"]["subject"])[:8]
    table["split"]["test_subjects"] = [person_hash(*name.partition("/")[::2]) for name in recipe.split.test_subjects]
    return table
