"""Whether a candidate may replace the model that phones have."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from har_core.contract import Contract
from har_core.errors import HarError
from har_core.recipes.judging import Gate
from har_core.samples import Integers
from har_core.version.comparison import Answers, recalls, shortfalls, thinned
from har_core.version.tracing import Traced
from har_core.windows.splits import Split
from har_core.windows.store import Windows, among

_MOST_WINDOWS = 30_000
"""In one comparison."""


class _ClassRecord(BaseModel):
    windows: int
    recall: float


class Record(BaseModel):
    """What the gate reads of a version's `metrics`."""

    accuracy: float
    macro_f1: float
    per_class: dict[str, _ClassRecord]


@dataclass(frozen=True)
class Candidate:
    content: bytes
    contract: Contract
    record: Record
    split: Split
    test_rows: Integers


@dataclass(frozen=True)
class Release:
    """`content` is None if its `model.tflite` is missing or damaged, and `traced` if it has no lineage."""

    number: int
    manifest: Mapping[str, Any]
    content: bytes | None
    traced: Traced | None

    def __str__(self) -> str:
        return f"version {self.number}"


@dataclass(frozen=True)
class Objection:
    reason: str
    """It is public, and names no person and no file."""
    rows: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    """The windows that it rests on."""


@dataclass(frozen=True)
class Judgement:
    objections: list[Objection]
    """Empty if the candidate may be released."""
    best: int | None = None
    """The release that is furthest ahead of the candidate, if any is."""
    witness: tuple[Release, Answers] | None = None
    """The release that the objections are about."""


def judge(candidate: Candidate, releases: Sequence[Release], windows: Windows, gate: Gate) -> Judgement:
    """`releases` begins with `latest`. The others are passed over if they cannot be compared."""
    new = Answers(candidate.content, windows)
    objections, witness, leads = list(_on_its_own(candidate, new, windows, gate)), None, {}
    for release in releases:
        try:
            changes = list(_changes(Contract.read(release.manifest), candidate.contract, release, windows))
            duel = None if changes else _Duel(release, candidate, new, windows, gate)
        except HarError as obstacle:
            changes, duel = [Objection(f"It cannot be compared with {release}: {obstacle}")], None
        if release is releases[0]:
            objections += changes
        if duel:
            leads[release.number] = duel.lead()
            if not witness and (found := duel.objections()):
                objections, witness = objections + found, (release, duel.old)
    best = max(leads, key=leads.__getitem__, default=None)
    return Judgement(objections, best if best and leads[best] > 0 else None, witness)


def _on_its_own(candidate: Candidate, new: Answers, windows: Windows, gate: Gate) -> Iterator[Objection]:
    record = candidate.record
    if candidate.split.by == "random":
        yield Objection("Its score comes from a random split and is inflated; set split.by=subject.")
    floors = ("macro-F1", record.macro_f1, gate.min_macro_f1), ("accuracy", record.accuracy, gate.min_accuracy)
    for what, figure, floor in floors:
        if figure < floor:
            rows = thinned(candidate.test_rows, _MOST_WINDOWS)
            yield Objection(f"Its {what} of {figure:.3f} is under the floor of {floor:g}.", rows[~new.right(rows)])
    if len(candidate.content) > gate.max_bytes:
        yield Objection(f"Its size of {len(candidate.content):,} bytes is over the limit of {gate.max_bytes:,}.")
    if untested := [label for label, figures in record.per_class.items() if not figures.windows]:
        reason = f"No test person does {', '.join(untested)}, so its score there is unknown."
        yield Objection(reason, np.flatnonzero(among(windows.activity, untested)))


def _changes(old: Contract, new: Contract, release: Release, windows: Windows) -> Iterator[Objection]:
    def words(contract: Contract) -> str:
        return f"{contract.input.size} samples of {'+'.join(contract.input.sensors)} at {contract.input.rate_hz:g} Hz"

    if new.input != old.input:
        yield Objection(f"Its input is {words(new)}, but apps built for {release} give {words(old)}.")
    if new.labels != old.labels:
        reason = f"Its labels are {', '.join(new.labels)}, but those of {release} are {', '.join(old.labels)}."
        yield Objection(reason, np.flatnonzero(~among(windows.activity, old.labels)))


