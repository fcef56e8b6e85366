"""How a night's work grows with the data, on simulated recordings: `python benchmarks/nights.py [FILES]`."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import HAR, heading, measure, row

from har_core import lake
from har_core.recipes import load_recipe
from har_core.simulation import GAITS, Person
from har_core.windows.cutting import Cut, Piece
from har_core.windows.selection import Bout
from har_core.windows.splits import choose_split
from har_core.windows.store import Windows, write_windows
from har_core.workspace import Workspace, content_key

FILE_S = 11
FILES_A_PERSON = 18
PEOPLE = 5000
WINDOWS_A_BOUT = 50
SETTINGS = (
    "read.path_pattern={subject}/{activity}_*",
    "training.epochs=1",
    "training.max_steps=60",
    "export.variants=[]",
    "card.signals=false",
    "gate.min_macro_f1=0",
)


def write_exports(folder: Path, numbers: range) -> None:
    time_ns = np.arange(20 * FILE_S) * 50_000_000
    signals = {activity: Person(0).sense(activity, time_ns)["accel"] for activity in GAITS}
    layout = "time,x,y,z\n" + "".join(f"{moment / 1e9:.2f},%.3f,%.3f,%.3f\n" for moment in time_ns)
    for number in numbers:
        activity = list(GAITS)[number % len(GAITS)]
        path = folder / f"user{number // FILES_A_PERSON}" / f"{activity}_{number}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        noise = np.random.default_rng(number).normal(0, 0.1, (len(time_ns), 3))
        path.write_text(layout % tuple((signals[activity] + noise).ravel().tolist()), encoding="ascii")


def until_training(command: list[object]) -> float:
    """Seconds until the run has validated its data and chosen its sides. It is interrupted there."""
    start, awaited = time.perf_counter(), {"validate", "split"}
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE, encoding="utf-8") as process:
        for line in process.stderr or ():
            awaited.discard(line.partition(" ")[0])
            if not awaited:
                seconds = time.perf_counter() - start
                process.send_signal(signal.SIGINT)
                process.communicate()
                return seconds
    sys.exit(f"Failed: {command}")


def nights(scratch: Path, files: int) -> tuple[float, float, int]:
    """Seconds for the first night (its files parsed beforehand) and the second up to training; manifest bytes."""
    folder, home = scratch / f"recordings-{files}", scratch / f"home-{files}"
    write_exports(folder, range(files))
    lake.read([folder], load_recipe("demo", SETTINGS).read, Workspace(home.resolve(), durable=False))
    command = [HAR, "run", "demo", "--data", folder, "--home", home, *(f"--set={setting}" for setting in SETTINGS)]
    first = measure(*command)
    [manifest] = home.glob("stages/version/*/manifest.json")
    write_exports(folder, range(files, files + 1))
    return first.seconds, until_training(command), manifest.stat().st_size


def split_seconds(scratch: Path) -> list[float]:
    """From stored windows to sides: the first time, and then with a tenth more people."""
    recipe = load_recipe("demo", ["windows.size=8"])
    offset, values = np.arange(WINDOWS_A_BOUT), np.zeros((WINDOWS_A_BOUT, 8, 3), np.float32)
    splits, seconds = [], []
    for people in (PEOPLE * 10 // 11, PEOPLE):
        cuts = (
            Cut(Bout("", "", "", activity), person, "table//", "", False, Piece("", "", offset, offset, values))
            for person in (content_key(number)[:8] for number in range(people))
            for activity in GAITS
        )
        write_windows(cuts, recipe.windows, scratch)
        start = time.perf_counter()
        splits.append(choose_split(Windows(scratch), recipe, splits))
        seconds.append(time.perf_counter() - start)
    return seconds


def main() -> None:
    many = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    with tempfile.TemporaryDirectory() as name:
        heading(f"Choosing the split, with {len(GAITS) * WINDOWS_A_BOUT} windows a person", "Seconds", "Target")
        cases = f"{PEOPLE * 10 // 11:,} people", f"{PEOPLE:,}, most of whom have a side"
        for case, seconds in zip(cases, split_seconds(Path(name)), strict=True):
            row(case, f"{seconds:.2f}", "under 1")
        heading("Files", "First night, files parsed (s)", "One new file, up to training (s)", "Ratio", "Manifest (KB)")
        few_s = None
        for files in (100, many):
            first_s, second_s, size = nights(Path(name), files)
            few_s = few_s or second_s
            row(f"{files:,}", f"{first_s:.0f}", f"{second_s:.1f}", f"{second_s / few_s:.2f}", f"{size / 1000:,.0f}")


if __name__ == "__main__":
    main()
