"""Which server a command uses, whom that server answers, and how it starts."""

import contextlib
import os
import sqlite3
import sys
from pathlib import Path
from unittest import mock

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from flows.processes import quick_start
from flows.processes.children import free_port
from flows.processes.prefect_server import announce, as_the_only_har_up, connected
from flows.processes.proxies import past_the_proxy
from flows.reporting.webhook import post
from har_core import HarError
from tests.serving import listening, static_site


@pytest.fixture(autouse=True)
def _own_environment():
    """`connected` changes it, and the machine may have a proxy."""
    with mock.patch.dict(os.environ):
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            del os.environ[name]
        yield


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:PORT", "Origin": "http://localhost:PORT"}, 200),
        ({"Origin": "http://127.0.0.1:PORT"}, 200),
        ({"Origin": "https://pages.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:8000"}, 403),
        ({"Host": "rebound.example:PORT"}, 403),
        ({"Host": "localhost.example:PORT", "Origin": "http://localhost.example:PORT"}, 403),
    ],
)
def test_the_server_answers_only_its_own_pages(prefect, headers, status):
    headers = {name: value.replace("PORT", str(prefect.base_url.port)) for name, value in headers.items()}
    assert prefect.post("flows/count", headers=headers).status_code == status


def test_another_pages_websocket_is_refused(prefect):
    address = f"ws://127.0.0.1:{prefect.base_url.port}/api/events/in"
    options = {"subprotocols": ["prefect"], "open_timeout": 60}
    with connect(address, **options):
        pass
    with pytest.raises(InvalidStatus, match="403"), connect(address, **options, origin="https://pages.example"):
        pass


def test_prefects_own_command_takes_over_if_its_internals_move(prefect, tmp_path):
    assert quick_start._copied(Path(os.environ["PREFECT_HOME"], "prefect.db"), tmp_path / "prefect.db")
    port = free_port()
    moved = f"""
from unittest import mock
from flows.processes import history_server, quick_start
quick_start.app = mock.Mock(side_effect=ImportError("cannot import name 'create_app'"))
history_server.serve({port})
"""
    with listening([sys.executable, "-c", moved], port, env=os.environ | {"PREFECT_HOME": str(tmp_path)}):
        health = f"http://127.0.0.1:{port}/api/health"
        assert httpx.get(health, timeout=60).json() is True
        assert httpx.get(health, headers={"Origin": "https://pages.example"}).status_code == 403


def test_only_the_first_workspace_migrates(tmp_path, monkeypatch):
    monkeypatch.setattr(quick_start, "user_cache_path", lambda name: tmp_path / "cache")

    def migrations_for(name):
        database = tmp_path / name

        async def migrate():
            with contextlib.closing(sqlite3.connect(database)) as connection:
                connection.execute("create table if not exists runs (name)")

        quick_start._prepare(database, counted := mock.Mock(side_effect=migrate))
        with contextlib.closing(sqlite3.connect(database)) as connection, connection:
            connection.execute("insert into runs values (?)", [name])
            assert set(connection.execute("select name from runs")) == {(name,)}
        return counted.call_count

    assert [migrations_for(name) for name in ("first", "second", "second", "third %20?")] == [1, 0, 1, 0]
    [cached] = (tmp_path / "cache").iterdir()
    cached.write_bytes(b"damaged" * 99)
    assert [migrations_for(name) for name in ("fourth", "fifth")] == [1, 0]


def test_an_address_that_is_not_the_apis_is_refused(prefect, tmp_path):
    api = os.environ["PREFECT_API_URL"]
    os.environ["PREFECT_API_URL"] = api.removesuffix("api")
    with pytest.raises(HarError, match=f"set PREFECT_API_URL={api}$"), connected(tmp_path):
        pass
    (tmp_path / "health").write_text("<p>Some other site", encoding="utf-8")
    with static_site(tmp_path) as site:
        os.environ["PREFECT_API_URL"] = site
        with pytest.raises(HarError, match="No Prefect server"), connected(tmp_path):
            pass


@pytest.mark.parametrize(
    ("file", "text", "source"),
    [
        ("profiles.toml", 'active = "team"\n[profiles.team]\nPREFECT_API_URL = "URL"', "profile 'team'"),
        ("profiles.toml", 'active = "own"\n[profiles.own]\n[profiles.team]\nPREFECT_API_URL = "URL"', None),
        ("profiles.toml", "not = toml", None),
        ("prefect.toml", 'api.url = "URL"', "prefect.toml"),
        ("pyproject.toml", '[tool.prefect.api]\nurl = "URL"', "pyproject.toml"),
        (".env", 'A=1\nPREFECT_API_URL="URL"', ".env"),
    ],
)
def test_a_server_that_prefects_files_choose_is_mentioned(prefect, tmp_path, monkeypatch, file, text, source):
    monkeypatch.chdir(tmp_path)
    (tmp_path / file).write_text(text.replace('URL"', 'http://127.0.0.1:1/api"'), encoding="utf-8")
    os.environ["PREFECT_HOME"] = str(tmp_path)
    with connected(tmp_path) as named:
        assert (named.why, named.passed_over) == ("named by PREFECT_API_URL", ())
    del os.environ["PREFECT_API_URL"]
    with as_the_only_har_up(tmp_path):
        announce(tmp_path, named)
        with connected(tmp_path) as server:
            assert (server.address, "`har up`" in server.why) == (named.address, True)
    assert [source in line and line.endswith(":1/api") for line in server.passed_over] == [True] * bool(source)


@pytest.mark.parametrize("variable", ["HTTP_PROXY", "http_proxy", "ALL_PROXY"])
def test_a_proxy_gets_the_webhook_and_not_prefect(prefect, webhook, tmp_path, variable):
    os.environ[variable] = webhook.server  # it passes nothing on
    with connected(tmp_path) as server:
        assert httpx.get(f"{server.address}/health").json() is True
        assert post("http://hooks.invalid/secret", {}) is None
    assert webhook.paths == ["http://hooks.invalid/secret"]


def test_the_users_own_exemptions_stand():
    assert past_the_proxy() == {}
    os.environ |= {"HTTP_PROXY": "http://127.0.0.1:1", "NO_PROXY": "bucket.office, localhost"}
    assert past_the_proxy() == dict.fromkeys(["NO_PROXY", "no_proxy"], "bucket.office,localhost,127.0.0.1,::1")
    os.environ["NO_PROXY"] = "*"
    assert past_the_proxy() == {}
