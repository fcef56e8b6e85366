"""WISDM v1.1 and WISDM 2019: records of `user,activity,timestamp,x,y,z;`."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.sources.activities import VOCABULARY, activity_of
from har_core.sources.cells import NUMBER, Dialect, cell_at, first_reason, has_more_than
from har_core.sources.source import Assume, File, Records, Skipped, Source, Unreadable, axes
from har_core.workspace import content_key

ACTIVITY_CODES = {
    "a": "walking", "b": "jogging", "c": "stairs", "d": "sitting", "e": "standing", "f": "typing",
    "g": "teeth", "h": "soup", "i": "chips", "j": "pasta", "k": "drinking", "l": "sandwich",
    "m": "kicking", "o": "catch", "p": "dribbling", "q": "writing", "r": "clapping", "s": "folding",
}  # fmt: skip

_START = re.compile(r"""[\s"']*\d+["' ]*([,;\t| ])["' ]*[^\W\d]""")
_FIELDS = {
    "subject": pl.UInt32,
    "label": pl.Categorical,
    "time_ns": pl.Int64,
    "x": pl.Float32,
    "y": pl.Float32,
    "z": pl.String,
    "surplus": pl.String,
}


class _Opening:
    """The first records of a file, if it has any."""

    def __init__(self, file: File, options: ReadOptions) -> None:
        lines = text.head(file.path, options.encoding)
        lines = {number: line for number, line in lines.items() if not re.match(text.COMMENT, line)}
        starts = {number: match for number, line in lines.items() if (match := _START.match(line))}
        first = min(starts, default=0)
        preamble = {number: line for number, line in lines.items() if number < first}
        # A damaged first record is a record. A title or a header has no timestamp in it.
        self.first_line = min([first, *(n for n, line in preamble.items() if re.search(r"\d{9}.*\d", line))])
        self.has_header = any(
            len(re.findall(r"[^\W\d][\w\s()/^\"]*(?:[,;\t|]|$)", line)) > 5 for line in preamble.values()
        )
        delimiter = starts[first][1] if starts else ","
        found = [lines[number] for number in starts]
        self.terminated = any(line.rstrip(' \t",').endswith(";") or line.count(";") > 20 for line in found)
        if delimiter != ";":
            found = [record for line in found for record in line.split(";") if _START.match(record)]
        rows = [Dialect(delimiter).split(record) for record in found[:200]]
        self.rows = [[cell.rstrip(";") for cell in row] for row in rows if len(row) > 2]
        commas = sum("," in cell for row in self.rows for cell in row[3:6])
        self.dialect = Dialect(delimiter, commas > len(self.rows))
        self.share = len(starts) / max(len(lines) - min(len(preamble), 3), 1)

    def layout(self) -> str | None:
        whole = [row for row in self.rows if len(row) > 5 and all(map(NUMBER.fullmatch, row[2:6]))]
        plain = [row for row in whole if not any(row[6:]) or self.dialect.delimiter == ";"]
        if self.share < 0.3 or not plain or len(plain) < len(whole) / 2:
            return None
        labels = [row[1].lower() for row in plain]
        coded = sum(label in ACTIVITY_CODES for label in labels) > len(labels) / 2
        # Without its semicolons, a file is WISDM only if everything else is. Otherwise it is a table.
        known = all(label in (ACTIVITY_CODES if coded else VOCABULARY) for label in labels[:5])
        if self.terminated and self.step() >= 1e5:
            return "wisdm-2019" if coded else "wisdm-v1"
        return (
            ("wisdm-2019" if coded else "wisdm-v1")
            if known and not self.has_header and self.step() >= 1e5
            else None
        )

    def step(self) -> float:
        """The usual step of the clock, taken to be 50 ms in ns while there are too few to tell."""
        times = self.dialect.numbers(pl.Series([row[2] for row in self.rows])).drop_nulls()
        steps = [later - earlier for earlier, later in pairwise(times) if later > earlier]
        return median(steps) if len(steps) >= (50 if self.terminated else 1) else 5e7


def find(files: Sequence[File], options: ReadOptions) -> Iterator[Source | Skipped]:
    for file in files:
        try:
            opening = _Opening(file, options)
        except (Unreadable, OSError):
            continue
        layout = opening.layout()
        if layout == "wisdm-v1":
            take = content_key([row[2] + row[3] for row in opening.rows[:50]])
            yield Source("wisdm-v1", (file,), take, sensor="accel")
        elif layout:
            sensor = _named(file, "accel|gyro") or options.sensor or _sensor_by_values(opening)
            if sensor:
                device = _named(file, "phone|watch") or options.device
                yield Source("wisdm-2019", (file,), sensor=sensor, device=device)
            else:
                reason = "is WISDM 2019 text whose name doesn't tell the sensor; set read.sensor"
                yield Skipped(file.name, reason, unreadable=True)


def read(source: Source, options: ReadOptions, assume: Assume) -> Iterator[Records]:
    file, coded = source.files[0], source.layout == "wisdm-2019"
    opening = _Opening(file, options)
    if coded and not _named(file, "accel|gyro"):
        assume(f"the sensor is {source.sensor}, which the file's name doesn't say (read.sensor)")
    for block in text.blocks(file.path, options.encoding, assume, also_ends=b";"):
        records = _parse(block, opening.dialect).filter(pl.col("line") >= opening.first_line)
        meanings = {
            label: _meaning(label, coded, options) for label in records["label"].drop_nulls().unique()
        }
        if unknown := sorted(label for label, meaning in meanings.items() if not meaning):
            assume(f'labels that WISDM lacks, such as "{unknown[0][:40]}", are mistakes (read.labels)')
        activity = pl.col("label").replace_strict(meanings, default=None, return_dtype=pl.Categorical)
        yield records.select(
            "line",
            "text",
            pl.coalesce("reason", first_reason(unknown_activity=activity.is_null())),
            "subject",
            "time_ns",
            *(pl.col(axis).alias(name) for axis, name in zip("xyz", axes(source.sensor or ""), strict=True)),
            activity=activity,
            device=pl.lit(source.device or "phone" if not coded else source.device, pl.Categorical),
            # Each activity of WISDM 2019 was recorded by itself, and a sensor may lack some of them.
            **({"take": activity} if coded else {}),
        )


def _parse(block: text.Block, dialect: Dialect) -> pl.DataFrame:
    """Nearly all lines are one flawless record, and the CSV parser takes those five times as fast."""
    lines = block.lines()
    if dialect.delimiter != "," or len(lines) < 2:
        return _parse_with_care(lines, dialect)
    fields = pl.read_csv(
        block.data,
        has_header=False,
        schema=_FIELDS,
        quote_char=None,
        ignore_errors=True,
        truncate_ragged_lines=True,
        missing_columns="insert",
    )
    if len(fields) != len(lines):
        return _parse_with_care(lines, dialect)
    words = [label for label in fields["label"].unique().drop_nulls() if label.isalpha()]
    flawless = (
        pl.all_horizontal(pl.col("subject", "time_ns", *"xyz").is_not_null())
        & pl.col("label").is_in(words).fill_null(False)
        & (pl.col("surplus").fill_null(";") == ";")
        & pl.col("text").str.ends_with(pl.coalesce("surplus", "last")).fill_null(False)
    )
    records = (
        lines.hstack(fields)
        .lazy()
        .with_columns(z=pl.col("z").str.strip_suffix(";").cast(pl.Float32, strict=False), last="z")
        .select("line", "text", *list(_FIELDS)[:-1], reason=pl.lit(None, pl.String), flawless=flawless)
        .collect(engine="in-memory")
    )
    is_flawless = records.drop_in_place("flawless")
    if is_flawless.all():
        return records
    careful = _parse_with_care(lines.filter(~is_flawless), dialect)
    return records.filter(is_flawless).merge_sorted(careful, "line")


def _parse_with_care(lines: pl.DataFrame, dialect: Dialect) -> pl.DataFrame:
    """Any number of records a line, each with its `reason`."""
    mark, record = re.escape(dialect.delimiter), pl.col("text")
    # A record that was cut short has no semicolon, so the start of the next one also ends it.
    parted = record.str.replace_all(rf"([,;\s])(\d+{mark}[A-Za-z]+{mark}\d)", "$1\n$2")
    if dialect.delimiter != ";":
        parted = parted.str.replace_all(';("?)', ";$1\n")
    records = (
        lines.filter(text.is_record(record))
        .with_columns(parted.str.split("\n"))
        .explode("text")
        .filter(text.is_record(record))
    )
    cells = dialect.cells(records["text"].str.replace(r';("?)\s*$', "$1"))
    subject, label, time, *xyz = fields = [cell_at(cells, at).str.strip_chars(";") for at in range(6)]
    time = dialect.plain(time)
    rounded = time.cast(pl.Float64, strict=False)
    parsed = records.with_columns(
        subject=subject.cast(pl.UInt32, strict=False),
        label=label.cast(pl.Categorical),
        time_ns=time.cast(pl.Int64, strict=False).fill_null(rounded.round().cast(pl.Int64, strict=False)),
        **{axis: dialect.numbers(cell).cast(pl.Float32) for axis, cell in zip("xyz", xyz, strict=True)},
    )
    return parsed.with_columns(
        reason=first_reason(
            missing_field=pl.any_horizontal(pl.lit(field.is_null()) for field in fields),
            extra_field=has_more_than(cells, 6),
            not_a_number=pl.any_horizontal(pl.col("subject", *"xyz").is_null())
            | ~rounded.is_finite().fill_null(False),
            out_of_range=pl.col("time_ns").is_null(),
        )
    )


def _meaning(label: str, coded: bool, options: ReadOptions) -> str | None:
    label = label.lower()
    if label in options.labels:
        return options.labels[label]
    known = ACTIVITY_CODES.get(label) if coded else VOCABULARY.get(activity_of(label, {}))
    return known and activity_of(known, options.labels)


def _named(file: File, choices: str) -> str | None:
    """The choice that the file's name makes, or else the provider's two folders above it."""
    *folders, name = (part.lower() for part in file.place.parts[-3:])
    found = re.findall(choices, name) or [folder for folder in folders if re.fullmatch(choices, folder)]
    return found[-1] if found else None


def _sensor_by_values(opening: _Opening) -> str | None:
    rows = [row[3:6] for row in opening.rows if len(row) > 5]
    means = [opening.dialect.numbers(pl.Series(axis)).to_numpy() for axis in zip(*rows, strict=True)]
    return "accel" if 6 < sum(axis.mean() ** 2 for axis in means) ** 0.5 < 14 else None
