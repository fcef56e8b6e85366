"""Reading dates and times of day as nanoseconds."""

import re
from collections.abc import Sequence

import polars as pl

from har_core.samples import Integers
from har_core.sources.cells import PADDING
from har_core.sources.records import NO_TIME

_DAY = r"(?P<first>\d{1,4}|[a-z]{3,9})[-/. ](?P<second>\d{1,2}|[a-z]{3,9}),?[-/. ](?P<third>\d{1,4})"
_MOMENT = (
    rf"(?:[a-z]{{3,9}},? )?(?:{_DAY},?[T _]+|(?P<days>\d+) days? )?"
    r"(?P<hour>\d{1,2})[-:](?P<minute>\d\d?)(?:[-:](?P<seconds>\d\d?))?(?:[.,:_](?P<fraction>\d{1,9})\d*)?"
    r"\s?(?P<half>[ap]m)?\s?(?:Z|UTC|GMT)?(?:(?P<zone_hour>[-+]\d\d):?(?P<zone_minute>\d\d)?)?"
    # A zone's name adds nothing to an offset, and without one it moves all of a file's times alike.
    r"(?:\s?[\[(][a-z][^\])]*[\])]|\s[a-z]{1,4}t|\s[a-z]+/[a-z_/]+)?"
)
DATE = re.compile(rf"(?=.*\d:\d|.*\d-\d\d-\d\d){_MOMENT}", re.IGNORECASE)
DAY = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/. ])(?:\d\d?|[A-Za-z]{3,9})\2(?:\d\d){1,2}")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d:\d\d\.\d{3,9}(Z?)")
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: str(number) for number, name in enumerate(_MONTH_NAMES, 1)}


class Dates:
    """A column's way of writing them, as a sample shows it."""

    def __init__(self, sample: Sequence[str]) -> None:
        self.day_could_be_month = bool(re.match(r"\W*\d\d?[-/.]\d\d?[-/.]\d+\D", "".join(sample[:1])))
        iso = _ISO.fullmatch("".join(sample[:1]))
        self._format = iso and f"%Y-%m-%d{iso[1]}%H:%M:%S%.f{iso[2]}"
        self.month_first = self._counted = False
        if not iso:
            self.month_first = _is_month_first(_parts(pl.Series("", sample, pl.String)))
        # Some apps count milliseconds after the point, so that .40 comes before .120.
        if len({len(found[1]) for cell in sample[:500] if (found := re.search(r":\d\d?\.(\d{1,3})\b", cell))}) > 1:
            as_fraction = self._backward_steps(sample[:500])
            self._counted = True
            self._counted = self._backward_steps(sample[:500]) < as_fraction / 4
            self._format = None

    def read(self, cells: Sequence[str]) -> Integers:
        texts = pl.Series("", cells, pl.String)
        if self._format:
            moments = texts.str.to_datetime(self._format, time_unit="ns", strict=False).cast(pl.Int64)
            if not moments.has_nulls():
                return moments.to_numpy()
        return _time_ns(texts, self.month_first, self._counted).fill_null(NO_TIME).to_numpy()

    def _backward_steps(self, cells: Sequence[str]) -> int:
        time_ns = _time_ns(pl.Series("", cells, pl.String), self.month_first, self._counted)
        return int((time_ns.diff() < 0).sum())


def _parts(cells: pl.Series) -> pl.DataFrame:
    return cells.str.strip_chars(PADDING).str.extract_groups(f"(?i)^{_MOMENT}$").struct.unnest()


def _is_month_first(parts: pl.DataFrame) -> bool:
    first, second = (parts[name].cast(pl.Int64, strict=False) for name in ("first", "second"))
    if (first > 12).any():
        return False
    named = parts["first"].is_not_null().any() and first.is_null().all()
    american = parts["half"].is_not_null().any() and second.is_not_null().any()
    return bool(named or american or (second > 12).any() or first.n_unique() < second.n_unique())


def _time_ns(cells: pl.Series, month_first: bool, counted: bool) -> pl.Series:
    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False)

    first, second, third = pl.col("first"), pl.col("second"), pl.col("third")
    day, month = (second, first) if month_first else (first, second)
    month = month.str.to_lowercase().str.head(3).replace(_MONTHS)
    date = (
        pl.when(first.str.contains(r"^\d{4}$"))
        .then(pl.concat_str(first, second, third, separator="-"))
        .otherwise(pl.concat_str(third.str.replace(r"^(\d\d)$", "20$1"), month, day, separator="-"))
        .str.to_date("%Y-%m-%d", strict=False)
    )
    days = pl.when(first.is_null()).then(number("days").fill_null(0)).otherwise(date.cast(pl.Int64))
    afternoon = (pl.col("half").str.to_lowercase() == "pm").cast(pl.Int64)
    hour = (number("hour") % 12 + 12 * afternoon).fill_null(number("hour"))
    zone_sign = pl.when(pl.col("zone_hour").str.starts_with("-")).then(-1).otherwise(1)
    zone = number("zone_hour").fill_null(0) * 60 + zone_sign * number("zone_minute").fill_null(0)
    seconds = (
        pl.when(pl.col("seconds").is_null() & first.is_null())
        .then(hour * 60 + number("minute"))  # a spreadsheet's mm:ss.0
        .otherwise(((days * 24 + hour) * 60 + number("minute") - zone) * 60 + number("seconds").fill_null(0))
    )
    # After a colon come milliseconds, which apps write without leading zeros.
    in_ms = pl.lit(cells).str.contains(r"\d[-:]\d\d?[-:]\d\d?[:_]\d\d?\s*$") | counted
    fraction = pl.when(in_ms).then(pl.col("fraction").str.zfill(3)).otherwise("fraction")
    time_ns = seconds.cast(pl.Int128) * 10**9 + fraction.str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    return _parts(cells).select(time_ns.cast(pl.Int64, strict=False)).to_series()
