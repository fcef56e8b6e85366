"""Bringing a table's records to SI units, Android's signs and the times at which they were sampled."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from har_core.recipes.reading import ReadOptions
from har_core.sources.gravity import MIN_GRAVITY_MS2, middle, steady_magnitude
from har_core.sources.records import Channel, Records, Values, joined
from har_core.sources.source import Assume, Source, Unreadable, quietly
from har_core.sources.tables import intervals, retiming, units
from har_core.sources.tables.rows import Rows

MAX_GRAVITY_AGE_NS = 10**9
_ACCEL, _GRAVITY = Channel("accel"), Channel("gravity")


def read(source: Source, assume: Assume) -> Iterator[Records]:
    """`recordings.find` explains the hints."""
    file, hints, options = source.files[0], source.hints, source.files[0].options
    rows = Rows(file, assume, hints["plain"], hints["stated"], hints.get("rate_hz"))
    beside = Rows(source.files[1], assume, hints["gravity"], (), hints.get("rate_hz")) if "gravity" in hints else None
    factors = _factors(rows, beside or rows, options, assume)
    blocks = _in_time(rows, assume)
    if "gravity" in factors:
        assume("the acceleration lacks gravity, so the gravity recorded beside it is added")
        if beside or rows.triples["gravity"].only:
            gravity = _gravity(beside or Rows(file, quietly, hints["plain"], hints["stated"], hints.get("rate_hz")))
            blocks = (_with_gravity(block, gravity) for block in blocks)
    if "intervals" in hints:
        blocks = [intervals.labelled(joined(list(blocks)), source.files[-1], hints["intervals"], rows.clock, assume)]
    if "accel" in factors and _is_ios(hints.get("ios"), rows, options, assume):
        factors |= {sensor: -factors[sensor] for sensor in ("accel", "gravity") if sensor in factors}
    linear = "accel" in factors and "gravity" not in factors and rows.triples["accel"].linear
    weighty = "gravity" in factors or (
        "accel" in factors and steady_magnitude(*_sample(rows, "accel")) * abs(factors["accel"]) > MIN_GRAVITY_MS2
    )
    for block in blocks:
        yield replace(_in_si_units(block, factors, weighty and not linear), linear=linear)
    if rows.unused:
        assume(f"rows of other sensors are left out: {', '.join(sorted(rows.unused)[:5])}", unused=rows.unused.total())


def _factors(rows: Rows, with_gravity: Rows, options: ReadOptions, assume: Assume) -> dict[str, float]:
    """For each sensor to use. Gravity is among them only if it has to be added."""
    factors, accel_ms2 = {}, None
    if triple := rows.triples.get("accel"):
        xyz, rate_hz = _sample(rows, "accel")
        if not triple.sensor:
            if not options.units and not units.unit_of_gravity(xyz, rate_hz) and np.abs(xyz).mean() < 100:
                raise Unreadable("does not say which sensor its x, y and z are from; set read.sensor")
            assume("x, y and z are acceleration (read.sensor)")
        if gravity := with_gravity.triples.get("gravity"):
            factor = units.accel_factor(gravity, *_sample(with_gravity, "gravity"), options, assume)
            own = factor if options.units else units.FACTORS.get(triple.unit or "", factor)
            if steady_magnitude(xyz, rate_hz) * own < MIN_GRAVITY_MS2 or not triple.rank:
                factors = {"accel": own, "gravity": factor}
        factors = factors or {"accel": units.accel_factor(triple, xyz, rate_hz, options, assume)}
        accel_ms2 = xyz * factors["accel"]
    if triple := rows.triples.get("gyro"):
        xyz, is_chosen = _sample(rows, "gyro")[0], "gyro_x" in options.columns or options.gyro_units
        if factors and not is_chosen and units.is_no_gyroscope(triple, xyz, named=rows.header.line is not None):
            columns = ", ".join(str(at + 1) for at in triple.positions)
            assume(f"columns {columns} stay to one side of zero, so they are no gyroscope (read.columns.gyro_x)")
        else:
            factors["gyro"] = units.gyro_factor(triple, xyz, accel_ms2, options, assume)
    return factors


def _sample(rows: Rows, sensor: str) -> tuple[Values, float]:
    """A sensor's first sound values, and their rate. Apps write zeros until a sensor has started."""
    sound = rows.sample.having(Channel(sensor))
    xyz = rows.sample.values[Channel(sensor)][sound]
    sizes = np.einsum("ij->i", np.abs(xyz))
    started = (sizes > 0) & (sizes < 1e30)
    steps = np.abs(np.diff(rows.sample.time_ns[sound][started]))
    rate_hz = 1e9 / middle(steps[steps > 0]) if steps.any() else 1
    return xyz[started] if started.any() else np.zeros((1, 3)), rate_hz


