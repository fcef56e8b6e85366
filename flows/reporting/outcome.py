"""What came of a run."""

from dataclasses import dataclass, field
from typing import Any

from har_core.sources.questions import Question
from har_core.windows.selection import Remark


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
