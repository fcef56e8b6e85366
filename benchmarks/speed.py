"""Whole runs beside the last release's, each figure from a whole process.

    python benchmarks/speed.py DATA --release OLDER_HAR [--only runs|growth|windows] [--rounds 3]

DATA holds `pocket/pocket_raw.txt`. Large files repeat its records, scaled, under new subject numbers.
"""

import argparse
import sys
import tempfile
import timeit
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from measuring import HAR, Run, heading, in_turns, measure, row

from har_core.runtime import LiteModel
from registry import Registry

TUTORIAL = """
import sys, numpy, pandas
rows = []
for line in open(sys.argv[1]):
    try:
        user, activity, time, x, y, z = line.split(";")[0].split(",")[:6]
        rows.append([int(user), activity, int(time), float(x), float(y), float(z)])
    except ValueError:
        pass
table = pandas.DataFrame(rows, columns=["user", "activity", "timestamp", "x", "y", "z"])
windows, labels = [], []
for first in range(0, len(table) - 200, 20):
    windows.append([table[axis].values[first : first + 200] for axis in "xyz"])
    labels.append(table["activity"][first : first + 200].mode()[0])
numpy.savez(sys.argv[1] + ".npz", numpy.asarray(windows, numpy.float32).transpose(0, 2, 1), labels)
print(len(windows))
"""
OUR_WINDOWS = """
import sys, tempfile
from pathlib import Path
from har_core import lake
from har_core.recipes import load_recipe
from har_core.windows.cutting import cut
from har_core.windows.selection import select
from har_core.windows.store import Windows, write_windows
from har_core.workspace import Workspace
recipe = load_recipe("wisdm")
with tempfile.TemporaryDirectory() as home:
    workspace = Workspace(Path(home))
    cuts = cut(select(lake.read([Path(sys.argv[1])], recipe.read, workspace).parts, recipe), recipe.windows)
    print(len(Windows(workspace.stage("windows", 0, lambda out: write_windows(cuts, recipe.windows, out)))))
"""


def varied(source: Path, lines: int, scratch: Path) -> Path:
    """Plain repeats would count once, being the same recordings."""
    pattern = r"^(?<user>\d+),(?<middle>\w+,\d+),(?<x>[^,]+),(?<y>[^,]+),(?<z>[^,;]+);"
    seed = pl.read_lines(source).select(pl.first().str.extract_groups(pattern).struct.unnest()).drop_nulls()
    user, xyz = pl.col("user").cast(int), pl.col("x", "y", "z").cast(float)
    copies = (seed.with_columns(user + 100 * n, xyz * (1 + n / 100)) for n in range(lines // len(seed) + 1))
    path, form = scratch / f"{lines}.txt", {"include_header": False, "quote_style": "never", "float_precision": 6}
    pl.concat(copies).head(lines).write_csv(path, line_terminator=";\n", **form)
    return path


def six_minutes(source: Path, scratch: Path) -> Path:
    """The first minute of each of one person's activities."""
    lines = defaultdict(list)
    for line in source.read_text(encoding="utf-8").splitlines(keepends=True):
        if line.startswith("1,"):
            lines[line.split(",")[1]].append(line)
    (path := scratch / "one.txt").write_text("".join(line for some in lines.values() for line in some[:1200]), "utf-8")
    return path


def runs(source: Path, scratch: Path, release: Path, rounds: int) -> None:
    jobs = {
        "The last release's `wisdm`": (release, "run", "wisdm", "--data", source),
        "`wisdm`": (HAR, "run", "wisdm", "--data", source),
        "`own`": (HAR, "run", "own", "--data", six_minutes(source, scratch)),
        "`har demo`": (HAR, "demo"),
    }
    homes = [[scratch / f"home-{turn}-{job}" for job in range(len(jobs))] for turn in range(rounds)]
    turns = [[measure(*job, "--home", home) for job, home in zip(jobs.values(), turn, strict=True)] for turn in homes]
    medians = [sorted(done, key=lambda run: run.seconds)[rounds // 2] for done in zip(*turns, strict=True)]
    heading("In an empty workspace", "Seconds", "Ratio", "Peak MiB")
    for work, run in zip(jobs, medians, strict=True):
        row(work, f"{run.seconds:.1f}", f"{run.seconds / medians[0].seconds:.2f}", f"{run.peak_mib:,.0f}")
    for run in medians[:3]:
        steps(run)
    latency(*homes[0][:2])
    heading("Command", "Seconds")
    commands = {
        "`har run` with nothing new": (*jobs["`wisdm`"], "--home", homes[0][1]),
        "`har starter`": (HAR, "starter", "--home", homes[0][1]),
        "`har --help`": (HAR, "--help"),
        "`har models list`": (HAR, "models", "list", "--home", homes[0][1]),
    }
    for work, run in in_turns(rounds, commands).items():
        row(work, f"{run.seconds:.2f}")


def steps(run: Run) -> None:
    spent, before = Counter[str](), 0.0
    for seconds, line in [*run.notes, (run.seconds, "end")]:
        spent[line.split()[0]] += seconds - before
        before = seconds
    heading("Until the last line of", *spent)
    row("Seconds", *(f"{seconds:.1f}" for seconds in spent.values()))


def latency(*homes: Path) -> None:
    registries = [Registry(home / "registry") for home in homes]
    models = [LiteModel(registry.read(registry.get("wisdm"), "model.tflite")) for registry in registries]
    window = np.random.default_rng(0).normal(0, 5, (200, 3)).astype(np.float32)
    timers = [timeit.Timer(partial(model, window)) for model in models]
    before, now = 1e3 * np.median([[timer.timeit(1000) for timer in timers] for _ in range(21)], axis=0)
    heading("One window in LiteRT, one core", "The last release (µs)", "Today (µs)", "Ratio")
    row("`wisdm`", f"{before:.1f}", f"{now:.1f}", f"{now / before:.2f}")


def growth(source: Path, scratch: Path, release: Path, rounds: int) -> None:
    heading("A whole `wisdm` run on", "Seconds", "Peak MiB")
    for times in (1, 10):
        lines = times * source.read_bytes().count(b"\n")
        run = measure(HAR, "run", "wisdm", "--data", varied(source, lines, scratch), "--home", scratch / str(times))
        row(f"{lines:,} lines", f"{run.seconds:.1f}", f"{run.peak_mib:,.0f}")


def windows(source: Path, scratch: Path, release: Path, rounds: int) -> None:
    small, large = varied(source, 1_100_000, scratch), varied(source, 11_000_000, scratch)
    heading("Text to stored windows", "Windows", "Seconds", "Peak MiB")
    commands = {
        "A tutorial's loop, 1.1 million lines": (sys.executable, "-c", TUTORIAL, small),
        "har-pipeline, 1.1 million lines": (sys.executable, "-c", OUR_WINDOWS, small),
        "har-pipeline, 11 million lines": (sys.executable, "-c", OUR_WINDOWS, large),
    }
    for work, run in in_turns(rounds, commands).items():
        row(work, f"{int(run.output):,}", f"{run.seconds:.2f}", f"{run.peak_mib:,.0f}")


if __name__ == "__main__":
    tables = {"runs": runs, "growth": growth, "windows": windows}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--release", type=Path, required=True, help="the `har` of the last release")
    parser.add_argument("--only", choices=tables, action="append")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    for name in options.only or tables:
        with tempfile.TemporaryDirectory() as folder:
            tables[name](options.data / "pocket" / "pocket_raw.txt", Path(folder), options.release, options.rounds)
