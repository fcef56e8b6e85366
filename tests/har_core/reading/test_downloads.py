import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from har_core import downloads

BODY = b"the data set" * 100
GOOD, BUSY, MISSING = (200, BODY, len(BODY)), (503, b"", 0), (404, b"", 0)
CUT_OFF, PAGE = (200, BODY[:50], len(BODY)), (200, b"<html>", 6)


@pytest.fixture
def answers(monkeypatch):
    """What a local mirror has yet to answer."""
    waiting = []

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, length = waiting.pop(0) if self.path.endswith("/WISDM_ar_latest.tar.gz") else MISSING
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

    known = downloads.DOWNLOADS["wisdm-v1"].model_copy(update={"sha256": hashlib.sha256(BODY).hexdigest()})
    monkeypatch.setitem(downloads.DOWNLOADS, "wisdm-v1", known)
    monkeypatch.setattr(downloads, "PAUSES_S", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        monkeypatch.setenv("HAR_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield waiting
        server.shutdown()


def test_passing_faults_are_retried_and_the_file_is_then_cached(answers, workspace):
    answers += [BUSY, CUT_OFF, GOOD, GOOD]
    for _ in range(2):
        assert downloads.fetch("wisdm-v1", workspace, progress=True).read_bytes() == BODY
    assert answers == [GOOD]


def test_a_damaged_cache_is_fetched_again(answers, workspace):
    answers += [GOOD, GOOD]
    downloads.fetch("wisdm-v1", workspace, progress=False).write_bytes(b"rot")
    assert downloads.fetch("wisdm-v1", workspace, progress=False).read_bytes() == BODY


@pytest.mark.parametrize(
    ("faults", "cause"),
    [([BUSY] * 3, "503"), ([CUT_OFF] * 3, "transfer failed"), ([PAGE], "SHA-256"), ([MISSING], "404")],
)
def test_a_failure_caches_nothing_and_names_the_way_out(faults, cause, answers, workspace):
    answers += faults
    with pytest.raises(downloads.DownloadFailed, match=f"{cause}.*--data"):
        downloads.fetch("wisdm-v1", workspace, progress=False)
    assert not answers
    assert not list(workspace.root.glob("downloads/*"))


def test_a_proxy_is_used(answers, workspace, monkeypatch):
    monkeypatch.setenv("http_proxy", os.environ["HAR_MIRROR"])
    monkeypatch.setenv("HAR_MIRROR", "http://localhost:1/")
    answers.append(GOOD)
    assert downloads.fetch("wisdm-v1", workspace, progress=False).read_bytes() == BODY


def test_gits_hash_serves_too_and_without_any_hash_nothing_is_fetched(answers, workspace, monkeypatch):
    blob = {"sha256": None, "git_blob": "ce013625030ba8dba906f756967f9e9ca394464a"}  # `git hash-object` of "hello\n"
    monkeypatch.setitem(downloads.DOWNLOADS, "wisdm-v1", downloads.DOWNLOADS["wisdm-v1"].model_copy(update=blob))
    answers.append((200, b"hello\n", 6))
    assert downloads.fetch("wisdm-v1", workspace, progress=False).read_bytes() == b"hello\n"
    with pytest.raises(downloads.DownloadFailed, match=r"rgu-selfback.*--data"):
        downloads.fetch("selfback", workspace, progress=False)
