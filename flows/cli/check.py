"""`har check`: what the pipeline would make of some files."""

import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, notes, out, print_json, print_table
from har_core.errors import HarError

if TYPE_CHECKING:
    from har_core.lake import Batch
    from har_core.samples import Stream

LISTED = 12
PEOPLE_LISTED = 60


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files, folders or archives.")],
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the counts and signals.")] = None,
    recipe: Annotated[str | None, typer.Option(help="Read as this recipe's [read] table says.")] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
    save: Annotated[bool, typer.Option("--save", help="Write the guesses to the folder's har.toml.")] = False,
) -> None:
    """Read and describe recordings, labelled or not. Stores nothing without --save."""
    from har_core import lake, plots
    from har_core.lake.freezing import expect_no_rules, save_rules
    from har_core.recipes import load_recipe
    from har_core.workspace import Workspace

    options = load_recipe(recipe, settings or ()).read
    if plot:
        plots.expect_drawable(plot)
    if save and len(paths) > 1:
        raise HarError("--save writes one har.toml; give one folder at a time.")
    if save:
        expect_no_rules(paths[0].expanduser())
    with tempfile.TemporaryDirectory(prefix="har-check-") as scratch:
        batch = lake.read(paths, options, Workspace(Path(scratch), durable=False), hashed=False)
        if plot:
            from har_core.plots.recordings import overview_figure

            plots.draw(overview_figure(batch.parts, _person), plot)
        if as_json:
            print_json(batch.summary())
        else:
            show(batch)
    if save:
        notes.print(f"Wrote {save_rules(paths[0].expanduser(), batch, options)}; correct it where a guess is wrong.")


def show(batch: "Batch") -> None:
    """Print a batch for people: who did what for how long, the open questions, every guess and what was left out."""
    streams = [stream for part in batch.parts for stream in part.streams()]
    layouts = ", ".join(sorted({part.layout for part in batch.parts}))
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in batch.rejected.items())
    out.print(
        f"Read {_counted(len(batch.parts), 'source')} ({layouts}): {_counted(batch.records, 'record')}", style="bold"
    )
    out.print(f"Kept {batch.kept:,}, rejected {reasons or 'none'}")
    people = batch.people
    out.print(f"{'1 person' if len(people) == 1 else f'{len(people):,} people'}, in minutes:\n")
    _print_minutes(streams, people)
    if batch.questions:
        out.print("\nQuestions:", style="bold yellow")
    for question in batch.questions:
        out.print(f"  {question.text}", style="yellow")
        out.print(f"    {question.remedy}")
    _list("Warning", batch.warnings, "yellow")
    out.print()
    print_table(["device", "placement", "sensor", "people", "streams", "samples", "rate", "magnitude"], _rows(streams))
    guesses = defaultdict(list)
    for part in sorted(batch.parts, key=lambda part: part.name):
        for assumption in part.assumptions:
            if "from the path" not in assumption:  # the table shows those
                guesses[assumption].append(part.name)
    _list("Assumed", [f"{guess}: {_some(files, 1)}" for guess, files in guesses.items()], limit=3 * LISTED)
    for title, unreadable, style in (("Skipped", False, None), ("Could not read", True, "yellow")):
        entries = [f"{entry.file}: {entry.reason}" for entry in batch.skipped if entry.unreadable == unreadable]
        _list(title, entries, style)


def _print_minutes(streams: Sequence["Stream"], people: Mapping[tuple[str, str], str]) -> None:
    """Sensors, devices and placements record side by side, so each cell has the longest of theirs."""
    lanes = Counter[tuple[str, str, object]]()
    for s in streams:
        lane = people[s.dataset, s.subject], s.activity or "(no label)", (s.sensor, s.device, s.placement)
        lanes[lane] += s.samples / (s.rate_hz or math.inf) / 60  # type: ignore[assignment]
    minutes = {(person, activity): total for (person, activity, _), total in reversed(lanes.most_common())}
    activities, names = sorted({activity for _, activity in minutes}), list(people.values())[:PEOPLE_LISTED]
    cells = {key: f"{total:,.{1 + (total < 0.05)}f}" for key, total in minutes.items()}
    if len(activities) > max(LISTED, len(names)):
        print_table(
            ["activity", *names], [[what, *(cells.get((who, what), "") for who in names)] for what in activities]
        )
    else:
        print_table(
            ["person", *activities], [[who, *(cells.get((who, what), "") for what in activities)] for who in names]
        )
    if len(people) > len(names):
        out.print(f"and {len(people) - len(names):,} more, which --json lists")


def _rows(streams: Sequence["Stream"]) -> list[list[str]]:
    groups = defaultdict(list)
    for stream in streams:
        groups[stream.device or "", stream.placement or "", stream.sensor].append(stream)
    rows = []
    for (device, placement, sensor), group in sorted(groups.items()):
        rates = sorted(stream.rate_hz for stream in group if stream.rate_hz)
        ends = dict.fromkeys(f"{rate:,.{int(rate < 10)}f}" for rate in rates[:1] + rates[-1:])
        magnitude = median(stream.median_magnitude for stream in group)
        counts = (len({_person(stream) for stream in group}), len(group), sum(s.samples for s in group))
        rate, unit = f"{'-'.join(ends)} Hz" if ends else "", "rad/s" if sensor == "gyro" else "m/s^2"
        rows.append([device, placement, sensor, *(f"{n:,}" for n in counts), rate, f"{magnitude:.2f} {unit}"])
    return rows


def _person(stream: "Stream") -> str:
    return f"{stream.dataset}/{stream.subject}"


def _list(title: str, entries: Sequence[str], style: str | None = None, limit: int = LISTED) -> None:
    if entries:
        out.print(f"\n{title}:", style=f"bold {style or ''}")
    for entry in entries[:limit]:
        out.print(f"  {entry}", style=style)
    if len(entries) > limit:
        out.print(f"  and {len(entries) - limit:,} more, which --json lists")


def _some(names: Sequence[str], limit: int) -> str:
    return ", ".join(names[:limit]) + (f" and {len(names) - limit:,} more" if len(names) > limit else "")


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