class _Duel:
    """A release and the candidate, which have the same input and labels, on today's windows."""

    def __init__(self, release: Release, candidate: Candidate, new: Answers, windows: Windows, gate: Gate) -> None:
        if release.content is None:
            raise HarError("its model.tflite cannot be read; run `har models verify`.")
        if not release.traced or not (record := _record(release.manifest)):
            raise HarError("its manifest does not say whom it was trained and tested on.")
        self.old, self._new = Answers(release.content, windows), new
        if (self.old.model.input_shape, self.old.model.outputs) != (
            candidate.contract.input.shape,
            len(windows.labels),
        ):
            raise HarError("its model.tflite does not have the shape that its manifest states.")
        self._release, self._traced, self._record = release, release.traced, record
        self._candidate, self._windows, self._gate = candidate, windows, gate
        split = release.traced.split
        unseen = split.unseen(windows)
        self._fair = thinned(np.intersect1d(unseen, candidate.test_rows), _MOST_WINDOWS)
        self._its_test = thinned(unseen[among(windows.person[unseen], split.test)], _MOST_WINDOWS)

    def lead(self) -> float:
        """How much more accurate the release is, on windows that neither has seen."""
        rows = self._fair
        return float(self.old.right(rows).mean() - self._new.right(rows).mean()) if len(rows) else 0

    def objections(self) -> list[Objection]:
        """A pooled score hides what a majority drowns, so the release's own test people count by themselves too."""
        own = np.intersect1d(self._its_test, self._candidate.test_rows)
        today = self._behind(self._fair, "on the same windows") if len(self._fair) else self._without_strangers()
        earlier = self._behind(own, "on its own test people") if len(own) else self._unlearned()
        return [*(today or earlier), *self._doubts()]

    def _behind(self, rows: Integers, where: str) -> list[Objection]:
        lost = rows[self.old.right(rows) & ~self._new.right(rows)]
        return [
            Objection(
                f"Its {gap.what} is {gap.now:.3f} where {self._release} has {gap.before:.3f} {where}, "
                f"and at most {gap.tolerated:.3f} less is tolerated.",
                lost,
            )
            for gap in shortfalls(self.old, self._new, self._windows, rows, self._gate)
        ]

    def _without_strangers(self) -> list[Objection]:
        """The release has learned the test windows. It is enough to match it even so, or else to match its record."""
        now, then, gate = self._candidate.record, self._record, self._gate
        if max(then.accuracy - now.accuracy, then.macro_f1 - now.macro_f1) <= gate.max_drop + gate.max_sampling_error:
            return []
        where = "on windows that it was trained on (recordings of a new person would allow a fair comparison)"
        return self._behind(thinned(self._candidate.test_rows, _MOST_WINDOWS), where)

    def _unlearned(self) -> list[Objection]:
        """With the release's test people gone, those it learned from show a contradiction, if nothing finer."""
        rows = self._learned()
        before, now = (recalls(answers, self._windows, rows) for answers in (self.old, self._new))
        return [
            Objection(
                f"It recognises {now[label]:.0%} of {label} among the people that {self._release} learned from, "
                f"where that version has {before[label]:.0%}.",
                self._missed(self._new, rows, label),
            )
            for label in before
            if now[label] < before[label] - 2 * self._gate.max_record_drop
        ]

    def _doubts(self) -> Iterator[Objection]:
        """Mislabelled data agrees with itself and so favours the candidate; only a release notices."""
        rows, whom = (self._its_test, "its test people") if len(self._its_test) else (self._learned(), "its people")
        if self._is_as_recorded(rows):
            return
        for label, now in recalls(self.old, self._windows, rows).items():
            before = self._record.per_class.get(label)
            if before and now < before.recall - self._gate.max_record_drop:
                reason = (
                    f"The labels may be wrong: {self._release} now recognises {now:.0%} of {label} among {whom}, "
                    f"against {before.recall:.0%} when it was made."
                )
                yield Objection(reason, self._missed(self.old, rows, label))

    def _is_as_recorded(self, rows: Integers) -> bool:
        """Whether each person scores as they did, so that a lower recall only means that others have left."""
        people, who = np.unique(self._windows.person[rows], return_inverse=True)
        accuracies = np.bincount(who, self.old.right(rows)) / np.bincount(who)
        recorded = np.array([self._traced.per_person.get(person, np.inf) for person in people.tolist()])
        return bool((accuracies >= recorded - self._gate.max_drop).all())

    def _learned(self) -> Integers:
        return thinned(np.flatnonzero(among(self._windows.person, self._traced.split.met)), _MOST_WINDOWS)

    def _missed(self, answers: Answers, rows: Integers, label: str) -> Integers:
        own = rows[np.flatnonzero(self._windows.activity[rows] == label)]
        return own[~answers.right(own)]


def _record(manifest: Mapping[str, Any]) -> Record | None:
    try:
        return Record.model_validate(manifest.get("metrics"))
    except ValidationError:
        return None
