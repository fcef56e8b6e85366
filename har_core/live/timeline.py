"""From overlapping predictions to stretches of one activity."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from har_core.live.recognizer import Prediction


class Segment(NamedTuple):
    """One activity without a break. `confidence` is the mean over its windows."""

    start_s: float
    end_s: float
    activity: str
    confidence: float


def timeline(predictions: Iterable[Prediction], origin_ns: int) -> list[Segment]:
    """Seconds count from `origin_ns`. Two activities meet in the middle of their windows' overlap."""
    segments: list[Segment] = []
    for run in _runs(predictions):
        start_s, end_s = (run[0].start_ns - origin_ns) / 1e9, (run[-1].end_ns - origin_ns) / 1e9
        if segments and start_s < segments[-1].end_s:
            start_s = max((start_s + segments[-1].end_s) / 2, segments[-1].start_s)
            segments[-1] = segments[-1]._replace(end_s=start_s)
        confidence = fmean(prediction.confidence for prediction in run)
        segments.append(Segment(start_s, max(start_s, end_s), run[0].activity, confidence))
    return segments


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


def _runs(predictions: Iterable[Prediction]) -> Sequence[Sequence[Prediction]]:
    runs: list[list[Prediction]] = []
    for prediction in predictions:
        last = runs[-1][-1] if runs else None
        if last and last.activity == prediction.activity and prediction.start_ns <= last.end_ns:
            runs[-1].append(prediction)
        else:
            runs.append([prediction])
    return runs
