"""Accuracy and false switches on HAPT's continuous recordings, with and without smoothing.

    python benchmarks/continuous.py hapt path/to/HAPT --home .har

Only the official test subjects are played, event by event and from end to end, as `har predict` does.
Time is scored where it carries one of the model's labels, so transitions and unlabelled stretches are played
and not scored. A false switch is a change, within one labelled bout, to an activity other than the bout's.
`uncertain` is no activity: it counts against the accuracy, and a phone that meets it keeps its last word.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from flows.locations import registry_location
from har_core import lake
from har_core.decision import UNCERTAIN
from har_core.live import Recognizer
from har_core.live.loading import open_model
from har_core.live.recordings import Recording, recordings
from har_core.live.timeline import Segment
from har_core.recipes import load_recipe
from har_core.version.lineage import Lineage
from har_core.windows.selection import person_hash
from har_core.workspace import Workspace
from registry import Registry, split_ref


def tally(recording: Recording, segments: Sequence[Segment], labels: Sequence[str]) -> Counter[str]:
    """Milliseconds that are labelled, right and uncertain, and the number of false switches."""
    counts: Counter[str] = Counter()
    for _, bout in recording.members:
        if bout.sensor != "accel" or bout.activity not in labels:
            continue
        start_s, end_s = ((moment - recording.start_ns) / 1e9 for moment in (bout.start_ns, bout.end_ns))
        inside = [segment for segment in segments if segment.start_s < end_s and segment.end_s > start_s]
        counts["labelled"] += round(1000 * (end_s - start_s))
        for segment in inside:
            kind = {bout.activity: "right", UNCERTAIN: "uncertain"}.get(segment.activity, "wrong")
            counts[kind] += round(1000 * (min(segment.end_s, end_s) - max(segment.start_s, start_s)))
        said = [segment.activity for segment in inside if segment.activity in labels]
        counts["switches"] += sum(after not in (before, bout.activity) for before, after in pairwise(said))
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", metavar="MODEL[@REF]")
    parser.add_argument("hapt", type=Path, help="HAPT's folder or archive")
    parser.add_argument("--home", type=Path, default=Path(".har"))
    arguments = parser.parse_args()

    registry = Registry(registry_location(arguments.home))
    version = registry.get(*split_ref(arguments.model))
    contract, model = open_model(version.manifest, registry.read(version, "model.tflite"))
    recipe, lineage, decision = load_recipe("hapt", ()), Lineage.read(version.manifest), contract.decision
    official = recipe.split.test_subjects
    seen = {*lineage.split.train, *lineage.split.validation} if lineage else set()
    if seen & {person_hash(*person.split("/")) for person in official}:
        parser.error("the model has seen some of HAPT's test subjects")

    print("| Decision | Accuracy | Uncertain | Accuracy of the rest | False switches an hour |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        parts = lake.read([arguments.hapt], recipe.read, Workspace(Path(scratch))).parts
        played = [r for r in recordings(parts) if f"{r.first.dataset}/{r.first.subject}" in official]
        if not played:
            parser.error(f"{arguments.hapt} holds none of HAPT's test subjects")
        for name, change in {
            "each window alone": {"smooth_windows": 1, "min_confidence": 0},
            f"mean of {decision.smooth_windows} windows": {"min_confidence": 0},
            f"and `uncertain` below {decision.min_confidence:g} (the manifest's)": {},
        }.items():
            changed = contract.model_copy(update={"decision": decision.model_copy(update=change)})
            recognizer = Recognizer(changed, model)
            total = sum((tally(r, r.timeline(recognizer, None), contract.labels) for r in played), Counter[str]())
            hours, certain = total["labelled"] / 3.6e6, total["labelled"] - total["uncertain"]
            print(
                f"| {name} | {total['right'] / total['labelled']:.3f} | {total['uncertain'] / total['labelled']:.3f} "
                f"| {total['right'] / certain:.3f} | {total['switches'] / hours:.0f} |"
            )
    people = len({recording.first.subject for recording in played})
    print(
        f"\n{version.model}@{version.number}: {len(played)} recordings of {people} people, {hours:.2f} labelled hours."
    )


if __name__ == "__main__":
    main()
