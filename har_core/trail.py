"""The stages that a run used, which `har sql` shows and cleaning keeps."""

import json
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from har_core.workspace import Workspace, write_atomically


class Trail:
    """A page that grows as stages finish, so that it is right however the run ends."""

    def __init__(self, workspace: Workspace, page: Path) -> None:
        self.page = page
        self._workspace = workspace
        self._used: dict[str, None] = {}

    @classmethod
    def of_model(cls, workspace: Workspace, model: str) -> "Trail":
        return cls(workspace, workspace.root / "models" / f"{model}.json")

    @classmethod
    def of_models(cls, workspace: Workspace) -> list["Trail"]:
        return [cls(workspace, page) for page in sorted((workspace.root / "models").glob("*.json"))]

    @classmethod
    def of_comparison(cls, workspace: Workspace) -> "Trail":
        return cls(workspace, workspace.root / "comparison.json")

    @classmethod
    def all(cls, workspace: Workspace) -> Iterator["Trail"]:
        yield cls.of_comparison(workspace)
        yield from cls.of_models(workspace)

    def stored(self) -> list[Path]:
        return [self._workspace.root / stage for stage in self._read()["stages"]]

    def released(self) -> Path | None:
        """The files of the last version that a run released."""
        return self._workspace.root / stage if (stage := self._read().get("released")) else None

    def earlier(self, name: str) -> Path | None:
        """The last run's stage of that name, if it is still there."""
        folders = (self._workspace.root / stage for stage in self._before if stage.startswith(f"stages/{name}/"))
        return next(filter(Path.is_dir, folders), None)

    def add(self, *folders: Path) -> None:
        """While a run retraces the last one, that one's later stages stay on the page."""
        self._used |= dict.fromkeys(map(_entry, folders))
        if self._before[: len(self._used)] != list(self._used):
            self._write(stages=list(self._used))

    def note_release(self, files: Path) -> None:
        self._write(released=_entry(files))

    @cached_property
    def _before(self) -> list[str]:
        return list(self._read()["stages"])

    def _read(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.page.read_bytes()))
        except FileNotFoundError:
            return {"format": 1, "stages": []}

    def _write(self, **changes: object) -> None:
        write_atomically(self.page, json.dumps(self._read() | changes))


def _entry(folder: Path) -> str:
    return "/".join(folder.parts[-3:])
