"""Where a workspace's registry is."""

import os
from pathlib import Path


def registry_location(home: Path) -> str:
    """`HAR_REGISTRY` (a folder or a bucket URL), else the registry inside the workspace."""
    return os.environ.get("HAR_REGISTRY") or str(home / "registry")
