import json
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from flows.cli.main import app
from registry import Registry, RegistryError, Verdict
from registry.statements import includes
from tests.serving import static_site


class InProcess:
    """`har` without a process for each call. `stderr` is the sentence that `main` would print."""

    def __init__(self, home):
        self.home = home

    def __call__(self, *arguments, code=0, env=None):
        result = CliRunner().invoke(app, [*map(str, arguments), "--home", str(self.home)], env=env)
        assert result.exit_code == code, (result.output, result.exception)
        assert isinstance(result.exception, RegistryError) or code != 1
        return SimpleNamespace(stdout=result.stdout, stderr=str(result.exception))

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)


@pytest.fixture
def har(tmp_path):
    return InProcess(tmp_path / "my home %20")


@pytest.fixture
def folder(tmp_path):
    manifest = {
        "labels": ["[red]walking", "\x1b]0;title\x07"],
        "metrics": {"accuracy": 0.875, "caveat": "It holds for two people only."},
    }
    (tmp_path / "model").mkdir()
    (tmp_path / "model/manifest.json").write_text(json.dumps(manifest))
    (tmp_path / "model/model.tflite").write_bytes(b"weights")
    return tmp_path / "model"


@pytest.fixture
def registry(har, folder):
    """Version 1 is released and version 2 is held."""
    registry = Registry(har.home / "registry")
    registry.register("m", folder, verdict=Verdict(True))
    registry.register("m", folder, verdict=Verdict(False, ("It is worse.",)))
    return registry


def test_an_empty_workspace_says_how_to_begin_and_stays_empty(har_in, tmp_path):
    har = har_in(tmp_path / "home")
    assert "har demo" in har("models", "list").stdout
    assert "no model named 'm'" in har("models", "history", "m", code=1).stderr
    assert not har.home.exists()


def test_a_foreign_model_is_registered_released_and_pulled(har, folder, tmp_path):
    elsewhere = {"env": {"HAR_REGISTRY": str(tmp_path / "shared")}}
    assert har.json("models", "register", "m", folder, **elsewhere)["version"] == 1
    assert "har models promote m 1" in har("models", "show", "m", code=1, **elsewhere).stderr
    assert "m@latest is now version 1" in har("models", "promote", "m", 1, **elsewhere).stdout
    har("models", "pull", "m", "--to", tmp_path / "out", **elsewhere)
    assert (tmp_path / "out/model.tflite").read_bytes() == b"weights"
    assert har.json("models", "show", "m@1", **elsewhere) == json.loads((tmp_path / "out/manifest.json").read_text())
    assert not har.home.exists()


def test_scores_come_with_their_caveat_and_labels_stay_text(har, registry):
    listed, shown = har("models", "list").stdout, har("models", "show", "m@2").stdout
    assert all("0.875" in text and "two people only" in text for text in (listed, shown))
    assert all(text in shown for text in ("held", "It is worse.", "[red]walking"))
    assert "\x1b" not in shown
    [row] = har.json("models", "list")
    assert (row["model"], row["versions"], row["aliases"]) == ("m", 2, {"latest": 1})


def test_forcing_and_rolling_back_are_in_the_history(har, registry):
    assert "It is worse. Add --force" in har("models", "promote", "m", 2, code=1).stderr
    har("models", "promote", "m", 2, "--force", "--reason", "field trial", env={"HAR_ACTOR": "ops"})
    assert "was not moved" in har("models", "rollback", "m", "--from", 1, code=1).stderr
    assert har.json("models", "rollback", "m") == {
        "model": "m",
        "alias": "latest",
        "version": 1,
        "previous": 2,
    }
    forced = har.json("models", "history", "m")[2]
    assert (forced["by"], forced["forced"], forced["reason"]) == ("ops", True, "field trial")
    assert "promote (forced): latest 1 -> 2" in har("models", "history", "m").stdout


def test_verify_fails_and_names_the_damage(har, registry):
    assert har.json("models", "verify")["ok"]
    next((har.home / "registry/files").iterdir()).write_bytes(b"weighty")
    report = har.json("models", "verify", code=1)
    assert not report["ok"]
    assert [fault[:19] for fault in report["faults"]] == ["model.tflite of m@1", "model.tflite of m@2"]


def test_an_exported_site_can_be_pulled_from(har, registry, tmp_path):
    assert har.json("models", "export", tmp_path / "site")["versions"] == 2
    with static_site(tmp_path) as url:
        pulled = har.json("models", "pull", "m", "--url", f"{url}/site/", "--to", tmp_path / "out")
    assert (pulled["version"], (tmp_path / "out/model.tflite").read_bytes()) == (1, b"weights")


def test_a_signed_roll_out_is_opened_shown_pulled_and_ended(har, registry, tmp_path):
    key = har.json("keys", "new", tmp_path / "key")
    signing = {"env": {"HAR_SIGNING_KEY": key["private"]}}
    phone = next(name for name in map(str, range(99)) if includes("m", 2, 10, name))
    pull = ("models", "pull", "m", "--to", tmp_path / "out", "--key", key["public"], "--install-id", phone)
    assert "unsigned" in har(*pull, code=1).stderr
    assert "Signed m@latest" in har("models", "sign", "m", **signing).stdout
    promote = ("models", "promote", "m", 2, "--force", "--percent", 10)
    assert "set HAR_SIGNING_KEY" in har(*promote, code=1).stderr
    assert "10% of the phones that follow m@latest get version 2; the rest keep 1" in har(*promote, **signing).stdout
    assert "version 2 to 10%" in har("models", "list").stdout
    assert har.json("models", "list")[0]["rollouts"] == {"latest": {"version": 2, "percent": 10}}
    assert "m@2 (10% of latest)" in har("models", "show", "m@2").stdout
    assert har.json(*pull)["version"] == 2
    assert "roll-out has ended" in har("models", "rollback", "m", **signing).stdout
    assert har.json(*pull)["version"] == 1
    assert "rollout (forced): latest 1 -> 2 for 10%" in har("models", "history", "m").stdout


def test_a_bundle_names_only_what_was_written(har, folder, tmp_path):
    (folder / "lineage.json").write_text("{}")
    har("models", "register", "m", folder)
    assert har.json("models", "pull", "m@1", "--to", tmp_path / "out", "--bundle")["files"] == ["model.tflite"]


def test_retiring_and_skipping_are_in_the_history(har, registry, folder):
    assert "through latest" in har("models", "retire", "m", 1, code=1).stderr
    assert "Kept model.tflite, which another version shares" in har("models", "retire", "m", 2).stdout
    assert "m@2 (retired)" in har("models", "show", "m@2").stdout
    assert har.json("models", "skip", "m", 3)["next_version"] == 6
    har("models", "skip", "lost", 3)
    assert [(row["model"], row["versions"]) for row in har.json("models", "list")] == [("lost", 0), ("m", 2)]
    assert har.json("models", "register", "lost", folder)["version"] == 4
    history = har("models", "history", "m").stdout
    assert ("retire 2" in history, history.count("skip"), "skip to 6" in history) == (True, 1, True)
