"""What `har up` retrains, and when: one model from its flags, or several from a file."""

import tomllib
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from flows.steps.job import Job
from har_core.errors import HarError
from registry import RegistryError

NIGHTLY = "nightly"
"""The deployment that is always there."""


@dataclass(frozen=True)
class Schedule:
    deployment: str
    model: str
    cron: str
    timezone: str
    parameters: dict[str, Any]
    """Of the `retrain` flow, with every path absolute."""
    source: str = "--"
    """What stands before `cron` or `timezone` in a message."""

    def check(self) -> None:
        """Imports Prefect, since only its own reading of the line counts."""
        from prefect.client.schemas.schedules import CronSchedule

        for key, value, example in ("cron", self.cron, "'0 3 * * *'"), ("timezone", self.timezone, "Europe/Oslo"):
            try:
                CronSchedule.model_validate({"cron": "0 3 * * *", key: value})
            except ValueError:
                raise HarError(f"{self.source}{key} {value!r} is not understood; give one such as {example}.") from None
        if _never_fires(self.cron):
            raise HarError(
                f"{self.source}cron {self.cron!r} never fires, as there is no such date; "
                "correct it (the order is minute, hour, day, month, weekday)."
            )


class _Entry(BaseModel, extra="forbid"):
    recipe: str
    data: list[str] | str = []
    settings: list[str] = []
    cron: str | None = None
    timezone: str | None = None


class _File(BaseModel, extra="forbid"):
    models: dict[str, _Entry] = Field(min_length=1)


def from_flags(
    recipe: str, data: Sequence[Path], name: str | None, settings: Sequence[str], home: Path, cron: str, timezone: str
) -> Schedule:
    job = Job.of(recipe, data, name, settings, home)
    parameters = {
        "recipe": str(Path(recipe).absolute()) if Path(recipe).is_file() else recipe,
        "data": [str(path.absolute()) for path in job.paths],
        "name": name,
        "settings": list(settings),
        "home": str(job.workspace.root),
    }
    return Schedule(NIGHTLY, job.model, cron, timezone, parameters)


def from_file(path: Path, home: Path, cron: str, timezone: str) -> list[Schedule]:
    """A deployment for each model, named after it. `cron` and `timezone` stand in where the file gives none."""
    schedules = []
    for name, entry in _read(path).models.items():
        source, beside = f"{path}: [models.{name}] ", path.parent / Path(entry.recipe).expanduser()
        recipe = str(beside) if beside.is_file() or beside.suffix == ".toml" else entry.recipe
        listed = [entry.data] if isinstance(entry.data, str) else entry.data
        data = [path.parent / Path(each).expanduser() for each in listed]
        try:
            one = from_flags(recipe, data, name, entry.settings, home, entry.cron or cron, entry.timezone or timezone)
        except (HarError, RegistryError) as error:
            raise HarError(f"{source}{error}") from None
        schedules.append(replace(one, deployment=name, source=source))
    return schedules


def _read(path: Path) -> _File:
    shape = f"give a table [models.NAME] for each model, with the keys {', '.join(_Entry.model_fields)}"
    try:
        content = path.read_bytes()
        encoding = "utf-16" if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig"
        return _File.model_validate(tomllib.loads(content.decode(encoding)))
    except OSError as error:
        raise HarError(f"Cannot read {path} ({error.strerror}); correct --schedule.") from None
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, fault['loc'][:3]))}: {fault['msg'].lower()}" for fault in error.errors())
        raise HarError(f"{path}: {', and '.join(faults)}; {shape}.") from None
    except ValueError as error:
        raise HarError(f"{path} is not TOML in UTF-8 ({error}); {shape}.") from None


def _never_fires(cron: str) -> bool:
    try:
        from prefect._vendor.croniter.croniter import croniter

        croniter(cron, datetime.now()).get_next()  # type: ignore[no-untyped-call]
    except ImportError:  # it has moved, and Prefect has no public way to ask
        return False
    except ValueError:
        return True
    return False
