"""`har predict`: a timeline of activities."""

import csv
import io
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, notes, out, print_json, print_table
from flows.locations import registry_location
from har_core import plots
from har_core.errors import HarError

if TYPE_CHECKING:
    from har_core.lake import Batch
    from har_core.live import Recognizer
    from har_core.live.timeline import Segment
    from har_core.samples import Stream

_KEYS_ABOUT_LABELS = ("read.activity", "read.labels", "read.subject")


class _Timeline(NamedTuple):
    number: int
    stream: "Stream"
    segments: "list[Segment]"

    @property
    def title(self) -> str:
        return f"Recording {self.number}: {self.stream.file}, subject {self.stream.subject}"


def predict(
    reference: Annotated[str, typer.Argument(metavar="MODEL[@REF]")],
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A file, folder or archive, labelled or not.")],
    csv_file: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE.csv", help="Write the timeline as CSV.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the timeline.")] = None,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Give a timeline of the activities in a recording, as a phone would name them."""
    from har_core import lake
    from har_core.live import Recognizer
    from har_core.live.loading import open_model
    from har_core.recipes import load_recipe
    from har_core.workspace import Workspace, write_atomically
    from registry import Registry, split_ref

    _check_outputs(path, csv_file, plot)
    options = load_recipe(None, settings or ()).read
    registry = Registry(registry_location(home))
    version = registry.get(*split_ref(reference))
    recognizer = Recognizer(*open_model(version.manifest, registry.read(version, "model.tflite")))
    with tempfile.TemporaryDirectory(prefix="har-predict-") as scratch:
        batch = lake.read([path], options, Workspace(Path(scratch), durable=False), hashed=False)
        timelines = _timelines(batch, recognizer, _device(version.manifest))
    if csv_file:
        write_atomically(csv_file, _as_csv(list(_rows(timelines))))
    if plot:
        _draw(timelines, recognizer.contract.labels, plot)
    if as_json:
        print_json(list(_rows(timelines)))
    else:
        _show(timelines)
        if placement := version.manifest.get("placement"):
            notes.print(f"Placement that the model expects: {placement}.")


def _check_outputs(path: Path, csv_file: Path | None, plot: Path | None) -> None:
    if plot:
        plots.expect_drawable(plot)
    for file in filter(None, (csv_file, plot)):
        if file.is_dir() or not file.parent.is_dir():
            raise HarError(f"Cannot write {file}; name a file in a folder that exists.")
        if file.exists() and file.resolve().is_relative_to(path.resolve()):
            raise HarError(f"Writing {file} could replace a recording; name a file outside {path}.")


def _device(manifest: dict[str, Any]) -> str | None:
    found: Any = manifest
    for key in ("lineage", "recipe", "data", "device"):
        found = found.get(key) if isinstance(found, dict) else None
    return found if isinstance(found, str) else None


def _timelines(batch: "Batch", recognizer: "Recognizer", device: str | None) -> list[_Timeline]:
    """Says what was guessed and what was left out. If that is everything, it is an error."""
    from har_core.live.recordings import Unfit, recordings

    timelines: list[_Timeline] = []
    unfit: dict[str, list[str]] = defaultdict(list)
    for recording in recordings(batch.parts):
        try:
            segments = recording.timeline(recognizer, device)
            timelines.append(_Timeline(len(timelines) + 1, recording.first, segments))
        except Unfit as reason:
            unfit[str(reason)].append(recording.first.file)
    for skipped in batch.skipped:
        if skipped.unreadable:
            notes.print(f"Skipped {skipped.file}: {skipped.reason}.")
    for guess in dict.fromkeys(guess for part in batch.parts for guess in part.assumptions):
        if not any(key in guess for key in _KEYS_ABOUT_LABELS):
            notes.print(f"Assumed: {guess}.")
    reasons = [
        f"{files[0]}{f' (and {len(files) - 1:,} more like it)' * (len(files) > 1)}: {reason}."
        for reason, files in unfit.items()
    ]
    if not timelines:
        raise HarError(" ".join(reasons) or "No record was kept; `har check` tells why.")
    for sentence in reasons:
        notes.print(f"Left out a recording of {sentence}")
    return timelines


def _rows(timelines: Sequence[_Timeline]) -> Iterator[dict[str, object]]:
    for number, stream, segments in timelines:
        for start_s, end_s, activity, confidence in segments:
            yield {
                "start_s": round(start_s, 3),
                "end_s": round(end_s, 3),
                "activity": activity,
                "confidence": round(confidence, 3),
                "recording": number,
                "subject": stream.subject,
                "file": stream.file,
            }


def _as_csv(rows: Sequence[dict[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(rows[0])
    writer.writerows(map(_no_formula, row.values()) for row in rows)
    return text.getvalue()


def _no_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def _draw(timelines: Sequence[_Timeline], labels: Sequence[str], file: Path) -> None:
    from har_core.plots.timeline import MAX_TIMELINES, timeline_figure

    if len(timelines) > MAX_TIMELINES:
        notes.print(f"The plot shows the first {MAX_TIMELINES} of {len(timelines):,} recordings.")
    plots.draw(timeline_figure({timeline.title: timeline.segments for timeline in timelines}, labels), file)


def _show(timelines: Sequence[_Timeline]) -> None:
    from har_core.live.timeline import clock, time_spent_s

    for timeline in timelines:
        out.print(timeline.title, style="bold")
        rows = [[clock(s.start_s), clock(s.end_s), s.activity, f"{s.confidence:.2f}"] for s in timeline.segments]
        print_table(["start", "end", "activity", "confidence"], rows)
        out.print()
    spent_s = time_spent_s(segment for timeline in timelines for segment in timeline.segments)
    total_s = sum(spent_s.values())
    rows = [[activity, clock(seconds), f"{seconds / total_s:.0%}"] for activity, seconds in spent_s.items()]
    print_table(["activity", "time", "share"], rows)
