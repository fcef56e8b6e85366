"""Reading a column of numbers, dates or times of day as nanoseconds."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from har_core.samples import Integers
from har_core.sources.cells import Dialect
from har_core.sources.gravity import middle
from har_core.sources.records import NO_TIME, Values
from har_core.sources.source import Unreadable
from har_core.sources.tables.dates import Dates
from har_core.sources.tables.names import time_unit_of
from har_core.sources.tables.retiming import is_bunched

NS_IN = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1, "min": 60 * 10**9, "days": 86_400 * 10**9}
_SET_RATE = "set read.rate_hz to time the rows evenly"


class Clock(NamedTuple):
    read: Callable[[Sequence[str]], Integers]
    """Cells → nanoseconds, `NO_TIME` where a cell is no time."""
    sample_ns: Integers
    advancing: float
    """The share of the sample's rows that have a time of their own."""
    assumption: str | None
    guessed_unit: str | None


def clock_of(title: str, cells: Sequence[str], dialect: Dialect, unit: str | None) -> Clock:
    """How to read the column of which `cells` is a sample, all of one person and sensor."""
    filled = list(filter(str.strip, cells))
    numbers, assumption, guessed = dialect.numbers(cells), None, None
    if np.isfinite(numbers).sum() > len(filled) / 2:
        if not (unit := unit or time_unit_of(title)):
            unit = guessed = _unit_by_values(title, numbers[np.isfinite(numbers)])
            assumption = f'"{title}" counts {unit} (read.time_unit)'

        def read(cells: Sequence[str]) -> Integers:
            return scaled(cells, dialect, unit)

        sample_ns = scaled(cells, dialect, unit, numbers)
    else:
        dates = Dates(filled)
        if dates.day_could_be_month:
            assumption = f'the dates in "{title}" have the {"month" if dates.month_first else "day"} first'
        read, sample_ns = dates.read, dates.read(cells)
    time_ns = sample_ns[sample_ns != NO_TIME]
    if len(time_ns) <= len(filled) / 2:
        fault = f'has times such as "{filled[0][:40]}" that are no number or date' if filled else "is empty"
        raise Unreadable(f'"{title}" {fault}; use ISO 8601, or {_SET_RATE}')
    step_ns, moving = _step(time_ns), np.count_nonzero(np.diff(time_ns)) + 1
    if (
        len(time_ns) > 20
        and moving < 0.4 * len(time_ns)
        and (moving < 4 or (step_ns > 2e8 and not is_bunched(time_ns)))
    ):
        raise Unreadable(f'"{title}" is too coarse, as most rows share a time; export finer times, or {_SET_RATE}')
    if len(time_ns) > 20 and not 2e4 < step_ns < 6e10:
        raise Unreadable(f'"{title}" gives a rate of {1e9 / step_ns:.3g} Hz, which no sensor has; set read.time_unit')
    advancing = (np.count_nonzero(np.diff(np.sort(time_ns))) + 1) / len(time_ns)
    return Clock(read, sample_ns, advancing, assumption, guessed)


def scaled(cells: Sequence[str], dialect: Dialect, unit: str, parsed: Values | None = None) -> Integers:
    """Numbers in a unit as nanoseconds. Exactly, although a float cannot hold the nanoseconds since 1970."""
    numbers = (dialect.numbers(cells) if parsed is None else parsed).clip(-1e30, 1e30)
    if unit == "days":  # a spreadsheet keeps times to the millisecond and counts from 1899
        ms = np.rint((numbers - 25_569) * 86_400_000)
        fits = np.abs(ms) < 9e12
        return np.where(fits, np.where(fits, ms, 0).astype(np.int64) * 10**6, NO_TIME)
    rough = numbers * NS_IN[unit]
    if (np.abs(rough) < 1e13).all() and (np.abs(rough - np.rint(rough)) < 0.01).all() and unit != "min":
        return np.asarray(np.rint(rough), np.int64)
    texts = pl.Series("", cells, pl.String)
    if (np.abs(rough) < 9e18).all() and not (whole := texts.cast(pl.Int64, strict=False)).has_nulls():
        return np.asarray(whole.to_numpy() * NS_IN[unit])
    billionths = pl.first().cast(pl.Decimal(28, 9), strict=False).to_physical()
    time_ns = ((billionths * NS_IN[unit] + 10**9 // 2) // 10**9).cast(pl.Int64, strict=False)
    return dialect.plain(texts).to_frame().select(time_ns.fill_null(NO_TIME)).to_series().to_numpy()


def _step(times: NDArray[Any]) -> float:
    """The usual distance from one time to the next, or 0 if time stands still. Bunched times count as spread out."""
    steps = np.diff(times)
    if (steps < 0).sum() > len(steps) / 3:
        steps = np.diff(np.sort(times))
    if not len(forward := np.sort(steps[steps > 0])):
        return 0
    mean = float(steps[steps >= 0].clip(max=forward[int(0.99 * (len(forward) - 1))]).mean())
    return mean if middle(steps) < mean / 4 else middle(forward)


def _unit_by_values(title: str, numbers: Values) -> str:
    step, start = _step(numbers.clip(-1e30, 1e30)), middle(numbers)
    for unit in ("s", "ms", "us", "ns"):
        since_1970 = 1e18 < start * NS_IN[unit] < 4e18
        if since_1970 and step * NS_IN[unit] <= 2e9:
            return unit
    if 36_000 < start < 73_000 and 0 < step < 2e-5:
        return "days"
    for unit in ("s", "ms", "us", "ns"):
        if 1.2e6 < step * NS_IN[unit] < 8e8:
            return unit
    raise Unreadable(
        f'"{title or "the first column"}" advances by {step:g} a row, which fits no one unit of time; '
        f"set read.time_unit, or {_SET_RATE}"
    )
