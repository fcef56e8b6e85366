"""The JavaScript package, packed by npm and installed in an empty Node project."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.clients import conformance

WEB = Path(__file__).parents[2] / "clients" / "web"
pytestmark = pytest.mark.skipif(
    not (WEB / "node_modules" / "typescript").is_dir(), reason="TypeScript is missing: run `npm install` in clients/web"
)


def run(program, *arguments, cwd):
    done = subprocess.run([shutil.which(program), *arguments], cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_installed_package_passes_its_tests_and_has_types(tmp_path):
    project = tmp_path / "empty project"
    shutil.copytree(WEB / "test", project / "test")
    shutil.copy(conformance.FILE, tmp_path)
    (project / "package.json").write_text('{"type": "module"}')
    run("npm", "pack", "--pack-destination", tmp_path, cwd=WEB)
    run("npm", "install", "--offline", "--no-audit", *tmp_path.glob("*.tgz"), cwd=project)

    assert not list(project.glob("node_modules/har-pipeline/src/page*"))
    run("node", "--test", *project.glob("test/*.test.js"), cwd=project)
    strict = "--strict", "--noEmit", "--module", "nodenext", "--lib", "es2022"
    run("node", WEB / "node_modules/typescript/bin/tsc", *strict, "test/types.mts", cwd=project)
