"""What the registry knows of a model, and what that means for today's data."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from prefect import task

from flows.steps.base import Base
from flows.steps.job import Job
from flows.steps.retries import OVER_THE_NETWORK
from har_core import export
from har_core.version import gate, lineage
from har_core.version.lineage import Lineage
from har_core.version.tracing import Traced, Tracer
from har_core.windows.selection import Selection
from har_core.windows.splits import Split
from registry import RegistryError, Unavailable, Version


class Past:
    """A model's versions as a run begins. No dataclass, since Prefect searches those on every call of a task."""

    def __init__(self, job: Job) -> None:
        self._registry = registry = job.registry
        registry.check_key(job.model)
        self.key = registry.secret()
        self.versions = {version.number: version for version in registry.versions(job.model)}
        self.standing = [number for number in registry.standing(job.model) if number in self.versions]
        self.latest = self.versions[self.standing[0]] if self.standing else None
        self.number = self.latest.number if self.latest else None
        self.lineage = self.lineage_of(self.latest) if self.latest else None
        """Of `latest`, like `number`."""

    @property
    def labels(self) -> tuple[str, ...]:
        """Those that phones have."""
        labels = self.latest.manifest.get("labels") if self.latest else None
        return tuple(map(str, labels)) if isinstance(labels, list) else ()

    def made_from(self, fingerprint: str, essence: str) -> Version | None:
        """The version that this data and recipe already made, under these names or others."""
        versions = self.versions.values()
        exact = (version for version in versions if version.fingerprint == fingerprint)
        renamed = (v for v in versions if v.fingerprint and _figure(v, "lineage", "essence") == essence)
        return next(exact, None) or next(renamed, None)

    def lineage_of(self, version: Version) -> Lineage | None:
        return Lineage.read(version.manifest, self.file_of(version, lineage.FILE))

    def file_of(self, version: Version, name: str) -> bytes | None:
        """None if it is missing or damaged."""
        try:
            return self._registry.read(version, name)
        except Unavailable:
            raise
        except RegistryError:
            return None


class Memory:
    """The past in terms of today's people. Every lineage is read, so nothing is until it is asked for."""

    def __init__(self, past: Past, selection: Selection, base: Base | None = None) -> None:
        self.past, self.selection, self.tracer = past, selection, Tracer(selection, past.key)
        self.base = Lineage.read(base.manifest, base.lineage) if base else None

    @cached_property
    def inherited(self) -> frozenset[str]:
        """Whom the base learned from."""
        return self.tracer.trace(self.base).split.met if self.base else frozenset()

    @cached_property
    def traced(self) -> dict[int, Traced]:
        """Oldest first. Retired versions are gone, and those made elsewhere tell nothing."""
        kept = (version for version in reversed(self.past.versions.values()) if not version.retired)
        lineages = ((version.number, self.past.lineage_of(version)) for version in kept)
        return dict(sorted((number, self.tracer.trace(own)) for number, own in lineages if own))

    def splits(self) -> list[Split]:
        """Those that bind today's. A held trial of a split without strangers must not use up the test people."""
        any_by_subject = any(traced.split.by == "subject" for traced in self.traced.values())
        return [
            traced.split
            for number, traced in self.traced.items()
            if traced.split.by == "subject"
            or self.past.versions[number].released
            or number in self.past.standing
            or (traced.split.by != "random" and not any_by_subject)
        ]

    def rivals(self) -> list[gate.Release]:
        """`latest`, and the releases that stand and may be the best, for the gate to score again."""
        versions = (self.past.versions[number] for number in dict.fromkeys(self._rivals()))
        return [
            gate.Release(v.number, v.manifest, self.past.file_of(v, export.SHIPPED), self.traced.get(v.number))
            for v in versions
        ]

    def _rivals(self) -> Iterator[int]:
        past = self.past
        if not past.latest:
            return
        yield past.latest.number
        standing = [number for number in past.standing if number in self.traced]
        # Each release names the one that beat it, so the best is handed on without scoring a year of them.
        if past.lineage and past.lineage.best in standing:
            yield past.lineage.best
        yield from sorted(standing, key=lambda n: _figure(past.versions[n], "metrics", "macro_f1") or 0)[-1:]
        # The oldest has the test people whom newcomers outvote last.
        yield from [number for number in standing if self.traced[number].split.test][-1:]


@task(name="look up versions", **OVER_THE_NETWORK)
def look_back(job: Job) -> Past:
    """Fails at once if a release would need a signing key that this run lacks."""
    return Past(job)


def _figure(version: Version, table: str, key: str) -> Any:
    """From a manifest that anybody may have written."""
    found = version.manifest.get(table)
    return found.get(key) if isinstance(found, dict) else None
