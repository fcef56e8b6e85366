"""Timing a command as a whole process. Needs a system with `os.wait4`."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

HAR = Path(sys.executable).with_name("har")


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mib: float
    """Of the process and its children together."""
    output: str
    notes: list[tuple[float, str]]
    """Each line of standard error, and the seconds after which it came."""


def measure(*command: object) -> Run:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start, sizes, ended = time.perf_counter(), [0], threading.Event()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.PIPE, text=True)
        threading.Thread(target=_watch_memory, args=(process.pid, sizes, ended), daemon=True).start()
        notes = [(time.perf_counter() - start, line.rstrip()) for line in process.stderr or ()]
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        ended.set()
        if status:
            sys.exit("\n".join([f"Failed: {process.args!r}", *(line for _, line in notes[-10:])]))
        largest_process = usage.ru_maxrss * (1 if sys.platform == "darwin" else 2**10)
        output.seek(0)
        return Run(seconds, max(largest_process, *sizes) / 2**20, output.read(), notes)


def in_turns(rounds: int, commands: Mapping[str, Sequence[object]]) -> dict[str, Run]:
    """Each command's run of median time. They take turns, as a shared machine's speed drifts."""
    turns = [[measure(*command) for command in commands.values()] for _ in range(rounds)]
    return {
        name: sorted(runs, key=lambda run: run.seconds)[rounds // 2]
        for name, runs in zip(commands, zip(*turns, strict=True), strict=True)
    }


def heading(*columns: str) -> None:
    """Start a Markdown table."""
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _watch_memory(pid: int, sizes: list[int], ended: threading.Event) -> None:
    while not ended.wait(0.2):
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(pid)
            sizes.append(sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
