"""Sensor events in, activities out."""

from collections import deque
from os import PathLike
from pathlib import Path
from typing import Self

from har_core.contract import Contract
from har_core.live.loading import open_folder
from har_core.live.prediction import Prediction
from har_core.live.predictor import Model, Predictor
from har_core.live.transitions import Transition, TransitionRule
from har_core.samples import Sensor

_MAX_UNREAD = 1024


class Recognizer:
    """Takes sensor events one by one, at any rate, and answers as a phone would. Use it from one thread.

    >>> recognizer = Recognizer.load("model")  # written by `har models pull wisdm --to model`
    >>> for time_ns, x, y, z in readings:
    ...     for prediction in recognizer.add("accel", time_ns, x, y, z):
    ...         print(prediction.activity, prediction.confidence)
    ...     for transition in recognizer.transitions():
    ...         print(transition.kind, transition.activity)
    """

    def __init__(self, contract: Contract, model: Model) -> None:
        self.contract = contract
        self._predictor = Predictor(contract, model)
        self._rule = TransitionRule(contract)
        self._unread: deque[Transition] = deque(maxlen=_MAX_UNREAD)

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Open a pulled version, once its hashes and its `golden.json`, if it has one, have been checked."""
        return cls(*open_folder(Path(folder)))

    def add(self, sensor: Sensor, time_ns: int, x: float, y: float, z: float) -> list[Prediction]:
        """The predictions that this event completes; mostly none.

        `accel` is in m/s² with gravity and `gyro` in rad/s, with Android's signs and on one clock. An event is dropped
        if the model has no use for its sensor, a value is not finite, or its time is out of line with its sensor's.
        """
        if predictions := self._predictor.add(sensor, time_ns, x, y, z):
            self._unread += self._rule.follow(predictions)
        return predictions

    def finish(self) -> list[Prediction]:
        """End a recording and its activity, and give its last predictions. The next event may be on another clock."""
        predictions = self._predictor.finish()
        self._unread += self._rule.follow(predictions)
        self._unread += self._rule.finish()
        return predictions

    def transitions(self) -> list[Transition]:
        """The beginnings and ends of activities that were decided since the last call, up to the latest 1,024."""
        unread = list(self._unread)
        self._unread.clear()
        return unread
