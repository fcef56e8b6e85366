"""Putting names to parsed sources: what the user stated, then what the contents say, then what the paths suggest."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from har_core.lake.index import Index
from har_core.lake.part import Fingerprint, Heading, Parsed, Part, Place, piece_of
from har_core.lake.profiles import Sketches
from har_core.lake.writer import digest_of, short_hash
from har_core.naming.roles import Doubt, Entry, Guess, guess
from har_core.samples import Stream
from har_core.sources import DATA_SETS, LAYOUTS
from har_core.sources.activities import activity_of
from har_core.sources.paths import words_in
from har_core.sources.source import NO_NAMES, NOBODY, Names, Origin, Source
from har_core.sources.words import WORDS

_PLACEHOLDER = re.compile(
    r"-?\d+|unknown|undefined|unlabell?ed|unspecified|unset|no.?label|default|label|todo|tbd|test|x+"
)


@dataclass
class Item:
    """A parsed source on its way to a part."""

    source: Source
    folder: Path
    parsed: Parsed
    origins: dict[Origin, str]
    """The hashes of the user's files that it comes from."""
    repeats: str | None = None
    """The name of the part that it is a copy of."""
    guess: Guess | None = None
    guessed: Names = NO_NAMES
    """The guess, for the roles that nothing else fills."""
    placeholder: str | None = None
    """The one label in its rows, if that was never set."""

    def own(self, role: str) -> set[str]:
        """What its contents say."""
        return {name for written in self.parsed.streams if (name := getattr(written.heading, role))}

    def has_own(self, role: str) -> bool:
        return bool(self.own(role)) and not (role == "activity" and self.placeholder)

    @cached_property
    def given(self) -> Names:
        """By anything but a guess and the contents."""
        file, source = self.source.files[0], self.source
        if source.layout != "table":
            return Names(placement=file.stated.placement).over(source.names)
        return file.stated.over(source.names)

    def accept(self, guess: Guess, placeholder: str | None) -> None:
        file, self.guess, self.placeholder = self.source.files[0], guess, placeholder
        names = file.patterned.over(Names(NOBODY)) if file.patterned else guess.names
        names = names._replace(activity=names.activity and activity_of(names.activity, file.options.labels))
        roles = zip(Names._fields, names, self.given, strict=True)
        self.guessed = Names(
            *(name if name and not (given or self.has_own(role)) else None for role, name, given in roles)
        )


def name_all(items: Sequence[Item]) -> list[tuple[Doubt, list[Item]]]:
    """Give each table its guess. Returns what is in doubt, with the items that the doubt's numbers stand for."""
    tables = [item for item in items if item.source.layout == "table"]
    if not tables:
        return []
    suspects = _unset_labels(tables)
    known = {
        word
        for key in {key for item in tables for key in item.source.files[0].options.labels}
        for word in words_in(key)
    }
    people = {word for name in {name for item in tables for name in item.own("subject")} for word in words_in(name)}
    spread = Sketches.of([item.parsed.streams[0].sketch for item in tables]).spread.tolist()

    def entry(at: int, item: Item) -> Entry:
        file, is_accel = item.source.files[0], item.parsed.streams[0].heading.sensor == "accel"
        labels = frozenset(item.own("activity")) if item.has_own("activity") and at not in suspects else None
        if stated := file.options.activity or item.source.names.activity:
            labels = frozenset([stated])
        movement = math.log(spread[at] + 0.05) if is_accel else None
        return Entry(file.place, file.depth, labels, movement, bool(file.stated.subject and file.stated.activity))

    for item in tables:
        item.placeholder = None
    guesses, doubts = guess([entry(at, item) for at, item in enumerate(tables)], known - WORDS.manners, people)
    if (unset := _confirmed(suspects, guesses, tables)) != suspects:
        suspects = unset
        guesses, doubts = guess([entry(at, item) for at, item in enumerate(tables)], known - WORDS.manners, people)
    for at, (item, found) in enumerate(zip(tables, guesses, strict=True)):
        item.accept(found, suspects.get(at))
    return [(doubt, tables) for doubt in doubts]


def _confirmed(suspects: dict[int, str], guesses: Sequence[Guess], tables: Sequence[Item]) -> dict[int, str]:
    """A true code, such as 0 for walking, has other codes beside it, and goes with one activity in the paths."""
    named: dict[str, set[str | None]] = defaultdict(set)
    for at, label in suspects.items():
        named[label] |= {guesses[at].names.activity} - {None}
    codes = {label for item in tables for label in item.own("activity") if label.isdigit()} if suspects else set()
    true = {
        label
        for label, names in named.items()
        if label in codes and len(codes) > 1 and (len(names) < 2 or not names & WORDS.activities)
    }
    return {at: label for at, label in suspects.items() if guesses[at].names.activity and label not in true}


