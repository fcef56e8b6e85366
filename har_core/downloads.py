"""Fetching the public data sets, verified and cached."""

import os
import time
from pathlib import Path
from typing import NamedTuple

from har_core.errors import HarError
from har_core.workspace import Workspace

PAUSES_S = (0.5, 2.0)
"""Before each further attempt."""


class DownloadFailed(HarError):
    """A data set could not be fetched. It may pass."""


class Download(NamedTuple):
    url: str
    sha256: str


_UCI = "https://archive.ics.uci.edu/static/public"
DOWNLOADS = {
    "wisdm-v1": Download(
        "https://www.cis.fordham.edu/wisdm/includes/datasets/latest/WISDM_ar_latest.tar.gz",
        "e573791269aab4a629721cf04b6031b7cbf8e14261cd2bc86e65887a2bc592d7",
    ),
    "wisdm-2019": Download(
        f"{_UCI}/507/wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip",
        "6e0147f181d8f5275918db65eeb9dc842a0185d37cb6b2f30cbf74ee6e205469",
    ),
    "uci-har": Download(
        f"{_UCI}/240/human+activity+recognition+using+smartphones.zip",
        "c00b803081a5c797cd5e4b83700a9810b38d53d9d84e01917e090e1fdbc81031",
    ),
    "hapt": Download(
        f"{_UCI}/341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip",
        "4ac4ae064227c07045a99551876b54d204837e995e298b6488559e209b3deb09",
    ),
}


def fetch(name: str, workspace: Workspace, progress: bool) -> Path:
    """The data set's archive under `downloads`. `HAR_MIRROR` is a base URL to take it from instead."""
    import httpx
    import pooch

    url, sha256 = DOWNLOADS[name]
    path = workspace.root / "downloads" / url.rpartition("/")[2]
    if mirror := os.environ.get("HAR_MIRROR"):
        url = f"{mirror.rstrip('/')}/{path.name}"
    pooch.get_logger().setLevel("WARNING")

    def transfer(url: str, draft: str, _: object) -> None:
        _transfer(url, Path(draft), name, progress)

    for pause_s in (*PAUSES_S, None):
        try:
            return Path(pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=transfer))
        except httpx.HTTPStatusError as error:
            status = error.response.status_code
            cause, passing = f"the server answered {status}", status >= 500 or status in (408, 429)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause, passing = f"the transfer failed ({str(error) or type(error).__name__})", True
        except ValueError:  # how pooch reports a wrong hash
            cause, passing = (
                "what arrived has another SHA-256 than the data set, as an error page would",
                False,
            )
        if pause_s is None or not passing:
            break
        time.sleep(pause_s)
    raise DownloadFailed(
        f"Could not download {name} from {httpx.URL(url).copy_with(userinfo=b'')}: {cause}; "
        "try later, or get the file yourself and pass it with --data."
    )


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
