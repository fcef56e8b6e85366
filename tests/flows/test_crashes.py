"""Runs that are killed, interrupted, out of disk space or started twice."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from flows.processes import locks
from har_core.simulation import write_wisdm
from har_core.workspace import Workspace
from registry import Registry

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

STAGES = ["samples", "windows", "quality", "network", "exports", "scores", "version"]


@pytest.fixture
def faulty_har(prefect, webhook, tmp_path):
    """Runs `har` with a fault that strikes at a place in the workspace."""
    command = [sys.executable, Path(__file__).with_name("faults.py"), tmp_path / "unused"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as forker:

        def run(*order):
            print(json.dumps(order), file=forker.stdin, flush=True)
            return SimpleNamespace(**json.loads(forker.stdout.readline()))

        yield run


def finished_stages(har):
    return {path: path.stat().st_ino for path in har.home.glob("stages/*/[0-9a-f]*")}


def test_each_stage_survives_a_full_disk_and_a_kill(after_demo, prefect, webhook, faulty_har, tmp_path):
    har, registry = after_demo, Registry(after_demo.home / "registry")
    data = write_wisdm(tmp_path / "raw.txt", range(1, 13), 15)
    settings = "--set=training.epochs=1", "--set=training.min_steps=1", "--set=export.variants=[]"
    arguments = "run", "demo", "--data", data, *settings

    def run_with(fault, place):
        before = finished_stages(har)
        done = faulty_har(fault, place, har.command(*arguments)[1:])
        assert (registry.aliases("demo"), registry.newest("demo").number) == ({"latest": 1}, 1)
        assert before.items() <= finished_stages(har).items()
        return done

    earlier = finished_stages(har).keys()
    for number, stage in enumerate(STAGES):
        done = run_with("full", f"stages/{stage}")
        assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
        assert "no room left" in done.stderr.splitlines()[-1], done.stderr
        assert run_with("kill", f"stages/{stage}").returncode == -signal.SIGKILL
        assert {path.parent.name for path in finished_stages(har).keys() - earlier} == set(STAGES[:number])
    assert run_with("kill", "registry/drafts").returncode == -signal.SIGKILL

    assert list(har.home.glob("stages/*/.unfinished-*"))
    webhook.status = 404
    done = har(*arguments, "--json")
    outcome = json.loads(done.stdout)
    assert "epoch" not in done.stderr
    assert (outcome["version"], outcome["released"], outcome["latest"], registry.verify()) == (2, False, 1, [])
    events = [message["event"] for message in webhook.messages]
    assert "har.model.stale" in events  # the demo's recordings are not among this run's
    assert [event for event in events if event != "har.model.stale"] == ["har.model.failed"] * 7 + ["har.model.held"]
    assert "The webhook was not told" in done.stderr
    assert "secret" not in done.stderr
    assert prefect.post("flow_runs/count", json={"flow_runs": {"state": {"type": {"any_": ["RUNNING"]}}}}).json() == 0
    assert not list(har.home.glob("stages/*/.unfinished-*"))


def test_a_run_waits_for_another_of_its_model(after_demo, prefect):
    with locks.one_run_for("demo", Workspace(after_demo.home), waiting=pytest.fail):
        second = subprocess.Popen(after_demo.command("demo"), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert [second.stderr.readline().split()[0] for _ in range(2)] == ["start", "wait"]
        assert second.poll() is None
    assert "demo@1 was already made" in second.communicate(timeout=120)[0]


def test_ctrl_c_leaves_no_process_and_no_traceback(har):
    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell has its background jobs ignore it

    with subprocess.Popen(har.command("demo"), stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as run:
        assert any(line.startswith("windows") for line in run.stderr)
        children = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 130
    assert children
    assert psutil.wait_procs(children, 5)[1] == []
    assert not list(har.home.glob("stages/*/.unfinished-*"))
