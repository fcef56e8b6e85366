"""Deployments on real servers: those of `har up`, and those of prefect.yaml on a process worker."""

import hashlib
import json
import os
import shutil
import socket
import subprocess
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest

from har_core.simulation import write_wisdm

ROOT = Path(__file__).parents[2]


def prefect_command(*arguments, **options):
    done = subprocess.run(
        [Path(sys.executable).with_name("prefect"), *arguments], capture_output=True, text=True, timeout=400, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def ask(api, what, **body):
    return httpx.post(f"{api}/{what}", json=body, timeout=60).raise_for_status().json()


@pytest.fixture
def up(after_demo, tmp_path, webhook):
    """`har up` on a folder with the demo's recordings. Their stages are there, but no version is."""
    shutil.rmtree(after_demo.home / "registry")
    (folder := tmp_path / "recordings").mkdir()
    shutil.copy(after_demo.recordings, folder)
    options = "--recipe=demo", "--data", folder, "--cron=0 3 1 1 *", "--port=0", "--prefect-port=0", "--json"
    with subprocess.Popen(after_demo.command("up", *options), stdout=subprocess.PIPE) as process:
        try:
            yield process, folder, json.loads(process.stdout.readline())
        finally:
            process.terminate()


def test_retraining_releases_versions_and_never_undoes_a_rollback(up, har, webhook, eventually, tmp_path):
    process, folder, services = up
    api, models = services["prefect_api"], f"{services['registry']}/v1/models/demo"
    env = os.environ | {"PREFECT_API_URL": api, "PREFECT_HOME": str(tmp_path / "client"), "DO_NOT_TRACK": "1"}

    def trigger():
        data = f"data={json.dumps([str(folder)])}"
        prefect_command("deployment", "run", "retrain/nightly", "-p", "recipe=demo", "-p", data, "--watch", env=env)

    def served(version):
        eventually(lambda: httpx.get(f"{models}/latest/manifest.json").json().get("version") == version)
        entry = httpx.get(f"{models}/latest/manifest.json").json()["files"]["model.tflite"]
        content = httpx.get(httpx.URL(f"{models}/latest/").join(entry["url"])).content
        assert hashlib.sha256(content).hexdigest() == entry["sha256"]
        return content

    trigger()
    first = served(1)
    write_wisdm(folder / "newcomers.txt", range(13, 17))
    trigger()
    assert served(2) != first
    assert [drift["measure"] for drift in har.json("models", "show", "demo")["drift"]] == [
        "rate",
        "magnitude",
        "direction of gravity",
        "mix of labels",
    ]
    har("models", "rollback", "demo")
    trigger()
    assert served(1) == first
    assert len(httpx.get(models).json()["versions"]) == 2

    assert [(m["event"], m["version"]) for m in webhook.messages] == [("har.model.released", n) for n in (1, 2)]
    assert eventually(lambda: ask(api, "events/filter", filter={"event": {"prefix": ["har."]}})["total"] == 2)
    artifacts = {artifact["key"] for artifact in ask(api, "artifacts/filter")}
    assert artifacts == {"demo-data-quality", "demo-drift", "demo-scores", "demo-gate"}
    assert "read recordings/newcomers.txt" in {task["name"] for task in ask(api, "task_runs/filter")}

    har("ingest", folder)
    assert ask(api, "flow_runs/count", flows={"name": {"any_": ["ingest"]}}) == 1

    # The runs that a server would have scheduled during a week without its runner.
    deployment = httpx.get(f"{api}/deployments/name/retrain/nightly").json()
    daily = {"schedule": {"cron": "0 3 * * *"}}
    httpx.patch(f"{api}/deployments/{deployment['id']}", json={"schedules": [daily]}).raise_for_status()
    now = datetime.now(UTC)
    week = {"start_time": (now - timedelta(7)).isoformat(), "end_time": now.isoformat(), "min_runs": 7}
    ask(api, f"deployments/{deployment['id']}/schedule", **week)

    def missed_runs():
        runs = ask(api, "flow_runs/filter", flow_runs={"expected_start_time": {"before_": now.isoformat()}})
        return Counter(run["state_type"] for run in runs if run["auto_scheduled"])

    eventually(lambda: missed_runs() and set(missed_runs()) <= {"COMPLETED", "CANCELLED", "FAILED"}, seconds=200)
    assert missed_runs() == {"COMPLETED": 1, "CANCELLED": 6}

    children = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    assert process.wait(60) == 0
    assert psutil.wait_procs(children, 10)[1] == []


@pytest.mark.parametrize("option", ["--port", "--prefect-port"])
def test_a_port_in_use_is_one_sentence(har, option):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = har("up", "--port=0", "--prefect-port=0", option, taken.getsockname()[1], code=1)
    assert done.stderr.strip().endswith(f"choose another with {option}.")


def test_prefect_yaml_deploys_to_a_process_worker(after_demo, prefect, tmp_path):
    shutil.copy(ROOT / "prefect.yaml", tmp_path)
    options = {"cwd": tmp_path, "env": os.environ | {"HAR_HOME": str(after_demo.home)}}
    prefect.post("work_pools/", json={"name": "har", "type": "process"}).raise_for_status()
    prefect_command("--no-prompt", "deploy", "--all", **options)
    prefect.get("deployments/name/ingest/on-demand").raise_for_status()
    nightly = prefect.get("deployments/name/retrain/nightly").json()["id"]
    parameters = {"recipe": "demo", "data": [str(after_demo.recordings)]}
    run = prefect.post(f"deployments/{nightly}/create_flow_run", json={"parameters": parameters}).json()["id"]
    log = prefect_command("worker", "start", "--pool", "har", "--run-once", **options)
    assert prefect.get(f"flow_runs/{run}").json()["state_type"] == "COMPLETED", log
