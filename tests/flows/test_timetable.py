"""The file of `har up --schedule`, and what is caught up after downtime."""

import re
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from typer.testing import CliRunner

from flows.cli.main import app
from flows.scheduling.schedules import Schedule, from_file
from har_core import HarError
from har_core.recipes import recipe_path
from tests.serving import MANUAL


def read(folder, text, encoding="utf-8"):
    (folder / "models.toml").write_text(text, encoding=encoding)
    return from_file(folder / "models.toml", folder / "home", "0 3 * * *", "UTC")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_file_gives_a_deployment_for_each_model(tmp_path, encoding):
    for model in "phone", "watch":
        (tmp_path / "recordings" / model).mkdir(parents=True)
    [text] = re.findall(r"(?s)```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"))
    phone, watch = read(tmp_path, text, encoding)
    assert (phone.deployment, phone.cron, phone.timezone) == ("phone", "0 3 * * *", "Europe/Oslo")
    assert (watch.deployment, watch.cron, watch.timezone) == ("watch", "0 4 * * 1", "UTC")
    assert watch.parameters == {
        "recipe": "wisdm",
        "data": [str(tmp_path / "recordings" / "watch")],
        "name": "watch",
        "settings": ["data.device=watch"],
        "home": str(tmp_path / "home"),
    }


def test_a_recipe_file_is_found_beside_the_schedule(tmp_path):
    (tmp_path / "ours.toml").write_bytes(recipe_path("demo").read_bytes())
    [one] = read(tmp_path, "[models.a]\nrecipe = 'ours.toml'\ndata = '.'")
    assert (Path(one.parameters["recipe"]), one.parameters["data"]) == (tmp_path / "ours.toml", [str(tmp_path)])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "models: field required"),
        ("[models.a]\nrecipe = wisdm", "line 2"),
        ("[models.a]\nrecipe = 'wisdm'\n[models.a]", "line 3"),
        ("[models.a]\nrecipe = 'wisdm'\ncorn = '0 3 * * *'", "models.a.corn: .* keys recipe, data, settings, cron"),
        ("[models.a]\nrecipe = 'wisdm'\ndata = ['gone']", r"\[models.a\] .*gone does not exist"),
        ("[models.a]\nrecipe = 'wisdom'", r"\[models.a\] .*wisdom"),
        ("[models.'a/b']\nrecipe = 'wisdm'", "a/b"),
    ],
)
def test_a_mistake_in_the_file_is_named(tmp_path, text, fault):
    with pytest.raises(HarError, match=f"models.toml.*{fault}"):
        read(tmp_path, text)


def test_one_models_flags_do_not_go_with_a_file():
    result = CliRunner().invoke(app, ["up", "--schedule=models.toml", "--recipe=wisdm"])
    assert (result.exit_code, "--recipe" in result.output, "in the file" in result.output) == (2, True, True)


@pytest.mark.parametrize(
    ("cron", "fault"),
    [
        ("0 3 30 2 *", "never fires"),
        ("0 3 31 apr,jun *", "never fires"),
        ("0 25 * * *", "is not understood"),
        ("0 3 29 2 *", None),
        ("0 3 31 2,3 *", None),
        ("@daily", None),
    ],
)
def test_a_cron_line_must_fire_some_day(prefect, cron, fault):
    schedule = Schedule("nightly", "demo", cron, "UTC", {})
    if fault:
        with pytest.raises(HarError, match=f"--cron .* {fault}"):
            schedule.check()
    else:
        schedule.check()


@pytest.mark.parametrize(
    ("states", "waits"),
    [
        (["SCHEDULED"], True),
        (["PENDING"], True),
        (["RUNNING"], True),
        (["RUNNING", "CRASHED"], True),
        (["RUNNING", "CANCELLED Runner is shutting down."], True),
        (["RUNNING", "CANCELLED"], False),
        (["RUNNING", "COMPLETED"], False),
        (["RUNNING", "FAILED"], False),
        (["RUNNING", "SCHEDULED", "RUNNING", "CRASHED"], False),
    ],
)
def test_last_nights_run_waits_again_if_it_was_missed_or_cut_short(prefect_in_process, states, waits):
    from flows.processes.missed_runs import resume

    def ask(what, **body):
        return prefect_in_process.post(what, json=body).raise_for_status().json()

    flow, daily = ask("flows/", name="resumed")["id"], [{"schedule": {"cron": "0 3 * * *"}}]
    deployment = ask("deployments/", name=uuid.uuid4().hex, flow_id=flow, schedules=daily, parameters={"a": 1})["id"]
    yesterday = (datetime.now(UTC) - timedelta(1)).isoformat()
    ask(f"deployments/{deployment}/schedule", start_time=yesterday, min_runs=1, max_runs=1)
    its_own = {"deployments": {"id": {"any_": [deployment]}}, "sort": "EXPECTED_START_TIME_ASC"}
    [run] = ask("flow_runs/filter", **its_own)
    for state in states:
        kind, _, message = state.partition(" ")
        ask(f"flow_runs/{run['id']}/set_state", state={"type": kind, "message": message}, force=True)

    resume(uuid.UUID(deployment), {"a": 2})
    run, *coming = ask("flow_runs/filter", **its_own)
    assert (run["state_type"] == "SCHEDULED", run["parameters"]) == (waits, {"a": 2 if waits else 1})
    assert coming
