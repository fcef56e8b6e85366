"""The `[read]` table: overrides for what the readers would otherwise guess."""

import codecs
import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, field_validator

from har_core.labels import folded
from har_core.recipes.section import Section

_SPELLINGS = {"m/s2": "m/s^2", "m/s²": "m/s^2", "°/s": "deg/s", "dps": "deg/s", "µs": "us", "μs": "us"}


def _respelled(value: object) -> object:
    return _SPELLINGS.get(value.lower(), value.lower()) if isinstance(value, str) else value


_ANY_SPELLING = BeforeValidator(_respelled)

Name = Annotated[str, Field(min_length=1), AfterValidator(folded)]
Role = Literal[
    "time", "subject", "activity", "device", "sensor", "x", "y", "z",
    "accel_x", "accel_y", "accel_z", "gyro_x", "gyro_y", "gyro_z", "gravity_x", "gravity_y", "gravity_z",
]  # fmt: skip


class ReadOptions(Section):
    """How recordings are read. Keys about columns, units and paths concern tables, not the public layouts."""

    columns: dict[Role, str] = Field(default_factory=dict)
    """Role → a column's name or number (from 1), such as `{ time = "t", accel_x = 2 }`."""
    sensor: Literal["accel", "gyro"] | None = None
    """What plain x, y and z columns hold, where neither the header nor the file's name says."""
    units: Annotated[Literal["m/s^2", "g", "mg"] | PositiveFloat | None, _ANY_SPELLING] = None
    """Of acceleration: `m/s^2`, `g`, `mg`, or for raw counts the number of counts in 1 g."""
    gyro_units: Annotated[Literal["rad/s", "deg/s"] | PositiveFloat | None, _ANY_SPELLING] = None
    """Of rotation: `rad/s`, `deg/s`, or for raw counts the number of counts in 1 deg/s."""
    time_unit: Annotated[Literal["s", "ms", "us", "ns"] | None, _ANY_SPELLING] = None
    """Of a time column that holds numbers."""
    rate_hz: Annotated[float, Field(ge=0.01, le=100_000)] | None = None
    """Time the rows evenly at this rate, and ignore any time column."""
    ios: bool | None = None
    """Whether acceleration has iOS's signs, which are the opposite of Android's."""
    encoding: str | None = None
    """The code page of text that is not Unicode, such as `cp1251`."""
    labels: dict[Name, Name] = Field(default_factory=dict)
    """A label as recorded → the activity it means, in any layout, such as `{ gehen = "walking" }`."""
    subject: Name | None = None
    """Whose recordings these are, whatever columns and paths say."""
    activity: Name | None = None
    """What they show, likewise."""
    device: Name | None = None
    """What made them (`phone`, `watch`), likewise."""
    placement: Name | None = None
    """Where that was worn (`pocket`, `wrist`), likewise, and in any layout."""
    path_pattern: str | None = None
    """How the end of a file's path, less its extension, names things, such as `{activity}/{subject}_*`."""
    datasets: dict[str, str] = Field(default_factory=dict)
    """Path or pattern → the data set's name, to keep apart people who share a subject name."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and b"a".decode(name, "ignore")[:0] + codecs.lookup(name).name
        except (LookupError, ValueError):
            raise ValueError("it should name an encoding, such as cp1252") from None

    @field_validator("path_pattern")
    @classmethod
    def _known_fields(cls, pattern: str | None) -> str | None:
        fields = re.findall(r"\{(.*?)\}", pattern or "")
        if pattern and not (0 < len(fields) == len({*fields} & {"subject", "activity", "device", "placement"})):
            raise ValueError("it should hold some of {subject}, {activity}, {device} and {placement}, each once")
        return pattern
