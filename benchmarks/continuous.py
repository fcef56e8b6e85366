"""Predictions and transitions on HAPT's continuous recordings of people whom the model never saw.

    python benchmarks/continuous.py hapt path/to/HAPT --home .har

The official test subjects are played event by event and from end to end, as on a phone. Time is scored where it
carries an activity that the model has a label for, so changes of posture and unlabelled stretches are played and
not scored. `uncertain` and time in no activity count against the accuracy.

A transition speaks of the time from its date until its report. It is false if the labels contradict it for more than
half of that time, and outdated if they do so only at the moment of its report.
The delay runs from the start of a bout of a new activity until the report of its enter, and a miss counts as endless.
"""

import argparse
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from flows.locations import registry_location
from har_core import lake
from har_core.contract import Contract
from har_core.live import Prediction, Recognizer, Transition
from har_core.live.loading import open_model
from har_core.live.recordings import Recording, recordings
from har_core.live.transitions import TransitionRule
from har_core.recipes import load_recipe
from har_core.version.lineage import Lineage
from har_core.windows.people import person_hash
from har_core.workspace import Workspace
from registry import Registry, split_ref

STILL = ("sitting", "standing", "lying")


class Bout(NamedTuple):
    start_ns: int
    end_ns: int
    activity: str


class Report(NamedTuple):
    """A change to `activity`, or to none, that is dated `time_ns` and known at `known_ns`."""

    time_ns: int
    known_ns: int
    activity: str | None


@dataclass
class Tally:
    labelled_ns: int = 0
    right_ns: int = 0
    false: int = 0
    outdated: int = 0
    delays_ns: list[float] = field(default_factory=list)

    def add(self, bouts: Sequence[Bout], reports: Sequence[Report]) -> None:
        self.labelled_ns += sum(bout.end_ns - bout.start_ns for bout in bouts)
        for report, following in pairwise(reports):
            own = [bout for bout in bouts if bout.activity == report.activity]
            self.right_ns += overlap_ns(own, report.time_ns, following.time_ns)
        for before, report in pairwise([Report(0, 0, None), *reports]):
            against = [bout for bout in bouts if contradicts(bout, report, before)]
            if 2 * overlap_ns(against, report.time_ns, report.known_ns) > report.known_ns - report.time_ns:
                self.false += 1
            elif any(bout.start_ns <= report.known_ns < bout.end_ns for bout in against):
                self.outdated += 1
        for _, same in groupby(bouts, key=lambda bout: bout.activity):
            self.delays_ns.append(delay_ns(list(same), reports))


def contradicts(bout: Bout, report: Report, before: Report) -> bool:
    return bout.activity == before.activity if report.activity is None else bout.activity != report.activity


def overlap_ns(bouts: Sequence[Bout], start_ns: int, end_ns: int) -> int:
    return sum(max(0, min(bout.end_ns, end_ns) - max(bout.start_ns, start_ns)) for bout in bouts)


def delay_ns(same: Sequence[Bout], reports: Sequence[Report]) -> float:
    """For consecutive bouts of one activity. It is 0 if the activity had begun before its label did."""
    start_ns, end_ns, activity = same[0].start_ns, same[-1].end_ns, same[0].activity
    standing = [report for report in reports if report.known_ns <= start_ns][-1:]
    later = [report for report in reports if report.known_ns > start_ns and report.time_ns < end_ns]
    return next((max(0, r.known_ns - start_ns) for r in standing + later if r.activity == activity), math.inf)


def bouts_of(recording: Recording, labels: Sequence[str]) -> list[Bout]:
    def named(activity: str | None) -> str | None:
        return "still" if activity in STILL and activity not in labels else activity

    streams = [stream for _, stream in recording.members if stream.sensor == "accel"]
    return sorted(Bout(s.start_ns, s.end_ns, name) for s in streams if (name := named(s.activity)) and name in labels)


def each_change(predictions: Sequence[Prediction], contract: Contract) -> list[Report]:
    """What an app gets that takes each new label for a transition."""
    sure = [prediction for prediction in predictions if prediction.label is not None]
    firsts = [next(run) for _, run in groupby(sure, key=lambda prediction: prediction.label)]
    end_ns = predictions[-1].end_ns
    return [*(Report((p.start_ns + p.end_ns) // 2, p.end_ns, p.label) for p in firsts), Report(end_ns, end_ns, None)]


def transitions(predictions: Sequence[Prediction], contract: Contract) -> list[Report]:
    def report(last: Transition, known_ns: int) -> Report:
        return Report(last.time_ns, known_ns, last.activity if last.kind == "enter" else None)

    rule = TransitionRule(contract)
    decided = [(list(rule.follow([prediction])), prediction.end_ns) for prediction in predictions]
    decided.append((list(rule.finish()), predictions[-1].end_ns))
    return [report(changes[-1], known_ns) for changes, known_ns in decided if changes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", metavar="MODEL[@REF]")
    parser.add_argument("hapt", type=Path, help="HAPT's folder or archive")
    parser.add_argument("--home", type=Path, default=Path(".har"))
    parser.add_argument("--people", nargs="+", help="HAPT's numbers of other people to play, for choosing settings")
    arguments = parser.parse_args()

    registry = Registry(registry_location(arguments.home))
    version = registry.get(*split_ref(arguments.model))
    contract, model = open_model(version.manifest, registry.read(version, "model.tflite"))
    recipe, lineage = load_recipe("hapt", ()), Lineage.read(version.manifest)
    people = [f"hapt/{number}" for number in arguments.people or ()] or recipe.split.test_subjects
    seen = {*lineage.split.train, *lineage.split.validation} if lineage else set()
    if seen & {person_hash(*person.split("/")) for person in people}:
        parser.error("the model has seen some of these people")

    tallies = {"Each new label": (each_change, Tally()), "Transitions": (transitions, Tally())}
    with tempfile.TemporaryDirectory() as scratch:
        parts = lake.read([arguments.hapt], recipe.read, Workspace(Path(scratch))).parts
        played = [r for r in recordings(parts) if f"{r.first.dataset}/{r.first.subject}" in people]
        if not played:
            parser.error(f"{arguments.hapt} holds none of these people")
        for recording in played:
            predictions = recording.predictions(Recognizer(contract, model))
            for rule, tally in tallies.values():
                tally.add(bouts_of(recording, contract.labels), rule(predictions, contract))

    print("| Reported | Accuracy | False, an hour | Outdated, an hour | Median delay | Changes missed |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (_, tally) in tallies.items():
        hours, delay_s = tally.labelled_ns / 3.6e12, median(tally.delays_ns) / 1e9
        print(
            f"| {name} | {tally.right_ns / tally.labelled_ns:.3f} | {tally.false / hours:.1f} "
            f"| {tally.outdated / hours:.1f} | {delay_s:.1f} s, {delay_s / contract.input.window_s:.2f} windows "
            f"| {tally.delays_ns.count(math.inf)} of {len(tally.delays_ns)} |"
        )
    print(f"\n{version.model}@{version.number}: {len(played)} recordings, {hours:.2f} labelled hours.")


if __name__ == "__main__":
    main()
