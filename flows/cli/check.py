"""`har check`: what the pipeline would make of some files."""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, out, print_json, print_table

if TYPE_CHECKING:
    from har_core.lake import Batch
    from har_core.samples import Stream

LISTED = 12


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files, folders or archives.")],
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the counts and signals.")] = None,
    recipe: Annotated[str | None, typer.Option(help="Read as this recipe's [read] table says.")] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Read and describe recordings, labelled or not. Stores nothing."""
    from har_core import lake, plots
    from har_core.recipes import load_recipe
    from har_core.workspace import Workspace

    options = load_recipe(recipe, settings or ()).read
    if plot:
        plots.expect_drawable(plot)
    with tempfile.TemporaryDirectory(prefix="har-check-") as scratch:
        batch = lake.read(paths, options, Workspace(Path(scratch)))
        if plot:
            from har_core.plots.recordings import overview_figure

            plots.draw(overview_figure(batch.parts, _person), plot)
        if as_json:
            print_json(batch.summary())
        else:
            show(batch)


def show(batch: "Batch") -> None:
    """Print a batch for people: the counts, the streams, every guess and every file that was left out."""
    summary = batch.summary()
    streams = [stream for part in batch.parts for stream in part.streams()]
    layouts = ", ".join(sorted({part.layout for part in batch.parts}))
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in summary["rejected"].items())
    out.print(
        f"Read {_counted(len(batch.parts), 'source')} ({layouts}): {_counted(summary['records'], 'record')}",
        style="bold",
    )
    out.print(f"Kept {summary['kept']:,}, rejected {reasons or 'none'}")
    people = sorted({_person(stream) for stream in streams}, key=lambda name: (len(name), name))
    out.print(f"{'1 person' if len(people) == 1 else f'{len(people):,} people'}: {_some(people, 6)}\n")
    print_table(["activity", "device", "sensor", "people", "streams", "samples", "rate", "magnitude"], _rows(streams))
    guesses = defaultdict(list)
    for file in summary["files"]:
        for assumption in file["assumptions"]:
            guesses[assumption].append(file["file"])
    _list("Assumed", [f"{guess}: {_some(files, 1)}" for guess, files in guesses.items()], limit=3 * LISTED)
    for title, unreadable, style in (("Skipped", False, None), ("Could not read", True, "yellow")):
        entries = [f"{entry.file}: {entry.reason}" for entry in batch.skipped if entry.unreadable == unreadable]
        _list(title, entries, style)
    _list("Warning", _warnings(streams), "yellow")


def _rows(streams: Sequence["Stream"]) -> list[list[str]]:
    groups = defaultdict(list)
    for stream in streams:
        groups[stream.device or "", stream.sensor, stream.activity or "(no label)"].append(stream)
    rows = []
    for (device, sensor, activity), group in sorted(groups.items()):
        rates = sorted(stream.rate_hz for stream in group if stream.rate_hz)
        ends = dict.fromkeys(f"{rate:,.{int(rate < 10)}f}" for rate in rates[:1] + rates[-1:])
        magnitude = median(stream.median_magnitude for stream in group)
        counts = (len({_person(stream) for stream in group}), len(group), sum(s.samples for s in group))
        rate, unit = f"{'-'.join(ends)} Hz" if ends else "", "rad/s" if sensor == "gyro" else "m/s^2"
        rows.append([activity, device, sensor, *(f"{n:,}" for n in counts), rate, f"{magnitude:.2f} {unit}"])
    return rows


def _warnings(streams: Sequence["Stream"]) -> list[str]:
    weightless = sorted({s.file for s in streams if s.has_gravity is False and s.samples > 8})
    if not weightless:
        return []
    return [
        f"{_some(weightless, 2)}: acceleration without gravity, which most models refuse. Export the total "
        'acceleration ("with g"), or the gravity sensor into the same folder.'
    ]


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
