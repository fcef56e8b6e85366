"""The second promise: what a release stored opens in every later one."""

import shutil
from pathlib import Path

import pytest

from har_core.live import Recognizer

ARCHIVES = sorted(Path(__file__).with_name("formats").glob("*.zip"))


def test_there_is_an_archive_for_every_format_so_far():
    from har_core.workspace import FORMAT

    assert len(ARCHIVES) >= FORMAT


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_a_stored_workspace_registry_and_recipe_open_whole(archive, har_in, prefect, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    har, recordings = har_in(tmp_path / ".har"), tmp_path / "simulated.txt"
    for page in har.home.glob("paths/*.json"):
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
