"""The folder that holds all state, and the content-keyed stages in it."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

FORMAT = 1
"""The layout of stored stages. It is part of every key, so raising it rebuilds them instead of misreading them."""

UNFINISHED = ".unfinished-"

T = TypeVar("T")


def content_key(*inputs: object) -> str:
    """A hash of JSON values, dataclasses and pydantic models."""
    text = json.dumps(to_jsonable_python(inputs), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Workspace:
    """A folder of stages. A stage is a folder that is either complete or absent."""

    root: Path

    @property
    def stages(self) -> Path:
        return self.root / "stages"

    def stage(self, name: str, inputs: object, fill: Callable[[Path], object]) -> Path:
        """The folder `stages/<name>/<key of inputs>`. If it is absent, `fill` writes it under another name first."""
        folder = self.stages / name / content_key(FORMAT, name, inputs)
        if folder.is_dir():
            return folder
        draft = _draft_of(folder)
        draft.mkdir(parents=True)
        try:
            fill(draft)
            for file in filter(Path.is_file, draft.rglob("*")):
                _sync(file)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.is_dir():  # otherwise another run finished the same stage first
                    raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return folder


def save(path: Path, value: object) -> None:
    """Store a dataclass or a pydantic model as JSON."""
    write_atomically(path, json.dumps(to_jsonable_python(value), indent=1))


def load(path: Path, kind: type[T]) -> T:
    """Read back what `save` stored."""
    return TypeAdapter(kind).validate_json(path.read_bytes())


def write_atomically(path: Path, text: str) -> None:
    """Replace a file so that a reader sees the old text or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_of(path)
    try:
        draft.write_text(text, encoding="utf-8")
        _sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _draft_of(path: Path) -> Path:
    return path.with_name(f"{UNFINISHED}{uuid.uuid4().hex}")


def _sync(file: Path) -> None:
    # Without this, a power cut can keep the rename and lose the contents.
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())
