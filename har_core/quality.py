"""Whether the data is fit to train on: Great Expectations over small tables of files and activities."""

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from har_core.lake import Batch, Part
from har_core.recipes.schema import Recipe
from har_core.samples import Stream
from har_core.windows.selection import Selection, describe_left_out, is_slow
from har_core.windows.splits import SIDES
from har_core.windows.store import Windows

FILE = "quality.json"

Severity = Literal["critical", "warning"]
Row = dict[str, Any]

_SENSOR_RANGE_MS2 = 160
"""16 g, where phone accelerometers end."""


@dataclass(frozen=True)
class Finding:
    """`place` may hold a local path; `public_place` never does."""

    place: str
    public_place: str
    seen: str


@dataclass(frozen=True)
class Check:
    """One expectation, with the places that miss it. A critical one stops the run."""

    expected: str
    remedy: str
    severity: Severity
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Quality:
    checks: tuple[Check, ...]

    def sentences(self, severity: Severity) -> list[str]:
        """One for each finding: where, what was expected, what was seen, and what to do."""
        return [
            f"{finding.place}: expected {check.expected}, saw {finding.seen}; {check.remedy}."
            for check in self.checks
            if check.severity == severity
            for finding in check.findings
        ]


@dataclass(frozen=True)
class _Rule:
    column: str
    bound: Literal["at most", "at least"]
    limit: float
    wording: str
    """Has a place for the limit, and the same format shows what was seen."""
    remedy: str
    severity: Severity = "critical"


def validate(batch: Batch, selection: Selection, windows: Windows, recipe: Recipe) -> Quality:
    """Hold the data that the recipe would train on against its `[validation]` table."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    import pandas as pd

    rows = [
        *_file_rows(selection, recipe),
        *_activity_rows(selection, windows, recipe),
        _total_row(batch, windows),
    ]
    rules = list(_rules(selection, recipe))
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("profiles").add_dataframe_asset("profiles")
    # A row is null in the columns that don't apply to it, and expectations pass over nulls.
    table = pd.DataFrame(rows, columns=list({rule.column for rule in rules}), dtype=float)
    suite = gx.ExpectationSuite("recordings")
    for number, rule in enumerate(rules):
        limit = {"max_value" if rule.bound == "at most" else "min_value": rule.limit}
        suite.add_expectation(
            gx.expectations.ExpectColumnValuesToBeBetween(
                column=rule.column,
                severity=rule.severity,
                meta={"rule": number},
                catch_exceptions=False,
                **limit,
            )
        )
    profiles = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": table})
    results = profiles.validate(suite, result_format="COMPLETE").results
    missed = {result.expectation_config.meta["rule"]: result.result["unexpected_index_list"] for result in results}
    return Quality(tuple(_check(rule, [rows[row] for row in missed[n]]) for n, rule in enumerate(rules)))


def _check(rule: _Rule, rows: list[Row]) -> Check:
    number = rule.wording[: rule.wording.index("}") + 1]
    findings = (Finding(row["place"], row["public_place"], number.format(row[rule.column])) for row in rows)
    return Check(f"{rule.bound} {rule.wording.format(rule.limit)}", rule.remedy, rule.severity, tuple(findings))


def _rules(selection: Selection, recipe: Recipe) -> Iterator[_Rule]:
    limits, windows = recipe.validation, recipe.windows
    wording = "{:.1%} of the records to be rejected"
    remedy = 'see why with `har sql "select * from rejects"`'
    yield _Rule("rejected", "at most", limits.max_rejected_share, wording, remedy)
    yield _Rule("rejected", "at most", limits.max_rejected_share / 3, wording, remedy, "warning")

    wording = "{:.1%} of the acceleration to lack gravity"
    remedy = "export the total acceleration (with g) or put the gravity file beside it, and check read.units"
    yield _Rule("weightless", "at most", limits.max_weightless_share, wording, remedy)

    wording = f"{{:.1%}} of the samples to have a rate under {windows.min_rate_hz:g} Hz"
    yield _Rule("slow", "at most", limits.max_slow_share, wording, "record faster, or check read.time_unit")

    remedy = "check the units, which the [read] table of the recipe can set"
    yield _Rule("accel", "at most", limits.max_median_accel_ms2, "{:.1f} m/s² of median acceleration", remedy)
    yield _Rule("gyro", "at most", limits.max_median_gyro_rads, "{:.1f} rad/s of median rotation", remedy)
    yield _Rule("peak", "at most", _SENSOR_RANGE_MS2, "{:.0f} m/s² on any axis", remedy, "warning")

    needed_s = (windows.size + limits.min_windows * windows.hop) / windows.rate_hz
    remedy = f"the recordings are too short to train on, so record over {needed_s:.0f} s or leave it out of data.labels"
    yield _Rule("windows", "at least", limits.min_windows, "{:.0f} windows of an activity", remedy)
    remedy = "record more people, leave it out of data.labels, or set split.by=time"
    yield _Rule("people", "at least", limits.min_people, "{:.0f} people for an activity", remedy)
    remedy = (
        "the recordings are too short or too few to train on, so add labelled ones that suit the recipe "
        f"(left out: {describe_left_out(selection.left_out)})"
    )
    yield _Rule("activities", "at least", 2, "{:.0f} activities", remedy)
    yield _Rule("unreadable", "at most", 0, "{:.0f} unreadable files", "`har check` names the causes", "warning")


def _file_rows(selection: Selection, recipe: Recipe) -> Iterator[Row]:
    streams_of: dict[str, list[Stream]] = defaultdict(list)
    for part, stream in selection.wanted:
        streams_of[part.digest].append(stream)
    for part in selection.parts:
        yield _file_row(part, streams_of[part.digest], recipe)


def _file_row(part: Part, streams: list[Stream], recipe: Recipe) -> Row:
    accel, gyro = ([stream for stream in streams if stream.sensor == name] for name in ("accel", "gyro"))

    def share(among: list[Stream], flags: list[bool]) -> float | None:
        return float(np.average(flags, weights=[stream.samples for stream in among])) if among else None

    def median(among: list[Stream]) -> float | None:
        magnitudes, weights = [s.median_magnitude for s in among], [s.samples for s in among]
        return float(np.quantile(magnitudes, 0.5, weights=weights, method="inverted_cdf")) if among else None

    return {
        "place": streams[0].file,
        "public_place": f"file {part.files[0].sha256[:8]}",
        "rejected": 1 - part.kept / part.records,
        "weightless": share(accel, [not stream.has_gravity for stream in accel]),
        "slow": share(streams, [is_slow(stream, recipe) for stream in streams]),
        "accel": median(accel),
        "gyro": median(gyro),
        "peak": max((stream.peak for stream in accel), default=None),
    }


def _activity_rows(selection: Selection, windows: Windows, recipe: Recipe) -> Iterator[Row]:
    by_subject = recipe.split.by == "subject" and len(np.unique(windows.person)) >= len(SIDES)
    files = {bout.activity: members[0].stream.file for bout, members in selection.bouts.items()}
    for activity, file in sorted(files.items()):
        people = windows.person[windows.activity == activity]
        yield {
            "place": f'Activity "{activity}" (as in {file})',
            "public_place": activity,
            "windows": len(people),
            "people": len(np.unique(people)) if by_subject else None,
        }


def _total_row(batch: Batch, windows: Windows) -> Row:
    others = f" and {len(batch.parts) - 1} more" if len(batch.parts) > 1 else ""
    return {
        "place": batch.parts[0].name + others,
        "public_place": "all files",
        "activities": len(windows.labels),
        "unreadable": sum(skipped.unreadable for skipped in batch.skipped),
    }
