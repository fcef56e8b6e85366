"""Every test that takes `registry` runs on a folder and on a SeaweedFS bucket."""

import hashlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry import NotFound, Registry, RegistryError, Verdict, check_name, split_ref

ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2's example
ENTRY = "models/m/log/0000000{}.json"


def test_the_registry_completes_a_manifest_and_keeps_unknown_keys(registry, make_folder):
    given = {"model": "other", "version": 9, "gate": {"floor": 0.5}, "labels": ["läuft"]}
    registered = registry.register("m", make_folder(b"abc", given, {".DS_Store": b""}))
    assert registered.manifest == {
        "schema": 1,
        "model": "m",
        "version": 1,
        "gate": {"floor": 0.5},
        "labels": ["läuft"],
        "files": {"model.tflite": {"sha256": ABC, "bytes": 3, "url": "../1/model.tflite"}},
    }
    assert registry.get("m", "1") == registered
    assert registry.read(registered, "model.tflite") == b"abc"
    assert (registry.models(), registry.aliases("m"), registered.released) == (["m"], {}, False)
    with pytest.raises(NotFound, match="har models promote m 1"):
        registry.get("m")


def test_reading_an_empty_registry_creates_nothing(registry, tmp_path):
    assert registry.models() == registry.versions("m") == registry.history("m") == registry.verify() == []
    assert registry.aliases("m") == {}
    with pytest.raises(NotFound, match="no model named 'm'"):
        registry.get("m")
    assert list(tmp_path.iterdir()) == []


def test_only_a_pass_against_the_present_release_moves_latest(registry, make_folder):
    first = registry.register("m", make_folder(), verdict=Verdict(True))
    worse = registry.register("m", make_folder(), verdict=Verdict(False, ("Worse.",)), compared_with=1)
    late = registry.register("m", make_folder(), verdict=Verdict(True), compared_with=None)
    assert [version.released for version in (first, worse, late)] == [True, False, False]
    assert registry.aliases("m") == {"latest": 1}
    assert not late.verdict.passed
    assert "changed from no version to version 1" in late.verdict.reasons[0]


def test_a_known_fingerprint_adds_nothing_and_leaves_a_rollback_standing(registry, release, make_folder):
    release(registry, b"1")
    registry.register("m", make_folder(), verdict=Verdict(True), compared_with=1, fingerprint="a/../b")
    registry.rollback("m")
    again = registry.register("m", make_folder(), verdict=Verdict(True), compared_with=1, fingerprint="a/../b")
    assert (again.number, registry.aliases("m"), len(registry.history("m"))) == (2, {"latest": 1}, 3)


def test_two_rollbacks_go_back_two_releases(registry, release, make_folder):
    release(registry, b"1", b"2")
    registry.register("m", make_folder(b"never released"))
    release(registry, b"4")
    assert [registry.rollback("m").version, registry.rollback("m").version] == [2, 1]
    with pytest.raises(RegistryError, match="nothing to roll back to"):
        registry.rollback("m")


def test_a_held_version_needs_force_and_the_history_says_so(registry, make_folder, monkeypatch):
    registry.register("m", make_folder(), verdict=Verdict(False, ("Too big.",)))
    with pytest.raises(RegistryError, match=r"Too big\. Add --force"):
        registry.promote("m", 1)
    assert not registry.promote("m", 1, alias="beta").forced
    monkeypatch.setenv("HAR_ACTOR", "release-job")
    registry.promote("m", "beta", force=True, reason="size is fine")
    last = registry.history("m")[-1]
    assert (last.by, last.alias, last.previous, last.version) == ("release-job", "latest", None, 1)
    assert (last.forced, last.reason) == (True, "size is fine")
    assert registry.promote("m", 1) is None


