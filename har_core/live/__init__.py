"""Recognising activities event by event, by the same rule as the Android and JavaScript clients."""

from har_core.decision import UNCERTAIN
from har_core.live.prediction import BAD_CLOCK, NO_GRAVITY, RATE_TOO_LOW, Prediction
from har_core.live.recognizer import Recognizer
from har_core.live.transitions import Transition

__all__ = ["BAD_CLOCK", "NO_GRAVITY", "RATE_TOO_LOW", "UNCERTAIN", "Prediction", "Recognizer", "Transition"]
