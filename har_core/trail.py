"""The stages that a run used, which `har sql` shows and `har clean` keeps."""

import json
from collections.abc import Iterator
from pathlib import Path

from har_core.workspace import Workspace, save


class Trail:
    """A page that grows as stages finish, so that it is right however the run ends."""

    def __init__(self, workspace: Workspace, page: Path) -> None:
        self.page = page
        self._root = workspace.root
        self._used: list[Path] = []

    @classmethod
    def of_model(cls, workspace: Workspace, model: str) -> "Trail":
        return cls(workspace, workspace.root / "models" / f"{model}.json")

    @classmethod
    def of_comparison(cls, workspace: Workspace) -> "Trail":
        return cls(workspace, workspace.root / "comparison.json")

    @classmethod
    def all(cls, workspace: Workspace) -> Iterator["Trail"]:
        yield cls.of_comparison(workspace)
        yield from (cls(workspace, page) for page in (workspace.root / "models").glob("*.json"))

    def stored(self) -> list[Path]:
        try:
            return [self._root / stage for stage in json.loads(self.page.read_bytes())["stages"]]
        except FileNotFoundError:
            return []

    def add(self, *folders: Path) -> None:
        """While a run retraces the last one, that one's later stages stay on the page."""
        self._used = list(dict.fromkeys([*self._used, *folders]))
        if self.stored()[: len(self._used)] != self._used:
            stages = [folder.relative_to(self._root).as_posix() for folder in self._used]
            save(self.page, {"format": 1, "stages": stages})
