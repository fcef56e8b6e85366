"""Deployments on real servers: those of `har up`, and those of prefect.yaml on a process worker."""

import contextlib
import hashlib
import json
import os
import re
import shlex
import shutil
import socket
import sqlite3
import subprocess
import sys
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

from flows.processes.children import free_port
from har_core.simulation import write_wisdm
from registry.keys import write_pair
from tests.serving import MANUAL, nginx

ROOT = Path(__file__).parents[2]
[UNIT] = re.findall(r"(?s)```ini\n(.*?)```", MANUAL.read_text(encoding="utf-8"))
A_WEEK_EARLIER = """
update flow_run_state
set state_details = json_set(state_details, '$.scheduled_time', '2020-01-01T00:00:00Z')
where id in (select state_id from flow_run where deployment_id = '{0}');
update flow_run
set expected_start_time = datetime(expected_start_time, '-7 days'),
    next_scheduled_start_time = datetime(next_scheduled_start_time, '-7 days')
where deployment_id = '{0}';
"""


def prefect_command(*arguments, **options):
    done = subprocess.run(
        [Path(sys.executable).with_name("prefect"), *arguments], capture_output=True, text=True, timeout=400, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def har(har_in, tmp_path):
    return har_in(tmp_path / "the team's 100%20 home")


@pytest.fixture
def machine(after_demo, client_of, webhook, tmp_path):
    """The manual's unit with two models, behind a dead proxy. The demo's stages are there, but no version is."""
    shutil.rmtree(after_demo.home / "registry")
    etc, hour = tmp_path / "etc %20", (datetime.now(UTC).hour + 12) % 24
    (etc / "recordings").mkdir(parents=True)
    shutil.copy(after_demo.recordings, etc / "recordings")
    alike = f"recipe = 'demo'\ndata = ['recordings']\ncron = '0 {hour} * * *'\n"  # so that they share their stages
    (etc / "models.toml").write_text(f"[models.demo]\n{alike}[models.watch]\n{alike}", encoding="utf-8")
    private, public = write_pair(etc)
    places = {"/opt/har/.venv/bin/har": after_demo.executable, "/var/lib/har": after_demo.home, "/etc/har": etc}
    places["%d/signing-key"] = private

    def placed(text):
        return re.sub("|".join(places), lambda match: str(places[match[0]]), text)

    env = os.environ | {name: placed(value) for name, value in re.findall(r"(?m)^Environment=(\w+)=(.*)", UNIT)}
    env["HTTP_PROXY"] = f"http://127.0.0.1:{free_port()}"
    command = list(map(placed, shlex.split(re.search(r"(?m)^ExecStart=(.*)", UNIT)[1])))
    return SimpleNamespace(etc=etc, env=env, command=command, public=public, client_of=client_of)


@contextlib.contextmanager
def started(machine):
    """Stops as the unit's KillMode has it, and must leave no process."""
    command = [*machine.command, "--port=0", "--prefect-port=0", "--json"]
    with subprocess.Popen(command, env=machine.env, stdout=subprocess.PIPE) as process:
        try:
            up = SimpleNamespace(**json.loads(process.stdout.readline()))
            up.children = psutil.Process(process.pid).children()
            with machine.client_of(up.prefect_api) as up.client:
                up.ask = lambda what, **body: up.client.post(what, json=body).raise_for_status().json()
                up.deployment = lambda name: up.client.get(f"deployments/name/retrain/{name}").json().get("id")
                yield up
            descendants = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.terminate()
        assert process.wait(60) == 0
    assert psutil.wait_procs(descendants, 10)[1] == []


def test_a_team_keeps_two_models_through_a_rollback_and_a_reboot(machine, har, webhook, eventually, tmp_path):
    def finished(up, deployment):
        runs = up.ask("flow_runs/filter", deployments={"id": {"any_": [deployment]}})
        states = Counter(
            run["state_name"] for run in runs if run["expected_start_time"] < datetime.now(UTC).isoformat()
        )
        return set(states) <= {"Completed", "Missed", "Failed", "Crashed"} and states

    def retrain(up):
        up.ask(f"deployments/{up.deployment('nightly')}/create_flow_run")
        assert set(eventually(lambda: finished(up, up.deployment("nightly")), seconds=400)) == {"Completed"}

    def served(up, version):
        latest = httpx.URL(f"{up.registry}/v1/models/demo/latest/manifest.json")
        eventually(lambda: httpx.get(latest).json().get("version") == version)
        entry = httpx.get(latest).json()["files"]["model.tflite"]
        content = httpx.get(latest.join(entry["url"])).content
        assert hashlib.sha256(content).hexdigest() == entry["sha256"]
        return content

    with started(machine) as up:
        assert up.deployments == {"demo": "retrain/demo", "watch": "retrain/watch"}
        signers = [child.cmdline()[4] for child in up.children if "HAR_SIGNING_KEY" in child.environ()]
        assert signers == ["flows.scheduling.deployments"]
        subprocess.run(up.trigger, shell=True, check=True, env=machine.env | {"PREFECT_HOME": str(tmp_path / "client")})
        first = served(up, 1)
        write_wisdm(machine.etc / "recordings" / "newcomers.txt", range(13, 17))
        retrain(up)
        assert served(up, 2) != first
        drift = [drift["measure"] for drift in har.json("models", "show", "demo")["drift"]]
        assert drift == ["rate", "magnitude", "direction of gravity", "mix of labels"]
        har("models", "rollback", "demo", env=machine.env)
        retrain(up)
        assert served(up, 1) == first
        assert len(httpx.get(f"{up.registry}/v1/models/demo").json()["versions"]) == 2

        assert eventually(lambda: up.ask("events/filter", filter={"event": {"prefix": ["har."]}})["total"] == 2)
        artifacts = {artifact["key"] for artifact in up.ask("artifacts/filter")}
        assert artifacts >= {"demo-data-quality", "demo-drift", "demo-scores", "demo-gate"}
        assert "read recordings/newcomers.txt" in {task["name"] for task in up.ask("task_runs/filter")}
        assert "that of the running `har up`" in har("ingest", machine.etc / "recordings", env=machine.env).stderr
        assert up.ask("flow_runs/count", flows={"name": {"any_": ["ingest"]}}) == 1
        demo, watch = up.deployment("demo"), up.deployment("watch")

    # The machine stays off over three of the watch's nights, and none of the demo's.
    with contextlib.closing(sqlite3.connect(har.home / "prefect" / "prefect.db")) as database:
        database.executescript(A_WEEK_EARLIER.format(watch))
    with started(machine) as up:
        assert eventually(lambda: finished(up, watch), seconds=400) == {"Completed": 1, "Missed": 2}
        assert finished(up, demo) == {"Completed": 1}
        released = [(message["event"], message["model"], message["version"]) for message in webhook.messages]
        assert released == [("har.model.released", *version) for version in (("demo", 1), ("demo", 2), ("watch", 1))]
        with nginx(up.registry) as url:
            pull = "models", "pull", "watch", "--url", url, "--key", machine.public, "--to", tmp_path / "phone"
            har(*pull, env=machine.env)
    assert json.loads((tmp_path / "phone" / "manifest.json").read_bytes())["model"] == "watch"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not on PATH")
def test_systemd_understands_the_unit(har, tmp_path):
    unit = tmp_path / "har.service"
    unit.write_text(UNIT.replace("/opt/har/.venv/bin/har", har.executable), encoding="utf-8")
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, encoding="utf-8")
    assert (done.returncode, "har.service" in done.stderr) == (0, False), done.stderr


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
