import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from registry import Registry, Verdict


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


def test_an_empty_workspace_says_how_to_begin_and_stays_empty(har):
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
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/site/"
        pulled = har.json("models", "pull", "m", "--url", url, "--to", tmp_path / "out")
        server.shutdown()
    assert (pulled["version"], (tmp_path / "out/model.tflite").read_bytes()) == (1, b"weights")
