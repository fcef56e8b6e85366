"""The app of Prefect's server, made in a fraction of the time that `prefect server start` takes.

This leans on Prefect's internals. If they move, it raises, and `history_server` falls back to that command.
"""

import asyncio
import contextlib
import gc
import os
import sqlite3
import uuid
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock
from platformdirs import user_cache_path

_ROUTES_OF_A_RUN = {"/admin", "/csrf-token", "/flows", "/flow_runs", "/logs", "/events", "/artifacts"}


def app(lasting: bool, database: Path | None) -> Any:
    """`database` is the SQLite file, unless the user has chosen another store."""
    gc.disable()  # starting makes millions of objects and next to no garbage
    try:
        from prefect.logging import configuration
        from prefect.server.api import server
        from prefect.server.database import provide_database_interface
        from prefect.settings import Settings

        with FileLock("migration.lock"):
            interface = provide_database_interface()
            _prepare(database, interface.create_db)
        # FastAPI builds a router when a request first gets as far as it, so those that a run needs go first.
        routers = sorted(server.API_ROUTERS, key=lambda router: router.prefix not in _ROUTES_OF_A_RUN)
        logging_config = configuration.setup_logging()
        shortcuts = (
            (server, "API_ROUTERS", routers),
            # The app would have the database migrated again, and each of these render every setting, several times.
            (type(interface), "create_db", lambda self: asyncio.sleep(0)),
            (configuration, "setup_logging", lambda *_, **__: logging_config),
            (Settings, "hash_key", lambda self: ""),
        )
        for owner, name, value in shortcuts:
            setattr(owner, name, value)
        return server.create_app(ephemeral=not lasting)
    finally:
        gc.freeze()
        gc.enable()


def _prepare(database: Path | None, migrate: Callable[[], Any]) -> None:
    """A new database takes over a hundred migrations, so the user's cache keeps an empty one that has had them."""
    empty = user_cache_path("har-pipeline") / f"prefect-{version('prefect')}.db"
    if not database or database.exists():
        asyncio.run(migrate())
    elif not _copied(empty, database):
        asyncio.run(migrate())
        _copied(database, empty)


def _copied(source: Path, target: Path) -> bool:
    """All or nothing. The cache may be missing, damaged or read-only."""
    draft = target.with_name(f".unfinished-{uuid.uuid4().hex}")
    try:
        if not source.stat().st_size:
            return False
        target.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.closing(sqlite3.connect(source)) as connection:
            connection.execute("VACUUM INTO ?", [str(draft)])
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except (OSError, sqlite3.Error):
        with contextlib.suppress(OSError):
            draft.unlink()
        return False
    return True
