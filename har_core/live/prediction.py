"""What the recognizer says about one stretch of time."""

from typing import NamedTuple

from har_core.decision import NoLabel

RATE_TOO_LOW = NoLabel.RATE_TOO_LOW
NO_GRAVITY = NoLabel.NO_GRAVITY
BAD_CLOCK = NoLabel.BAD_CLOCK


class Prediction(NamedTuple):
    """What was happening from `start_ns` to `end_ns`, on the events' clock.

    `activity` is a label or `uncertain`, and `probabilities` holds each label's smoothed probability. Where the
    model was not asked, `activity` is `rate_too_low`, `no_gravity` or `bad_clock` and `probabilities` is empty.
    """

    start_ns: int
    end_ns: int
    activity: str
    confidence: float
    probabilities: dict[str, float]

    @property
    def label(self) -> str | None:
        """The activity if it is one of the model's labels, even one that is spelled like another answer."""
        return None if isinstance(self.activity, NoLabel) else self.activity
