"""The `tilt-since-walk` rule: sitting or standing, however the phone lies in its pocket.

One window cannot tell the two apart, as a phone may lie sideways. But a thigh is upright on average while its owner
walks, so gravity during the last walk shows which way is up. Only angles between readings are used, and no
fixed rotation of the phone changes those.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from har_core.contract import Contract
from har_core.samples import Floats


class PostureRule:
    """Follows one device through time. Without `contract.posture` it changes nothing.

    What it has learned outlasts a pause: the phone most likely lies as it did, and the next walk corrects it if not.
    """

    def __init__(self, contract: Contract) -> None:
        self._rule = rule = contract.posture
        self._up: Sequence[float] | None = None
        if rule:
            first = 3 * contract.input.sensors.index("accel")
            self._accel = slice(first, first + 3)
            self._upright, self._seated, *self._walks = map(
                contract.labels.index, (rule.upright, rule.seated, *rule.walks)
            )

    def apply(self, window: Floats, output: Floats) -> Floats:
        """The model's (labels,) output for the next (samples, channels) window, with the posture settled."""
        if not (rule := self._rule):
            return output
        halves = np.add.reduceat(window[:, self._accel], [0, len(window) // 2], dtype=np.float64)
        early, late = halves.tolist()
        gravity = [a + b for a, b in zip(early, late, strict=True)]
        shares = output.tolist()
        walking = sum(shares[walk] for walk in self._walks) >= rule.min_walk_probability
        if walking and _angle_deg(early, late) <= rule.max_sway_deg:
            self._up = gravity
        if self._up is None:
            return output
        # No thigh points upwards: a tilt near 180° is a phone that was put back the other way up.
        seated = rule.seated_deg <= _angle_deg(gravity, self._up) <= 180 - rule.seated_deg
        still = shares[self._upright] + shares[self._seated]
        shares[self._upright], shares[self._seated] = (0, still) if seated else (still, 0)
        return np.array(shares, np.float32)


def with_posture(contract: Contract, windows: Iterable[Floats], outputs: Floats) -> Floats:
    """(windows, labels) outputs after the rule, for the windows of one person's device in the order they were lived."""
    rule = PostureRule(contract)
    settled = [rule.apply(window, output) for window, output in zip(windows, outputs, strict=True)]
    return np.array(settled, np.float32).reshape(outputs.shape)


def _angle_deg(a: Sequence[float], b: Sequence[float]) -> float:
    (ax, ay, az), (bx, by, bz) = a, b
    across = math.hypot(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)
    return math.degrees(math.atan2(across, ax * bx + ay * by + az * bz))
