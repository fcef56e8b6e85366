"""How quickly recordings are read, each figure beside its peer and from a whole process.

    python benchmarks/reading.py DATA [--only lines|files|json] [--release OLDER_HAR]

DATA holds `pocket/pocket_raw.txt`. Its real lines are repeated under new subject numbers to make a large file.
The small files and the JSON export are simulated.
"""

import argparse
import json
import re
import sys
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np
from measuring import HAR, heading, in_turns, row

PANDAS = """
import sys, pandas
names = ["user", "activity", "timestamp", "x", "y", "z"]
table = pandas.read_csv(sys.argv[1], header=None, names=names, on_bad_lines="skip")
table["z"] = table["z"].str.rstrip(";").astype(float)
print(len(table.drop_duplicates()))
"""
PANDAS_LOOP = """
import pathlib, sys, pandas
print(sum(len(pandas.read_csv(path)) for path in pathlib.Path(sys.argv[1]).rglob("*.csv")))
"""


def enlarged(source: Path, lines: int, scratch: Path) -> Path:
    seed, path = source.read_bytes().rstrip() + b"\n", scratch / f"{lines}.txt"
    copies = (re.sub(rb"(?m)(?:^|(?<=;))(?=\d)", b"%d0" % copy, seed) for copy in range(1, lines))
    with path.open("wb") as file:
        file.writelines(islice((line for copy in copies for line in copy.splitlines(keepends=True)), lines))
    return path


def exports(folder: Path, count: int) -> Path:
    """Ten seconds at 50 Hz each, of 20 people and 5 activities."""
    noise, seconds = np.random.default_rng(0), np.arange(500)[:, None] / 50
    header = "Time (s)," + ",".join(f"Acceleration {axis} (m/s^2)" for axis in "xyz")
    for at in range(count):
        activity = ("walking", "jogging", "rowing", "sitting", "boxing")[at // 20 % 5]
        path = folder / f"s{at % 20:02}" / f"{activity}_{at // 100}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        xyz = [1, 9.5, 2] + 2 * np.sin(12 * seconds + noise.uniform(0, 6, 3)) + noise.normal(0, 0.3, (500, 3))
        rows = ("%.2f,%.5f,%.5f,%.5f\n" * 500) % tuple(np.hstack([seconds, xyz]).ravel().tolist())
        path.write_text(f"{header}\n{rows}", encoding="utf-8")
    return folder


def hour_of_json(path: Path) -> Path:
    """As Sensor Logger writes it: four sensors at 100 Hz, in one list on one line."""
    noise = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as file:
        for sensor, rest in {"Accelerometer": 0, "TotalAcceleration": 9.8, "Gyroscope": 0, "Magnetometer": 30}.items():
            for at, (x, y, z) in enumerate(noise.normal([0, rest, 0], 1, (360_000, 3)).tolist()):
                cells = {
                    "time": 1_700_000_000 * 10**9 + at * 10**7,
                    "seconds_elapsed": at / 100,
                    "z": z,
                    "y": y,
                    "x": x,
                }
                file.write("," if file.tell() else "[")
                file.write(json.dumps({"sensor": sensor} | {key: str(cell) for key, cell in cells.items()}))
        file.write("]")
    return path


def compare(title: str, path: Path, peer: str | None, release: Path | None, rounds: int) -> None:
    commands: dict[str, tuple[object, ...]] = {"`har check`": (HAR, "check", "--json", path)}
    commands |= {"The last release": (release, "check", "--json", path)} if release else {}
    commands |= {"pandas": (sys.executable, "-c", peer, path)} if peer else {}
    runs = in_turns(rounds, commands)
    heading(title, "Seconds", "Of pandas' time", "Peak MiB")
    for work, run in runs.items():
        row(
            work,
            f"{run.seconds:.1f}",
            f"{run.seconds / runs['pandas'].seconds:.2f}" if peer else "",
            f"{run.peak_mib:,.0f}",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=["lines", "files", "json"], action="append")
    parser.add_argument("--release", type=Path, help="the `har` of another installation, to time beside this one")
    options = parser.parse_args()
    for name in options.only or ("lines", "files", "json"):
        with tempfile.TemporaryDirectory() as folder:
            if name == "lines":
                large = enlarged(options.data / "pocket" / "pocket_raw.txt", 12_000_000, Path(folder))
                compare("12,000,000 lines", large, PANDAS, options.release, rounds=3)
            elif name == "files":
                compare("2,000 ten-second exports", exports(Path(folder), 2000), PANDAS_LOOP, options.release, rounds=3)
            else:
                compare("An hour's JSON export", hour_of_json(Path(folder, "walking.json")), None, None, rounds=1)
