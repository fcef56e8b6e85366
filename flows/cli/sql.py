"""`har sql`: questions about the data and the versions."""

import json
import math
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, notes, print_json, print_table
from flows.locations import registry_location
from har_core.errors import HarError

if TYPE_CHECKING:
    import polars as pl

SHOWN_ROWS = 200
VIEWS = "samples, streams, rejects, windows and versions"


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help=f"DuckDB SQL over the views {VIEWS}.")],
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Query the ingested samples, the rejects, the windows and the versions."""
    import duckdb

    from har_core.lake.views import connect
    from har_core.workspace import Workspace

    try:
        with connect(Workspace(home)) as database:
            # The registry may be a bucket far away, so it is opened only for a query that can need it.
            database.register("versions", _versions(home if "versions" in query.lower() else None).to_arrow())
            if not database.extract_statements(query):
                raise HarError(f'The query is empty; try "DESCRIBE samples". The views are {VIEWS}.')
            result = database.execute(query)
            names = [column[0] for column in result.description]
            rows = result.fetchall() if as_json else result.fetchmany(SHOWN_ROWS + 1)
    except duckdb.Error as error:
        cause = " ".join(str(error).split("\n\nLINE")[0].split())
        raise HarError(f"The query failed: {cause} (the views are {VIEWS}).") from None
    if as_json:
        keys = [f"{name}_{names[:at].count(name)}" if name in names[:at] else name for at, name in enumerate(names)]
        print_json([dict(zip(keys, map(_for_json, row), strict=True)) for row in rows])
        return
    print_table(names, [[_for_people(value) for value in row] for row in rows[:SHOWN_ROWS]])
    if len(rows) > SHOWN_ROWS:
        notes.print(f"Only the first {SHOWN_ROWS} rows are shown; --json gives all.")


def _versions(home: Path | None) -> "pl.DataFrame":
    import polars as pl

    from registry import Registry

    rows = []
    if home:
        registry = Registry(registry_location(home))
        for model in registry.models():
            aliases = registry.aliases(model)
            rows += [
                {
                    **version.manifest.get("metrics", {}),
                    "model": model,
                    "version": version.number,
                    "aliases": [alias for alias, number in aliases.items() if number == version.number],
                    "created_at": version.created_at.replace(tzinfo=None),
                    "released": version.released,
                    "reasons": list(version.verdict.reasons) if version.verdict else [],
                    "manifest": json.dumps(version.manifest),
                }
                for version in registry.versions(model)
            ]
    words = pl.List(pl.String)
    schema = {
        "model": pl.String, "version": pl.Int64, "aliases": words, "created_at": pl.Datetime("us"),
        "released": pl.Boolean, "reasons": words, "split": pl.String, "accuracy": pl.Float64,
        "macro_f1": pl.Float64, "manifest": pl.String,
    }  # fmt: skip
    return pl.DataFrame(rows, pl.Schema(schema), strict=False)  # type: ignore[arg-type]


def _for_json(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value


def _for_people(value: object) -> str:
    text = "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 120 else f"{text[:119]}…"
