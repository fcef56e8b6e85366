"""DuckDB views over a workspace's Parquet files."""

import json
from collections.abc import Sequence
from pathlib import Path

import duckdb
import polars as pl

from har_core.lake.ledger import current_parts
from har_core.lake.writer import REJECTS, SAMPLES
from har_core.trail import Trail
from har_core.workspace import Workspace

STREAMS = pl.Schema(
    dict.fromkeys(["stream", "file", "dataset", "subject", "device", "recording", "activity", "sensor"], pl.String())
    | dict.fromkeys(["samples", "start_ns", "end_ns"], pl.Int64())
    | dict.fromkeys(["rate_hz", "median_magnitude", "peak"], pl.Float64())
    | dict.fromkeys(["has_gravity", "precut"], pl.Boolean())
    | {"mean_xyz": pl.List(pl.Float64), "placement": pl.String, "part": pl.String, "number": pl.Int32}
)
WINDOWS = pl.Schema(
    dict.fromkeys(["dataset", "subject", "activity", "recording", "grid"], pl.String())
    | {"start_ns": pl.Int64(), "window": pl.List(pl.Float32)}
)


def connect(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """A database in memory with the views `samples`, `streams`, `rejects` and `windows`."""
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    parts = current_parts(workspace)
    rows = [
        vars(stream) | {"part": part.folder.name, "number": place.number}
        for part in parts
        for stream, place in part.contents.values()
    ]
    # By way of JSON, as polars makes a series of each list that it gets from Python.
    streams = pl.read_json(json.dumps(rows).encode(), schema=STREAMS) if rows else STREAMS.to_frame()
    database.register("named", streams.to_arrow())

    def stored(name: str, schema: pl.Schema, folders: Sequence[Path]) -> str:
        if not folders:
            database.register(f"no_{name}", schema.to_frame().with_columns(part=pl.lit("")).to_arrow())
            return f"no_{name}"
        files = ", ".join(_literal(_unglobbed(folder / f"{name}.parquet")) for folder in dict.fromkeys(folders))
        columns = ", ".join(f'"{column}"' for column in schema)
        return (
            f"(SELECT {columns}, parse_filename(parse_dirpath(filename)) AS part "
            f"FROM read_parquet([{files}], filename = true, hive_partitioning = false))"
        )

    windows = [
        f"SELECT {_literal(model)} AS model, {', '.join(list(WINDOWS)[:-1])}, "
        f'"window"::FLOAT[] AS "window" FROM {stored("windows", WINDOWS, stages)}'
        for model, stages in (_windows_of_models(workspace) or {"": []}).items()
    ]
    rejects = stored("rejects", REJECTS, [part.folder for part in parts if part.rejected])
    views = {
        "streams": "SELECT * EXCLUDE (number, part) FROM named",
        "samples": "SELECT file, line, dataset, subject, device, stream, activity, sensor, time_ns, x, y, z, placement "
        f"FROM {stored('samples', SAMPLES, [part.folder for part in parts])} JOIN named USING (part, number)",
        "rejects": f"SELECT file, line, reason, text FROM {rejects} "
        "JOIN (SELECT DISTINCT part, file FROM named) USING (part)",
        "windows": " UNION ALL ".join(windows),
    }
    for name, query in views.items():
        database.execute(f"CREATE TEMPORARY VIEW {name} AS {query}")
    return database


def _windows_of_models(workspace: Workspace) -> dict[str, list[Path]]:
    return {
        trail.page.stem: [stage for stage in trail.stored() if (stage / "windows.parquet").is_file()]
        for trail in Trail.of_models(workspace)
    }


def _unglobbed(path: Path) -> str:
    return "".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(path.absolute()))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
