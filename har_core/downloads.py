"""Fetching the public data sets, verified and cached. This is the one place where a download is tried again."""

import hashlib
import os
import time
import uuid
from pathlib import Path

from har_core.errors import HarError
from har_core.sources.public import DATA_SETS, DataSet
from har_core.workspace import UNFINISHED, Workspace

PAUSES_S = (2.0, 10.0)
"""Before each further attempt."""

DOWNLOADS = {name: known for name, known in DATA_SETS.items() if known.sha256 or known.git_blob}


class DownloadFailed(HarError):
    """A data set could not be fetched."""


def fetch(name: str, workspace: Workspace, progress: bool) -> Path:
    """The data set's archive under `downloads`. `HAR_MIRROR` is a base URL to take it from instead."""
    import httpx

    if name not in DOWNLOADS:
        raise DownloadFailed(
            f"{name} has no archive whose hash is known; get it from {DATA_SETS[name].url} and pass it with --data."
        )
    known = DOWNLOADS[name]
    path = workspace.root / "downloads" / known.url.rpartition("/")[2]
    if path.is_file() and _is_whole(path, known):
        return path
    url = f"{mirror.rstrip('/')}/{path.name}" if (mirror := os.environ.get("HAR_MIRROR")) else known.url
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{UNFINISHED}{uuid.uuid4().hex}")
    for pause_s in (*PAUSES_S, None):
        try:
            with workspace.room_checked():
                _transfer(url, draft, name, progress)
            if _is_whole(draft, known):
                return draft.replace(path)
            digest = "SHA-256" if known.sha256 else "hash"
            cause, passing = f"what arrived has another {digest} than the data set, as an error page would", False
        except httpx.HTTPStatusError as error:
            status = error.response.status_code
            cause, passing = f"the server answered {status}", status >= 500 or status in (408, 429)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause = f"the transfer failed ({str(error) or type(error).__name__})"
            passing = isinstance(error, httpx.TransportError) and not isinstance(error, httpx.UnsupportedProtocol)
        finally:
            draft.unlink(missing_ok=True)
        if pause_s is None or not passing:
            break
        time.sleep(pause_s)
    scheme, slashes, rest = url.rpartition("://")
    raise DownloadFailed(
        f"Could not download {name} from {scheme}{slashes}{rest.rpartition('@')[2]}: {cause}; "
        "try later, or get the file yourself and pass it with --data."
    )


def _is_whole(path: Path, known: DataSet) -> bool:
    digest = hashlib.sha256() if known.sha256 else hashlib.sha1(b"blob %d\0" % path.stat().st_size)
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: digest).hexdigest() == (known.sha256 or known.git_blob)


def _transfer(url: str, draft: Path, name: str, progress: bool) -> None:
    import httpx
    from rich.console import Console
    from rich.progress import DownloadColumn, Progress

    bar = Progress(
        *Progress.get_default_columns(),
        DownloadColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not progress,
    )
    with (
        httpx.stream("GET", url, follow_redirects=True, timeout=30) as response,
        draft.open("wb") as file,
        bar,
    ):
        response.raise_for_status()
        task = bar.add_task(f"Downloading {name}", total=int(response.headers.get("content-length", 0)) or None)
        for chunk in response.iter_bytes():
            bar.advance(task, file.write(chunk))
