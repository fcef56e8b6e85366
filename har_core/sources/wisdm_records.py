"""Parsing blocks of `user,activity,timestamp,x,y,z;`, with all the defects of the real files."""

import io
import re
from itertools import repeat

import numpy as np
import polars as pl

from har_core.samples import Integers
from har_core.sources import text
from har_core.sources.cells import PADDING, Cells, Dialect
from har_core.sources.records import REASONS

_FIELDS = pl.Schema(
    {"subject": pl.UInt32(), "label": pl.Categorical(), "time_ns": pl.Int64()} | dict.fromkeys("xyz", pl.Float32())
)


class Texts:
    """The records' texts, which stay in their block until a reject's is asked for."""

    def __init__(self, data: bytes, starts: Integers, rows: Integers, parted: list[str]) -> None:
        """`rows` has each record's line in the block, or else counts from the end of `parted`."""
        self._data, self._starts, self._rows, self._parted = data, starts, rows, parted

    def __getitem__(self, record: int) -> str:
        row = self._rows.item(record)
        return (
            self._parted[row] if row < 0 else self._data[self._starts.item(row) : self._starts.item(row + 1)].decode()
        )


def parse(block: text.Block, dialect: Dialect, first_line: int) -> tuple[pl.DataFrame, Texts]:
    """`line`, the six fields and `reason` of each record from `first_line` on.

    Nearly every line is one flawless record, which the CSV parser reads many times faster than the rules
    for the rest.
    """
    starts, parted = np.zeros(0, np.int64), list[str]()
    if dialect.delimiter != "," or not block.data.endswith(b"\n"):
        records, parted = _parse_with_care(_lines(block), dialect)
    else:
        starts = np.concatenate([[0], text.where(block.data, lambda byte, _: byte == ord("\n")) + 1, [len(block.data)]])
        records, flawed = _parse_quickly(block, starts[1:] - 1)
        if len(flawed):
            quick = Texts(block.data, starts, flawed, [])
            lines = {"line": flawed + block.first_line, "text": [quick[at].rstrip("\r\n") for at in range(len(flawed))]}
            careful, parted = _parse_with_care(pl.DataFrame(lines), dialect)
            records = _spliced(records, flawed, careful, block.first_line)
    records = records.slice(
        int(np.searchsorted(records["line"].to_numpy(), first_line)) if first_line > block.first_line else 0
    )
    return records, Texts(block.data, starts, records["row"].to_numpy(), parted)


def _spliced(records: pl.DataFrame, flawed: Integers, careful: pl.DataFrame, first_line: int) -> pl.DataFrame:
    """With the careful reading in place of the flawed rows."""
    if len(flawed) > len(records) / 100:
        return records.filter(~pl.int_range(pl.len()).is_in(flawed)).merge_sorted(careful, "line")
    ends = np.searchsorted(careful["line"].to_numpy(), flawed + first_line, side="right")
    pieces, row, used = [], 0, 0
    for at, end in zip(flawed.tolist(), ends.tolist(), strict=True):
        pieces += [records.slice(row, at - row), careful.slice(used, end - used)]
        row, used = at + 1, end
    return pl.concat([*pieces, records.slice(row)], rechunk=True)


def _parse_quickly(block: text.Block, ends: Integers) -> tuple[pl.DataFrame, Integers]:
    """One row a line, and the rows that are not to be trusted."""
    header, table = ",".join([*_FIELDS, "surplus\n"]).encode(), io.BytesIO()
    table.writelines([header, block.data])
    codes = np.frombuffer(table.getbuffer(), np.uint8, offset=len(header))
    last = ends - 1 - (codes[ends - 1] == ord("\r"))
    codes[last[codes[last] == ord(";")]] = ord(",")
    del codes  # which lets `getvalue` give the bytes without a copy
    fields = pl.read_csv(
        table.getvalue(),
        schema={**_FIELDS, "surplus": pl.String},
        quote_char=None,
        ignore_errors=True,
        truncate_ragged_lines=True,
    )
    words = [label for label in fields["label"].unique().drop_nulls() if label.isalpha()]
    sound = pl.all_horizontal(pl.col(*_FIELDS).is_not_null(), pl.col("label").is_in(words), pl.col("surplus").is_null())
    # Any other semicolon spoils a field, but an empty `surplus` could hide more after it.
    empty_fields = text.where(block.data, lambda byte, following: (byte == ord(",")) & (following == ord(",")))
    flawed = np.union1d(fields.select((~sound).arg_true()).to_series().to_numpy(), np.searchsorted(ends, empty_fields))
    row = pl.int_range(pl.len())
    return fields.select(
        (row + block.first_line).alias("line"), row.alias("row"), *_FIELDS, reason=pl.lit(0, pl.UInt8)
    ), flawed


def _parse_with_care(lines: pl.DataFrame, dialect: Dialect) -> tuple[pl.DataFrame, list[str]]:
    """Any number of records a line, each with its `reason`, and their texts."""
    mark, record = re.escape(dialect.delimiter), pl.col("text")
    is_record = ~record.str.contains(f"{text.REMARK}|{text.BLANK.pattern}")
    # A record that was cut short has no semicolon, so the start of the next one also ends it. A number and a word
    # start one only before a timestamp or four more fields; otherwise the word is a damaged value.
    start = rf"\d+{mark}(?:[A-Za-z]*{mark}\d{{9}}|[A-Za-z]+(?:{mark}[^{mark};]*){{3}}{mark}[^{mark};\s])"
    parted = record.str.replace_all(rf"([,;\s])({start})", "$1\n$2")
    if dialect.delimiter != ";":
        parted = parted.str.replace_all(';("?)', ";$1\n")
    records = (
        lines.lazy().filter(is_record).with_columns(parted.str.split("\n")).explode("text").filter(is_record).collect()
    )
    cells = Cells(records["text"].str.replace(r';("?)\s*$', "$1").to_list(), dialect, len(_FIELDS))
    subject, label, *numbers = fields = [list(map(str.strip, cells[at], repeat(f"{PADDING};"))) for at in range(6)]
    rounded, *xyz = map(dialect.numbers, numbers)
    fits = np.abs(rounded) < 2.0**63
    exact = dialect.plain(pl.Series("", numbers[0], pl.String)).cast(pl.Int64, strict=False)
    columns = {
        "subject": pl.Series("", subject, pl.String).cast(pl.UInt32, strict=False),
        "label": pl.Series("", [cell or None for cell in label], pl.Categorical),
        "time_ns": exact.fill_null(pl.Series(np.where(fits, rounded, 0).round().astype(np.int64))),
        **{axis: pl.Series(values.astype(np.float32)) for axis, values in zip("xyz", xyz, strict=True)},
    }
    faults = {
        "missing_field": ~np.fromiter(map(all, zip(*fields, strict=True)), bool),
        "extra_field": cells.overlong,
        "not_a_number": np.isnan(columns["subject"].to_numpy() + np.sum(xyz, axis=0)) | ~np.isfinite(rounded),
        "out_of_range": ~fits,
    }
    reason = np.select(list(faults.values()), [REASONS.index(name) + 1 for name in faults]).astype(np.uint8)
    places = {"line": records["line"], "row": np.arange(-len(records), 0)}
    return pl.DataFrame(places | columns | {"reason": reason}), records["text"].to_list()


def _lines(block: text.Block) -> pl.DataFrame:
    lines = pl.read_lines(block.data, name="text", row_index_name="line")
    return lines.with_columns(pl.col("line").cast(pl.Int64) + block.first_line)
