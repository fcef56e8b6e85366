"""The speed tables of docs/benchmarks.md, each figure beside its peer and from a whole process.

    python benchmarks/speed.py DATA [--only check|windows|run|latency]

DATA holds `pocket/pocket_raw.txt`. Its real lines are repeated under new subject numbers to make large files.
"""

import argparse
import re
import sys
import tempfile
import timeit
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
from measuring import HAR, heading, in_turns, measure, row

from har_core.runtime import LiteModel
from registry import Registry

PANDAS = """
import sys, pandas
names = ["user", "activity", "timestamp", "x", "y", "z"]
table = pandas.read_csv(sys.argv[1], header=None, names=names, on_bad_lines="skip")
table["z"] = table["z"].str.rstrip(";").astype(float)
print(len(table.drop_duplicates()))
"""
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
EMPTY_FLOW = """
import sys, pathlib
from flows.cli.session import flow_session
with flow_session(pathlib.Path(sys.argv[1]), verbose=False) as wait_for_prefect:
    from prefect import flow
    wait_for_prefect()
    flow(lambda: None, name="empty")()
"""


def enlarged(source: Path, lines: int, scratch: Path) -> Path:
    seed, path = source.read_bytes().rstrip() + b"\n", scratch / f"{lines}.txt"
    copies = (re.sub(rb"(?m)(?:^|(?<=;))(?=\d)", b"%d0" % copy, seed) for copy in range(1, lines))
    with path.open("wb") as file:
        file.writelines(islice((line for copy in copies for line in copy.splitlines(keepends=True)), lines))
    return path


def check(source: Path, scratch: Path) -> None:
    path = enlarged(source, 12_000_000, scratch)
    heading("12,000,000 lines", "Seconds", "Peak MiB")
    commands = {"`har check`": (HAR, "check", "--json", path), "pandas": (sys.executable, "-c", PANDAS, path)}
    for work, run in in_turns(5, commands).items():
        row(work, f"{run.seconds:.1f}", f"{run.peak_mib:,.0f}")


def windows(source: Path, scratch: Path) -> None:
    small, large = enlarged(source, 1_100_000, scratch), enlarged(source, 11_000_000, scratch)
    heading("Text to stored windows", "Windows", "Seconds", "Peak MiB")
    commands = {
        "A tutorial's loop, 1.1 million lines": (sys.executable, "-c", TUTORIAL, small),
        "har-pipeline, 1.1 million lines": (sys.executable, "-c", OUR_WINDOWS, small),
        "har-pipeline, 11 million lines": (sys.executable, "-c", OUR_WINDOWS, large),
    }
    for work, run in in_turns(3, commands).items():
        row(work, f"{int(run.output):,}", f"{run.seconds:.2f}", f"{run.peak_mib:,.0f}")


def whole_run(source: Path, scratch: Path) -> None:
    home = "--home", scratch / "home"
    command = HAR, "run", "wisdm", "--data", source, *home
    first, spent, before = measure(*command), Counter[str](), 0.0
    for seconds, line in [*first.notes, (first.seconds, "end")]:
        spent[line.split()[0]] += seconds - before
        before = seconds
    heading("First run, until the last line of", *spent, "in all")
    row("Seconds", *(f"{seconds:.1f}" for seconds in (*spent.values(), first.seconds)))
    heading("Command", "Seconds")
    row("`har demo`, in an empty workspace", f"{measure(HAR, 'demo', '--home', scratch / 'demo').seconds:.2f}")
    commands = {
        "`har run` with nothing new": command,
        "Prefect's start: its server and an empty flow": (sys.executable, "-c", EMPTY_FLOW, scratch / "home"),
        "`har --help`": (HAR, "--help"),
        "`har models list`": (HAR, "models", "list", *home),
    }
    for work, run in in_turns(3, commands).items():
        row(work, f"{run.seconds:.2f}")


def latency(source: Path, scratch: Path) -> None:
    """Weights do not change the time, so one short epoch makes each model."""
    heading("One window in LiteRT, one core", "µs")
    short = "--set=training.epochs=1", "--set=training.refit_epochs=0", "--set=windows.hop=100"
    window = np.random.default_rng(0).normal(0, 5, (200, 3)).astype(np.float32)
    for recipe in ("wisdm", "wisdm-lstm"):
        measure(HAR, "run", recipe, "--data", source, *short, "--home", scratch / "latency")
        registry = Registry(scratch / "latency" / "registry")
        model = LiteModel(registry.read(registry.get(recipe, 1), "model.tflite"))
        times = timeit.repeat("model(window)", number=100, repeat=9, globals={"model": model, "window": window})
        row(f"`{recipe}`", f"{1e4 * np.median(times):,.0f}")


if __name__ == "__main__":
    tables = {"check": check, "windows": windows, "run": whole_run, "latency": latency}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=tables, action="append")
    options = parser.parse_args()
    for name in options.only or tables:
        with tempfile.TemporaryDirectory() as folder:
            tables[name](options.data / "pocket" / "pocket_raw.txt", Path(folder))
