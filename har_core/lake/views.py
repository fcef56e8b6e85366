"""DuckDB views over a workspace's Parquet files."""

import json
from collections.abc import Sequence
from pathlib import Path

import duckdb
import polars as pl

from har_core.lake.ledger import current_parts
from har_core.lake.writer import REJECTS, SAMPLES, STREAMS
from har_core.workspace import Workspace

WINDOWS = pl.Schema(
    dict.fromkeys(["dataset", "subject", "activity", "recording", "grid"], pl.String())
    | {"start_ns": pl.Int64(), "window": pl.List(pl.Float32)}
)


def connect(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """A database in memory with the views `samples`, `streams`, `rejects` and `windows`."""
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    folders = [part.folder for part in current_parts(workspace)]

    def stored(name: str, schema: pl.Schema, folders: Sequence[Path]) -> str:
        if not folders:
            database.register(f"no_{name}", schema.to_frame().with_columns(part=pl.lit("")).to_arrow())
            return f"no_{name}"
        files = ", ".join(_literal(_unglobbed(folder / f"{name}.parquet")) for folder in folders)
        return (
            f"(SELECT * EXCLUDE filename, parse_dirpath(filename) AS part "
            f"FROM read_parquet([{files}], filename = true, hive_partitioning = false))"
        )

    streams = stored("streams", STREAMS, folders)
    windows = [
        f"SELECT {_literal(model)} AS model, {', '.join(list(WINDOWS)[:-1])}, "
        f'"window"::FLOAT[] AS "window" FROM {stored("windows", WINDOWS, stages)}'
        for model, stages in (_windows_of_models(workspace) or {"": []}).items()
    ]
    views = {
        "streams": f"SELECT * EXCLUDE (number, spans, part) FROM {streams}",
        "samples": "SELECT file, line, dataset, subject, device, stream, activity, sensor, time_ns, x, y, z "
        f"FROM {stored('samples', SAMPLES, folders)} JOIN {streams} USING (part, number)",
        "rejects": f"SELECT * EXCLUDE part FROM {stored('rejects', REJECTS, folders)}",
        "windows": " UNION ALL ".join(windows),
    }
    for name, query in views.items():
        database.execute(f"CREATE TEMPORARY VIEW {name} AS {query}")
    return database


def _windows_of_models(workspace: Workspace) -> dict[str, list[Path]]:
    found = {}
    for path in sorted((workspace.root / "models").glob("*.json")):
        stages = (workspace.root / stage for stage in json.loads(path.read_bytes())["stages"])
        found[path.stem] = [stage for stage in stages if (stage / "windows.parquet").is_file()]
    return found


def _unglobbed(path: Path) -> str:
    return "".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(path.absolute()))


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
