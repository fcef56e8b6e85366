"""Where a version came from. It is public, so it holds no local path and nobody's name."""

import json
import platform
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from har_core.lake import Part
from har_core.recipes.schema import Recipe
from har_core.samples import Stream
from har_core.sources import DATA_SETS
from har_core.version import drift
from har_core.windows.people import keyed, parse_name, published
from har_core.windows.selection import Selection, essence, label_of
from har_core.windows.splits import SIDES, Method, Split
from har_core.workspace import content_key

FILE = "lineage.json"

_BASE = "Through the model that this one is built on: "
_LIBRARIES = ("har-pipeline", "tensorflow", "keras", "ai-edge-litert", "numpy", "polars", "scikit-learn", "prefect")


class _Stored(BaseModel):
    """Unknown keys are passed over and later ones have defaults, so that any release reads what any other wrote."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)


class Origin(_Stored):
    """Files that were read together. `digest` stands for their samples and names, wherever the files lie."""

    digest: str
    layout: str = ""
    sha256: tuple[str, ...] = ()
    recordings: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Person → `MARK:SAMPLES` for each of their streams. The first release did not record it."""


class Sides(_Stored):
    """A `Split`, in public names."""

    by: Method
    train: tuple[str, ...]
    validation: tuple[str, ...]
    test: tuple[str, ...]
    seen: dict[str, int] = Field(default_factory=dict)


class Base(_Stored):
    model: str
    version: int | None = None
    sha256: str
    """Of its `model.keras`."""


class Lineage(_Stored):
    format: int = 1
    """From 2 on, users' people are named by a keyed hash."""
    split: Sides
    data: tuple[Origin, ...] = ()
    terms: tuple[str, ...] = ()
    recipe: dict[str, Any] = Field(default_factory=dict)
    profile: drift.Profile | None = None
    versions: dict[str, str] = Field(default_factory=dict)
    prefect_run: str | None = None
    essence: str | None = None
    """As the fingerprint, but the same when people and files have other names."""
    base: Base | None = None
    best: int | None = None
    """The earlier release that the gate found better than this version and all others, if any was."""
    aliases: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Person → the other names that their recordings came under."""
    inherited: tuple[str, ...] = ()
    """The names and marks of everyone whom the base learned from."""
    per_person: dict[str, float] = Field(default_factory=dict)
    """Test person → accuracy."""

    @field_validator("profile", "versions", "terms", mode="wrap")
    @classmethod
    def _as_far_as_known(cls, value: object, validate: ValidatorFunctionWrapHandler, info: Any) -> object:
        """These only describe, and must not cost the record of who was trained on."""
        try:
            return validate(value)
        except ValidationError:
            return cls.model_fields[info.field_name].get_default(call_default_factory=True)

    @classmethod
    def of(
        cls, selection: Selection, recipe: Recipe, split: Split, key: bytes, base_terms: Sequence[str] = (), **more: Any
    ) -> Self:
        """`key` is the registry's secret, and `more` sets further fields."""
        people, names = selection.people.by_id, selection.people.published(key)
        sides = {side: sorted(names[person] for person in getattr(split, side)) for side in SIDES}
        return cls(
            format=2,
            split=Sides.model_validate({"by": split.by, "seen": split.seen, **sides}),
            data=tuple(_origins(selection, names)),
            terms=tuple(dict.fromkeys([*_terms(selection.parts, recipe), *map(_of_the_base, base_terms)])),
            recipe=public_recipe(recipe, key),
            profile=drift.profile(selection.bouts),
            versions=_versions(),
            aliases={
                names[own]: tuple(published(name, key) for name in people[own].names[1:])
                for own in {*split.met, *split.test}
                if len(people[own].names) > 1
            },
            **more,
        )

    @classmethod
    def read(cls, manifest: Mapping[str, Any], content: bytes | None = None) -> Self | None:
        """From the version's `lineage.json`, or else from its manifest. None for a model that was made elsewhere."""
        with suppress(ValueError):
            return cls.model_validate(json.loads(content or b""))
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            scores = manifest.get("metrics", {}).get("per_person") or {}
            return cls.model_validate({**manifest["lineage"], "per_person": scores})
        return None


def recording_of(stream: Stream) -> str:
    return f"{stream.mark}:{stream.samples}"


def fingerprint(parts: Sequence[Part], recipe: Recipe, base_sha256: str | None = None) -> str:
    """The same for the same data and recipe, also in a later release that knows more keys."""
    return content_key(sorted(part.digest for part in parts), *_method(recipe, base_sha256))


def essence_of(selection: Selection, recipe: Recipe, base_sha256: str | None = None) -> str:
    """The same for the same samples, labels and grouping into people, under whatever names."""
    of_person: dict[str, set[str]] = defaultdict(set)
    for _, stream in selection.wanted:
        facts = *essence(stream), label_of(stream, recipe), stream.device, stream.placement
        of_person[selection.people.id_of(stream)].add(json.dumps(facts))
    return content_key(sorted(map(sorted, of_person.values())), *_method(recipe, base_sha256))


def public_recipe(recipe: Recipe, key: bytes) -> dict[str, Any]:
    table = recipe.model_dump(mode="json")
    table["read"]["datasets"] = {keyed(path, key): name for path, name in recipe.read.datasets.items()}
    if recipe.read.subject:
        table["read"]["subject"] = keyed(recipe.read.subject, key)
    table["split"]["test_subjects"] = [published(parse_name(name), key) for name in recipe.split.test_subjects]
    return table


def _method(recipe: Recipe, base_sha256: str | None) -> list[object]:
    # What `read` does is already in the samples.
    settings = recipe.model_dump(mode="json", exclude_defaults=True, exclude={"read"})
    return [settings, base_sha256] if base_sha256 else [settings]


def _origins(selection: Selection, names: Mapping[str, str]) -> Iterator[Origin]:
    recordings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for part, stream in selection.wanted:
        recordings[part.digest][names[selection.people.id_of(stream)]].append(recording_of(stream))
    for part in selection.parts:
        own = {person: tuple(streams) for person, streams in recordings[part.digest].items()}
        hashes = tuple(file.sha256 for file in part.files)
        yield Origin(digest=part.digest, layout=part.layout, sha256=hashes, recordings=own)


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):  # TensorFlow, for one, also comes under other names
            found[name] = version(name)
    return found


def _terms(parts: Sequence[Part], recipe: Recipe) -> list[str]:
    return [recipe.data.terms] if recipe.data.terms else [*map(_credit, sorted({part.layout for part in parts}))]


def _credit(layout: str) -> str:
    if not (known := DATA_SETS.get(layout)):
        return "Recordings whose terms the recipe does not state (data.terms)."
    credit = f"{known.credit.rstrip('.')}. {known.terms}"
    # Where anyone's files may have the layout, the credit says what it rests on.
    return credit if known.cohort else f"Recordings in the layout of {layout}. If they are that data set's: {credit}"


def _of_the_base(terms: str) -> str:
    return _BASE + terms.removeprefix(_BASE)
