"""The static export, and pulling from a plain web server."""

import json
from pathlib import Path

import pytest

from flows.processes.children import free_port
from registry import Registry, RegistryError, Unavailable, download


def test_a_pull_from_an_exported_site_follows_a_rollback(registry, release, static_site, tmp_path):
    release(registry, b"1")
    release(registry, b"2", files={"extra.txt": b"x"})
    assert registry.export(tmp_path / "site") == 2
    url = static_site(tmp_path / "site")
    assert download(url, "m", to=tmp_path / "a")["version"] == 2
    registry.rollback("m")
    registry.export(tmp_path / "site")
    download(url, "m", to=tmp_path / "b")
    assert (tmp_path / "b/model.tflite").read_bytes() == b"1"
    assert not (tmp_path / "site/v1/models/m/latest/extra.txt").exists()


def test_files_appear_before_their_manifest_and_are_written_once(tmp_path, release, monkeypatch):
    registry, replace, written = Registry(tmp_path / "r"), Path.replace, []
    release(registry, b"1")
    monkeypatch.setattr(Path, "replace", lambda draft, path: written.append(replace(draft, path)))
    registry.export(tmp_path / "site")
    registry.export(tmp_path / "site")
    assert [path.relative_to(tmp_path / "site/v1").as_posix() for path in written] == [
        "models/m/1/model.tflite",
        "models/m/1/manifest.json",
        "models/m/latest/model.tflite",
        "models/m/latest/manifest.json",
        "releases/m/latest.json",
        "models/m/index.json",
        "models/index.json",
    ]


@pytest.fixture
def site(tmp_path, release):
    release(Registry(tmp_path / "r"), b"weights")
    Registry(tmp_path / "r").export(tmp_path / "site")
    return tmp_path / "site"


@pytest.mark.parametrize("content", [b"weighty", b"weight", b"weights" * 10_000], ids=["flip", "cut", "long"])
def test_a_file_that_fails_its_hash_is_not_pulled(site, static_site, tmp_path, content):
    (site / "v1/models/m/1/model.tflite").write_bytes(content)
    with pytest.raises(RegistryError, match="fails its hash"):
        download(static_site(site), "m", to=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"files": {"../escape": {"sha256": "", "bytes": 1}}}, "cannot name"),
        ({"files": {"model.tflite": {}}}, "not a whole manifest"),
        ({"version": "../.."}, "not a whole manifest"),
        ({"model": "other"}, "not a whole manifest"),
        ({"schema": 2}, "upgrade"),
    ],
)
def test_a_fetched_manifest_is_checked(site, static_site, tmp_path, change, complaint):
    path = site / "v1/models/m/latest/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(RegistryError, match=complaint):
        download(static_site(site), "m", to=tmp_path / "out")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r", "site"]


def test_a_wrong_address_is_explained(tmp_path):
    with pytest.raises(Unavailable, match="cannot be fetched"):
        download(f"http://127.0.0.1:{free_port()}", "m", to=tmp_path)
    with pytest.raises(RegistryError, match="is not a URL"):
        download("no-scheme", "m", to=tmp_path)
