"""Joining the streams that were read into whole recordings, and giving each its timeline."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from har_core.channels import recorded_sensors
from har_core.lake import Part
from har_core.lake.part import in_order
from har_core.live.prediction import BAD_CLOCK, NO_GRAVITY, RATE_TOO_LOW, Prediction
from har_core.live.replay import Listener, replay
from har_core.live.timeline import Segment, timeline
from har_core.samples import Sensor, Signal, Stream
from har_core.windows.selection import Located

_WITHOUT_GRAVITY = (
    'its acceleration has no gravity in it; export the total acceleration ("with g", '
    "TotalAcceleration.csv), or put the gravity sensor's file in the same folder"
)


class Unfit(Exception):
    """A recording that the model cannot classify. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Recording:
    """What one person and device recorded on one clock, whatever its labels and files."""

    members: Sequence[Located]

    @property
    def first(self) -> Stream:
        """The stream whose file names the recording: acceleration, if there is any."""
        return min((stream for _, stream in self.members), key=lambda s: (s.sensor, s.start_ns))

    @property
    def start_ns(self) -> int:
        return min(stream.start_ns for _, stream in self.members)

    def predictions(self, recognizer: Listener) -> list[Prediction]:
        return list(replay(recognizer, self._signals(recognizer.contract.input.sensors)))

    def timeline(self, recognizer: Listener, device: str | None) -> list[Segment]:
        """Seconds count from the first sample. `device` is the one that the model was trained for."""
        if device and self.first.device not in (None, device):
            raise Unfit(
                f"it is from a {self.first.device} and the model is for a {device}; "
                "use a model that was trained for that device"
            )
        shape, rule = recognizer.contract.input, recognizer.contract.resampling
        predictions = self.predictions(recognizer)
        if any(prediction.probabilities for prediction in predictions):
            return timeline(predictions, self.start_ns, recognizer.contract)
        faults = {prediction.activity for prediction in predictions}
        if NO_GRAVITY in faults:
            raise Unfit(_WITHOUT_GRAVITY)
        if BAD_CLOCK in faults:
            raise Unfit("its clock barely moves; see with `har check` in which unit its times were read")
        if RATE_TOO_LOW in faults:
            raise Unfit(f"its rate is too low; record each sensor at {rule.min_rate_hz:g} Hz or more")
        raise Unfit(f"it never lasts {shape.window_s:g} s without a pause; record for longer")

    def _signals(self, wanted: Sequence[Sensor]) -> dict[Sensor, Signal]:
        available = [stream.sensor for _, stream in self.members]
        return {sensor: self._signal(sensor) for sensor in recorded_sensors(wanted, available)}

    def _signal(self, sensor: Sensor) -> Signal:
        own = [member for member in self.members if member.stream.sensor == sensor]
        if not own:
            raise Unfit(f"it has no {sensor} samples, which the model needs; give a folder with every sensor")
        if all(stream.has_gravity is False for _, stream in own):
            raise Unfit(_WITHOUT_GRAVITY)
        times, readings = zip(*(part.signal(stream) for part, stream in own), strict=True)
        return in_order(Signal(np.concatenate(times), np.concatenate(readings)))


def recordings(parts: Sequence[Part]) -> Iterator[Recording]:
    """In the order of their files."""
    groups: dict[object, list[Located]] = defaultdict(list)
    for part in sorted(parts, key=lambda part: part.name):
        for stream in part.streams():
            key = (stream.dataset, stream.subject, stream.device, stream.recording)
            groups[key].append(Located(part, stream))
    return map(Recording, groups.values())
