"""The servers that Prefect's own files choose. `har` passes them over, and says so."""

import contextlib
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path


def chosen_elsewhere() -> Iterator[tuple[str, str]]:
    """Each address, and what names it. Importing Prefect to ask would fix its settings too early."""
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    readers: dict[Path, Callable[[str], tuple[str, str]]] = {
        Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml"): _in_profiles,
        Path("prefect.toml"): lambda text: (tomllib.loads(text)["api"]["url"], "prefect.toml"),
        Path("pyproject.toml"): lambda text: (tomllib.loads(text)["tool"]["prefect"]["api"]["url"], "pyproject.toml"),
        Path(".env"): lambda text: (
            re.findall(r"(?m)^(?:export )?PREFECT_API_URL *= *['\"]?([^'\"\s]+)", text)[0],
            ".env",
        ),
    }
    for path, read in readers.items():
        with contextlib.suppress(OSError, RuntimeError, ValueError, LookupError, TypeError):
            yield read(path.expanduser().read_text(encoding="utf-8"))


def _in_profiles(text: str) -> tuple[str, str]:
    profiles = tomllib.loads(text)
    name = os.environ.get("PREFECT_PROFILE") or profiles["active"]
    return profiles["profiles"][name]["PREFECT_API_URL"], f"Prefect's profile {name!r}"
