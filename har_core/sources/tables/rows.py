"""A table's rows as records, still in the file's own units."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from har_core.labels import folded
from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.cells import cell_at, first_reason, has_more_than
from har_core.sources.source import Assume, File, Records, Unreadable, axes
from har_core.sources.tables import names
from har_core.sources.tables.clock import Clock, clock_of
from har_core.sources.tables.header import header_of, sensors_of
from har_core.sources.tables.names import Triple

LABELS = ("subject", "activity", "device", "take")
_NOTHING = ["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "?"]
_ANDROID_TYPES = {"1": "accelerometer", "4": "gyroscope", "9": "gravity", "10": "linear acceleration"}


class Rows:
    """Decides from a file's first block which columns to use, and then reads all blocks alike.

    The records have the columns of `triples`, and those of `LABELS` that the table has.
    """

    def __init__(self, file: File, options: ReadOptions, assume: Assume) -> None:
        self._options, self._header = options, header_of(file, options)
        self._blocks = (block for block in self._cells(file, assume) if len(block))
        first = next(self._blocks, None)
        if first is None:
            raise Unreadable("has a header but no record; export the recording again")
        if self._header.line is None and not options.columns:
            assume(f"the columns, which have no names, are {', '.join(self._header.names)} (read.columns)")
        self._labels = {role: at for role in LABELS if (at := self._label_column(role, first)) is not None}
        self._kinds, self.triples = self._choose_triples(sensors_of(self._header, file, options), first)
        self._time = None if options.rate_hz else self._choose_time(first, assume)
        self._rows_done = 0
        self.sample = self._records(first)

    def __iter__(self) -> Iterator[Records]:
        return chain([self.sample], map(self._records, self._blocks))

    def _cells(self, file: File, assume: Assume) -> Iterator[pl.DataFrame]:
        header, line = self._header, pl.col("text")
        for block in text.blocks(file.path, self._options.encoding, assume):
            # Files that were joined end to end repeat their header.
            repeats = line.str.strip_chars_start("\ufeff") == (header.line or "")
            rows = block.lines().filter(pl.col("line") >= header.first_line, text.is_record(line), ~repeats)
            rows = text.join_quoted(rows)
            yield rows.with_columns(cells=header.dialect.cells(rows["text"].str.strip_chars_end(";")))

    def _label_column(self, role: str, block: pl.DataFrame) -> int | None:
        """Of several candidates, one with words rather than codes. A number for each row is no label."""
        columns = {at: cell_at(block["cells"], at).drop_nulls() for at in self._header.roles[role]}
        useful = [at for at, cells in columns.items() if 0 < cells.n_unique() <= max(len(cells) / 2, 20)]
        return max(useful, key=lambda at: columns[at].str.contains(r"\pL").any(), default=None)

    def _choose_triples(self, found: list[Triple], block: pl.DataFrame) -> tuple[int | None, dict[str, Triple]]:
        kinds = None
        for at in self._header.roles["sensor"] if len(found) == 1 else ():
            named = {kind: _ANDROID_TYPES.get(kind, kind) for kind in _kinds(block, at).drop_nulls().unique().sort()}
            long = [
                found[0]._replace(title=kind, sensor=sensor, rank=names.rank_of(name), only=kind)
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

    def _choose_time(self, block: pl.DataFrame, assume: Assume) -> tuple[int, Clock]:
        keys = [cell_at(block["cells"], at) for role, at in self._labels.items() if role != "activity"]
        keys += [_kinds(block, self._kinds)] if self._kinds is not None else []
        if keys:
            lanes = pl.DataFrame({str(n): key for n, key in enumerate(keys)}).hash_rows()
            block = block.filter(lanes == lanes.mode().min())
        clocks, errors = [], []
        for at in dict.fromkeys(self._header.roles["time"]):
            try:
                title = "".join(self._header.names[at : at + 1])
                clocks.append((at, clock_of(title, cell_at(block["cells"], at), self._header.dialect, self._options)))
            except Unreadable as error:
                errors.append(error)
        if not clocks:
            raise (errors[0] if errors else Unreadable("has no time column; set read.rate_hz, or read.columns.time"))
        at, clock = max(clocks, key=lambda found: round(found[1].advancing, 1))
        if clock.assumption:
            assume(clock.assumption)
        return at, clock

    def _records(self, block: pl.DataFrame) -> Records:
        if self._kinds is not None:
            wanted = [triple.only for triple in self.triples.values()]
            kinds = _kinds(block, self._kinds)
            block = block.filter(kinds.is_in(wanted) | kinds.is_null())
        cells = block["cells"]
        columns = {role: _label(cell_at(cells, at)) for role, at in self._labels.items()}
        none = pl.repeat(False, len(block), eager=True)
        missing, garbled, empty = columns["subject"].is_null() if "subject" in columns else none, none, ~none
        for sensor, triple in self.triples.items():
            own = ~none if self._kinds is None else (_kinds(block, self._kinds) == triple.only).fill_null(False)
            texts = [cell_at(cells, at).set(~own, None) for at in triple.positions]
            numbers = [self._header.dialect.numbers(cell).fill_nan(None) for cell in texts]
            # A row may leave out a whole sensor, as apps do that write each event on a line of its own.
            absent = pl.select(pl.all_horizontal(map(_is_nothing, texts, numbers))).to_series()
            for cell, number in zip(texts, numbers, strict=True):
                missing = missing | (cell.is_null() & ~absent)
                garbled = garbled | (number.is_null() & ~absent)
            empty = empty & absent
            columns |= zip(axes(sensor), numbers, strict=True)
        if self._time:
            at, clock = self._time
            missing, time_ns = missing | cell_at(cells, at).is_null(), clock.read(cell_at(cells, at))
        else:
            time_ns = self._even_times(block)
        reason = first_reason(
            extra_field=has_more_than(cells, len(self._header.names)),
            missing_field=missing | empty,
            not_a_number=garbled | time_ns.is_null(),
        )
        return block.select(
            "line", "text", reason=reason, time_ns=time_ns, cells=cells.list.join("\x1f").hash(), **columns
        )

    def _even_times(self, block: pl.DataFrame) -> pl.Series:
        if self._kinds is not None:
            raise Unreadable("has a row for each sensor, which read.rate_hz cannot time; remove that key")
        rows = np.arange(self._rows_done, self._rows_done + len(block))
        self._rows_done += len(block)
        return pl.Series(np.round(rows * (1e9 / (self._options.rate_hz or 1))).astype(np.int64))


def _kinds(block: pl.DataFrame, position: int) -> pl.Series:
    return cell_at(block["cells"], position).str.to_lowercase()


def _is_nothing(cells: pl.Series, numbers: pl.Series) -> pl.Expr:
    return pl.lit(cells.is_null() if numbers.null_count() == cells.null_count() else _label(cells).is_null())


def _label(cells: pl.Series) -> pl.Series:
    """In lower case, null for the ways of writing nothing, and 7 for the 7.0 that pandas makes of it."""
    spelled = {
        cell: re.sub(r"^(\d+)[.,]0+$", r"\1", folded(cell).replace('""', '"')) for cell in cells.drop_nulls().unique()
    }
    return cells.replace(spelled).replace(_NOTHING, None)
