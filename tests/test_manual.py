"""The manual describes the product that is there."""

import hashlib
import json
import re
import runpy
import shlex
import subprocess
from pathlib import Path

import httpx
import pytest

from har_core.simulation import write_wisdm

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_readmes_commands_lead_from_recordings_to_a_phone(har, tmp_path):
    """As written, but on a free port. Its `make` commands are those that run this test."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    lines = [line for block in re.findall(r"(?s)```sh\n(.*?)```", readme) for line in block.splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if line.startswith(("har ", "curl "))]
    assert [command[1] for command in commands[:5]] == ["starter", "predict", "check", "run", "serve"]
    write_wisdm(tmp_path / "recordings" / "raw.txt", range(1, 7), 20)
    write_wisdm(tmp_path / "afternoon.csv", [50], 20)

    for _, *arguments in commands[:4]:
        done = subprocess.run([har.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert arguments[0] != "predict" or "jogging" in done.stdout
    serve = [har.executable, *commands[4][1:], "--port=0", "--json"]
    with subprocess.Popen(serve, cwd=tmp_path, stdout=subprocess.PIPE) as server:
        try:
            url = json.loads(server.stdout.readline())["url"]
            manifest, model = (httpx.get(c[-1].replace("http://127.0.0.1:8000", url)) for c in commands[5:])
        finally:
            server.terminate()
    assert hashlib.sha256(model.content).hexdigest() == manifest.json()["files"]["model.tflite"]["sha256"]
