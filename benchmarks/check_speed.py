"""`har check` on one large WISDM file, beside pandas, and against itself at a tenth of the size.

    python benchmarks/check_speed.py [WISDM_V1_FILE] [--lines N]

The file's people are repeated under new numbers until there are enough lines. Without a file they are
simulated. Each side is a whole process. Needs a system with `os.wait4`.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PEER = """
import sys, pandas
names = ["user", "activity", "timestamp", "x", "y", "z"]
table = pandas.read_csv(sys.argv[1], header=None, names=names, on_bad_lines="skip")
table["z"] = table["z"].str.rstrip(";").astype(float)
print(len(table.drop_duplicates()))
"""


def enlarge(seed: bytes, path: Path, lines: int) -> int:
    """Write about so many lines, and return how many exactly."""
    written = 0
    with path.open("wb") as file:
        for copy in range(1, lines):
            text = re.sub(rb"(?m)(?:^|(?<=;))(?=\d)", b"%d0" % copy, seed)
            rows = text.splitlines(keepends=True)[: lines - written]
            file.writelines(rows)
            written += len(rows)
            if written >= lines:
                break
    return written


def measure(command: list[str]) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak MiB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[:2]} failed")
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--lines", type=int, default=12_000_000)
    arguments = parser.parse_args()
    har = str(Path(sys.executable).with_name("har"))
    with tempfile.TemporaryDirectory() as scratch:
        if not arguments.file:
            from har_core.simulation import write_wisdm

            arguments.file = write_wisdm(Path(scratch, "simulated.txt"), duration_s=180)
        seed = arguments.file.read_bytes().rstrip() + b"\n"
        path = Path(scratch, "large.txt")
        print(f"From {arguments.file.name}:\n\n| Work | Lines | Seconds | CPU seconds | Peak MiB |")
        print("|---|--:|--:|--:|--:|")
        for size in (arguments.lines // 10, arguments.lines):
            lines = enlarge(seed, path, size)
            for work, command in {
                "`har check`": [har, "check", str(path), "--json"],
                "pandas": [sys.executable, "-c", PEER, str(path)],
            }.items():
                seconds, cpu_s, peak_mib = measure(command)
                print(f"| {work} | {lines:,} | {seconds:.1f} | {cpu_s:.1f} | {peak_mib:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
