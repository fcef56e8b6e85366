"""Parsing blocks of `user,activity,timestamp,x,y,z;`, with all the defects of the real files."""

import re

import numpy as np
import polars as pl

from har_core.samples import Integers
from har_core.sources import text
from har_core.sources.cells import PADDING, Dialect
from har_core.sources.records import REASONS

_FIELDS = pl.Schema(
    {"subject": pl.UInt32(), "label": pl.Categorical(), "time_ns": pl.Int64()} | dict.fromkeys("xyz", pl.Float32())
)


def parse(block: text.Block, dialect: Dialect) -> pl.DataFrame:
    """`line`, `text`, the six fields and `reason` of each record.

    Nearly every line is one flawless record, which the CSV parser reads many times faster than the rules
    for the rest.
    """
    if dialect.delimiter != "," or not block.data.endswith(b"\n"):
        return parse_with_care(_lines(block), dialect)
    records, flawed = _parse_quickly(block)
    if not len(flawed):
        return records
    lines = records.select("line", "text")[flawed].with_columns(pl.col("text").str.strip_chars_end("\r\n"))
    careful = parse_with_care(lines, dialect)
    if len(flawed) > len(records) / 100:
        return records.filter(~pl.int_range(pl.len()).is_in(flawed)).merge_sorted(careful, "line")
    ends = np.searchsorted(careful["line"].to_numpy(), flawed + block.first_line, side="right")
    pieces, row, used = [], 0, 0
    for at, end in zip(flawed.tolist(), ends.tolist(), strict=True):
        pieces += [records.slice(row, at - row), careful.slice(used, end - used)]
        row, used = at + 1, end
    return pl.concat([*pieces, records.slice(row)], rechunk=True)


def _parse_quickly(block: text.Block) -> tuple[pl.DataFrame, Integers]:
    """One row a line, and the rows that are not to be trusted."""
    import pyarrow as pa

    header = ",".join([*_FIELDS, "surplus\n"]).encode()
    table = bytearray(header) + block.data
    codes = np.frombuffer(table, np.uint8, offset=len(header))
    ends = np.flatnonzero(codes == ord("\n"))
    last = ends - 1 - (codes[ends - 1] == ord("\r"))
    commas = codes == ord(",")
    empty_fields = np.flatnonzero(commas[1:] & commas[:-1])  # an empty `surplus` could hide more after it
    codes[last[codes[last] == ord(";")]] = ord(",")
    fields = pl.read_csv(
        bytes(table),
        schema={**_FIELDS, "surplus": pl.String},
        quote_char=None,
        ignore_errors=True,
        truncate_ragged_lines=True,
    )
    words = [label for label in fields["label"].unique().drop_nulls() if label.isalpha()]
    sound = pl.all_horizontal(pl.col(*_FIELDS).is_not_null(), pl.col("label").is_in(words), pl.col("surplus").is_null())
    flawed = np.union1d(
        fields.select((~sound).arg_true()).to_series().to_numpy(),
        np.searchsorted(ends, np.append(np.flatnonzero(codes == ord(";")), empty_fields)),
    )
    # Only a reject's text is ever looked at, so it stays where it is, line end and all.
    buffers = [None, pa.py_buffer(np.append(0, ends + 1)), pa.py_buffer(block.data)]
    texts = pl.Series("text", pa.Array.from_buffers(pa.large_string(), len(ends), buffers))
    line = pl.Series("line", np.arange(len(ends)) + block.first_line)
    return fields.select(line, texts, *_FIELDS, reason=pl.lit(0, pl.UInt8)), flawed


def parse_with_care(lines: pl.DataFrame, dialect: Dialect) -> pl.DataFrame:
    """Any number of records a line, each with its `reason`."""
    mark, record = re.escape(dialect.delimiter), pl.col("text")
    is_record = ~record.str.contains(f"{text.COMMENT.pattern}|{text.BLANK.pattern}")
    # A record that was cut short has no semicolon, so the start of the next one also ends it. A number and a word
    # start one only before a timestamp or four more fields; otherwise the word is a damaged value.
    start = rf"\d+{mark}(?:[A-Za-z]*{mark}\d{{9}}|[A-Za-z]+(?:{mark}[^{mark};]*){{3}}{mark}[^{mark};\s])"
    parted = record.str.replace_all(rf"([,;\s])({start})", "$1\n$2")
    if dialect.delimiter != ";":
        parted = parted.str.replace_all(';("?)', ";$1\n")
    records = lines.filter(is_record).with_columns(parted.str.split("\n")).explode("text").filter(is_record)
    cells = _cells(records["text"].str.replace(r';("?)\s*$', "$1"), dialect)
    fields = [cells.list.get(at, null_on_oob=True).replace("", None).str.strip_chars(";") for at in range(6)]
    subject, label, (time, *xyz) = fields[0], fields[1], map(dialect.plain, fields[2:])
    rounded = time.cast(pl.Float64, strict=False)
    parsed = records.with_columns(
        subject=subject.cast(pl.UInt32, strict=False),
        label=label.cast(pl.Categorical),
        time_ns=time.cast(pl.Int64, strict=False).fill_null(rounded.round().cast(pl.Int64, strict=False)),
        **{axis: cell.cast(pl.Float64, strict=False).cast(pl.Float32) for axis, cell in zip("xyz", xyz, strict=True)},
    )
    faults = {
        "missing_field": pl.any_horizontal(pl.lit(field.is_null()) for field in fields),
        "extra_field": pl.lit(cells.list.slice(6).list.join("").str.strip_chars(";") != ""),
        "not_a_number": pl.any_horizontal(pl.col("subject", *"xyz").is_null()) | ~rounded.is_finite().fill_null(False),
        "out_of_range": pl.col("time_ns").is_null(),
    }
    reasons = [pl.when(fault).then(REASONS.index(name) + 1) for name, fault in faults.items()]
    return parsed.with_columns(reason=pl.coalesce(*reasons, 0).cast(pl.UInt8))


def _lines(block: text.Block) -> pl.DataFrame:
    lines = pl.read_lines(block.data, name="text", row_index_name="line")
    return lines.with_columns(pl.col("line").cast(pl.Int64) + block.first_line)


def _cells(records: pl.Series, dialect: Dialect) -> pl.Series:
    if dialect.delimiter == " " or records.str.contains('"', literal=True).any():
        cells = (records + dialect.delimiter).str.extract_all(dialect.cell)
        return cells.list.eval(pl.element().str.head(-1).str.strip_chars(PADDING))
    return records.str.split(dialect.delimiter).list.eval(pl.element().str.strip_chars(PADDING))
