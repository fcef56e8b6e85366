"""`har check`: what the pipeline would make of some files."""

import re
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated

import typer
from rich.cells import cell_len

from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, out, print_json
from har_core.errors import HarError

if TYPE_CHECKING:
    from har_core.lake import Batch
    from har_core.samples import Stream

LISTED = 12
PLOT_FORMATS = (".png", ".svg", ".pdf", ".jpg")


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or archives.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the counts and signals.")
    ] = None,
    recipe: Annotated[str | None, typer.Option(help="Read as this recipe's [read] table says.")] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Read and describe recordings, labelled or not. Stores nothing."""
    from har_core import lake
    from har_core.recipes import load_recipe
    from har_core.workspace import Workspace

    options = load_recipe(recipe, settings or ()).read
    if plot and (plot.suffix.lower() not in PLOT_FORMATS or not plot.parent.is_dir()):
        raise HarError(f"Cannot draw {plot}; name a {', '.join(PLOT_FORMATS)} file in a folder that exists.")
    with tempfile.TemporaryDirectory(prefix="har-check-") as scratch:
        batch = lake.read(paths, options, Workspace(Path(scratch)))
        if plot:
            _draw(batch, plot)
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
    _say(
        f"Read {_counted(len(batch.parts), 'source')} ({layouts}): {_counted(summary['records'], 'record')}",
        "bold",
    )
    _say(f"Kept {summary['kept']:,}, rejected {reasons or 'none'}")
    people = sorted({_person(stream) for stream in streams}, key=lambda name: (len(name), name))
    _say(f"{'1 person' if len(people) == 1 else f'{len(people):,} people'}: {_some(people, 6)}\n")
    print_table(
        ["activity", "device", "sensor", "people", "streams", "samples", "rate", "magnitude"], _rows(streams)
    )
    guesses = defaultdict(list)
    for file in summary["files"]:
        for assumption in file["assumptions"]:
            guesses[assumption].append(file["file"])
    _list("Assumed", [f"{guess}: {_some(files, 1)}" for guess, files in guesses.items()], limit=3 * LISTED)
    for title, unreadable, style in (("Skipped", False, None), ("Could not read", True, "yellow")):
        entries = [
            f"{entry.file}: {entry.reason}" for entry in batch.skipped if entry.unreadable == unreadable
        ]
        _list(title, entries, style)
    _list("Warning", _warnings(streams), "yellow")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Columns that are never cut to the terminal's width, with numbers to the right."""
    table = [[_printable(cell) for cell in row] for row in (header, *rows)]
    columns = list(zip(*table, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [all(re.match(r"-?\d|$", cell) for cell in column[1:]) for column in columns]
    for row in table:
        pads = (" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True))
        cells = (
            pad + cell if right else cell + pad for pad, cell, right in zip(pads, row, numeric, strict=True)
        )
        out.print("  ".join(cells).rstrip(), style="bold" if row is table[0] else None)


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


def _draw(batch: "Batch", path: Path) -> None:
    from har_core.plots.recordings import overview_figure

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        overview_figure(batch.parts, _person).savefig(path, dpi=110)


def _person(stream: "Stream") -> str:
    return f"{stream.dataset}/{stream.subject}"


def _list(title: str, entries: Sequence[str], style: str | None = None, limit: int = LISTED) -> None:
    if entries:
        out.print(f"\n{title}:", style=f"bold {style or ''}")
    for entry in entries[:limit]:
        _say(f"  {entry}", style)
    if len(entries) > limit:
        _say(f"  and {len(entries) - limit:,} more, which --json lists")


def _some(names: Sequence[str], limit: int) -> str:
    return ", ".join(names[:limit]) + (f" and {len(names) - limit:,} more" if len(names) > limit else "")


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _say(text: str, style: str | None = None) -> None:
    out.print(_printable(text.removesuffix("\n")) + "\n" * text.endswith("\n"), style=style)


def _printable(text: str) -> str:
    """Labels and file names must not steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
