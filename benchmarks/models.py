"""`hapt` and the reference recipes on their own studies, by `har run`: the last tables of docs/models.md.

    python benchmarks/models.py DATA [--only hapt|references] [--recipe NAME] [--keep FOLDER]

DATA holds `pocket/`, `wisdm-dataset/`, `HAPT/` and `UCI HAR Dataset/`. Each recipe starts in an empty workspace,
unless --keep names a folder in which an earlier run left one.
"""

import argparse
import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from measuring import HAR, Run, heading, measure, row

POCKET, PHONES, WATCHES = "pocket/pocket_raw.txt", "wisdm-dataset/raw/phone/accel", "wisdm-dataset/raw/watch"
RANDOM = ("--set", "split.by=random")

REFERENCES = {
    "wisdm-cnn2d": (POCKET, *RANDOM),
    "wisdm-depthwise": (POCKET, *RANDOM),
    "watch-conv-lstm": (WATCHES, *RANDOM),
    "uci-residual-lstm": ("UCI HAR Dataset",),
    "uci-lstm": ("UCI HAR Dataset",),
    "wisdm-lstm": (POCKET, *RANDOM),
}
"""With their authors' splits."""


def har(home: Path, *arguments: object) -> tuple[Any, Run]:
    run = measure(HAR, *arguments, "--home", home, "--json")
    return json.loads(run.output), run


def train(recipe: str, data: Path, path: str, settings: Sequence[str], homes: Path) -> None:
    home = homes / recipe
    outcome, run = har(home, "run", recipe, "--data", data / path, *settings)
    version = f"{recipe}@{outcome['version']}"
    manifest, metrics, strangers = har(home, "models", "show", version)[0], outcome["metrics"], ""
    [shipped] = (variant for variant in manifest["variants"] if variant["verdict"] == "shipped")
    if path == POCKET:
        merge = "--merge=upstairs=stairs", "--merge=downstairs=stairs"
        strangers = f"{har(home, 'evaluate', version, data / PHONES, *merge)[0]['accuracy']:.3f}"
    row(
        f"`{recipe}`",
        f"{len(metrics['per_person'])} people" if metrics["split"] == "subject" else metrics["split"],
        *(f"{share:.3f}" for share in (metrics["accuracy"], metrics["macro_f1"], min(metrics["turned"].values()))),
        strangers,
        f"{shipped['bytes'] / 1024:.0f}",
        f"{shipped['latency_ms']:.3f}",
        f"{run.seconds:.0f} s, {run.peak_mib / 1024:.1f} GiB" if outcome["trained"] else "kept",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=["hapt", "references"])
    parser.add_argument("--recipe", action="append")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    asked = set(options.recipe or ["hapt", *REFERENCES])
    with tempfile.TemporaryDirectory() as scratch:
        homes = options.keep or Path(scratch)
        for table, runs in {"hapt": {"hapt": ("HAPT",)}, "references": REFERENCES}.items():
            if options.only in (None, table):
                scores = "Accuracy", "Macro-F1", "Turned over", "WISDM 2019 phones"
                heading("Recipe", "Test side", *scores, "KB", "ms a window", "Whole run")
                for recipe, (path, *settings) in runs.items():
                    if recipe in asked:
                        train(recipe, options.data, path, settings, homes)


if __name__ == "__main__":
    main()