def _is_ios(by_metadata: bool | None, rows: Rows, options: ReadOptions, assume: Assume) -> bool:
    if options.ios is not None:
        return options.ios
    triple = rows.triples["accel"]
    ios = by_metadata or (triple.ios and (by_metadata is None or "user" in triple.title.lower()))
    assume(f"acceleration has {'iOS signs, which are reversed' if ios else 'Android signs'} (read.ios)")
    return ios


def _in_time(rows: Rows, assume: Assume) -> Iterable[Records]:
    if not rows.clock:
        return rows
    # Newest first, or shuffled. A clock that now and then starts again is neither.
    steps = np.concatenate([np.diff(rows.sample.time_ns[lane]) for lane in retiming.lanes(rows.sample)])
    if len(steps) > 8 and (steps < 0).sum() > (steps != 0).sum() / 3:
        assume("the rows are not in order of time, so they are sorted")
        whole = joined(list(rows))
        return [whole.only(np.argsort(whole.time_ns, kind="stable"))]
    if retiming.needs_retiming(rows.sample):
        assume(
            "the times are rounded, or those at which packets arrived, so the samples are spread evenly", retimed=True
        )
        return [retiming.retimed(joined(list(rows)))]
    return rows


def _gravity(rows: Rows) -> tuple[Values, Values, int]:
    """Times since its start, values, and that start."""
    whole = joined([replace(block, text=[""] * len(block)) for block in _in_time(rows, quietly)])
    sound = whole.having(_GRAVITY)
    time_ns = whole.time_ns[sound]
    if not len(sound) or 0 < (np.diff(time_ns) < -MAX_GRAVITY_AGE_NS).sum() < len(sound) / 3:
        raise Unreadable("its gravity is missing or on several clocks; export the total acceleration instead")
    order = np.argsort(time_ns, kind="stable")
    return (time_ns[order] - time_ns.min()).astype(float), whole.values[_GRAVITY][sound[order]], int(time_ns.min())


def _with_gravity(block: Records, gravity: tuple[Values, Values, int]) -> Records:
    known, xyz, start_ns = gravity
    wanted = (block.time_ns - start_ns).astype(float)
    after = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    age_ns = np.minimum(np.abs(known[after] - wanted), np.abs(known[(after - 1).clip(0)] - wanted))
    found = np.column_stack([np.interp(wanted, known, axis) for axis in xyz.T])
    found[age_ns > MAX_GRAVITY_AGE_NS] = np.nan
    return replace(block, values={**block.values, _GRAVITY: found})


def _in_si_units(block: Records, factors: dict[str, float], has_gravity: bool) -> Records:
    values = {Channel(sensor): block.values[Channel(sensor)] * factor for sensor, factor in factors.items()}
    holds_more = np.any([block.reason > 0, *(~np.isnan(xyz[:, 0]) for at, xyz in values.items() if at != _GRAVITY)], 0)
    if _GRAVITY in values:
        block = block.rejecting(missing_field=~np.isnan(values[_ACCEL][:, 0]) & np.isnan(values[_GRAVITY][:, 0]))
        values[_ACCEL] = values[_ACCEL] + values.pop(_GRAVITY)
    if has_gravity:  # even a falling sensor has noise, so exact zeros are a logger's filling
        block = block.rejecting(zero_sample=np.einsum("ij->i", np.abs(values[_ACCEL])) == 0)
    block = replace(block, values=values)
    # A row that holds only gravity has done its work, and is no record of its own.
    return block if holds_more.all() else block.only(np.flatnonzero(holds_more))
