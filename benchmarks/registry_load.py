"""The registry under load, beside a FastAPI route that does nothing. Needs wrk.

    python benchmarks/registry_load.py [--seconds 3] [--rounds 3] [--against OTHER/bin/har]

Every server has one worker and gets 32 connections. The cases take turns, and each figure is a median.
With --against, another installed release serves the same registry in turn, and polling is compared with it.
"""

import argparse
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import httpx
import psutil
from measuring import HAR

from flows.processes.children import free_port
from registry import Registry, Verdict
from registry.keys import write_pair

PATH = "/v1/models/bench/latest/manifest.json"
STATEMENT = "/v1/releases/bench/latest.json"
PEER = f"""
import sys, fastapi, uvicorn
app = fastapi.FastAPI()

@app.get("{PATH}")
async def nothing():
    return fastapi.Response()

uvicorn.run(app, port=int(sys.argv[-1]), log_level="warning", access_log=False)
"""


@dataclass(frozen=True)
class Server:
    url: str
    process: psutil.Process
    etag: str = ""
    """If there is one, each request holds it, as a phone that is up to date does."""

    def polled(self, path: str) -> "Server":
        url = self.url.replace(PATH, path)
        return replace(self, url=url, etag=httpx.get(url, trust_env=False).raise_for_status().headers["etag"])


@dataclass(frozen=True)
class Load:
    per_s: float
    cpu_us: float
    errors: int


def release(registry: Registry, folder: Path) -> float:
    """Release a made-up version of the usual size, and return the seconds that registering took."""
    (folder / "model.tflite").write_bytes(os.urandom(33_000))
    lineage = {f"key_{index}": random.random() for index in range(200)}
    (folder / "manifest.json").write_text(json.dumps({"metrics": {"macro_f1": 0.9}, "lineage": lineage}))
    latest, start = registry.aliases("bench").get("latest"), time.perf_counter()
    registry.register("bench", folder, verdict=Verdict(True), compared_with=latest, fingerprint=str(start))
    return time.perf_counter() - start


@contextmanager
def serving(*command: str, location: str = "") -> Iterator[Server]:
    port = free_port()
    env = os.environ | {"HAR_REGISTRY": location, "HAR_TOKEN": ""}
    with subprocess.Popen([*command, "--port", str(port)], env=env, stdout=subprocess.DEVNULL) as child:
        try:
            url = f"http://127.0.0.1:{port}{PATH}"
            with httpx.Client(transport=httpx.HTTPTransport(retries=7)) as client:
                client.get(url).raise_for_status()
            yield Server(url, psutil.Process(child.pid))
        finally:
            child.terminate()


def load(server: Server, seconds: int, meanwhile: Callable[[], object] = lambda: None) -> Load:
    cpu_before = sum(server.process.cpu_times()[:2])
    held = ["-H", f"If-None-Match: {server.etag}"] if server.etag else []
    with subprocess.Popen(["wrk", "-t1", "-c32", f"-d{seconds}s", *held, server.url], stdout=subprocess.PIPE) as wrk:
        while wrk.poll() is None:
            meanwhile()
            time.sleep(0.25)
        report = wrk.communicate()[0].decode()
    cpu_s = sum(server.process.cpu_times()[:2]) - cpu_before
    [requests], [per_s] = (
        re.findall(r"(\d+) requests in", report),
        re.findall(r"Requests/sec:\s+(\S+)", report),
    )
    errors = re.findall(r"(?:connect|read|write|timeout|responses:) (\d+)", report)
    return Load(float(per_s), 1e6 * cpu_s / int(requests), sum(map(int, errors)))


def seconds_until_served(server: Server, registry: Registry) -> float:
    start, latest = time.perf_counter(), registry.aliases("bench")["latest"]
    with httpx.Client() as client:
        while client.get(server.url).json()["version"] != latest and time.perf_counter() - start < 30:
            time.sleep(0.01)
    return time.perf_counter() - start


def measure(scratch: Path, seconds: int, rounds: int, against: Path | None) -> None:
    # The small registry is unsigned, so that any release can read it.
    small, large = Registry(scratch / "small"), Registry(scratch / "large", signing_key=write_pair(scratch)[0])
    folder = scratch / "version"
    folder.mkdir()
    for registry, versions in ((small, 10), (large, 1000)):
        for _ in range(versions):
            release(registry, folder)
    with ExitStack() as stack:
        peer = stack.enter_context(serving(sys.executable, "-c", PEER))
        few, many = (stack.enter_context(serving(str(HAR), "serve", location=r.location)) for r in (small, large))
        cases: dict[str, tuple[Server, Callable[[], object]]] = {
            "FastAPI route that does nothing": (peer, lambda: None),
            "`latest` manifest, 10 versions": (few, lambda: None),
            "`latest` manifest, 1,000 versions": (many, lambda: None),
            "The same, with four releases a second": (many, lambda: release(large, folder)),
            "A poll of the manifest (304)": (few.polled(PATH), lambda: None),
            "A poll of the statement (304)": (few.polled(STATEMENT), lambda: None),
        }
        if against:
            other = stack.enter_context(serving(str(against), "serve", location=small.location))
            cases["The other release: `latest` manifest, 10 versions"] = other, lambda: None
            cases["The other release: a poll of the manifest (304)"] = other.polled(PATH), lambda: None
        turns = [[load(server, seconds, work) for server, work in cases.values()] for _ in range(rounds)]
        print("| Case | Requests/s | Share of the peer | CPU µs a request | Errors | Memory, MB |")
        print("|---|--:|--:|--:|--:|--:|")
        for (name, (server, _)), loads in zip(cases.items(), zip(*turns, strict=True), strict=True):
            per_s = median(each.per_s for each in loads)
            print(
                f"| {name} | {per_s:,.0f} | {per_s / median(turn[0].per_s for turn in turns):.2f} "
                f"| {median(each.cpu_us for each in loads):.0f} | {sum(each.errors for each in loads)} "
                f"| {server.process.memory_info().rss / 1e6:.0f} |"
            )
        if against:
            _, whole, _, _, manifest, statement, other_whole, other_poll = zip(*turns, strict=True)
            print("\n| CPU a request, as a share of the other release's | |\n|---|--:|")
            for name, ours, theirs in (
                ("`latest` manifest", whole, other_whole),
                ("A poll of the manifest", manifest, other_poll),
                ("A poll of the statement, against one of the manifest", statement, other_poll),
            ):
                print(f"| {name} | {median(a.cpu_us / b.cpu_us for a, b in zip(ours, theirs, strict=True)):.2f} |")
        writes = [(release(small, folder), release(large, folder)) for _ in range(21)]
        delays = []
        for _ in range(5):
            release(large, folder)
            delays.append(seconds_until_served(many, large))
    print("\n| Step | ms |\n|---|--:|")
    for name, times in zip(("10", "1,000"), zip(*writes, strict=True), strict=True):
        print(f"| Register, from {name} versions on | {1e3 * median(times):.1f} |")
    print(f"| From a release until it is served, worst of 5 | {1e3 * max(delays):.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--against", type=Path, help="the `har` of another installed release")
    options = parser.parse_args()
    if not shutil.which("wrk"):
        sys.exit("wrk is not on PATH; install it with your system's package manager.")
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), options.seconds, options.rounds, options.against)
