"""The Makefile's choice of a Python, and the compose file as Compose reads it."""

import json
import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not on PATH")
def test_make_asks_uv_for_a_python_that_suits_and_else_says_so(tmp_path):
    for name in "Makefile", "pyproject.toml", "constraints.txt":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "uv").write_text('#!/bin/sh\necho "$@" >asked; exit 1', encoding="utf-8")  # as it does offline
    (tmp_path / "uv").chmod(0o755)
    env = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["make", "demo", "PYTHON=false"], cwd=tmp_path, env=env, capture_output=True, text=True)
    sentence, _makes_own = done.stderr.splitlines()
    assert re.fullmatch(r"har-pipeline needs Python 3\.\d+ to 3\.\d+ .* PYTHON=.*", sentence)
    pythons = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["requires-python"]
    assert f"--python {pythons} .venv" in (tmp_path / "asked").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not on PATH")
@pytest.mark.parametrize("recordings", ["recordings", "./our recordings", "/srv/recordings"])
def test_compose_takes_paths_from_where_the_user_stands(tmp_path, recordings):
    env = {"POSTGRES_PASSWORD": "x", "HAR_RECORDINGS": recordings, "HAR_SIGNING_KEY": "private.pem"}
    command = "docker-compose", "--file", ROOT / "docker" / "compose.yaml", "config", "--format=json"
    answer = subprocess.check_output(command, cwd=tmp_path, env=os.environ | env | {"PWD": str(tmp_path)})
    services = json.loads(answer)["services"]
    runner = services.pop("runner")
    mounted = {volume["target"]: Path(volume["source"]) for volume in runner["volumes"]}
    assert mounted["/recordings"] == tmp_path / recordings
    assert mounted[runner["environment"]["HAR_SIGNING_KEY"]] == tmp_path / "private.pem"
    assert not re.search("SIGNING|private", json.dumps(services).replace(str(ROOT), ""))
    assert (runner["image"], Path(services["prefect"]["build"]["context"])) == (services["prefect"]["image"], ROOT)
