"""Prefect's server on loopback: `python -m flows.processes.history_server PORT [--lasting]`.

`prefect server start` would do, but costs seconds more on every run.
"""

import asyncio
import gc
import os
import sys
from pathlib import Path

from filelock import FileLock

_FOR_ONE_RUN = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}
_ALWAYS = {
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    # Events that still wait for a writer are lost at exit, while an unfinished batch is written.
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_BATCH_SIZE": "5000",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "5000",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "2",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
}


def serve(port: int, lasting: bool) -> None:
    """Only a lasting server has the UI and schedules runs."""
    folder = Path(os.environ["PREFECT_HOME"])
    os.environ.update(
        _ALWAYS | ({} if lasting else _FOR_ONE_RUN),
        PREFECT_API_URL=f"http://127.0.0.1:{port}/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(folder / "ui"),  # Prefect would write into its own package
        # By default any web page that the user opens may call this API, and so start processes.
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=f"http://127.0.0.1:{port},http://localhost:{port}",
    )
    gc.disable()  # starting makes millions of objects and next to no garbage
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface

    with FileLock(folder / "migration.lock"):
        asyncio.run(provide_database_interface().create_db())
    app = create_app(ephemeral=not lasting)
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning", timeout_graceful_shutdown=2)


if __name__ == "__main__":
    serve(int(sys.argv[1]), "--lasting" in sys.argv)
