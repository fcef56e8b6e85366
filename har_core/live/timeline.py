"""From a recording's predictions to stretches of one activity."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from har_core.contract import Contract
from har_core.decision import UNCERTAIN
from har_core.live.prediction import Prediction
from har_core.live.transitions import TransitionRule


class Segment(NamedTuple):
    """One activity without a break. `confidence` is the mean over its windows."""

    start_s: float
    end_s: float
    activity: str
    confidence: float


def timeline(predictions: Sequence[Prediction], origin_ns: int, contract: Contract) -> list[Segment]:
    """Activities last from transition to transition, less any pause. Seconds count from `origin_ns`.

    Time in no activity is `uncertain` or has its fault's name, in brackets if a label is spelled the same.
    """
    rule = TransitionRule(contract)
    transitions = [*rule.follow(predictions), *rule.finish()]
    runs: list[list[Segment]] = []
    for prediction, (start_ns, end_ns) in zip(predictions, _shares_ns(predictions), strict=True):
        passed = bisect_right(transitions, start_ns, key=lambda transition: transition.time_ns)
        if passed and transitions[passed - 1].kind == "enter":
            name = transitions[passed - 1].activity
            confidence = prediction.probabilities.get(name, 0)
        else:
            name = str(UNCERTAIN if prediction.probabilities else prediction.activity)
            confidence = prediction.confidence
            while name in contract.labels:
                name = f"({name})"
        piece = Segment((start_ns - origin_ns) / 1e9, (end_ns - origin_ns) / 1e9, name, confidence)
        if not runs or (runs[-1][-1].end_s, runs[-1][-1].activity) != (piece.start_s, name):
            runs.append([])
        runs[-1].append(piece)
    return [run[0]._replace(end_s=run[-1].end_s, confidence=fmean(piece.confidence for piece in run)) for run in runs]


def _shares_ns(predictions: Sequence[Prediction]) -> list[tuple[int, int]]:
    """The time that falls to each prediction. Two that overlap meet in the middle."""
    shares = [(first.start_ns, first.end_ns) for first in predictions[:1]]
    for before, after in pairwise(predictions):
        start_ns = after.start_ns
        if start_ns < before.end_ns:
            start_ns = max((start_ns + before.end_ns) // 2, shares[-1][0])
            shares[-1] = shares[-1][0], start_ns
        shares.append((start_ns, max(start_ns, after.end_ns)))
    return shares


def time_spent_s(segments: Iterable[Segment]) -> dict[str, float]:
    """Activity → seconds, longest first."""
    totals: dict[str, float] = defaultdict(float)
    for segment in segments:
        totals[segment.activity] += segment.end_s - segment.start_s
    return dict(sorted(totals.items(), key=lambda total: -total[1]))


def clock(seconds: float) -> str:
    """Such as `0:02:05`."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