def _unset_labels(tables: Sequence[Item]) -> dict[int, str]:
    """The files whose one label may be the app's default."""
    single = {
        at: min(labels)
        for at, item in enumerate(tables)
        if len(labels := item.own("activity")) == 1 and "intervals" not in item.source.hints
    }
    true = {label for item in tables if len(labels := item.own("activity")) > 1 for label in labels}
    in_paths = {
        activity_of(word, {}) for at in single for word in words_in(tables[at].source.name) if word in WORDS.activities
    }
    is_stuck = len(set(single.values())) == 1 and len(in_paths) > 1
    return {
        at: label for at, label in single.items() if label not in true and (is_stuck or _PLACEHOLDER.fullmatch(label))
    }


def part_of(item: Item, index: Index) -> Part:
    source, parsed, guessed = item.source, item.parsed, item.guessed
    file, names = source.files[0], item.given.over(guessed)
    dataset, known = file.dataset or source.layout, DATA_SETS.get(source.layout)
    headings = [_renamed(written.heading, names, source.layout) for written in parsed.streams]
    digests = _digests(item, headings, index)
    contents = {}
    for heading, written, own in zip(headings, parsed.streams, digests, strict=True):
        recording = short_hash(
            (dataset, source.take, (heading.subject, heading.device, heading.take, heading.restarts))
        )
        measured: dict[str, Any] = {**written.profile, "mean_xyz": tuple(written.profile["mean_xyz"])}
        stream = Stream(
            stream=short_hash((recording, own[0])),
            file=source.name,
            dataset=dataset,
            subject=heading.subject or NOBODY,
            device=heading.device,
            recording=recording,
            activity=heading.activity,
            sensor=heading.sensor,  # type: ignore[arg-type]
            precut=LAYOUTS[source.layout].precut,
            placement=heading.placement or (known.worn.get(heading.device or "") if known else None),
            **measured,
        )
        contents[stream.stream + "+" * (stream.stream in contents)] = stream, Place(heading.number, written.spans)
    told = [
        f'the {role} is "{name}", {"as the path names nobody" if name == NOBODY else "from the path"} (read.{role})'
        for role, name in zip(Names._fields, guessed, strict=True)
        if name
    ]
    told += [f'the label "{item.placeholder}" in every row was never set (read.labels)'] * bool(item.placeholder)
    return Part(
        folder=item.folder,
        name=source.name,
        digest=short_hash(
            [(stream.stream, own) for (stream, _), own in zip(contents.values(), digests, strict=True)], size=32
        ),
        files=tuple(
            Fingerprint(file.name, file.sha256, size) for file, size in zip(source.files, parsed.sizes, strict=True)
        ),
        layout=source.layout,
        take=source.take,
        records=parsed.records,
        kept=parsed.records - sum(parsed.rejected.values()),
        rejected=parsed.rejected,
        assumptions=(*parsed.assumptions, *told),
        contents=contents,
    )


def _renamed(heading: Heading, names: Names, layout: str) -> Heading:
    subject, activity = names.subject or heading.subject, names.activity or heading.activity
    device, take = names.device or heading.device, heading.take
    if layout == "table":  # two devices of one kind have a clock each
        take = "/".join(filter(None, (take, device)))
        device = device and (
            "watch" if "watch" in device else "phone" if re.search("phone|pixel|galaxy|nexus", device) else device
        )
    return Heading(
        subject,
        device,
        activity,
        heading.placement or take,
        heading.sensor,
        heading.restarts,
        heading.placement or names.placement,
        heading.number,
    )


def _digests(item: Item, headings: Sequence[Heading], index: Index) -> list[list[str]]:
    """A digest covers the names with the samples, so a new name means hashing the stored samples once more."""
    streams = item.parsed.streams
    if all(heading[:-2] == written.heading[:-2] for heading, written in zip(headings, streams, strict=True)):
        return [written.digests for written in streams]
    file, key, names = (
        item.source.files[0],
        f"digests {item.folder.name}",
        short_hash([heading[:-2] for heading in headings]),
    )
    known = index.facts(file).get(key, {})
    if names not in known:
        digests = [
            [digest_of(heading, piece_of(item.folder, span)) for span in written.spans]
            for heading, written in zip(headings, streams, strict=True)
        ]
        index.note(file, key, known := dict(list(known.items())[-7:]) | {names: digests})
    return list(known[names])
