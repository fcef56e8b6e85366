"""Prefect's server: `python -m flows.processes.history_server PORT [--lasting]`, with its data in `PREFECT_HOME`."""

import argparse
import os
import runpy
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

import uvicorn

from flows.processes import quick_start
from flows.processes.own_requests import guard_uvicorn

_DEFAULTS = {
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": "ui",  # Prefect would write into its own package
    # Events that still wait for a writer are lost at exit, while an unfinished batch is written.
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "5000",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "5000",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "2",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
    "PY_KEY_VALUE_DISABLE_BEARTYPE": "true",  # type checks that a library of Prefect's builds as it is imported
}
_FOR_ONE_RUN = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}
_DATABASE_URL = "PREFECT_SERVER_DATABASE_CONNECTION_URL", "PREFECT_API_DATABASE_CONNECTION_URL"


def serve(port: int, lasting: bool = False, host: str = "127.0.0.1", names: Sequence[str] = ()) -> None:
    """Only a lasting server has the UI and schedules runs. It answers to loopback's names, and to `names`."""
    folder = Path(os.environ["PREFECT_HOME"]).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    database = None if any(map(os.environ.get, _DATABASE_URL)) else Path("prefect.db")
    if database:  # Prefect would put the folder into this URL unquoted, and a path may hold `%20` or `?`
        os.environ[_DATABASE_URL[0]] = f"sqlite+aiosqlite:///{database}"
    os.environ.update(
        _DEFAULTS | ({} if lasting else _FOR_ONE_RUN),
        PREFECT_HOME=str(folder),
        PREFECT_API_URL=f"http://127.0.0.1:{port}/api",
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=",".join(guard_uvicorn(port, names)),
    )
    try:
        app = quick_start.app(lasting, database)
    except (ImportError, AttributeError, TypeError):
        traceback.print_exc()
        print("Prefect's internals have moved, so the slower `prefect server start` takes over.")
        sys.argv = ["prefect", "server", "start", "--host", host, "--port", str(port)]
        runpy.run_module("prefect", run_name="__main__")
    else:
        uvicorn.run(app, host=host, port=port, log_level="warning", timeout_graceful_shutdown=2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int)
    parser.add_argument("--lasting", action="store_true")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    parser.add_argument("--name", dest="names", action="append", default=[], help="another name to answer to")
    serve(**vars(parser.parse_args()))
