import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from registry.trial import router


def test_only_the_pages_own_files_are_served():
    app = FastAPI()
    app.include_router(router(None))
    client = TestClient(app)
    assert client.get("/try/page.js").headers["content-type"].startswith("text/javascript")
    for name in ("index.html", "%2e%2e/eslint.config.js", "litert/core/dist/index.js"):
        assert client.get(f"/try/{name}").status_code == 404
    assert "default-src 'none'" in client.get("/models/demo/try").headers["content-security-policy"]


@pytest.mark.parametrize("name", ["", "absent"])
def test_a_folder_without_litert_is_refused_at_the_start(har, tmp_path, name):
    done = har("serve", "--port", 0, "--litert-dir", tmp_path / name, code=1)
    assert "node_modules/@litertjs" in done.stderr
