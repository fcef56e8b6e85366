"""How the models do on studies that they never met: the tables of docs/models.md.

    python benchmarks/studies.py DATA --last FOLDER [--only TABLE] [--keep FOLDER]

DATA holds `pocket/`, `motionsense/`, `wisdm-dataset/`, `selfback/`, `dsads/` and `HAPT/`. --last is the last release's
`wisdm`, trained on `pocket/` and written by `har models pull`. With --keep, a second run trains only what has changed.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path

import living
import numpy as np
from bench import STARTER_STUDIES, Bench, evaluation, lite, phone
from living import Answers, Life, mean_recall, play
from measuring import heading, row

from har_core import starter
from har_core.contract import GAITS, Contract, Decision, Input, Resampling
from har_core.live import UNCERTAIN, Recognizer
from har_core.recipes import load_recipe
from har_core.samples import Floats
from har_core.training import baselines
from har_core.training.augmentation import reorient
from har_core.training.batches import spread
from har_core.windows.splits import choose_split, rows_of
from har_core.windows.store import Windows

LEGS, ARMS = ("left_leg", "right_leg"), ("left_arm", "right_arm")
POCKETS = {"WISDM 2019": ("pocket",), "SelfBACK": ("thigh",), "DSADS": LEGS}
SITES = [
    ("MotionSense", "pocket", ("pocket",)),
    ("WISDM 2019", "pocket", ("pocket",)),
    ("SelfBACK", "thigh", ("thigh",)),
    ("DSADS", "knees", LEGS),
    ("WISDM 2019", "wrist", ("wrist",)),
    ("SelfBACK", "wrist", ("wrist",)),
    ("DSADS", "wrists", ARMS),
    ("HAPT", "waist", ("waist",)),
    ("DSADS", "chest", ("torso",)),
]
SIX = ("walking", "jogging", "upstairs", "downstairs", "stairs", "sitting", "standing")
STILL = dict.fromkeys(("sitting", "standing", "lying"), "still")
EXERCISES = ("basketball", "cross_trainer", "exercise_bike", "jumping", "rowing", "stepper")
HANDIWORK = ("catch", "clapping", "dribbling", "drinking", "folding", "teeth", "typing", "writing")
WRISTS = ((-1, 1, 1), (-1, -1, 1))
"""The signs of a watch's axes on the other wrist, and with the crown reversed."""
TEACHERS = 3
"""How many people take their turn as the one whom `own` learns from."""


