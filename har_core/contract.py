"""The part of a manifest that tells an app how to feed a model and read its answers."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from har_core.errors import HarError
from har_core.samples import Sensor

MIN_RUNTIME = "2.14"
UNITS: dict[Sensor, str] = {"accel": "m/s^2", "gyro": "rad/s", "body_accel": "m/s^2"}
CHANNELS: dict[str, Sensor] = {f"{sensor}_{axis}": sensor for sensor in UNITS for axis in "xyz"}


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", allow_inf_nan=False)


class Input(_Part):
    shape: tuple[Literal[1], PositiveInt, PositiveInt]
    rate_hz: PositiveFloat
    channels: tuple[str, ...]
    units: tuple[str, ...]

    @classmethod
    def of(cls, sensors: tuple[Sensor, ...], size: int, rate_hz: float) -> Self:
        channels = tuple(f"{sensor}_{axis}" for sensor in sensors for axis in "xyz")
        units = tuple(UNITS[CHANNELS[channel]] for channel in channels)
        return cls(shape=(1, size, len(channels)), rate_hz=rate_hz, channels=channels, units=units)

    @property
    def size(self) -> int:
        return self.shape[1]

    @property
    def sensors(self) -> tuple[Sensor, ...]:
        return tuple(CHANNELS[channel] for channel in self.channels[::3])

    @model_validator(mode="after")
    def _known_channels(self) -> Self:
        if unknown := [channel for channel in self.channels if channel not in CHANNELS]:
            raise ValueError(f'unknown channel "{unknown[0]}"')
        in_order = tuple(f"{sensor}_{axis}" for sensor in self.sensors for axis in "xyz")
        if self.channels != in_order or len(self.channels) != self.shape[2]:
            raise ValueError("channels must be x, y and z of each sensor, as many as the shape has")
        return self


class Resampling(_Part):
    rule: Literal["mean-or-linear"] = "mean-or-linear"
    max_gap_s: PositiveFloat
    min_rate_hz: PositiveFloat
    min_gravity_ms2: float = 3.0
    """A window whose mean acceleration is shorter than this lacks gravity, or is in g."""


class Decision(_Part):
    hop_samples: PositiveInt
    smooth_windows: PositiveInt
    min_confidence: float = Field(ge=0, le=1)


class Contract(_Part):
    """Everything an app needs besides the file. Other keys of the manifest are ignored."""

    input: Input
    resampling: Resampling
    decision: Decision
    labels: tuple[str, ...] = Field(min_length=1)

    @classmethod
    def read(cls, manifest: Mapping[str, Any]) -> Self:
        """Refuses a channel or a rule that this release does not know."""
        try:
            return cls.model_validate(manifest)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise HarError(
                f"The manifest of {manifest.get('model', 'the model')} cannot be used ({place}: {fault['msg']}); "
                "upgrade har-pipeline or correct the manifest."
            ) from None
