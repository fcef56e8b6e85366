"""A table's rows as records, still in the file's own units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from har_core.labels import folded
from har_core.samples import Integers
from har_core.sources import text
from har_core.sources.activities import activity_of
from har_core.sources.cells import PADDING, Cells, are_empty
from har_core.sources.records import NO_TIME, Channel, Labels, Mask, Records
from har_core.sources.source import Assume, File, Unreadable
from har_core.sources.tables import names
from har_core.sources.tables.clock import Clock, clock_of
from har_core.sources.tables.dates import DAY
from har_core.sources.tables.header import header_of
from har_core.sources.tables.names import Triple

LABELS = ("subject", "activity", "device", "take")
_NOTHING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "?")
_ANDROID_TYPES = {"1": "accelerometer", "4": "gyroscope", "9": "gravity", "10": "linear acceleration"}


class _Block(NamedTuple):
    line: Integers
    text: list[str]
    cells: Cells


class Rows:
    """Decides from a file's first block which columns to use, and then reads all blocks alike.

    `plain` is what `names.motion` needs to know of the file's name, and `stated` the roles whose columns don't count.
    """

    def __init__(
        self, file: File, assume: Assume, plain: Sequence[Any], stated: Sequence[str] = (), rate_hz: float | None = None
    ) -> None:
        self._options, self.header = file.options, (header := header_of(file))
        self._blocks = (block for block in self._cells(file, assume) if block.text)
        if (first := next(self._blocks, None)) is None:
            raise Unreadable("has a header but no record; export the recording again")
        if header.line is None and not self._options.columns:
            assume(f"the columns, which have no names, are {', '.join(header.names)} (read.columns)")
        columns = {role: self._label_column(role, first) for role in LABELS if role not in stated}
        self._labels = {role: at for role, at in columns.items() if at is not None}
        self._kinds, self.triples = self._choose_triples(names.motion(header.triples, *plain), first)
        if not any(any(map(_label, first.cells[at])) for triple in self.triples.values() for at in triple.positions):
            raise Unreadable(
                "has a header and then only times, with no reading beside them; check that the app may use the "
                "sensor, and record again"
            )
        self._rate_hz, self._done = self._options.rate_hz, Counter[str]()
        self.clock: Clock | None = None
        if not self._rate_hz:
            self._choose_time(first, self._stated_rate(first) or rate_hz, assume)
        self.unused = Counter[str]()
        """Rows of other sensors, by their tag."""
        self.sample = self._records(first, is_first=True)

    def __iter__(self) -> Iterator[Records]:
        return chain([self.sample], map(self._records, self._blocks))

    def _cells(self, file: File, assume: Assume) -> Iterator[_Block]:
        header = self.header
        for block in text.blocks(file.path, self._options.encoding, assume):
            numbers, lines = block.records(header.first_line, header.line)
            bare = [line.rstrip(";") for line in lines] if b";" in block.data else lines
            yield _Block(numbers, lines, Cells(bare, header.dialect, len(header.names)))

    def _label_column(self, role: str, block: _Block) -> int | None:
        """Of several candidates, one with words rather than codes. A number for each row is no label."""
        found = {at: set(filter(str.strip, block.cells[at])) for at in self.header.roles[role]}
        useful = [at for at, cells in found.items() if 0 < len(cells) <= max(len(block.text) / 2, 20)]
        return max(useful, key=lambda at: any(re.search(r"[^\W\d_]", cell) for cell in found[at]), default=None)

    def _choose_triples(self, found: list[Triple], block: _Block) -> tuple[int | None, dict[str, Triple]]:
        kinds = None
        for at in self.header.roles["sensor"] if len(found) == 1 else ():
            named = {kind: _ANDROID_TYPES.get(kind, kind) for kind in sorted(filter(None, _kinds(block, at).names))}
            long = [
                found[0]._replace(
                    title=kind, sensor=sensor, rank=names.rank_of(name), linear=names.is_linear(name), only=kind
                )
                for kind, name in named.items()
                if (sensor := names.sensor_of(name)) in ("accel", "gyro", "gravity")
            ]
            if long:
                kinds, found = at, long
                break
        chosen: dict[str, Triple] = {}
        for triple in sorted(found, key=lambda triple: -triple.rank):
            rival = chosen.setdefault(triple.sensor or "accel", triple)
            if rival is not triple and rival.rank == triple.rank:
                raise Unreadable(
                    f'has two sensors of a kind, "{rival.title}" and "{triple.title}"; choose with read.columns'
                )
        return kinds, chosen

    def _stated_rate(self, block: _Block) -> float | None:
        """Above the table, or in a column that repeats it."""
        roles, numbers = self.header.roles, self.header.dialect.numbers
        rates = [self.header.rate_hz or 0, *(numbers(block.cells[at][:1])[0] for at in roles["rate"])]
        rates += [1000 / max(numbers(block.cells[at][:1])[0], 1e-9) for at in roles["interval"]]
        return next((float(rate) for rate in rates if 0.01 <= rate <= 100_000), None)

    def _choose_time(self, block: _Block, stated_hz: float | None, assume: Assume) -> None:
        keys = [block.cells[at] for role, at in self._labels.items() if role != "activity"]
        keys += [block.cells[self._kinds]] if self._kinds is not None else []
        lanes = Labels.of(list(zip(*keys, strict=True)), str).codes
        own = np.flatnonzero(lanes == np.bincount(lanes).argmax()).tolist() if lanes.any() else None
        days = [at for at in range(block.cells.width) if DAY.fullmatch(block.cells.flat[at].strip(PADDING))]
        clocks, errors = [], []
        for at in sorted(dict.fromkeys(self.header.roles["time"]), key=days.__contains__):
            is_of_day = re.match(r"\W*\d\d?:\d\d?:", block.cells[at][0])
            self._time = [*days[:1], at] if is_of_day else [at]
            cells, title = self._time_cells(block), "".join(self.header.names[at : at + 1])
            sample = [cells[row] for row in own] if own else cells
            try:
                clocks.append((self._time, clock_of(title, sample, self.header.dialect, self._options.time_unit)))
            except Unreadable as error:
                errors.append(error)
            if clocks and round(clocks[-1][1].advancing, 1) == 1:
                break
        if clocks:
            self._time, self.clock = max(clocks, key=lambda found: round(found[1].advancing, 1))
            if self.clock.assumption:
                assume(self.clock.assumption, time_unit=self.clock.guessed_unit)
        elif stated_hz:
            self._rate_hz = stated_hz
            assume(f"the rows have no usable times, and follow at the stated {stated_hz:g} Hz (read.rate_hz)")
        else:
            raise (errors[0] if errors else Unreadable("has no time column; set read.rate_hz, or read.columns.time"))

    def _time_cells(self, block: _Block) -> list[str]:
        columns = [block.cells[at] for at in self._time]
        if len(columns) == 1:
            return columns[0]
        return [f"{day.strip(PADDING)} {time.strip(PADDING)}".strip() for day, time in zip(*columns, strict=True)]

    def _records(self, block: _Block, is_first: bool = False) -> Records:
        cells, count = block.cells, len(block.text)
        labels = {
            role: Labels.of(cells[at], self._activity if role == "activity" else _label)
            for role, at in self._labels.items()
        }
        kinds = _kinds(block, self._kinds) if self._kinds is not None else None
        missing = labels["subject"].absent if "subject" in labels else np.zeros(count, bool)
        garbled, empty, values, owners = np.zeros(count, bool), np.ones(count, bool), {}, {}
        for sensor, triple in self.triples.items():
            own = owners[sensor] = kinds.are(triple.only) if kinds else np.ones(count, bool)
            texts = list(chain.from_iterable(cells[at] for at in triple.positions))
            numbers = self.header.dialect.numbers(texts)
            bad = np.isnan(numbers) & np.tile(own, 3)
            # A row may leave out a whole sensor, as apps do that write each event on a line of its own.
            held = own & ~are_empty(texts, bad, _NOTHING).reshape(3, -1).all(axis=0)
            missing |= held & are_empty(texts, bad).reshape(3, -1).any(axis=0)
            garbled |= held & bad.reshape(3, -1).any(axis=0)
            empty &= ~held
            values[Channel(sensor)] = np.where(held[:, None], numbers.reshape(3, -1).T.clip(-1e30, 1e30), np.nan)
        if self.clock:
            times = self._time_cells(block)
            time_ns = (
                self.clock.sample_ns if is_first and len(self.clock.sample_ns) == count else self.clock.read(times)
            )
            missing |= are_empty(times, time_ns == NO_TIME)
        else:
            time_ns = self._even_times(owners)
        from_json = self.header.names[0] == names.LINE
        line = np.nan_to_num(self.header.dialect.numbers(cells[0])).astype(np.int64) if from_json else block.line
        records = Records(line, block.text, time_ns, values, labels, has_more=not from_json).rejecting(
            extra_field=cells.overlong, missing_field=missing | empty, not_a_number=garbled | (time_ns == NO_TIME)
        )
        if not kinds:
            return records
        wanted = np.any([kinds.absent, *owners.values()], axis=0)
        self.unused.update(str(kinds.names[code]) for code in kinds.codes[~wanted].tolist())
        return records.only(np.flatnonzero(wanted))

    def _even_times(self, owners: dict[str, Mask]) -> Integers:
        rows = np.zeros(len(next(iter(owners.values()))), np.int64)
        for sensor, own in owners.items():
            rows[own] = self._done[sensor] + np.arange(count := int(own.sum()))
            self._done[sensor] += count
        return np.round(rows * (1e9 / (self._rate_hz or 1))).astype(np.int64)

    def _activity(self, cell: str) -> str | None:
        return (label := _label(cell)) and activity_of(label, self._options.labels)


def _kinds(block: _Block, position: int) -> Labels:
    return Labels.of(block.cells[position], lambda cell: cell.strip(PADDING).lower() or None)


def _label(cell: str) -> str | None:
    """In lower case, None for the ways of writing nothing, and 7 for the 7.0 that pandas makes of it."""
    label = re.sub(r"^(\d+)[.,]0+$", r"\1", folded(cell.strip(PADDING)).replace('""', '"'))
    return None if label in _NOTHING else label
