"""The questions that reading leaves open, each with the line that would settle it, and its warnings."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from har_core.lake.labelling import Item
from har_core.lake.part import Part
from har_core.lake.profiles import Sketches
from har_core.naming.patterns import Pattern
from har_core.naming.roles import Doubt
from har_core.naming.saving import line_for, pattern_for, patterns_for
from har_core.sources.paths import words_in
from har_core.sources.questions import Question
from har_core.sources.source import NOBODY, File, Skipped

_RULE = "In har.toml, under [[files]]:"
Read = tuple[Item, Part]


def questions_of(
    read: Sequence[Read], doubts: Sequence[tuple[Doubt, list[Item]]], skipped: Sequence[Skipped]
) -> Iterator[Question]:
    for doubt, items in doubts:
        yield from _about_people(doubt, items)
    tables = [(item, part) for item, part in read if item.guess]
    strangers = [item for item, _ in tables if item.guessed.subject and not item.guess.tokens["subject"]]  # type: ignore[union-attr]
    if strangers and len({stream.subject for _, part in tables for stream in part.streams()}) > 1:
        name = strangers[0].guessed.subject
        text = f'Whose is {_some(strangers)}? The path names nobody, so it counts as one more person, "{name}".'
        yield Question("subject", text, _rule(strangers[0], subject="NAME"))
    if unlabelled := [item for item, part in tables if not any(stream.activity for stream in part.streams())]:
        text = f"Which activity is {_some(unlabelled)}? Neither path nor contents say, so no model learns from it."
        yield Question("activity", text, _rule(unlabelled[0], activity="NAME"))
    for entry in [entry for entry in skipped if entry.about][:3]:
        cause, _, remedy = entry.reason.partition("; ")
        yield Question(entry.about or "activity", f"{entry.file} {cause}.", f"{remedy[0].upper()}{remedy[1:]}.")
    deviceless = [item for item, part in tables if not any(stream.device for stream in part.streams())]
    if deviceless and any(item.guessed.device == "watch" for item, _ in tables):
        text = f"Which device made {_some(deviceless)}? Others are a watch's, and this counts for either device."
        yield Question("device", text, _rule(deviceless[0], device="phone"))
    weightless = [item for item, part in read if any(s.has_gravity is False and s.samples > 8 for s in part.streams())]
    if weightless:
        text = f"{_some(weightless)}: acceleration without gravity, which most models refuse. Was it taken out?"
        remedy = 'Export the total acceleration ("with g"), or the gravity sensor into the same folder.'
        yield Question("gravity", text, f"{remedy} If only the unit is wrong: {_rule(weightless[0], units='g')}")
    in_g = [item for item, _ in tables if item.parsed.guesses.get("units") == "g"]
    if in_g and any(item.parsed.guesses.get("units") == "m/s^2" for item in weightless):
        text = f"Is {_some(in_g)} in g? Its size says so, but files like it are in m/s^2 without gravity."
        yield Question("units", text, _rule(in_g[0], units="m/s^2"))
    if retimed := [(item, part) for item, part in tables if item.parsed.guesses.get("retimed")]:
        rate_hz = float(f"{retimed[0][1].streams()[0].rate_hz or 1:.3g}")
        files = _some([item for item, _ in retimed])
        text = f"Was {files} sampled evenly, at about {rate_hz:g} Hz? Its rounded or bunched times were spread out."
        yield Question("time", text, _rule(retimed[0][0], rate_hz=rate_hz))


def warnings_of(read: Sequence[Read]) -> Iterator[str]:
    streams = [(item, written) for item, _ in read for written in item.parsed.streams]
    sketches = Sketches.of([written.sketch for _, written in streams])
    xyz = np.hstack([sketches.opening, sketches.peak]).reshape(len(streams), -1, 3)
    alike = np.flatnonzero((xyz == xyz[..., :1]).all(axis=(1, 2)) & (sketches.spread > 0))
    if items := list({id(streams[at][0]): streams[at][0] for at in alike}.values()):
        yield f"{_some(items)}: x, y and z are identical, so the export wrote one axis three times; export it again."
    if rows := sum(item.parsed.guesses.get("unused", 0) for item, _ in read):
        yield f"{rows:,} rows of sensors that no model uses, such as a magnetometer, are not counted as records."


def from_top(file: File) -> tuple[str, ...]:
    """The path from the folder in which its har.toml would lie: the given one, or that of a given file."""
    members = len(file.place) - len(file.origin.path.parts)
    return file.place[-max(file.depth - 1, members + 1) :]


def _about_people(doubt: Doubt, items: Sequence[Item]) -> Iterator[Question]:
    unsettled = {
        at: items[at] for at in doubt.tokens if items[at].guessed.subject and not items[at].source.files[0].patterned
    }
    if not unsettled:
        return
    examples = []
    for at, item in islice(unsettled.items(), 100):
        activity = item.guess.tokens["activity"] if item.guess and item.guessed.activity else ()
        fields = {
            "activity": tuple(token for token in activity if token not in doubt.tokens[at]),
            "subject": doubt.tokens[at],
        }
        examples.append((from_top(item.source.files[0]), fields))

    def misses(match: str) -> int:
        pattern = Pattern(match)
        return sum(
            words_in((pattern.match(path) or {}).get("subject", ""))
            != words_in(" ".join(token.text for token in fields["subject"]))
            for path, fields in examples
        )

    yes = line_for(min(patterns_for(*examples[0]), key=misses))
    no = line_for("**", subject=NOBODY if doubt.taken else next(iter(unsettled.values())).guessed.subject)
    values = ", ".join(doubt.values[:4]) + ", …" * (len(doubt.values) > 4)
    reading = "They are read as such; if they are one, the score flatters." if doubt.taken else "They are read as one."
    yield Question("subject", f"Are {values} different people? {reading}", f"{_RULE} {yes} if they are, or else {no}")


def _rule(item: Item, **keys: object) -> str:
    return f"{_RULE} {line_for(pattern_for(from_top(item.source.files[0]), {}, exact=True), **keys)}"


def _some(items: Sequence[Item]) -> str:
    return items[0].source.name + (f" (and {len(items) - 1:,} more)" if len(items) > 1 else "")