def forest(windows: Windows) -> Callable[[Sequence[Life]], Answers]:
    """A random forest on the same windows. It answers in bulk, so the events are played twice."""
    rows, shape = np.arange(len(windows)), Input.of(("accel",), windows.values.shape[1], 20)
    decision = Decision(hop_samples=shape.size // 5, smooth_windows=3, min_confidence=0)
    contract = Contract(
        input=shape, resampling=Resampling(max_gap_s=1, min_rate_hz=8), decision=decision, labels=windows.labels
    )
    fitted = baselines.fit("random-forest", windows, spread(rows, 8000))

    def answers(people: Sequence[Life]) -> Answers:
        asked: list[Floats] = []
        play(Recognizer(contract, lambda window: asked.append(window) or np.ones(len(windows.labels))), people)
        outputs = iter(fitted.predict_proba(baselines.features(np.array(asked))))
        return play(Recognizer(contract, lambda window: next(outputs)), people)

    return answers


def merged_for(people: Sequence[Life]) -> dict[str, str]:
    """WISDM 2019 does not tell up from down."""
    vague = any(bout.activity == "stairs" for life in people for bout in life)
    return dict.fromkeys(("upstairs", "downstairs"), "stairs") if vague else {}


def figures(name: str, shares: Iterable[float], *more: object) -> None:
    row(name, *(f"{share:.3f}" for share in shares), *more)


def wisdm(bench: Bench, last: Recognizer) -> None:
    recipe = load_recipe("wisdm")
    trained = bench.trained(recipe, windows := bench.windows(recipe, "pocket"))
    new, studies = phone(trained), [bench.strangers(study, where, SIX) for study, where in POCKETS.items()]
    alone = Recognizer(new.contract.model_copy(update={"posture": None}), lite(trained))
    quarter = living.turned(0, 0, np.pi / 2)
    contenders = {
        "`wisdm`": partial(play, new),
        "turned a quarter": partial(play, new, change=quarter),
        "turned obliquely": partial(play, new, change=living.turned(0.5, 0.9, 1)),
        "at 10 Hz": partial(play, new, change=living.at_10_hz),
        "without `posture`": partial(play, alone),
        "The last release": partial(play, last),
        "the same, turned a quarter": partial(play, last, change=quarter),
        "A random forest": forest(windows),
    }
    heading("Trained on `pocket/`", *POCKETS, "Mean")
    for name, answers in contenders.items():
        recalls = [mean_recall(answers(people), merged_for(people)) for people in studies]
        figures(name, [*recalls, np.mean(recalls)])
    print(f"\nThe file alone on the test people of pocket/: accuracy {evaluation(trained).scores.accuracy:.3f}")


def everyday(bench: Bench, last: Recognizer) -> None:
    heading("Study left out", "Worn on", "People", "`everyday`", "Stairs as one", "Last release's `wisdm`", "Forest")
    forests = cache(forest)
    for study, site, placements in SITES:
        people = bench.strangers(study, placements, [*SIX, "lying"])
        if study in STARTER_STUDIES:
            trained, windows = bench.everyday_without(study)
            new = phone(trained)
        else:
            new, windows = Recognizer.load(starter.FOLDER), bench.windows(load_recipe("everyday"), *STARTER_STUDIES)
        said, merged = play(new, people), STILL | merged_for(people)
        shares = (
            mean_recall(said, merged),
            mean_recall(said, STILL | dict.fromkeys(("upstairs", "downstairs"), "stairs")),
            mean_recall(play(last, people), merged),
            mean_recall(forests(windows)(people), merged),
        )
        figures(f"{study} | {site} | {len(people) // len(placements)}", shares)


def otherwise(bench: Bench, last: Recognizer) -> None:
    """Answers on what is none of the labels, and on windows that hold two of them."""
    recipe = load_recipe("wisdm")
    models = {
        "`wisdm`": phone(bench.trained(recipe, bench.windows(recipe, "pocket"))),
        "The last release": last,
        "`everyday` without DSADS": phone(bench.everyday_without("DSADS")[0]),
        "The starter": Recognizer.load(starter.FOLDER),
    }
    junk, legs = list(living.disturbances()), bench.strangers("DSADS", LEGS, SIX)
    sports = bench.strangers("DSADS", (*LEGS, *ARMS, "torso"), set(EXERCISES) - {"stepper", "cross_trainer"})
    heading("", "Gait on noise", "on shaking", "in a vehicle", "A third activity at a change", "Sports `uncertain`")
    for name, model in models.items():
        said = play(model, junk)
        gaits = [np.mean([answer in GAITS for truth, answer in said if truth == kind]) for kind, _ in junk[0]]
        third = [
            STILL.get(answer, answer) not in {UNCERTAIN, *(STILL.get(each, each) for each in pair)}
            for pair, life in living.changes(legs, model.contract.input.window_s)
            for _, answer in play(model, [life])
        ]
        figures(name, [*gaits, np.mean(third), np.mean([answer == UNCERTAIN for _, answer in play(model, sports)])])


def own(bench: Bench, last: Recognizer) -> None:
    heading("A minute of each, from one person", "On the base", "From scratch", "Gain")
    for name, study, placement, activities in (
        ("Six activities in a pocket, MotionSense", "MotionSense", "pocket", set(SIX) - {"stairs"}),
        ("Six exercises on the wrist, DSADS", "DSADS", "right_arm", EXERCISES),
        ("Eight uses of the hand, WISDM 2019", "WISDM 2019", "wrist", HANDIWORK),
    ):
        settings = f"data.labels={sorted(activities)}", f"data.placements={placement}"
        people, base = bench.strangers(study, [placement], activities), bench.everyday_without(study)[0]
        recalls = []
        for subject in sorted({stream.subject for part in bench.parts(study) for stream in part.streams()})[::2]:
            windows = bench.windows(recipe := load_recipe("own", settings), study, subject=subject)
            if len(windows.labels) == len(activities) and len(recalls) < TEACHERS:
                models = (bench.trained(recipe, windows, start) for start in (base, None))
                recalls.append([mean_recall(play(phone(model), people)) for model in models])
        built, scratch = np.mean(recalls, axis=0)
        figures(name, [built, scratch, built - scratch])


def watches(bench: Bench, last: Recognizer) -> None:
    """Window by window, on each recipe's own test people."""
    heading("Accuracy", "As worn", "Other wrist", "Crown reversed", "Worst half-turn", "Fitted to the wearer")
    for name in ("watch", "watch-18"):
        recipe = load_recipe(name)
        trained = bench.trained(recipe, windows := bench.windows(recipe, "WISDM 2019"))
        test, seen = rows_of(choose_split(windows, recipe), windows, recipe).test, evaluation(trained)
        turns = (reorient(windows.values[test], recipe.windows.wanted, np.diag(np.float32(signs))) for signs in WRISTS)
        worn = [np.mean(lite(trained).predict(each).argmax(axis=1) == windows.target[test]) for each in turns]
        shape, pairs = seen.contract.input, []
        personal = load_recipe("own", [f"data.labels={list(windows.labels)}", "data.device=watch"])
        personal = personal.on_base(shape.sensors, shape.rate_hz, shape.size)
        for subject in np.unique(windows.words("subject")[test])[:TEACHERS]:
            mine = bench.windows(personal, "WISDM 2019", subject=str(subject))
            rows = rows_of(choose_split(mine, personal), mine, personal).test
            before = np.array(windows.labels)[lite(trained).predict(mine.each(rows)).argmax(axis=1)]
            after = evaluation(bench.trained(personal, mine, trained)).scores.accuracy
            pairs.append((np.mean(before == mine.activity[rows]), after))
        gain = " → ".join(f"{share:.3f}" for share in np.mean(pairs, axis=0))
        figures(f"`{name}`", [seen.scores.accuracy, *worn, min(seen.turned.values())], gain)


TABLES = {table.__name__: table for table in (wisdm, everyday, otherwise, own, watches)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--last", type=Path, required=True)
    parser.add_argument("--only", choices=TABLES, action="append")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, options.keep or Path(scratch))
        for name in options.only or TABLES:
            TABLES[name](bench, Recognizer.load(options.last))


if __name__ == "__main__":
    main()
