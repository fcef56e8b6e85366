"""The real `har serve`, over real sockets."""

import base64
import hashlib
import json
import re
import shutil
import signal
import socket
import ssl
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin

import httpx
import pytest

from registry import NotFound, Registry, RegistryError, Verdict, download
from registry.keys import write_pair
from tests.serving import nginx

WEIGHTS = bytes(range(100))
LATEST = "/v1/models/m/latest/manifest.json"
STATEMENT = "/v1/releases/m/latest.json"
FILE = "/v1/models/m/2/model.tflite"


@pytest.fixture(scope="module")
def stocked(tmp_path_factory, release, make_folder):
    registry = Registry(tmp_path_factory.mktemp("registry"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HAR_ACTOR", "private-login")
        release(registry, b"old", WEIGHTS, manifest={"metrics": {"accuracy": 0.9}})
        registry.register("m", make_folder(), verdict=Verdict(False, ("Worse.",)))
        registry.promote("m", 3, alias="beta", reason="private-reason")
    return registry


@pytest.fixture(scope="module")
def client(stocked, serving):
    with serving(stocked.location) as client:
        yield client


def test_a_manifest_leads_to_its_own_version_of_the_file(client):
    facts = client.get(LATEST).json()["files"]["model.tflite"]
    assert urljoin(LATEST, facts["url"]) == FILE
    assert client.get(FILE).content == WEIGHTS
    assert (facts["sha256"], facts["bytes"]) == (hashlib.sha256(WEIGHTS).hexdigest(), 100)


@pytest.mark.parametrize("name", ["manifest.json", "model.tflite"])
def test_only_a_numbered_address_is_immutable(client, name):
    fixed, moving = (client.get(f"/v1/models/m/{ref}/{name}").headers for ref in (2, "latest"))
    assert fixed["cache-control"] == "public, max-age=31536000, immutable"
    assert moving["cache-control"] == "public, no-cache"


@pytest.mark.parametrize("path", [LATEST, STATEMENT, FILE, "/v1/models", "/v1/models/m"])
def test_head_and_etags_work_everywhere(client, path):
    whole, head = client.get(path), client.head(path)
    tag = whole.headers["etag"]
    assert (head.content, head.headers["etag"], int(head.headers["content-length"])) == (
        b"",
        tag,
        len(whole.content),
    )
    for held, status in [(tag, 304), (f'"x", W/{tag}', 304), (f'{tag[:-1]}-gzip"', 304), ("*", 304), ('"x"', 200)]:
        answer = client.get(path, headers={"If-None-Match": held})
        assert (answer.status_code, answer.headers["etag"]) == (status, tag)


@pytest.mark.parametrize(
    ("asked", "status", "content_range", "content"),
    [
        ("bytes=10-19", 206, "bytes 10-19/100", WEIGHTS[10:20]),
        ("bytes=90-", 206, "bytes 90-99/100", WEIGHTS[90:]),
        ("bytes=90-500", 206, "bytes 90-99/100", WEIGHTS[90:]),
        ("bytes=-5", 206, "bytes 95-99/100", WEIGHTS[95:]),
        ("bytes=-500", 206, "bytes 0-99/100", WEIGHTS),
        ("bytes=100-", 416, "bytes */100", None),
        ("bytes=-0", 416, "bytes */100", None),
        ("bytes=9-1", 200, None, WEIGHTS),
        ("bytes=0-1,5-6", 200, None, WEIGHTS),
        ("lines=1-2", 200, None, WEIGHTS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_ranges_follow_rfc_9110(client, asked, status, content_range, content):
    answer = client.get(FILE, headers={"Range": asked})
    assert (answer.status_code, answer.headers.get("content-range")) == (status, content_range)
    assert content in (None, answer.content)


def test_a_download_resumes_only_on_the_same_file(client):
    tag = client.head(FILE).headers["etag"]
    answers = [client.get(FILE, headers={"Range": "bytes=50-", "If-Range": t}) for t in (tag, '"x"', f"W/{tag}")]
    assert [answer.content for answer in answers] == [WEIGHTS[50:], WEIGHTS, WEIGHTS]


@pytest.mark.parametrize("path", [LATEST, STATEMENT, FILE, "/v1/models"])
def test_if_match_is_strong_and_comes_first(client, path):
    tag = client.get(path).headers["etag"]
    for wanted, status in [(tag, 200), (f'"x", {tag}', 200), ("*", 200), ('"x"', 412), (f"W/{tag}", 412)]:
        assert client.get(path, headers={"If-Match": wanted}).status_code == status
    assert client.get(path, headers={"If-Match": '"x"', "If-None-Match": tag}).status_code == 412
    assert client.get(path, headers=[("If-Match", '"x"'), ("If-Match", tag), ("Range", "bytes=0-1")]).status_code == 206


@pytest.mark.parametrize("asked", ["bytes=10-19", "bytes=100-"])
def test_head_ignores_a_range(client, asked):
    answer = client.head(FILE, headers={"Range": asked})
    assert (answer.status_code, answer.headers["content-length"]) == (200, "100")


def test_the_redirect_from_a_last_slash_is_relative_so_that_no_proxy_need_rewrite_it(client):
    assert client.get("/models/m/?before=2").headers["location"] == "../m?before=2"


def test_behind_nginx_every_address_keeps_the_prefix_and_compression_keeps_the_304(client, tmp_path):
    with nginx(str(client.base_url).rstrip("/")) as base, httpx.Client(trust_env=False) as visitor:
        seen, waiting = set(), [f"{base}/", f"{base}/models/no/such", f"{base}/models/m/", f"{base}/v1/models/"]
        while waiting:
            seen.add(address := waiting.pop())
            answer = visitor.get(address, headers={"Accept": "text/html"}, follow_redirects=True)
            assert str(answer.url).startswith(f"{base}/"), address
            assert answer.status_code == (404 if "no/such" in address else 200), address
            links = re.findall(r'(?:href=|src=|"url":)"(?!data:)([^"]+)"', answer.text)
            waiting += {urljoin(str(answer.url), link) for link in links} - seen - {*waiting}
        assert {base + FILE, f"{base}/models/m/try", f"{base}/openapi.json"} <= seen
        [server] = visitor.get(f"{base}/openapi.json").json()["servers"]
        assert urljoin(f"{base}/openapi.json", server["url"]).rstrip("/") == base
        for path in (LATEST, STATEMENT):
            headers = visitor.get(base + path).headers
            assert (headers["content-encoding"], headers["etag"][:2]) == ("gzip", "W/")
            assert visitor.get(base + path, headers={"If-None-Match": headers["etag"]}).status_code == 304
        assert download(base, "m", to=tmp_path, install_id="phone")["version"] == 2


def test_roll_outs_retirements_and_signatures_are_served_as_they_are_exported(
    tmp_path, release, make_folder, in_process, eventually
):
    registry = Registry(tmp_path / "r")
    release(registry, b"private", b"2")
    registry.export(tmp_path / "site")
    with in_process(registry.location) as client:
        assert client.get("/v1/models/m/1/model.tflite").content == b"private"
        registry = Registry(registry.location, signing_key=write_pair(tmp_path / "key")[0])
        registry.skip("m", 1), registry.register("m", make_folder())
        registry.promote("m", 4, percent=10), registry.retire("m", 1)
        eventually(lambda: client.get("/v1/models/m/1/model.tflite").status_code == 410)
        paths = ("models/m/1/manifest.json", "models/m/3/manifest.json", "releases/m/2.json", "releases/m/no.json")
        assert [client.get(f"/v1/{path}").status_code for path in paths] == [410, 404, 404, 404]
        assert client.get(LATEST).json()["version"] == 2
        assert client.get(STATEMENT).json()["signatures"]
        assert client.get("/v1/models/m").json()["rollouts"] == {"latest": {"version": 4, "percent": 10}}
        assert all("to 10% of phones" in client.get(page).text for page in ("/", "/models/m"))
        assert "10% of latest" in client.get("/models/m/4").text
        assert "model.tflite" not in client.get("/models/m/1").raise_for_status().text
        assert registry.export(tmp_path / "site") == 2
        for path in filter(Path.is_file, (tmp_path / "site").rglob("*")):
            assert client.get(path.relative_to(tmp_path / "site").as_posix()).content == path.read_bytes()


def test_lists_give_aliases_scores_and_verdicts_but_nobodys_name(client):
    assert client.get("/v1/models").json() == {
        "models": [{"model": "m", "versions": 3, "aliases": {"beta": 3, "latest": 2}, "rollouts": {}}]
    }
    versions = client.get("/v1/models/m").json()["versions"]
    assert [(v["version"], v["accuracy"], v["bytes"]) for v in versions] == [
        (1, 0.9, 3),
        (2, 0.9, 100),
        (3, None, 7),
    ]
    assert versions[2]["verdict"] == {"passed": False, "reasons": ["Worse."]}
    for path in ("/", "/models/m", "/models/m/3", "/v1/models/m", LATEST, "/healthz"):
        assert "private-" not in client.get(path).raise_for_status().text


@pytest.mark.parametrize(
    "path",
    [
        "no/latest/manifest.json",
        "m/9/manifest.json",
        "m/0/x",
        "m/nightly/x",
        "m/2/x",
        "m/%2e%2e/x",
        "m/2/%0d%0a",
        "no",
    ],
)
def test_what_is_not_there_is_a_json_404_that_nobody_caches(client, path):
    answer = client.get(f"/v1/models/{path}")
    assert (answer.status_code, answer.headers["cache-control"]) == (404, "no-store")
    assert answer.json()["detail"]


def test_other_origins_may_read_and_nobody_may_write(client):
    assert client.get(FILE).headers["access-control-allow-origin"] == "*"
    assert "ETag" in client.get(FILE).headers["access-control-expose-headers"]
    assert [client.request(method, FILE).status_code for method in ("PUT", "POST", "DELETE")] == [405] * 3


def test_openapi_describes_the_routes(client):
    assert set(client.get("/openapi.json").json()["paths"]) == {
        "/v1/models/{model}/{ref}/manifest.json",
        "/v1/models/{model}/{ref}/{file}",
        "/v1/releases/{model}/{alias}.json",
        "/v1/models",
        "/v1/models/{model}",
        "/healthz",
    }


def test_an_exported_site_has_the_servers_bytes(client, stocked, tmp_path):
    stocked.export(tmp_path)
    paths = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(paths) == (3 + 2) * 2 + 2 + 2
    for path in paths:
        assert client.get(path.relative_to(tmp_path).as_posix()).content == path.read_bytes()


def test_download_passes_on_the_servers_explanation(client, tmp_path):
    with pytest.raises(NotFound, match="its newest is 3"):
        download(str(client.base_url), "m", 9, to=tmp_path)


def test_the_token_guards_everything_but_health(stocked, serving, tmp_path):
    with serving(stocked.location, HAR_TOKEN="s3cret\n") as client:
        assert client.get("/healthz").status_code == 200
        assert "Authorization" in client.options(LATEST).headers["access-control-allow-headers"]
        for path in (LATEST, STATEMENT, FILE, "/", "/v1/models", "/openapi.json", "/models/m/try", "/nothing"):
            for wrong in ("", "Bearer s3cre", "Basic !", "Other s3cret", b"Bearer \xff"):
                assert client.get(path, headers={"Authorization": wrong}).status_code == 401
            for right in ({"headers": {"Authorization": "bearer s3cret"}}, {"auth": ("anyone", "s3cret")}):
                answer = client.get(path, **right)
                assert answer.status_code == (404 if path == "/nothing" else 200)
                assert answer.headers["cache-control"].startswith("private")
                assert "public" not in answer.headers["cache-control"]
        with pytest.raises(RegistryError, match="set HAR_TOKEN"):
            download(str(client.base_url), "m", to=tmp_path)
        assert download(str(client.base_url), "m", to=tmp_path, token="s3cret")["version"] == 2


def test_releases_and_rollbacks_show_without_a_restart(registry, release, in_process, eventually):
    with in_process(registry.location) as client:
        assert client.get("/v1/models").json() == {"models": []}
        release(registry, b"1", b"2")
        eventually(lambda: client.get(LATEST).json().get("version") == 2)
        held = {"If-None-Match": client.get(LATEST).headers["etag"]}
        registry.rollback("m")
        eventually(lambda: client.get(LATEST, headers=held).status_code == 200)
        assert client.get("/v1/models/m/latest/model.tflite").content == b"1"
        said = json.loads(base64.b64decode(client.get(STATEMENT).json()["payload"]))
        assert (said["sequence"], said["version"], client.get(STATEMENT).json()["signatures"]) == (3, 1, [])


def test_what_is_known_outlasts_an_outage(faulty, release, in_process, eventually):
    release(Registry(faulty.location), b"1", WEIGHTS)
    with in_process(faulty.location) as client:
        assert client.get("/healthz").json()["status"] == "ok"
        faulty.down = True
        eventually(lambda: client.get("/healthz").json()["storage"] == "unreachable")
        assert client.get("/healthz").raise_for_status().json()["status"] == "degraded"
        assert (client.get(LATEST).json()["version"], client.get(FILE).content) == (2, WEIGHTS)
        unknown = client.get("/v1/models/m/1/model.tflite")
        assert (unknown.status_code, "s3://" in unknown.text) == (503, False)
        faulty.down = False
        eventually(lambda: client.get("/healthz").json()["status"] == "ok")


def test_a_server_that_starts_during_an_outage_claims_nothing(faulty, release, in_process, eventually):
    release(Registry(faulty.location), b"1")
    faulty.down = True
    with in_process(faulty.location) as client:
        assert [client.get(path).status_code for path in ("/healthz", LATEST)] == [503, 503]
        faulty.down = False
        eventually(lambda: client.get(LATEST).status_code == 200)


def test_damage_is_never_served_and_spares_the_rest(tmp_path, release, in_process, eventually):
    registry = Registry(tmp_path / "r")
    release(registry, b"1", WEIGHTS)
    release(registry, b"1", b"2", name="other")
    (tmp_path / "r/files" / hashlib.sha256(WEIGHTS).hexdigest()).write_bytes(WEIGHTS[::-1])
    entry = tmp_path / "r/models/other/log/00000002.json"
    sound = entry.read_bytes()
    entry.write_bytes(sound[:-9])
    with in_process(registry.location) as client:
        paths = (
            "m/2/model.tflite",
            "m/1/model.tflite",
            "other/latest/manifest.json",
            "other/1/manifest.json",
        )
        assert [client.get(f"/v1/models/{path}").status_code for path in paths] == [500, 200, 500, 200]
        assert [client.get(f"/v1/releases/{model}/latest.json").status_code for model in ("m", "other")] == [200, 500]
        assert client.get("/healthz").json()["faults"] == 2
        entry.write_bytes(sound)
        eventually(lambda: client.get("/v1/models/other/latest/model.tflite").content == b"2")

        shutil.rmtree(tmp_path / "r")
        release(registry, b"made", b"anew")
        eventually(lambda: client.get(FILE).content == b"anew")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_quietly(tmp_path, serving, number):
    with serving(tmp_path) as client:
        client.get("/healthz")
        client.process.send_signal(number)
        assert (client.process.wait(30), client.process.stderr.read()) == (0, "")


def test_listening_beyond_loopback_without_a_token_is_warned_of(tmp_path, serving):
    with serving(tmp_path, "--host", "0.0.0.0") as client:
        client.process.terminate()
        assert "set HAR_TOKEN" in client.process.stderr.read()


def test_a_port_in_use_is_one_sentence(har):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is already in use" in har("serve", "--port", port, code=1).stderr


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is needed to make a certificate")
def test_https(stocked, serving, har, tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True)
    trust = ssl.create_default_context(cafile=cert)
    with serving(stocked.location, "--cert", cert, "--key", key, verify=trust) as client:
        assert (client.base_url.scheme, client.get(FILE).content) == ("https", WEIGHTS)
    assert "HTTPS cannot start" in har("serve", "--port", 0, "--cert", cert, code=1).stderr


def test_serving_imports_nothing_heavy():
    script = "import sys, flows.cli.main, registry.server; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"tensorflow", "prefect", "polars", "numpy", "duckdb", "pyarrow"}
