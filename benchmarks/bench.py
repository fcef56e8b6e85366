"""The public studies and the models trained on them, for studies.py."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import living
import numpy as np
from living import Life

from har_core import lake
from har_core.evaluation import candidate
from har_core.live import Recognizer
from har_core.recipes import load_recipe
from har_core.recipes.schema import Recipe
from har_core.runtime import LiteModel
from har_core.training.history import ARRAYS, NETWORK
from har_core.windows.cutting import Cut, cut
from har_core.windows.selection import Located, select
from har_core.windows.splits import choose_split, rows_of
from har_core.windows.store import Windows, write_windows
from har_core.workspace import Workspace, load, save

FOLDERS = {
    "pocket": "pocket/pocket_raw.txt",
    "MotionSense": "motionsense",
    "WISDM 2019": "wisdm-dataset",
    "SelfBACK": "selfback",
    "DSADS": "dsads",
    "HAPT": "HAPT",
}
STARTER_STUDIES = ("MotionSense", "WISDM 2019", "SelfBACK", "DSADS")


class Bench:
    """The studies, and the models trained on them, which a workspace keeps."""

    def __init__(self, data: Path, home: Path) -> None:
        self.data, self.workspace = data, Workspace(home, durable=False)
        self.parts = cache(lambda study: lake.read([data / FOLDERS[study]], Recipe().read, self.workspace).parts)

    def strangers(self, study: str, placements: Sequence[str], activities: Iterable[str]) -> list[Life]:
        """Every second person. Settings were chosen on the others, who may also be learned from."""
        streams = [Located(part, stream) for part in self.parts(study) for stream in part.streams()]
        people, activities = sorted({stream.subject for _, stream in streams})[1::2], set(activities)
        return living.lives(
            Located(part, stream)
            for part, stream in streams
            if stream.sensor == "accel" and stream.subject in people
            if stream.placement in placements and stream.activity in activities
        )

    def windows(self, recipe: Recipe, *studies: str, subject: str | None = None) -> Windows:
        """With a `subject`, a minute of each of that person's activities."""
        selection = select([part for study in studies for part in self.parts(study)], recipe)
        if subject:
            selection = replace(selection, bouts={b: m for b, m in selection.bouts.items() if b.subject == subject})

        def fill(out: Path) -> None:
            cuts = cut(selection, recipe.windows)
            write_windows(_a_minute_each(cuts, recipe) if subject else cuts, recipe.windows, out)

        inputs = [part.digest for part in selection.parts], recipe.data, recipe.windows, subject
        return Windows(self.workspace.stage("windows", inputs, fill))

    def trained(self, recipe: Recipe, windows: Windows, base: Path | None = None) -> Path:
        """The steps of `har run` from the split to the score."""

        def fill(out: Path) -> None:
            from har_core import export
            from har_core.training import network

            rows = rows_of(choose_split(windows, recipe), windows, recipe)
            network.train(windows, rows, recipe, out, lambda epoch: None, base and base / NETWORK)
            (out / "exports").mkdir()
            export.export(out, recipe.export, out / "exports")
            with np.load(out / ARRAYS) as arrays:
                scored = candidate.evaluate(lite(out), windows, rows, arrays["validation_outputs"], recipe)
            save(out / candidate.FILE, scored)

        return self.workspace.stage("trained", (windows.folder.name, recipe, base and base.name), fill)

    def everyday_without(self, study: str) -> tuple[Path, Windows]:
        recipe = load_recipe("everyday")
        windows = self.windows(recipe, *(other for other in STARTER_STUDIES if other != study))
        return self.trained(recipe, windows), windows


def lite(trained: Path) -> LiteModel:
    return LiteModel((trained / "exports" / "model.tflite").read_bytes())


def evaluation(trained: Path) -> candidate.Evaluation:
    return load(trained / candidate.FILE, candidate.Evaluation)


def phone(trained: Path) -> Recognizer:
    return Recognizer(evaluation(trained).contract, lite(trained))


def _a_minute_each(cuts: Iterable[Cut], recipe: Recipe) -> Iterator[Cut]:
    size, hop, used = recipe.windows.size, recipe.windows.hop, Counter[str]()
    for each in cuts:
        left = round(living.BOUT_S * recipe.windows.rate_hz) - used[each.bout.activity]
        if left >= size:
            piece = each.piece.rows(slice((left - size) // hop + 1))
            used[each.bout.activity] += int(piece.offset[-1]) + size
            yield each._replace(piece=piece)
