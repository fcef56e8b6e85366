"""Bringing a table's records to SI units, Android's signs and the common vocabulary."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from har_core.recipes.reading import ReadOptions
from har_core.sources.activities import activities_of, activity_of
from har_core.sources.cells import first_reason
from har_core.sources.gravity import MIN_GRAVITY_MS2, steady_magnitude
from har_core.sources.source import Assume, Records, Source, Unreadable, axes
from har_core.sources.tables import units
from har_core.sources.tables.places import NOBODY
from har_core.sources.tables.rows import Rows

MAX_GRAVITY_AGE_NS = 10**9
_ACCEL, _GRAVITY = axes("accel"), axes("gravity")


def read(source: Source, options: ReadOptions, assume: Assume) -> Iterator[Records]:
    rows = Rows(source.files[0], options, assume)
    beside = Rows(source.files[1], options, assume) if len(source.files) > 1 else None
    factors = _factors(rows, beside or rows, options, assume)
    blocks: Iterable[Records] = rows
    if "gravity" in factors:
        assume("the acceleration lacks gravity, so the gravity recorded beside it is added")
        if beside or rows.triples["gravity"].only:
            gravity = _gravity(beside or Rows(source.files[0], options, assume))
            blocks = (_with_gravity(block, gravity) for block in blocks)
    if _is_out_of_order(rows.sample):
        assume("the rows are not in order of time, so they are sorted")
        blocks = [pl.concat(blocks).sort("time_ns", maintain_order=True)]
    if "accel" in factors and _is_ios(source, rows, options, assume):
        factors |= {sensor: -factors[sensor] for sensor in ("accel", "gravity") if sensor in factors}
    for block in blocks:
        yield _labelled(_in_si_units(block, factors), source, options, assume)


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
        factors["gyro"] = units.gyro_factor(triple, _sample(rows, "gyro")[0], accel_ms2, options, assume)
    return factors


def _sample(rows: Rows, sensor: str) -> tuple[units.Values, float]:
    """A sensor's first sound values, and their rate. Apps write zeros until a sensor has started."""
    sound = rows.sample.filter(pl.col("reason").is_null(), pl.all_horizontal(pl.col(axes(sensor)).is_finite()))
    started = sound.filter(pl.any_horizontal(pl.col(axes(sensor)) != 0))
    steps = np.abs(np.diff(started["time_ns"].to_numpy()))
    rate_hz = 1e9 / np.median(steps[steps > 0]) if steps.any() else 1
    return started.select(axes(sensor)).to_numpy() if len(started) else np.zeros((1, 3)), float(rate_hz)


def _is_ios(source: Source, rows: Rows, options: ReadOptions, assume: Assume) -> bool:
    if options.ios is not None:
        return options.ios
    ios = source.ios or rows.triples["accel"].ios
    assume(f"acceleration has {'iOS signs, which are reversed' if ios else 'Android signs'} (read.ios)")
    return ios


def _is_out_of_order(sample: Records) -> bool:
    """Newest first, or shuffled. A clock that now and then starts again is neither."""
    lanes = [name for name in ("subject", "device", "take") if name in sample.columns]
    lanes_by = [*lanes, *(pl.col(name).is_null() for name in sample.columns if name.endswith("_x"))]
    steps = sample.drop_nulls("time_ns").select(pl.col("time_ns").diff().over(lanes_by)).to_series().drop_nulls()
    return len(steps) > 8 and (steps < 0).sum() > (steps != 0).sum() / 3


def _gravity(rows: Rows) -> pl.DataFrame:
    gravity = pl.concat(
        block.filter(pl.col("reason").is_null()).select("time_ns", *_GRAVITY) for block in rows
    ).drop_nulls()
    steps = gravity["time_ns"].diff()
    if gravity.is_empty() or 0 < (steps < -MAX_GRAVITY_AGE_NS).sum() < len(steps) / 3:
        raise Unreadable("its gravity is missing or on several clocks; export the total acceleration instead")
    return gravity.sort("time_ns")


def _with_gravity(block: Records, gravity: pl.DataFrame) -> Records:
    start_ns = gravity["time_ns"][0]
    known, wanted = ((table["time_ns"].fill_null(0) - start_ns).to_numpy() for table in (gravity, block))
    after = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    age_ns = np.minimum(np.abs(known[after] - wanted), np.abs(known[(after - 1).clip(0)] - wanted))
    usable = pl.Series(age_ns <= MAX_GRAVITY_AGE_NS)
    return block.with_columns(
        pl.when(usable).then(pl.Series(np.interp(wanted, known, gravity[axis].to_numpy()))).alias(axis)
        for axis in _GRAVITY
    )


def _in_si_units(block: Records, factors: dict[str, float]) -> Records:
    values = {axis: pl.col(axis) * factor for sensor, factor in factors.items() for axis in axes(sensor)}
    reason = pl.col("reason")
    if "gravity" in factors:
        values |= {accel: values[accel] + values.pop(gravity) for accel, gravity in zip(_ACCEL, _GRAVITY, strict=True)}
        lacking = pl.col("accel_x").is_not_null() & pl.col("gravity_x").is_null()
        reason = pl.coalesce(reason, first_reason(missing_field=lacking))
    block = block.with_columns(reason, **{axis: value.cast(pl.Float32) for axis, value in values.items()})
    # A row that holds only gravity has done its work, and is no record of its own.
    holds_more = pl.any_horizontal(pl.col("reason", *(axis for axis in values if axis in block.columns)).is_not_null())
    return block.filter(holds_more).drop(_GRAVITY, strict=False)


def _labelled(block: Records, source: Source, options: ReadOptions, assume: Assume) -> Records:
    for role in ("subject", "activity", "device"):
        stated, from_path = getattr(options, role), getattr(source, role)
        if stated or role not in block.columns:
            if role == "activity" and from_path:
                from_path = activity_of(from_path, options.labels)
            if from_path and not stated:
                how = "as the path names nobody" if from_path == NOBODY else "from the path"
                assume(f'the {role} is "{from_path}", {how} (read.{role})')
            label = stated or from_path
            label = activity_of(label, {}) if label and role == "activity" else label
            block = block.with_columns(pl.lit(label, pl.String).alias(role))
        elif role == "activity":
            block = block.with_columns(activities_of(block[role], options.labels))
    device = pl.col("device")
    return block.with_columns(
        pl.when(device.str.contains("watch"))
        .then(pl.lit("watch"))
        .when(device.str.contains("phone|pixel|galaxy|nexus"))
        .then(pl.lit("phone"))
        .otherwise(device)
        .alias("device"),
        # Two devices of one kind have a clock each.
        take=pl.concat_str(pl.col("^take$"), device, separator="/", ignore_nulls=True),
    )
