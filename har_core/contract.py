"""The part of a manifest that tells an app how to feed a model and read its answers."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
    model_validator,
)

from har_core.errors import HarError
from har_core.samples import Sensor

UNITS: dict[Sensor, str] = {"accel": "m/s^2", "gyro": "rad/s", "body_accel": "m/s^2"}
CHANNELS: dict[str, Sensor] = {f"{sensor}_{axis}": sensor for sensor in UNITS for axis in "xyz"}
GAITS = ("walking", "jogging", "running", "upstairs", "downstairs", "stairs")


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
    def window_s(self) -> float:
        return self.size / self.rate_hz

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


class Posture(_Part):
    """How a client tells sitting from standing in any pocket: by the tilt of the thigh since the last walk."""

    rule: Literal["tilt-since-walk"] = "tilt-since-walk"
    upright: str
    seated: str
    walks: tuple[str, ...] = Field(min_length=1)
    """The labels of activities that are done upright."""
    min_walk_probability: float = Field(0.8, gt=0, le=1)
    """Of all `walks` together. It lies above their share of a flat output, which stands for other movement."""
    max_sway_deg: float = Field(15.0, gt=0, le=180)
    """Between the halves of a walk's window. More means that the wearer sat down, or that the phone moved."""
    seated_deg: float = Field(40.0, gt=0, lt=90)
    """In three studies, a thigh's median tilt from any gait was 9° to 19° standing and 57° to 78° sitting."""

    @classmethod
    def of(cls, labels: Sequence[str]) -> Self | None:
        """The rule for a model on the thigh, if it has sitting, standing and a gait by their usual names."""
        walks = tuple(label for label in labels if label in GAITS)
        fit = walks and {"sitting", "standing"} <= set(labels)
        return cls(upright="standing", seated="sitting", walks=walks) if fit else None


class Contract(_Part):
    """Everything an app needs besides the file. Other keys of the manifest are ignored."""

    input: Input
    resampling: Resampling
    decision: Decision
    labels: tuple[str, ...] = Field(min_length=1)
    posture: Posture | None = Field(None, exclude_if=lambda posture: posture is None)

    @field_validator("posture", mode="before")
    @classmethod
    def _known_rule(cls, posture: Any) -> Any:
        """The file works alone, so a later release's rule is passed over and not refused."""
        known = Posture.model_fields["rule"].default
        return None if isinstance(posture, Mapping) and posture.get("rule", known) != known else posture

    @model_validator(mode="after")
    def _posture_fits(self) -> Self:
        if self.posture:
            named = [self.posture.upright, self.posture.seated, *self.posture.walks]
            if len(set(named) & set(self.labels)) < len(named):
                raise ValueError("posture must name labels of the model, each once")
            if "accel" not in self.input.sensors or self.input.size < 2:
                raise ValueError("posture needs a window of acceleration")
        return self

    @classmethod
    def read(cls, manifest: Mapping[str, Any]) -> Self:
        """Refuses a channel or a rule that this release does not know."""
        try:
            return cls.model_validate(manifest)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))
            raise HarError(
                f"The manifest of {manifest.get('model', 'the model')} cannot be used ({cause}); "
                "upgrade har-pipeline or correct the manifest."
            ) from None
