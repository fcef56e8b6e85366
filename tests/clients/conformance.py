"""Reading clients/conformance.json, and playing its stories to the Python recognizer."""

import json
import math
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np

from har_core.contract import Contract
from har_core.live import Recognizer

FILE = Path(__file__).parents[2] / "clients" / "conformance.json"
FINISH = "finish"


@cache
def read():
    return json.loads(FILE.read_text(encoding="utf-8"))


def story(name):
    return next(story for story in read()["stories"] if story["name"] == name)


def play(story, manifests=None):
    """Python's `windows`, `predictions` and `transitions`, in the file's own form."""
    made, outputs = {"windows": [], "predictions": [], "transitions": []}, cycle(story["outputs"])

    def model(window):
        made["windows"].append(window.ravel().tolist())
        return np.array(next(outputs), np.float32)

    recognizer = Recognizer(Contract.read((manifests or read()["manifests"])[story["manifest"]]), model)
    for step, event in enumerate(story["events"]):
        given = [math.nan if value is None else value for value in event]
        for said in recognizer.finish() if event == FINISH else recognizer.add(*given):
            listed = {"probabilities": list(said.probabilities.values()), "label": said.label}
            made["predictions"].append({"step": step, **said._asdict(), **listed})
        made["transitions"] += [{"step": step, **change._asdict()} for change in recognizer.transitions()]
    return made


def assert_agrees(made, story):
    """Whole numbers and text must be equal, and other numbers within the file's tolerance."""

    def compare(ours, theirs, place):
        if isinstance(theirs, dict | list):
            assert len(ours) == len(theirs), place
            for key in theirs if isinstance(theirs, dict) else range(len(theirs)):
                compare(ours[key], theirs[key], f"{place}/{key}")
        elif isinstance(theirs, float):
            assert abs(ours - theirs) <= read()["tolerance"], place
        else:
            assert ours == theirs, place

    for key in {"windows", "predictions", "transitions"} & set(story):
        compare(made[key], story[key], f"{story['name']}/{key}")
