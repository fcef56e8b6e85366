"""Writers that collide, die, or lose power."""

import itertools
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from registry import Registry, RegistryError, Verdict
from registry.storage import Storage

WAITING_WRITER = """
import sys, obstore.store, registry
print(flush=True)
sys.stdin.read()
print(registry.Registry(sys.argv[1]).register("m", sys.argv[2], verdict=registry.Verdict(True)).number)
"""

DYING_WRITER = """
import itertools, os, sys, registry
from registry.storage import Storage

steps = itertools.count()

def fatal(function):
    return lambda *a, **k: os._exit(9) if next(steps) == int(sys.argv[3]) else function(*a, **k)

Storage.put, os.fsync = fatal(Storage.put), fatal(os.fsync)
registry.Registry(sys.argv[1]).register(
    sys.argv[4], sys.argv[2], verdict=registry.Verdict(True), compared_with=1, fingerprint="data"
)
"""


def test_twelve_writers_at_once_get_twelve_versions_and_one_release(registry, make_folder):
    writers = [
        subprocess.Popen(
            [sys.executable, "-c", WAITING_WRITER, registry.location, make_folder(b"%d" % index)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        for index in range(12)
    ]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
    numbers = []
    for writer in writers:
        with writer:
            numbers.append(int(writer.stdout.read()))
    assert sorted(numbers) == list(range(1, 13))
    assert [int(registry.read(registry.get("m", n), "model.tflite")) for n in numbers] == list(range(12))
    assert [version.number for version in registry.versions("m") if version.released] == [1]


def test_writers_of_one_fingerprint_make_one_version(registry, make_folder):
    folder, start = make_folder(), threading.Barrier(6)

    def write(_):
        start.wait()
        return registry.register("m", folder, fingerprint="same").number

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(write, range(6))) == [1] * 6


def test_a_writer_killed_at_any_step_leaves_all_or_nothing(registry, release, make_folder):
    folder, outcomes = make_folder(b"new"), set()
    for step in itertools.count():
        name = f"m{step}"
        release(registry, b"old", name=name)
        code = subprocess.call([sys.executable, "-c", DYING_WRITER, registry.location, folder, str(step), name])
        if code == 0:
            break
        assert code == 9
        outcomes.add((len(registry.versions(name)), registry.read(registry.get(name), "model.tflite")))
        rerun = registry.register(name, folder, verdict=Verdict(True), compared_with=1, fingerprint="data")
        assert (rerun.number, registry.aliases(name)) == (2, {"latest": 2})
    assert outcomes == {(1, b"old"), (2, b"new")}
    assert registry.verify() == []


@pytest.mark.parametrize("move", [lambda r: r.promote("m", 1), lambda r: r.rollback("m")], ids=["promote", "back"])
def test_an_alias_that_moved_meanwhile_is_left_alone(registry, release, monkeypatch, move):
    release(registry, b"1", b"2")
    put = Storage.put

    def overtaken(*arguments, **options):
        monkeypatch.setattr(Storage, "put", put)
        release(registry, b"3")
        return put(*arguments, **options)

    monkeypatch.setattr(Storage, "put", overtaken)
    with pytest.raises(RegistryError, match="points at version 3 where version 2 was expected"):
        move(registry)
    assert registry.aliases("m") == {"latest": 3}


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder")
def test_everything_registered_is_synced_and_files_before_their_entry(tmp_path, make_folder, monkeypatch):
    entry, fsync, synced = tmp_path / "a/r/models/m/log/00000001.json", os.fsync, set()

    def watched(descriptor):
        synced.add((os.fstat(descriptor).st_ino, entry.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    Registry(tmp_path / "a/r").register("m", make_folder())
    before = [entry, tmp_path, tmp_path / "a", tmp_path / "a/r/files", *tmp_path.glob("a/r/files/*")]
    assert {(path.stat().st_ino, False) for path in before} <= synced
    assert {(folder.stat().st_ino, True) for folder in entry.parents[:4]} <= synced


def test_a_full_disk_is_one_sentence_and_changes_nothing(tmp_path, release, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    registry = Registry(tmp_path)
    release(registry, b"1")
    stored = set(tmp_path.rglob("*"))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RegistryError, match="No space left"):
        release(registry, b"2")
    assert set(tmp_path.rglob("*")) == stored


def test_a_write_asks_no_more_of_storage_as_the_log_grows(tmp_path, make_folder, monkeypatch):
    registry, folder, calls, costs = Registry(tmp_path), make_folder(), [], []
    for name in ("get", "put", "children"):
        method = getattr(Storage, name)
        monkeypatch.setattr(Storage, name, lambda *a, method=method, **k: calls.append(1) or method(*a, **k))
    for number in range(30):
        calls.clear()
        registry.register("m", folder, fingerprint=str(number))
        costs.append(len(calls))
    assert costs[-1] == costs[1]
