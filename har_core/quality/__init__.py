"""Whether the data is fit to train on: Great Expectations over small tables of files and activities."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from har_core.lake import Batch
from har_core.quality.rules import ANSWERS as ANSWERS
from har_core.quality.rules import Row, Rule, Severity, activity_row, all_rules, file_rows
from har_core.recipes.schema import Recipe
from har_core.windows.selection import Selection
from har_core.windows.store import Windows, runs

FILE = "quality.json"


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


def validate(
    batch: Batch, selection: Selection, windows: Windows, recipe: Recipe, released: Collection[str] = ()
) -> Quality:
    """Hold the data that the recipe would train on against its `[validation]` table.

    `released` are the labels of the released version.
    """
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    import pandas as pd

    rows = [
        *file_rows(selection, recipe),
        *_activity_rows(selection, windows, recipe, released),
        _total_row(batch, windows),
    ]
    rules = list(all_rules(selection, recipe))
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


def _check(rule: Rule, rows: list[Row]) -> Check:
    findings = (Finding(row["place"], row["public_place"], rule.seen(row)) for row in rows)
    return Check(rule.expected, rule.remedy, rule.severity, tuple(findings))


def _activity_rows(selection: Selection, windows: Windows, recipe: Recipe, released: Collection[str]) -> Iterator[Row]:
    starts = runs(windows.person, windows.activity)
    person, activity, lengths = windows.person[starts], windows.activity[starts], np.diff(starts, append=len(windows))
    everyone = len(np.unique(person))
    files = {bout.activity: members[0].stream.file for bout, members in selection.bouts.items()}
    for label, file in sorted(files.items()):
        own = activity == label
        row = activity_row(label, int(lengths[own].sum()), len(np.unique(person[own])), everyone, recipe, released)
        yield row | {"place": f'Activity "{label}" (as in {file})', "public_place": label}


def _total_row(batch: Batch, windows: Windows) -> Row:
    others = f" and {len(batch.parts) - 1} more" if len(batch.parts) > 1 else ""
    return {
        "place": batch.parts[0].name + others,
        "public_place": "all files",
        "activities": len(windows.labels),
        "unreadable": sum(skipped.unreadable for skipped in batch.skipped),
    }