@given(st.lists(st.tuples(st.sampled_from(["register", "promote", "rollback"]), st.integers(0, 9)), max_size=10))
def test_aliases_behave_as_stacks_and_every_version_stays_findable(tmp_path_factory, make_folder, steps):
    registry, count, stacks = Registry(tmp_path_factory.mktemp("r")), 0, {"latest": [], "beta": []}
    for action, choice in steps:
        alias = ["latest", "beta"][choice % 2]
        if action == "register" or not count:
            count += 1
            registry.register("m", make_folder(manifest={"nth": count}))
        elif action == "promote":
            number = choice % count + 1
            registry.promote("m", number, alias=alias)
            stacks[alias] += [number] * (stacks[alias][-1:] != [number])
        elif len(stacks[alias]) > 1:
            registry.rollback("m", alias=alias)
            stacks[alias].pop()
    assert registry.aliases("m") == {alias: stack[-1] for alias, stack in stacks.items() if stack}
    assert all(registry.get("m", number).manifest["nth"] == number for number in range(1, count + 1))


def test_a_pulled_folder_can_be_registered_again(registry, release, tmp_path):
    release(registry, b"abc", files={"report.html": b"<p>"})
    registry.pull("m", to=tmp_path / "pulled")
    (tmp_path / "pulled" / "notes.txt").write_text("not listed")
    copy = registry.register("copy", tmp_path / "pulled")
    assert sorted(copy.manifest["files"]) == ["model.tflite", "report.html"]
    assert registry.read(copy, "model.tflite") == b"abc"


def flip(raw, key, at=-1):
    content = bytearray(raw.get(key).bytes())
    content[at] ^= 1
    raw.put(key, bytes(content))


def test_verify_names_a_flipped_bit_a_missing_file_and_damaged_entries(registry, release, raw):
    release(registry, b"abc", b"lost", b"3", b"4", b"5", b"6")
    assert registry.verify() == []
    flip(raw, f"files/{ABC}")
    raw.delete(f"files/{hashlib.sha256(b'lost').hexdigest()}")
    flip(raw, ENTRY.format(3), at=200)
    raw.copy(ENTRY.format(5), ENTRY.format(4))
    raw.delete(ENTRY.format(6))
    assert [fault.partition(";")[0].replace(ABC, "ABC")[:60] for fault in registry.verify()] == [
        "model.tflite of m@1 (files/ABC) fails its hash",
        f"model.tflite of m@2 (files/{hashlib.sha256(b'lost').hexdigest()}"[:60],
        "The log entry models/m/log/00000003.json fails its hash",
        "The log entry models/m/log/00000004.json is a copy of anothe",
        "The log entry models/m/log/00000006.json is missing",
    ]


def test_verify_notices_any_byte_of_the_log_changing(tmp_path, release):
    registry = Registry(tmp_path)
    release(registry, b"1")
    for path in (tmp_path / ENTRY.format(1), tmp_path / "models/m/head"):
        sound = path.read_bytes()
        for at in range(0, len(sound), 3):
            path.write_bytes(sound[:at] + bytes([sound[at] ^ 2]) + sound[at + 1 :])
            assert path.name in registry.verify()[0]
        path.write_bytes(sound)


def test_a_damaged_file_is_neither_pulled_nor_released_until_a_good_copy_mends_it(
    registry, release, raw, make_folder, tmp_path
):
    release(registry, b"abc", b"2")
    flip(raw, f"files/{ABC}")
    for attempt in (
        lambda: registry.pull("m", 1, to=tmp_path / "out"),
        lambda: registry.promote("m", 1),
        lambda: registry.rollback("m"),
    ):
        with pytest.raises(RegistryError, match="fails its hash"):
            attempt()
    assert not (tmp_path / "out").exists()
    registry.register("spare", make_folder(b"abc"))
    assert registry.verify() == []


def test_a_lost_last_entry_stops_writers_from_reusing_its_number(registry, release, raw, make_folder):
    release(registry, b"1", b"2")
    raw.delete(ENTRY.format(2))
    with pytest.raises(RegistryError, match=r"00000002\.json is missing"):
        registry.register("m", make_folder())


def test_the_head_is_only_a_hint(registry, release, raw):
    release(registry, b"1")
    stale = raw.get("models/m/head").bytes()
    release(registry, b"2", b"3")
    for head in (stale, b"garbage"):
        raw.put("models/m/head", head)
        assert registry.get("m").number == 3


