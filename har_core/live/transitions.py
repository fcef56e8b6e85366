"""From predictions that flicker to the beginnings and ends of activities.

Each label gathers evidence while its probability is over one half, and loses it while under; the present activity
gathers doubt the other way round. So a plain change is reported soon, a doubtful one later, and a blip never.
"""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from har_core.contract import Contract
from har_core.live.prediction import BAD_CLOCK, Prediction

# Evidence is probability beyond one half, times the windows' lengths of signal that it lasted.
_TO_ENTER = 0.3
_TO_EXIT = 1.5
_MAX_PAUSE_WINDOWS = 2


class Transition(NamedTuple):
    """`activity`, which is always a label, began or ended at `time_ns` on the events' clock."""

    time_ns: int
    kind: Literal["enter", "exit"]
    activity: str


class TransitionRule:
    """The two kinds alternate, and a change of activity is an exit and an enter at the same time."""

    def __init__(self, contract: Contract) -> None:
        self._labels, self._window_ns = contract.labels, contract.input.window_s * 1e9
        self._last: Prediction | None = None
        self._current: str | None = None
        self._evidence: dict[str, float] = {}
        self._since_ns: dict[str, int] = {}

    def follow(self, predictions: Iterable[Prediction]) -> Iterator[Transition]:
        """What the next predictions decide."""
        for prediction in predictions:
            if self._breaks(prediction):
                yield from self.finish()
            self._weigh(prediction)
            label, current = prediction.label, self._current
            if label is not None and label != current and self._evidence[label] >= _TO_ENTER:
                yield from self._change(label, self._since_ns[label])
            elif current is not None and self._evidence[current] >= _TO_EXIT:
                yield from self._change(None, self._since_ns[current])

    def finish(self) -> Iterator[Transition]:
        """Ends the activity with the last prediction. If none has begun, a label that was on its way still counts."""
        if last := self._last:
            if self._current is None and last.label is not None and self._evidence.get(last.label):
                yield from self._change(last.label, self._since_ns[last.label])
            yield from self._change(None, last.end_ns)
        self._last = None

    def _breaks(self, prediction: Prediction) -> bool:
        return self._last is not None and (
            prediction.activity is BAD_CLOCK
            or prediction.end_ns < self._last.end_ns
            or prediction.start_ns - self._last.end_ns > _MAX_PAUSE_WINDOWS * self._window_ns
        )

    def _weigh(self, prediction: Prediction) -> None:
        start_ns = prediction.start_ns
        new_from_ns = max(start_ns, self._last.end_ns) if self._last else start_ns
        weight = (prediction.end_ns - new_from_ns) / self._window_ns
        for label in self._labels:
            lead = prediction.probabilities.get(label, 0) - 0.5
            gain = -lead if label == self._current else lead if label == prediction.label else min(lead, 0)
            if not (before := self._evidence.get(label, 0)):
                self._since_ns[label] = (start_ns + new_from_ns) // 2
            self._evidence[label] = max(0, before + gain * weight)
        self._last = prediction

    def _change(self, activity: str | None, time_ns: int) -> Iterator[Transition]:
        if self._current is not None:
            yield Transition(time_ns, "exit", self._current)
        if activity is not None:
            yield Transition(time_ns, "enter", activity)
        self._current = activity
        self._evidence.clear()
