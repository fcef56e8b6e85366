"""Finding models and versions, and the public lists of them. These never say who did something."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from registry.entries import State
from registry.errors import NotFound, Retired
from registry.names import LATEST, is_model_name
from registry.records import Verdict, Version
from registry.storage import Storage


@dataclass(frozen=True)
class Summary:
    """A version at a glance. Manifests that were made elsewhere may say little, or say it oddly."""

    version: int
    created_at: str
    verdict: Verdict | None
    accuracy: float | None
    macro_f1: float | None
    caveat: str | None
    bytes: int
    """Of `model.tflite`, or of all files if there is none."""
    retired: bool

    @classmethod
    def of(cls, version: Version) -> "Summary":
        files, metrics = version.manifest["files"], version.manifest.get("metrics")
        metrics = metrics if isinstance(metrics, dict) else {}
        shipped = [files["model.tflite"]] if "model.tflite" in files else files.values()
        return cls(
            version=version.number,
            created_at=version.created_at.isoformat(),
            verdict=version.verdict,
            accuracy=_share(metrics.get("accuracy")),
            macro_f1=_share(metrics.get("macro_f1")),
            caveat=str(metrics["caveat"]) if metrics.get("caveat") else None,
            bytes=sum(facts["bytes"] for facts in shipped),
            retired=version.retired,
        )

    @property
    def gate(self) -> str:
        return "not judged" if self.verdict is None else "passed" if self.verdict.passed else "held"


def model_names(storage: Storage) -> list[str]:
    """Includes any model whose first writer was killed before it committed."""
    return [name for name in storage.children("models", folders=True) if is_model_name(name)]


def resolve(model: str, state: State, ref: str | int) -> int:
    """The number of the version that a number or an alias stands for."""
    if not state.versions:
        raise no_such_model(model)
    if isinstance(ref, int):
        if 1 <= ref <= state.versions:
            return ref
        raise NotFound(f"{model} has no version {ref}; its newest is {state.versions}.")
    if ref in state.pointers:
        return state.pointers[ref].version
    if ref == LATEST:
        raise NotFound(
            f"No version of {model} has been released; see the newest with `har models show "
            f"{model}@{state.versions}`, or release it with `har models promote {model} {state.versions}`."
        )
    known = ", ".join([*state.aliases, f"a version number up to {state.versions}"])
    raise NotFound(f"{model} has no alias {ref!r}; use {known}.")


def no_such_model(model: str) -> NotFound:
    return NotFound(f"There is no model named {model!r}; `har models list` shows those that there are.")


def skipped(model: str, number: int) -> NotFound:
    return NotFound(f"{model} has no version {number}, since that number was skipped; choose another.")


def retired(model: str, number: int) -> Retired:
    return Retired(f"{model}@{number} was retired, and its files are gone for good; choose another version.")


def targets(state: State) -> dict[str, Any]:
    """Where a model's aliases and roll-outs point."""
    return {"aliases": state.aliases, "rollouts": {name: asdict(to) for name, to in sorted(state.rollouts.items())}}


def models_document(models: Mapping[str, tuple[State, int]]) -> dict[str, Any]:
    """The answer to `GET /v1/models`, from each model's state and the number of its newest version."""
    rows = sorted(models.items())
    return {"models": [{"model": model, "versions": newest, **targets(state)} for model, (state, newest) in rows]}


def model_document(model: str, state: State, summaries: Sequence[Summary]) -> dict[str, Any]:
    """The answer to `GET /v1/models/{model}`."""
    return {"model": model, **targets(state), "versions": [asdict(item) for item in summaries]}


def _share(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) and 0 <= value <= 1 else None


def score_text(score: float | None) -> str:
    return "-" if score is None else f"{score:.3f}"


def size_text(size_bytes: int) -> str:
    if size_bytes < 1000:
        return f"{size_bytes} B"
    return f"{size_bytes / 1e3:.1f} kB" if size_bytes < 1e6 else f"{size_bytes / 1e6:.1f} MB"
