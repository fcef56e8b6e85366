"""What reading could not settle by itself."""

from dataclasses import dataclass
from typing import Literal

About = Literal["subject", "activity", "device", "gravity", "units", "time"]

_IN_PUBLIC = {
    "subject": "It is not certain whose some recordings are.",
    "activity": "It is not certain which activity some recordings show.",
    "device": "It is not certain which device made some recordings.",
    "gravity": "Some recordings lack gravity.",
    "units": "It is not certain which unit some recordings have.",
    "time": "Some recordings' times were not usable as they stand, and were estimated.",
}


@dataclass(frozen=True)
class Question:
    about: About
    text: str
    remedy: str
    """The line that would settle it."""

    @property
    def public(self) -> str:
        """The question without any path or name."""
        return _IN_PUBLIC[self.about]
