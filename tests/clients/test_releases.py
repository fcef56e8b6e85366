"""One story of releases, played to the Python, Java and JavaScript clients."""

import hashlib
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

import pytest

from registry import Registry
from registry.keys import write_pair
from tests.clients import drivers, java
from tests.serving import har_serve, static_site

pytestmark = pytest.mark.xdist_group("java")

INSTALL_IDS = [f"install-{number}" for number in range(9_998)] + ["телефон", "📱/1"]


def place(install_id, version=2):
    """Where in the queue for a version an install stands, from 0 to 99."""
    return int.from_bytes(hashlib.sha256(f"steps/{version}/{install_id}".encode()).digest()[:4]) % 100


EARLY, MIDDLE, LATE = (next(one for one in INSTALL_IDS if place(one) == spot) for spot in (9, 10, 50))


@pytest.fixture(scope="module")
def commands(library):
    if not shutil.which("node"):
        pytest.skip("Node is not installed")
    return {
        "java": java.command(library, f"{java.PACKAGE}.Driver"),
        "javascript": ["node", Path(__file__).with_name("update.mjs")],
    }


@pytest.fixture(scope="module")
def clients(commands):
    with drivers.process(commands["java"]) as android, drivers.process(commands["javascript"]) as javascript:
        yield {"python": drivers.python, "java": android, "javascript": javascript}


class Site:
    """A registry as phones reach it: through `har serve`, or as a static copy."""

    def __init__(self, url, location, copy, eventually):
        self.url, self.location, self.copy, self.eventually = url, location, copy, eventually

    def refresh(self):
        """Export again, and wait for the server, which looks at its registry only so often."""
        Registry(self.location).export(self.copy)
        path = "v1/releases/steps/latest.json"
        self.eventually(lambda: urlopen(f"{self.url}/{path}").read() == (self.copy / path).read_bytes())


@pytest.fixture(params=["static copy", "har serve"])
def host(request, eventually):
    @contextmanager
    def hosted(location, tamper=lambda: None):
        copy = location.with_suffix(".site")
        Registry(location).export(copy)
        tamper()
        with static_site(copy) if request.param == "static copy" else har_serve(location) as server:
            yield Site(getattr(server, "url", server), location, copy, eventually)

    return hosted


def test_all_clients_follow_the_same_story(clients, host, tmp_path):
    (old_private, old), (new_private, new) = write_pair(tmp_path / "old"), write_pair(tmp_path / "new")
    home = tmp_path / "registry"
    writer = Registry(home, signing_key=old_private)
    for number in (1, 2, 3):
        writer.register("steps", own_model(tmp_path / f"draft-{number}", f"weights {number}"))

    def check(site, versions, outcomes=("ok",), keys=(old,)):
        """Every client polls as three installs, which must then hold these versions."""
        for name, client in clients.items():
            for install_id, version in zip((EARLY, MIDDLE, LATE), versions, strict=True):
                answer = client(
                    base=site.url,
                    model="steps",
                    alias="latest",
                    folder=tmp_path / f"{name}-{install_id}",
                    keys=[key.read_text() for key in keys],
                    install_id=install_id,
                )
                assert answer["outcome"] in outcomes, (name, install_id, answer)
                assert answer["tflite"] == f"weights {version}", (name, install_id, answer)

    def backup(name):
        return shutil.copytree(home, tmp_path / name)

    writer.promote("steps", 1)
    with host(home) as site:

        def after(_move, *expected, **options):
            site.refresh()
            check(site, *expected, **options)

        check(site, [1, 1, 1])
        after(writer.promote("steps", 2, percent=10), [2, 1, 1])
        after(writer.promote("steps", 2, percent=50), [2, 2, 1])
        before_the_rollback = backup("replayed")
        after(writer.rollback("steps"), [1, 1, 1])
        with host(before_the_rollback) as replaying:
            check(replaying, [1, 1, 1], ["refused"])

        writer.promote("steps", 3)
        with host(backup("swapped"), tamper=lambda: swap(tmp_path.glob("swapped*/**/*"))) as swapped:
            check(swapped, [1, 1, 1], ["refused", "failed"])
        after(None, [3, 3, 3])

        writer = Registry(home, signing_key=new_private)
        writer.sign("steps")
        after(writer.rollback("steps"), [3, 3, 3], ["refused"])
        check(site, [1, 1, 1], keys=[old, new])
        check(site, [1, 1, 1], keys=[new])


def test_all_clients_refuse_a_model_swapped_together_with_its_hash(clients, tmp_path):
    private, public = write_pair(tmp_path / "keys")
    writer = Registry(tmp_path / "registry", signing_key=private)
    writer.promote("steps", writer.register("steps", own_model(tmp_path / "draft", "weights 3")).number)
    writer.export(tmp_path / "site")
    swap(tmp_path.glob("site/**/*"))
    for manifest in tmp_path.glob("site/**/manifest.json"):
        manifest.write_text(manifest.read_text().replace(sha256(b"weights 3"), sha256(b"malicious")))

    with static_site(tmp_path / "site") as url:
        for name, client in clients.items():
            request = {"base": url, "model": "steps", "alias": "latest", "folder": tmp_path / name, "install_id": "x"}
            answer = client(**request, keys=[public.read_text()])
            assert (answer["outcome"], answer["tflite"]) == ("refused", None), name


def test_all_clients_choose_the_same_tenth(clients):
    tenth = [one for one in INSTALL_IDS if place(one) < 10]
    assert 900 < len(tenth) < 1100
    for name, client in clients.items():
        assert client(model="steps", version=2, percent=10, install_ids=INSTALL_IDS)["included"] == tenth, name
        for one in INSTALL_IDS[-2:]:
            edge = [client(model="steps", version=2, percent=place(one) + more, install_ids=[one]) for more in (0, 1)]
            assert edge == [{"included": []}, {"included": [one]}], name


@pytest.mark.parametrize("client", ["java", "javascript"])
def test_a_version_that_ends_the_process_is_tried_once(client, commands, tmp_path):
    writer = Registry(tmp_path / "registry")

    def start_the_app(url):
        writer.export(tmp_path / "site")
        with drivers.process(commands[client]) as app:
            return app(base=url, model="steps", alias="latest", folder=tmp_path / "phone", keys=[], install_id="x")

    (tmp_path / "site").mkdir()
    with static_site(tmp_path / "site") as url:
        answers = []
        for weights in ("good", "crash"):
            writer.promote("steps", writer.register("steps", own_model(tmp_path / weights, weights)).number)
            answers.append(start_the_app(url))
        again = start_the_app(url)

    assert answers == [{"outcome": "ok", "tflite": "good"}, None]
    assert (again["outcome"], again["tflite"]) == ("refused", "good")
    assert "crashed" in again["message"]


def own_model(folder, weights):
    """A team's own model, with no golden.json."""
    folder.mkdir()
    (folder / "manifest.json").write_text("{}")
    (folder / "model.tflite").write_text(weights)
    return folder


def swap(files):
    found = [file for file in files if file.is_file() and file.read_bytes() == b"weights 3"]
    assert found
    for file in found:
        file.unlink()
        file.write_bytes(b"malicious")


def sha256(content):
    return hashlib.sha256(content).hexdigest()
