"""Reading a column of numbers, dates or times of day as nanoseconds."""

import re
from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.sources.cells import Dialect
from har_core.sources.source import Unreadable
from har_core.sources.tables.names import time_unit_of

DATE = (
    r"(?i)(?:[a-z]{3,9},? )?"
    r"(?:(?P<first>\d{1,4}|[a-z]{3,9})[-/. ](?P<second>\d{1,2}|[a-z]{3,9}),?[-/. ](?P<third>\d{1,4}),?[T _]+"
    r"|(?P<days>\d+) days? )?"
    r"(?P<hour>\d{1,2})[-:](?P<minute>\d\d)(?:[-:](?P<seconds>\d\d))?(?:[.,:_](?P<fraction>\d{1,9})\d*)?"
    r"\s?(?P<half>[ap]m)?\s?(?:Z|UTC|GMT)?(?:(?P<zone_hour>[-+]\d\d):?(?P<zone_minute>\d\d)?)?"
)
NS_IN = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1, "min": 60 * 10**9, "days": 86_400 * 10**9}
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: str(number) for number, name in enumerate(_MONTH_NAMES, 1)}
_SET_RATE = "set read.rate_hz to time the rows evenly"


class Clock(NamedTuple):
    read: Callable[[pl.Series], pl.Series]
    """Cells → Int64 nanoseconds, null where a cell is no time."""
    advancing: float
    """The share of the sample's rows that have a time of their own."""
    assumption: str | None


def clock_of(title: str, cells: pl.Series, dialect: Dialect, options: ReadOptions) -> Clock:
    """How to read the column of which `cells` is a sample, all of one person and sensor."""
    cells = cells.drop_nulls()
    numbers, assumption = dialect.numbers(cells).drop_nulls(), None
    if len(numbers) > len(cells) / 2:
        unit = options.time_unit or time_unit_of(title)
        if not unit:
            unit = _unit_by_values(title, numbers)
            assumption = f'"{title}" counts {unit} (read.time_unit)'

        def read(cells: pl.Series) -> pl.Series:
            return _scaled(dialect.plain(cells), unit)
    else:
        month_first = _is_month_first(cells)
        if cells.str.contains(r"^\d\d?[-/.]\d\d?[-/.]\d+\D").any():
            assumption = f'the dates in "{title}" have the {"month" if month_first else "day"} first'

        def read(cells: pl.Series) -> pl.Series:
            return _dates(cells, month_first)

    time_ns = read(cells).drop_nulls()
    if len(time_ns) <= len(cells) / 2:
        example = f' such as "{cells[0][:40]}"' if len(cells) else ""
        raise Unreadable(f'"{title}" has times{example} that are no number or date; use ISO 8601, or {_SET_RATE}')
    advancing, step_ns = time_ns.n_unique() / len(time_ns), _step(time_ns)
    moving = (time_ns.diff() != 0).mean()
    if len(time_ns) > 20 and moving < 0.4 and not 0 < step_ns < 2e8:  # type: ignore[operator]
        raise Unreadable(f'"{title}" is too coarse, as most rows share a time; export finer times, or {_SET_RATE}')
    if len(time_ns) > 20 and not 2e4 < step_ns < 6e10:
        raise Unreadable(f'"{title}" gives a rate of {1e9 / step_ns:.3g} Hz, which no sensor has; set read.time_unit')
    return Clock(read, advancing, assumption)


def _step(times: pl.Series) -> float:
    """The usual distance from one time to the next, or 0 if time stands still."""
    steps = times.diff().drop_nulls()
    if (steps < 0).sum() > len(steps) / 3:
        steps = times.sort().diff().drop_nulls()
    return float(steps.filter(steps > 0).median() or 0)  # type: ignore[arg-type]


def _unit_by_values(title: str, numbers: pl.Series) -> str:
    step, start = _step(numbers), float(numbers.median())  # type: ignore[arg-type]
    for unit in ("s", "ms", "us", "ns"):
        since_1970 = 1e18 < start * NS_IN[unit] < 4e18
        if since_1970 and step * NS_IN[unit] <= 2e9:
            return unit
    if 36_000 < start < 73_000 and 0 < step < 2e-5:
        return "days"  # a spreadsheet's date
    for unit in ("s", "ms", "us", "ns"):
        if 1.2e6 < step * NS_IN[unit] < 8e8:
            return unit
    raise Unreadable(
        f'"{title or "the first column"}" advances by {step:g} a row, which fits no one unit of time; '
        f"set read.time_unit, or {_SET_RATE}"
    )


def _scaled(numbers: pl.Series, unit: str) -> pl.Series:
    """Exactly, as a float cannot hold the nanoseconds since 1970."""
    if unit == "days":
        # A spreadsheet keeps times to the millisecond and counts from 1899.
        ms = ((pl.first().cast(pl.Float64, strict=False) - 25_569) * 86_400_000).round()
        time_ns = ms.cast(pl.Int128, strict=False) * 10**6
    else:
        billionths = pl.first().cast(pl.Decimal(28, 9), strict=False).to_physical()
        time_ns = (billionths * NS_IN[unit] + 10**9 // 2) // 10**9
    return numbers.to_frame().select(time_ns.cast(pl.Int64, strict=False)).to_series()


def _is_month_first(cells: pl.Series) -> bool:
    parts = cells.str.extract_groups(f"^{DATE}$".replace("^(?i)", "(?i)^")).struct.unnest()
    first, second = (parts[name].cast(pl.Int64, strict=False) for name in ("first", "second"))
    if (first > 12).any():
        return False
    named = parts["first"].is_not_null().any() and first.is_null().all()
    american = parts["half"].is_not_null().any() and second.is_not_null().any()
    return bool(named or american or (second > 12).any() or first.n_unique() < second.n_unique())


def _dates(cells: pl.Series, month_first: bool) -> pl.Series:
    parts = cells.str.extract_groups(re.sub(r"^\(\?i\)(.*)", r"(?i)^\1$", DATE)).struct.unnest()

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
    counted = pl.lit(cells).str.contains(r"\d[-:]\d\d[-:]\d\d[:_]\d\d?$")
    fraction = pl.when(counted).then(pl.col("fraction").str.zfill(3)).otherwise("fraction")
    time_ns = seconds.cast(pl.Int128) * 10**9 + fraction.str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    return parts.select(time_ns.cast(pl.Int64, strict=False)).to_series()
