"""What has changed since the last versions were made: the data, the recipe, or nothing."""

import contextlib
import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from prefect import task
from prefect.cache_policies import NO_CACHE

from flows.reporting import artifacts, notifications
from flows.reporting.progress import warn
from flows.steps.job import Job
from flows.steps.past import Memory, Past
from har_core.errors import HarError
from har_core.recipes.schema import Recipe
from har_core.version.drift import Drift
from har_core.version.lineage import essence_of, fingerprint
from har_core.windows.people import COHORTS, People, abridged, parse_name


@dataclass(frozen=True)
class News:
    fingerprint: str
    essence: str
    same: int | None
    """The version that this data and recipe already made."""
    drift: list[Drift]
    warnings: list[str]
    stale: str | None
    """The warning, if `latest` has learned from data that is gone."""


def notice_empty_folders(job: Job, past: Past) -> None:
    """Reading is about to fail, and so would never come to say that the release is stale."""
    files = (file for path in job.paths for file in chain([path], path.rglob("*")) if file.is_file())
    if past.latest and past.lineage and job.paths and not any(files):
        notifications.stale(job.model, past.latest.number, [_stale(past.latest.number, len(past.lineage.data))])


@task(name="compare with the past", cache_policy=NO_CACHE)
def review(job: Job, memory: Memory) -> News:
    past, selection, base = memory.past, memory.selection, job.base.sha256 if job.base else None
    keys = fingerprint(selection.parts, job.recipe, base), essence_of(selection, job.recipe, base)
    same = past.made_from(*keys)
    drift, stale, warnings = [], None, [*_unknown_test_subjects(job, selection.people, past)]
    if past.latest and past.lineage:
        number, drift = past.latest.number, memory.tracer.drift_since(past.lineage)
        warnings += [
            f"Drift in {d.measure}: {d.new}, where version {number} had {d.released}." for d in drift if d.drifted
        ]
        if gone := memory.tracer.gone(past.lineage):
            warnings.append(stale := _stale(number, len(gone)))
    if not same:
        warnings += _changed_built_in(job, past)
    for warning in warnings:
        warn(warning)
    artifacts.drift(job.model, drift, warnings)
    return News(*keys, same.number if same else None, drift, warnings, stale)


@contextlib.contextmanager
def telling_if_stale(job: Job, past: Past, news: News) -> Iterator[None]:
    """Once the run has ended, well or badly, and has not replaced the release."""
    latest = past.number
    try:
        yield
        latest = job.registry.aliases(job.model).get("latest") if news.stale else latest
    finally:
        if news.stale and latest and latest == past.number:
            notifications.stale(job.model, latest, [news.stale])


def _stale(number: int, files: int) -> str:
    return f"Version {number} is released and learned from {files:,} file(s) now changed or gone."


def _unknown_test_subjects(job: Job, people: People, past: Past) -> Iterator[str]:
    """Once there is a version, a name that is missing may be of someone who withdrew, which must fail no night."""
    known = ["/".join(name) for person in people.by_id.values() for name in person.names]
    absent = COHORTS.keys() - {parse_name(name)[0] for name in known}
    listed = [name for name in job.recipe.split.test_subjects if parse_name(name)[0] not in absent]
    if unknown := [name for name in listed if not people.find(name)]:
        [nearest] = difflib.get_close_matches(unknown[0], known, n=1, cutoff=0)
        sentence = (
            f"split.test_subjects has {abridged(unknown)}, but the recordings have nobody of that name; "
            f'write each as dataset/subject, such as "{nearest}".'
        )
        if unknown == listed and not past.versions and not any(parse_name(name)[0] in COHORTS for name in unknown):
            raise HarError(sentence)
        yield sentence


def _changed_built_in(job: Job, past: Past) -> Iterator[str]:
    made = [version for version in past.versions.values() if version.fingerprint]
    if not job.built_in or not made or not isinstance(lineage := made[-1].manifest.get("lineage"), dict):
        return
    before, now = _keys(Recipe().model_dump(mode="json")) | _keys(lineage.get("recipe") or {}), job.recipe
    differing = [key for key, value in _keys(now.model_dump(mode="json")).items() if before.get(key) != value]
    users_own = ["read", "split.test_subjects", *job.overridden]
    if changed := [key for key in differing if not any(_overlap(key, other) for other in users_own)]:
        yield (
            f"The built-in recipe {job.built_in} has changed from the settings that made version {made[-1].number} "
            f"({abridged(changed)}), so this run makes a new version."
        )


def _overlap(key: str, other: str) -> bool:
    return all(mine == theirs for mine, theirs in zip(key.split("."), other.split("."), strict=False))


def _keys(recipe: dict[str, object]) -> dict[str, object]:
    """By dotted name."""
    tables = {name: value if isinstance(value, dict) else {"": value} for name, value in recipe.items()}
    return {f"{name}.{key}".rstrip("."): value for name, table in tables.items() for key, value in table.items()}
