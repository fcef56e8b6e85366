"""Saying why no window forms."""

from har_core.contract import Contract
from har_core.live.clocks import MAX_LAG_NS
from har_core.live.prediction import BAD_CLOCK, RATE_TOO_LOW, Prediction


class Watchdog:
    """Reports a sensor that is silent, too slow or on another clock. A pause counts as `max_gap_s`."""

    def __init__(self, contract: Contract) -> None:
        self._sensors = len(contract.input.sensors)
        self._max_gap_s, self._min_rate_hz = contract.resampling.max_gap_s, contract.resampling.min_rate_hz
        self._patience_s = 2 * contract.input.window_s + self._max_gap_s
        self._now_ns: int | None = None
        self._start_waiting(0)

    def add(self, column: int, time_ns: int, answered: bool) -> Prediction | None:
        """`answered` says that this sample completed a window."""
        before_ns = self._now_ns
        now_ns = self._now_ns = time_ns if before_ns is None or time_ns > before_ns else before_ns
        report = None
        if before_ns is not None and not answered:
            self._waited_s += min((now_ns - before_ns) / 1e9, self._max_gap_s)
            if now_ns - time_ns > MAX_LAG_NS:
                self._fault = BAD_CLOCK
            else:
                self._arrived[column] += 1
            if self._waited_s <= self._patience_s:
                return None
            if min(self._arrived) < self._min_rate_hz * self._waited_s:
                report = Prediction(self._since_ns, now_ns, self._fault, 0.0, {})
        self._start_waiting(now_ns)
        return report

    def _start_waiting(self, time_ns: int) -> None:
        self._since_ns, self._waited_s, self._arrived = time_ns, 0.0, [0] * self._sensors
        self._fault = RATE_TOO_LOW
