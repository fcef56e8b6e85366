"""Signed statements, from the writer to the Python client."""

import base64
import hashlib
import json
import os
import shutil
import subprocess

import pytest

from registry import Refused, Registry, RegistryError, Verdict, download
from registry.keys import write_pair
from tests.serving import static_site


class Team:
    """A signing registry with versions 1 and 2 released, its exported site, and one phone."""

    def __init__(self, folder, url):
        self.folder, self.url = folder, url
        self.private, self.public = write_pair(folder / "key")
        self.registry = Registry(folder / "r", signing_key=self.private)
        self.statement = folder / "site/v1/releases/m/latest.json"

    def export(self):
        self.registry.export(self.folder / "site")
        return self.statement.read_bytes()

    def pull(self, *keys):
        return download(self.url, "m", to=self.folder / "phone", keys=keys or [self.public])["version"]

    def refuses(self, complaint, *keys):
        before = {path: path.read_bytes() for path in (self.folder / "phone").iterdir()}
        with pytest.raises(Refused, match=complaint):
            self.pull(*keys)
        assert {path: path.read_bytes() for path in (self.folder / "phone").iterdir()} == before


@pytest.fixture
def team(tmp_path, release):
    with static_site(tmp_path / "site") as url:
        team = Team(tmp_path, url)
        release(team.registry, b"1", b"2")
        team.export()
        assert team.pull() == 2
        yield team


def payload(envelope):
    return json.loads(base64.b64decode(json.loads(envelope)["payload"]))


def test_a_statement_names_its_entry_and_the_bytes_of_its_manifests(team, make_folder):
    team.registry.register("m", make_folder())
    team.registry.promote("m", 3, percent=10)
    team.registry.promote("m", 1, alias="beta")
    said = payload(team.export())
    second, third = (
        hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(team.folder.glob("site/*/*/m/[23]/*.json"))
    )
    assert said == {
        "model": "m",
        "alias": "latest",
        "sequence": 4,
        "version": 2,
        "manifest_sha256": second,
        "rollout": {"version": 3, "manifest_sha256": third, "percent": 10},
    }


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is the second opinion")
def test_openssl_verifies_the_envelope_as_dsse_describes_it(team, tmp_path):
    envelope = json.loads(team.export())
    body, [signature] = base64.b64decode(envelope["payload"]), envelope["signatures"]
    assert envelope["payloadType"] == "application/vnd.har.release+json"
    (tmp_path / "sig").write_bytes(base64.b64decode(signature["sig"]))
    check = ["openssl", "dgst", "-sha256", "-verify", team.public, "-signature", tmp_path / "sig"]
    subprocess.run(check, input=b"DSSEv1 32 application/vnd.har.release+json %d %s" % (len(body), body), check=True)
    der = subprocess.check_output(["openssl", "pkey", "-pubin", "-in", team.public, "-outform", "DER"])
    assert signature["keyid"] == hashlib.sha256(der).hexdigest()


def test_a_client_follows_a_rollback_and_refuses_its_undoing(team):
    earlier = team.export()
    team.registry.rollback("m"), team.export()
    assert [team.pull(), team.pull()] == [1, 1]
    team.statement.write_bytes(earlier)
    team.refuses("sequence 2, older than the 3")


def test_a_client_refuses_a_statement_that_is_not_its_own(team, release, tmp_path):
    team.registry.promote("m", 1, alias="beta")
    release(team.registry, b"1", b"2", b"3", name="other")
    sound = json.loads(team.export())
    altered = base64.b64encode(json.dumps(payload(json.dumps(sound)) | {"sequence": 9}).encode()).decode()
    for content, complaint in [
        (json.dumps(sound | {"signatures": []}), "unsigned"),
        (json.dumps(sound | {"payload": altered}), "another key, or changed"),
        (json.dumps(sound | {"signatures": [{"sig": "AAAA"}]}), "another key, or changed"),
        (json.dumps(sound | {"payloadType": "application/json"}), "not a release's statement"),
        (json.dumps(sound | {"signatures": [3]}), "not a release's statement"),
        ("[]", "not a release's statement"),
        (team.statement.with_name("beta.json").read_text(), "another model or alias"),
        ((tmp_path / "site/v1/releases/other/latest.json").read_text(), "another model or alias"),
    ]:
        team.statement.write_text(content)
        team.refuses(complaint)
    team.statement.unlink()
    team.refuses("no signed statement")


