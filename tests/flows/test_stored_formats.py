"""The second promise: what a release stored opens in every later one."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from har_core.live import Recognizer
from registry import Registry, Rollout
from tests import releases
from tests.serving import har_serve

ARCHIVES = sorted(Path(__file__).with_name("formats").glob("*.zip"))


EARLIER_CLIENT = """
import collections, re, sys
import registry
from har_core.live import Recognizer
assert registry.__file__.startswith(sys.argv[1])
registry.download(sys.argv[2], "wisdm", to="model")
recognizer, said = Recognizer.load("model"), collections.Counter()
for time_ns, *xyz in re.findall(r"(?m)^1,Jogging,([1-9]\\d*),([^,;]+),([^,;]+),([^,;]+);", open(sys.argv[3]).read()):
    said.update(prediction.activity for prediction in recognizer.add("accel", int(time_ns), *map(float, xyz)))
print(said["jogging"], said.total())
"""


def test_there_is_an_archive_for_every_format_so_far():
    from har_core.lake.part import PART_FORMAT
    from har_core.workspace import STAGE_FORMAT
    from registry.entries import NEWEST_ENTRY_FORMAT

    assert len(ARCHIVES) >= max(STAGE_FORMAT, PART_FORMAT, NEWEST_ENTRY_FORMAT)


def test_the_first_releases_python_client_fetches_and_runs_todays_wisdm(pocket, real_data, tmp_path):
    source = releases.unpacked(releases.FIRST, tmp_path, "har_core", "registry")
    with har_serve(pocket.home / "registry") as server:
        command = [sys.executable, "-c", EARLIER_CLIENT, source, server.url, real_data / "pocket" / "pocket_raw.txt"]
        jogging, windows = map(int, subprocess.check_output(command, cwd=source).split())
    assert jogging > 0.8 * windows > 4


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_a_stored_workspace_registry_and_recipe_open_whole(archive, har_in, prefect, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    har, recordings = har_in(tmp_path / ".har"), tmp_path / "simulated.txt"
    for page in [*har.home.glob("paths/*.json"), *har.home.glob("*.json")]:
        page.write_text(page.read_text().replace("{root}", tmp_path.as_posix()))

    [counts] = har.json(
        "sql",
        "select (select count(*) from samples) as samples, (select count(*) from rejects) as rejects, "
        "(select count(distinct activity) from windows) as activities, (select count(*) from versions) as versions",
    )
    checked = har.json("check", recordings)
    rejects = checked["records"] - checked["kept"]
    assert counts == {"samples": checked["kept"], "rejects": rejects, "activities": 2, "versions": 2}

    assert har.json("models", "verify")["ok"]
    assert har.json("models", "list")[0]["aliases"] == {"latest": 1, "beta": 2}
    assert har.json("models", "history", "tiny")[-1]["action"] == "rollback"
    har("models", "pull", "tiny", "--to", tmp_path / "pulled")
    assert Recognizer.load(tmp_path / "pulled").contract.labels == ("jogging", "standing")

    outcome = har.json("run", tmp_path / "tiny.toml", "--data", recordings)
    assert (outcome["version"], outcome["trained"], outcome["warnings"]) == (1, False, [])
    assert har.json("models", "register", "tiny", tmp_path / "pulled")["version"] == 3

    if (signed := tmp_path / "signed").exists():
        registry = Registry(signed)
        assert registry.verify() == []
        assert [version.retired for version in registry.versions("tiny")] == [False, False, True]
        assert registry.rollouts("tiny") == {"latest": Rollout(2, 10)}
        assert registry.pull("tiny", to=tmp_path / "phone", keys=[tmp_path / "public.pem"]).number == 1
