"""What a reader hands back: blocks of records, as arrays."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from har_core.samples import Integers

REASONS = (
    "missing_field", "extra_field", "not_a_number", "out_of_range", "unknown_activity", "zero_sample", "duplicate",
)  # fmt: skip
LIMITS = {"accel": 400.0, "body_accel": 400.0, "gyro": 80.0}
"""Past the range of any phone's or watch's sensors (32 g, 4,000 deg/s), in m/s² and rad/s."""
NO_TIME = np.iinfo(np.int64).min

Mask = NDArray[np.bool_]
Values = NDArray[np.floating[Any]]
H = TypeVar("H", bound=Hashable)


class Texts(Protocol):
    def __getitem__(self, record: int, /) -> str: ...


class Channel(NamedTuple):
    sensor: str
    placement: str | None = None


class Labels(NamedTuple):
    """A column of names, as a number for each record."""

    codes: NDArray[np.int32]
    names: Sequence[str | None]

    @classmethod
    def of(cls, cells: Sequence[H], meaning: Callable[[H], str | None]) -> "Labels":
        numbers: dict[str | None, int] = {}
        codes = {cell: numbers.setdefault(meaning(cell), len(numbers)) for cell in dict.fromkeys(cells)}
        return cls(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)), list(numbers))

    @classmethod
    def of_runs(cls, cells: pl.Series, meaning: Callable[[Any], str | None]) -> "Labels":
        """The same, and quicker for a long column that seldom changes."""
        runs = cells.rle().struct
        codes, names = cls.of(runs.field("value").to_list(), meaning)
        return cls(codes.repeat(runs.field("len").to_numpy()), names)

    @property
    def absent(self) -> Mask:
        return self.are(None)

    def are(self, name: str | None) -> Mask:
        return np.asarray(self.codes == (self.names.index(name) if name in self.names else -1))


@dataclass(frozen=True)
class Records:
    """A block of records in file order."""

    line: Integers
    text: Texts
    time_ns: Integers
    values: Mapping[Channel, Values]
    """(n, 3) in SI units, and NaN where a record lacks the sensor."""
    labels: Mapping[str, Labels | str | None] = field(default_factory=dict)
    """`subject`, `activity`, `device`, and `take`, which tells apart the recordings within a file."""
    reason: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(1, np.uint8))
    """0 for a sound record, or else its place in `REASONS`, from 1."""
    has_more: bool = False
    """Whether the text has further fields, in which a duplicate must agree too."""
    linear: bool = False
    """Whether the file declares that gravity was taken out of its acceleration."""

    def __post_init__(self) -> None:
        if len(self.reason) != len(self.line):
            object.__setattr__(self, "reason", np.zeros(len(self.line), np.uint8))

    def __len__(self) -> int:
        return len(self.line)

    def rejecting(self, **faults: Mask | Integers) -> "Records":
        """Each fault picks rows. A record keeps the first reason that it gets."""
        reason = self.reason.copy()
        for name, rows in faults.items():
            if len(earlier := reason[rows]):
                reason[rows] = np.where(earlier, earlier, REASONS.index(name) + 1)
        return replace(self, reason=reason)

    def having(self, channel: Channel) -> Integers:
        """The sound records with a sample of it."""
        return np.flatnonzero((self.reason == 0) & ~np.isnan(self.values[channel][:, 0]))

    def texts(self, rows: Integers) -> list[str]:
        return list(map(self.text.__getitem__, rows.tolist()))

    def only(self, rows: Integers) -> "Records":
        return replace(
            self,
            line=self.line[rows],
            text=self.texts(rows),
            time_ns=self.time_ns[rows],
            values={channel: xyz[rows] for channel, xyz in self.values.items()},
            labels={r: c._replace(codes=c.codes[rows]) if isinstance(c, Labels) else c for r, c in self.labels.items()},
            reason=self.reason[rows],
        )

    def lanes(self, *roles: str) -> Integers:
        """A number for each record, which is equal where these labels are."""
        lanes = np.zeros(len(self), np.int64)
        for column in map(self.labels.get, roles):
            if isinstance(column, Labels):
                lanes = lanes * len(column.names) + column.codes
        return lanes

    def label(self, role: str, row: int) -> str | None:
        column = self.labels.get(role)
        return column.names[column.codes[row]] if isinstance(column, Labels) else column


def joined(blocks: Sequence[Records]) -> Records:
    """One block of several that have the same columns."""
    first, labels = blocks[0], dict(blocks[0].labels)
    if len(blocks) == 1:
        return first
    for role in labels:
        if columns := [column for block in blocks if isinstance(column := block.labels[role], Labels)]:
            codes, names = Labels.of([name for column in columns for name in column.names], lambda name: name)
            starts = np.cumsum([0, *(len(column.names) for column in columns)])
            pieces = [codes[start + column.codes] for start, column in zip(starts, columns, strict=False)]
            labels[role] = Labels(np.concatenate(pieces), names)
    arrays = {key: np.concatenate([getattr(block, key) for block in blocks]) for key in ("line", "time_ns", "reason")}
    return replace(
        first,
        text=[text for block in blocks for text in block.texts(np.arange(len(block)))],
        values={channel: np.concatenate([block.values[channel] for block in blocks]) for channel in first.values},
        labels=labels,
        **arrays,  # type: ignore[arg-type]
    )
