"""What the commands that run flows share."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

Data = Annotated[
    list[Path] | None,
    typer.Option(
        "--data", metavar="PATH", help="A file, folder or archive; repeat it for several. Default: download."
    ),
]


@contextlib.contextmanager
def flow_session(home: Path, verbose: bool) -> Iterator[None]:
    """A Prefect server to report to, and progress on standard error."""
    from flows.prefect_server import connected

    if not verbose:  # otherwise Prefect's own log shows the same lines
        progress = logging.getLogger("har.progress")
        progress.addHandler(logging.StreamHandler(sys.stderr))
        progress.setLevel(logging.INFO)
        progress.propagate = False
        progress.info("%-9s %s", "start", f"workspace {home}")
    with connected(home, verbose):
        yield