def test_a_model_that_is_swapped_together_with_its_hash_is_refused(team, tmp_path):
    folder = tmp_path / "site/v1/models/m/2"
    (folder / "model.tflite").write_bytes(b"x")
    team.refuses("fails its hash")
    hashes = [hashlib.sha256(content).hexdigest() for content in (b"2", b"x")]
    (folder / "manifest.json").write_text((folder / "manifest.json").read_text().replace(*hashes))
    team.refuses("fails the hash that its statement gives")


def test_a_key_is_replaced_by_signing_again_and_the_old_one_cannot_be_replayed(team, tmp_path):
    earlier, (private, public) = team.export(), write_pair(tmp_path / "new")
    team.registry = Registry(team.registry.location, signing_key=private)
    with pytest.raises(RegistryError, match="har models sign m"):
        team.registry.rollback("m")
    assert team.registry.sign("m") == ["latest"]
    team.export()
    team.refuses("another key")
    assert team.pull(team.public, public) == 2
    team.statement.write_bytes(earlier)
    team.refuses("older than", team.public, public)


def test_a_key_that_is_dropped_takes_its_numbers_with_it(team, release, tmp_path):
    private, public = write_pair(tmp_path / "new")
    team.registry = Registry(tmp_path / "anew", signing_key=private)
    release(team.registry, b"anew"), team.export()
    assert team.pull(public) == 1


def test_after_a_restore_skipping_and_signing_win_the_phones_back(team, release, tmp_path):
    shutil.copytree(tmp_path / "r", tmp_path / "backup")
    release(team.registry, b"3", b"4"), team.export(), team.pull()
    team.registry = Registry(tmp_path / "backup", signing_key=team.private)
    team.export()
    team.refuses("har models skip")
    team.registry.skip("m", 3), team.registry.sign("m"), team.export()
    assert team.pull() == 2
    release(team.registry, b"new"), team.export()
    assert team.pull() == 6


def test_once_a_registry_has_signed_no_alias_moves_without_the_key(team, make_folder, monkeypatch):
    keyless = Registry(team.registry.location)
    keyless.register("m", make_folder())
    for attempt in (
        lambda: keyless.check_key("m"),
        lambda: keyless.check_key("new"),
        lambda: keyless.rollback("m"),
        lambda: keyless.promote("m", 3, percent=5),
        lambda: keyless.promote("m", 3, alias="beta"),
        lambda: keyless.release("m", 3, compared_with=2),
        lambda: keyless.register("m", make_folder(), verdict=Verdict(True), compared_with=2),
        lambda: keyless.register("new", make_folder(), verdict=Verdict(True)),
        lambda: keyless.sign("m"),
    ):
        with pytest.raises(RegistryError, match="set HAR_SIGNING_KEY"):
            attempt()
    assert (len(keyless.history("m")), keyless.models()) == (3, ["m"])
    (team.folder / "r/signed").unlink()
    with pytest.raises(RegistryError, match="set HAR_SIGNING_KEY"):
        keyless.rollback("m")
    monkeypatch.setenv("HAR_SIGNING_KEY", str(team.private))
    keyless.release("m", 3, compared_with=2), team.export()
    assert team.pull() == 3


def test_signing_covers_what_was_released_before_there_was_a_key(registry, release, tmp_path):
    private, public = write_pair(tmp_path / "key")
    release(registry, b"1", b"2")
    registry.promote("m", 1, alias="beta")
    with pytest.raises(Refused, match="unsigned"):
        registry.pull("m", to=tmp_path / "out", keys=[public])
    Registry(registry.location, signing_key=private).sign("m")
    assert [registry.pull("m", ref, to=tmp_path / "out", keys=[public]).number for ref in ("latest", "beta")] == [2, 1]
    with pytest.raises(RegistryError, match="Only an alias is signed"):
        registry.pull("m", 1, to=tmp_path / "out", keys=[public])


def test_a_wrong_key_file_is_explained_and_never_repeated(team, tmp_path):
    text = team.private.read_text()
    for wrong, complaint in [
        (team.public, "not an unencrypted private"),
        (tmp_path / "no", "cannot be read"),
        (text, "text"),
    ]:
        with pytest.raises(RegistryError, match=complaint) as refusal:
            Registry(team.registry.location, signing_key=wrong).check_key("m")
        assert text.splitlines()[1] not in str(refusal.value)
    with pytest.raises(RegistryError, match="not a public P-256 key"):
        team.pull(team.private)


def test_a_private_key_is_private_and_never_overwritten(tmp_path):
    private, _ = write_pair(tmp_path)
    before = private.read_bytes()
    with pytest.raises(RegistryError, match="choose another folder"):
        write_pair(tmp_path)
    assert private.read_bytes() == before
    assert os.name == "nt" or private.stat().st_mode & 0o077 == 0