def test_verify_names_a_lost_note_and_ignores_a_stray_file(registry, raw, make_folder):
    registry.register("m", make_folder(), fingerprint="data")
    note = f"models/m/fingerprints/{hashlib.sha256(b'data').hexdigest()}/1"
    raw.delete(note)
    raw.put("models/readme.txt", b"hello")
    assert registry.verify() == [f"{note} is missing; put an empty file there."]


def test_a_newer_format_says_to_upgrade(registry, release, raw):
    release(registry, b"1")
    rest = b'"format": 3}'
    raw.put(ENTRY.format(2), b'{"sha256": "%s", %s' % (hashlib.sha256(rest).hexdigest().encode(), rest))
    with pytest.raises(RegistryError, match=r"format 3.*upgrade"):
        registry.get("m")


@pytest.mark.parametrize("name", ["", "..", "a/b", "a\\b", "A", "m\n", "m@1", "é", "nul", "m.", "index.json", "x" * 65])
def test_unsafe_model_names_are_refused(name):
    with pytest.raises(RegistryError, match="cannot name a model"):
        check_name(name)


def test_a_reference_is_a_number_or_an_alias(tmp_path, release):
    assert [split_ref(text) for text in ("m", "m@3", "m@beta")] == [
        ("m", "latest"),
        ("m", "3"),
        ("m", "beta"),
    ]
    for text in ("m@", "m@../x", "m@-1", "m@²"):
        with pytest.raises(RegistryError, match="cannot name an alias"):
            split_ref(text)
    release(Registry(tmp_path), b"1")
    with pytest.raises(RegistryError, match="cannot name an alias"):
        Registry(tmp_path).promote("m", 1, alias="7")


@pytest.mark.parametrize(
    ("manifest", "complaint"),
    [
        ("{", "not valid JSON"),
        ('{"accuracy": NaN}', "not valid JSON"),
        ('{"label": "\\ud800"}', "not valid JSON"),
        ("[]", "must be a JSON object"),
        ('{"a":' * 40 + "1" + "}" * 40, "levels"),
        ('{"schema": 2}', "upgrade"),
        ('{"schema": "1"}', "no format number"),
        ('{"files": ["model.tflite"]}', '"files" must'),
        ('{"files": {"../model.tflite": {}}}', "cannot name"),
        ('{"files": {"Manifest.json": {}}}', "reserved"),
        ('{"files": {"a": {}, "A": {}}}', "only in case"),
        ('{"files": {"absent": {}}}', "cannot be read"),
        (json.dumps({"files": {"model.tflite": {"sha256": ABC}}}), "does not have the hash"),
    ],
)
def test_a_bad_manifest_is_refused_and_nothing_is_written(manifest, complaint, make_folder, tmp_path):
    folder = make_folder()
    (folder / "manifest.json").write_text(manifest)
    with pytest.raises(RegistryError, match=complaint):
        Registry(tmp_path / "r").register("m", folder)
    assert not (tmp_path / "r").exists()


def test_links_lead_neither_reading_nor_writing_out_of_a_folder(tmp_path, make_folder, release):
    registry, outside, folder = Registry(tmp_path / "r"), tmp_path / "outside", make_folder()
    outside.write_bytes(b"private")
    (folder / "model.tflite").unlink()
    (folder / "model.tflite").symlink_to(outside)
    with pytest.raises(RegistryError, match="not a plain file"):
        registry.register("m", folder)
    release(registry, b"abc")
    registry.pull("m", to=folder)
    assert (outside.read_bytes(), (folder / "model.tflite").read_bytes()) == (b"private", b"abc")


def test_a_location_that_is_no_registry_is_explained(tmp_path):
    (tmp_path / "file").touch()
    for location in (tmp_path / "file", "nonsense://x", "memory:///"):
        with pytest.raises(RegistryError, match="name a folder"):
            Registry(location).models()
