"""How new recordings differ from those that the released version learned from."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from har_core.windows.selection import Bout, Located

_MAX_RATIO = {"rate": 1.25, "magnitude": 1.1}
_MAX_SHIFT = 0.3
"""The share of time that must have moved to another direction or label."""


@dataclass(frozen=True)
class Profile:
    """Acceleration streams in a few figures, each weighted by time."""

    rate_hz: float
    magnitude_ms2: float
    gravity: dict[str, float]
    """The device's axis that points up most, such as `-y` → its share."""
    labels: dict[str, float]


@dataclass(frozen=True)
class Drift:
    measure: str
    released: str
    new: str
    drifted: bool


def profile(bouts: Mapping[Bout, list[Located]]) -> Profile | None:
    """None without any acceleration."""
    labelled = [(bout.activity, s) for bout, members in bouts.items() for _, s in members if s.sensor == "accel"]
    if not labelled:
        return None
    streams = [stream for _, stream in labelled]
    seconds = [stream.samples / (stream.rate_hz or 1) for stream in streams]

    def median(values: list[float]) -> float:
        return round(float(np.quantile(values, 0.5, weights=seconds, method="inverted_cdf")), 2)

    def shares(kinds: list[str]) -> dict[str, float]:
        names, which = np.unique(kinds, return_inverse=True)
        return dict(zip(names.tolist(), (np.bincount(which, seconds) / sum(seconds)).round(3).tolist(), strict=True))

    return Profile(
        rate_hz=median([stream.rate_hz or 0 for stream in streams]),
        magnitude_ms2=median([stream.median_magnitude for stream in streams]),
        gravity=shares([_upward_axis(stream.mean_xyz) for stream in streams]),
        labels=shares([label for label, _ in labelled]),
    )


def compare(released: Profile, new: Profile) -> list[Drift]:
    """Rate, magnitude, direction of gravity and mix of labels, before and now."""
    return [
        _ratio("rate", released.rate_hz, new.rate_hz, "Hz"),
        _ratio("magnitude", released.magnitude_ms2, new.magnitude_ms2, "m/s²"),
        _shift("direction of gravity", released.gravity, new.gravity),
        _shift("mix of labels", released.labels, new.labels),
    ]


def _upward_axis(mean_xyz: tuple[float, float, float]) -> str:
    axis = int(np.abs(mean_xyz).argmax())
    return ("+" if mean_xyz[axis] > 0 else "-") + "xyz"[axis]


def _ratio(measure: str, before: float, now: float, unit: str) -> Drift:
    drifted = max(before, now) > _MAX_RATIO[measure] * min(before, now)
    return Drift(measure, f"{before:.1f} {unit}", f"{now:.1f} {unit}", drifted)


def _shift(measure: str, before: dict[str, float], now: dict[str, float]) -> Drift:
    def largest(shares: dict[str, float]) -> str:
        return ", ".join(f"{name} {share:.0%}" for name, share in Counter(shares).most_common(3))

    moved = sum(abs(before.get(name, 0) - now.get(name, 0)) for name in {*before, *now}) / 2
    return Drift(measure, largest(before), largest(now), moved > _MAX_SHIFT)
