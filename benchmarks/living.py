"""What a phone would say of a study's people: their recordings as events through `Recognizer`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from har_core.live import Recognizer
from har_core.samples import Signal
from har_core.windows.selection import Located

BOUT_S = 60
PAUSE_NS = 5 * 10**9

Change = Callable[[Signal], Signal]
Answers = list[tuple[str, str]]
"""The truth and the answer, for each prediction."""


class Bout(NamedTuple):
    activity: str
    signal: Signal


Life = list[Bout]
"""What one device recorded of one person, with a walk first."""


def lives(streams: Iterable[Located]) -> list[Life]:
    """The first minute of each acceleration stream, by wearer."""
    found = defaultdict(list)
    for part, stream in streams:
        time_ns, xyz = part.signal(stream)
        end = np.searchsorted(time_ns, time_ns[0] + BOUT_S * 10**9)
        found[stream.subject, stream.placement].append(Bout(str(stream.activity), Signal(time_ns[:end], xyz[:end])))
    return [sorted(life, key=lambda bout: (bout.activity != "walking", bout.activity)) for life in found.values()]


def play(recognizer: Recognizer, people: Sequence[Life], change: Change = lambda signal: signal) -> Answers:
    """Each person's bouts one after another, with a pause between them."""
    answers = []
    for life in people:
        now_ns, starts, said = 0, [], []
        for bout in life:
            time_ns, xyz = change(bout.signal)
            starts.append(now_ns)
            for moment, reading in zip((time_ns - time_ns[0] + now_ns).tolist(), xyz.tolist(), strict=True):
                said += recognizer.add("accel", moment, *reading)
            now_ns = moment + PAUSE_NS
        for prediction in said + recognizer.finish():
            bout = life[np.searchsorted(starts, prediction.start_ns, "right") - 1]
            answers.append((bout.activity, str(prediction.activity)))
    return answers


def mean_recall(answers: Answers, merged: dict[str, str] | None = None) -> float:
    """Over the activities, of which `merged` counts some as one. `uncertain` is a miss."""
    truth, said = np.vectorize(lambda name: (merged or {}).get(name, name))(np.array(answers)).T
    return float(np.mean([np.mean(said[truth == activity] == activity) for activity in np.unique(truth)]))


def turned(*rotation_rad: float) -> Change:
    from scipy.spatial.transform import Rotation

    rotation = Rotation.from_rotvec(rotation_rad).as_matrix().astype(np.float32)
    return lambda signal: Signal(signal.time_ns, signal.xyz @ rotation)


def at_10_hz(signal: Signal) -> Signal:
    kept = np.unique(signal.time_ns.searchsorted(np.arange(signal.time_ns[0], signal.time_ns[-1], 10**8)))
    return Signal(signal.time_ns[kept], signal.xyz[kept])


def changes(people: Sequence[Life], window_s: float) -> Iterator[tuple[set[str], Life]]:
    """Two activities, and a bout that goes from one to the other so that every window has some of both."""
    rng, span_ns = np.random.default_rng(0), round(0.9 * window_s * 1e9)
    for life in people:
        for first, second in (rng.choice(len(life), 2, replace=False) for _ in range(8)):
            halves = [_part(life[each].signal, span_ns) for each in (first, second)]
            time_ns = np.concatenate([halves[0].time_ns, halves[1].time_ns + halves[0].time_ns[-1] + 10**7])
            pair = {life[first].activity, life[second].activity}
            if len(pair) == 2:
                yield pair, [Bout("change", Signal(time_ns, np.vstack([half.xyz for half in halves])))]


def disturbances() -> Iterator[Life]:
    """Simulated half-minutes at 50 Hz. They are made otherwise than those of training."""
    rng, time_s = np.random.default_rng(0), np.arange(1500)[:, None] / 50

    def direction() -> np.ndarray:
        vector = rng.normal(size=3)
        return np.asarray(vector / np.linalg.norm(vector))

    def wave(most_ms2: float, low_hz: float, high_hz: float) -> np.ndarray:
        size = most_ms2 * rng.uniform(0.2, 1)
        return np.asarray(size * direction() * np.sin(2 * np.pi * rng.uniform(low_hz, high_hz) * time_s))

    def noise(most_ms2: float) -> np.ndarray:
        return rng.normal(0, most_ms2 * rng.uniform(0.1, 1), (len(time_s), 3))

    for _ in range(40):
        kinds = {
            "noise": noise(6),
            "shaking": wave(15, 2, 7) + noise(1),
            "vehicle": wave(1.5, 0.05, 0.3) + wave(0.7, 1, 2.5) + wave(1, 10, 24) + noise(1),
        }
        time_ns = (time_s[:, 0] * 1e9).astype(np.int64)
        yield [
            Bout(kind, Signal(time_ns, (9.81 * direction() + xyz).astype(np.float32))) for kind, xyz in kinds.items()
        ]


def _part(signal: Signal, span_ns: int) -> Signal:
    time_ns = signal.time_ns - signal.time_ns[0]
    return Signal(time_ns[time_ns < span_ns], signal.xyz[time_ns < span_ns])
