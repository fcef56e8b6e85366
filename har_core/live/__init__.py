"""Recognising activities event by event, by the same rule as the Android and web clients."""

from har_core.live.recognizer import NO_GRAVITY, RATE_TOO_LOW, Prediction, Recognizer

__all__ = ["NO_GRAVITY", "RATE_TOO_LOW", "Prediction", "Recognizer"]
