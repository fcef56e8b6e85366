"""The static export, and pulling from a plain web server."""

import json
import shutil
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from flows.processes.children import free_port
from registry import Refused, Registry, RegistryError, Unavailable, download
from tests.serving import in_thread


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


def test_a_bundle_is_three_files_and_replaces_what_was_pulled_before(tmp_path, release, static_site):
    registry, out = Registry(tmp_path / "r"), tmp_path / "out"
    release(registry, b"1", files={"golden.json": b"{}", "lineage.json": b"{}", "notes.txt": b""})
    registry.pull("m", to=out), registry.export(tmp_path / "site")
    (out / "notes.txt").write_text("mine now")
    (tmp_path / "site/v1/models/m/1/lineage.json").unlink()
    download(static_site(tmp_path / "site"), "m", to=out, bundle=True)
    assert sorted(path.name for path in out.iterdir()) == ["golden.json", "manifest.json", "model.tflite", "notes.txt"]
    release(registry, b"2")
    registry.pull("m", to=out, bundle=True)
    assert sorted(path.name for path in out.iterdir()) == ["manifest.json", "model.tflite", "notes.txt"]


def test_a_vetoed_version_is_not_written(site, static_site, tmp_path):
    with pytest.raises(Refused, match="vetoed"):
        download(static_site(site), "m", to=tmp_path / "out", accept=lambda manifest: manifest["version"] > 1)
    assert not (tmp_path / "out").exists()


def test_a_site_from_before_statements_serves_a_phone_with_an_install_id(site, static_site, tmp_path):
    shutil.rmtree(site / "v1/releases")
    assert download(static_site(site), "m", to=tmp_path / "out", install_id="phone")["version"] == 1


@pytest.mark.parametrize("path", ["releases/m/latest.json", "models/m/1/manifest.json", "models/m/1/model.tflite"])
def test_a_sign_in_page_is_a_passing_failure(site, static_site, tmp_path, path):
    (site / "v1" / path).write_text("\n<!doctype html><h1>Hotel Wi-Fi</h1>")
    with pytest.raises(Unavailable, match="sign in"):
        download(static_site(site), "m", to=tmp_path / "out", install_id="phone")


def recording_server(site, tokens, redirect=lambda path: None):
    """Serves the site or redirects, as a proxy too, and notes each request's token."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            tokens.append(self.headers["Authorization"])
            elsewhere = redirect(self.path)
            self.send_response(302 if elsewhere else 200)
            self.send_header("Location", elsewhere)
            self.end_headers()
            self.wfile.write(b"" if elsewhere else (site / "v1" / self.path.partition("/v1/")[2]).read_bytes())

    return in_thread(ThreadingHTTPServer(("127.0.0.1", 0), Handler))


def test_the_token_follows_a_redirect_only_within_its_origin(site, tmp_path):
    own, foreign = [], []
    with (
        recording_server(site, foreign) as cdn,
        recording_server(site, own, lambda path: cdn + path if "moved" in path else "/moved" + path) as url,
    ):
        download(url, "m", to=tmp_path / "out", token="s3cret")
    assert (own, foreign) == (["Bearer s3cret"] * 4, [None] * 2)


def test_only_other_machines_are_reached_through_the_proxy(site, static_site, tmp_path, monkeypatch):
    proxied, url = [], static_site(site)
    for name in ("NO_PROXY", "no_proxy", "http_proxy"):
        monkeypatch.delenv(name, raising=False)
    with recording_server(site, proxied) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy)
        for own in (url, url.replace("127.0.0.1", "localhost")):
            download(own, "m", to=tmp_path / "out")
        assert not proxied
        download("http://models.invalid", "m", to=tmp_path / "out")
        assert len(proxied) == 2


@pytest.mark.parametrize("as_url", [False, True])
def test_paths_may_hold_spaces_and_escapes(tmp_path, release, as_url):
    folder = tmp_path / "my models %20 #1 é"
    registry = Registry(folder.as_uri() if as_url else folder)
    release(registry, b"1", b"2")
    registry.retire("m", registry.rollback("m").previous)
    assert (registry.models(), registry.verify(), registry.export(folder / "a %41")) == (["m"], [], 1)
    assert list(tmp_path.iterdir()) == [folder]
    assert [path.read_bytes() for path in (folder / "files").iterdir()] == [b"1"]
