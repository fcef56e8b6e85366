"""The source of earlier releases, from this checkout's history."""

import io
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

FIRST = "9196499"


def unpacked(commit, folder, *paths):
    command = ["git", "archive", commit, *paths]
    archive = shutil.which("git") and subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True).stdout
    if not archive:
        pytest.skip(f"this checkout's history lacks commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
    return folder
