"""Roll-outs, retiring, skipping, and what a run may release by itself."""

import hashlib
import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from registry import NotFound, Registry, RegistryError, Retired, Rollout, Verdict
from registry.statements import includes
from registry.storage import Storage

HELD = Verdict(False, ("Worse.",))


@pytest.fixture
def local(tmp_path, release, make_folder):
    """Versions 1 and 2 were released, and 3 is not."""
    registry = Registry(tmp_path / "r")
    release(registry, b"1", b"2")
    registry.register("m", make_folder(b"3"))
    return registry


def stored_files(registry):
    return {path.read_bytes() for path in Path(registry.location, "files").iterdir()}


def test_a_roll_out_reaches_its_share_and_keeps_it_as_it_widens():
    tenth, half = ({n for n in range(10_000) if includes("m", 3, percent, f"id-{n}")} for percent in (10, 50))
    by_hand = {n for n in range(10_000) if int(hashlib.sha256(b"m/3/id-%d" % n).hexdigest()[:8], 16) % 100 < 10}
    assert tenth == by_hand
    assert tenth < half
    assert (len(tenth), len(half)) == pytest.approx((1000, 5000), abs=150)


def test_a_roll_out_opens_widens_narrows_and_ends_with_a_promotion(local, tmp_path):
    phone = next(name for name in map(str, range(99)) if includes("m", 3, 50, name) and not includes("m", 3, 10, name))
    got = []
    for percent in (10, 50, 10):
        local.promote("m", 3, percent=percent)
        assert (local.rollouts("m"), local.aliases("m")) == ({"latest": Rollout(3, percent)}, {"latest": 2})
        got += [local.pull("m", to=tmp_path / "out", install_id=name).number for name in (phone, None)]
    assert got == [2, 2, 3, 2, 2, 2]
    assert local.promote("m", 3, percent=10) is None
    local.promote("m", 3)
    assert (local.rollouts("m"), local.aliases("m"), local.rollback("m").version) == ({}, {"latest": 3}, 2)


@pytest.mark.parametrize("end", [lambda r: r.rollback("m"), lambda r: r.promote("m", 2)], ids=["back", "promote"])
def test_giving_a_roll_out_up_leaves_latest_and_other_aliases_alone(local, end):
    local.promote("m", 1, alias="beta")
    local.promote("m", 3, alias="beta", percent=5)
    local.promote("m", 3, percent=10)
    end(local)
    assert (local.rollouts("m"), local.aliases("m")) == ({"beta": Rollout(3, 5)}, {"beta": 1, "latest": 2})
    assert local.rollback("m").version == 1


@pytest.mark.parametrize(
    ("number", "options", "complaint"),
    [
        (3, {"percent": 0}, "from 1 to 100"),
        (3, {"percent": 101}, "from 1 to 100"),
        (3, {"percent": 0.5}, "whole number"),
        (2, {"percent": 10}, "already"),
        (3, {"percent": 10, "alias": "beta"}, "other phones"),
    ],
)
def test_a_roll_out_that_means_nothing_is_refused(local, number, options, complaint):
    with pytest.raises(RegistryError, match=complaint):
        local.promote("m", number, **options)


def test_rolling_out_a_held_version_takes_force_once(local, make_folder):
    local.register("m", make_folder(), verdict=HELD)
    with pytest.raises(RegistryError, match="Add --force"):
        local.promote("m", 4, percent=10)
    local.promote("m", 4, percent=10, force=True)
    local.promote("m", 4, percent=50)
    assert local.promote("m", 4).forced


def test_two_rollbacks_of_one_roll_out_do_not_also_move_latest(local, monkeypatch):
    local.promote("m", 3, percent=10)
    put = Storage.put

    def overtaken(*arguments, **options):
        monkeypatch.setattr(Storage, "put", put)
        local.rollback("m")
        return put(*arguments, **options)

    monkeypatch.setattr(Storage, "put", overtaken)
    with pytest.raises(RegistryError, match="changed meanwhile"):
        local.rollback("m")
    assert local.aliases("m") == {"latest": 2}


def test_while_a_roll_out_is_open_a_run_registers_and_moves_nothing(local, make_folder):
    local.promote("m", 3, percent=10)
    made = local.register("m", make_folder(), verdict=Verdict(True), compared_with=2)
    assert (made.released, made.verdict.passed) == (False, True)
    assert "roll-out of version 3 to 10%" in made.verdict.reasons[0]
    assert local.release("m", 4, compared_with=2) == Verdict(False, made.verdict.reasons)
    assert (local.aliases("m"), local.rollouts("m")) == ({"latest": 2}, {"latest": Rollout(3, 10)})
    local.promote("m", 3)
    assert local.release("m", 4, compared_with=3).passed


def test_a_version_that_is_judged_again_is_released_without_force(local, make_folder):
    local.register("m", make_folder(), verdict=HELD)
    assert "from version 1 to version 2" in local.release("m", 4, compared_with=1).reasons[0]
    assert [local.release("m", 4, compared_with=2) for _ in range(2)] == [Verdict(True)] * 2
    assert [(event.version, event.forced) for event in local.history("m")[4:]] == [(4, False)]
    local.rollback("m")
    assert not local.promote("m", 4).forced


@pytest.mark.parametrize(
    ("meanwhile", "obstacle"),
    [
        (lambda r: r.rollback("m"), "rollback"),
        (lambda r: r.promote("m", 1), "rollback"),
        (lambda r: (r.promote("m", 3, percent=5), r.rollback("m")), "rollback"),
        (lambda r: (r.promote("m", 3), r.rollback("m"), r.promote("m", 3)), "rollback"),
        (lambda r: r.retire("m", 4), "retired"),
    ],
)
def test_no_run_undoes_what_an_operator_did(local, make_folder, meanwhile, obstacle):
    local.register("m", make_folder(), verdict=HELD)
    meanwhile(local)
    aliases = local.aliases("m")
    assert obstacle in local.obstacle("m", 4)
    assert not local.release("m", 4, compared_with=aliases["latest"]).passed
    assert local.aliases("m") == aliases
    assert local.obstacle("m", local.register("m", make_folder()).number) is None


def test_no_run_goes_back_to_an_earlier_release_and_other_aliases_are_no_obstacle(local):
    assert "released before" in local.obstacle("m", 1)
    local.promote("m", 1, alias="beta"), local.promote("m", 2, alias="beta"), local.rollback("m", alias="beta")
    assert local.obstacle("m", 3) is None


def test_a_release_stands_unless_rolled_back_retired_or_before_a_forced_one(local, release, make_folder):
    release(local, b"4", b"5")
    local.rollback("m"), local.retire("m", 2)
    assert local.standing("m") == [4, 1]
    local.register("m", make_folder(), verdict=HELD)
    local.promote("m", 6, force=True)
    release(local, b"7")
    assert local.standing("m") == [7, 6]
    local.rollback("m"), local.rollback("m")
    assert (local.standing("m"), local.standing("unknown")) == ([4, 1], [])


def test_retiring_deletes_what_no_other_version_of_any_model_has(registry, release, raw, tmp_path):
    release(registry, b"1")
    release(registry, b"private", files={"a.txt": b"shared", "b.txt": b"1"})
    release(registry, b"3")
    release(registry, b"shared", name="other")
    assert registry.retire("m", 2, reason="withdrawn") == ["a.txt", "b.txt"]
    kept = {bytes(raw.get(item["path"]).bytes()) for item in raw.list("files").collect()}
    assert kept == {b"1", b"shared", b"3"}
    assert [version.retired for version in registry.versions("m")] == [False, True, False]
    assert (registry.verify(), registry.history("m")[-1].reason) == ([], "withdrawn")
    for attempt in (
        lambda: registry.read(registry.get("m", 2), "a.txt"),
        lambda: registry.pull("m", 2, to=tmp_path / "out"),
        lambda: registry.promote("m", 2, force=True),
    ):
        with pytest.raises(Retired, match="gone for good"):
            attempt()
    assert registry.rollback("m").version == 1


def test_a_version_that_phones_get_cannot_be_retired(local):
    local.promote("m", 1, alias="beta"), local.promote("m", 3, percent=1)
    for number, user in [(1, "beta"), (2, "latest"), (3, "the roll-out of latest")]:
        with pytest.raises(RegistryError, match=f"through {user};"):
            local.retire("m", number)
    assert stored_files(local) == {b"1", b"2", b"3"}


def test_a_repeated_job_does_not_bring_retired_files_back(local, make_folder):
    local.register("m", make_folder(b"private"), fingerprint="data")
    local.retire("m", 4)
    assert local.register("m", make_folder(b"private"), fingerprint="data").retired
    assert b"private" not in stored_files(local)


class Killed(BaseException):
    pass


def test_a_retirement_that_dies_at_any_step_harms_nothing_and_can_be_finished(local, make_folder, monkeypatch):
    outcomes = set()
    for fatal_step in range(5):
        number, steps = local.register("m", make_folder(b"a", files={"b": b"b", "c": b"2"})).number, itertools.count()

        def dying(method, steps=steps, fatal_step=fatal_step):
            def step(*arguments, **options):
                if next(steps) >= fatal_step:
                    raise Killed
                return method(*arguments, **options)

            return step

        with monkeypatch.context() as patch, suppress(Killed):
            patch.setattr(Storage, "put", dying(Storage.put)), patch.setattr(Storage, "delete", dying(Storage.delete))
            local.retire("m", number)
        outcomes.add((local.get("m", number).retired, len(stored_files(local) & {b"a", b"b"})))
        assert local.verify() == []
        local.retire("m", number)
        assert stored_files(local) == {b"1", b"2", b"3"}
    assert outcomes == {(False, 2), (True, 2), (True, 1), (True, 0)}


@pytest.mark.parametrize("first", ["retire", "register"])
def test_a_file_that_is_registered_while_it_is_being_deleted_stays(local, make_folder, monkeypatch, first):
    retire, register = lambda: local.retire("m", 3), lambda: local.register("other", make_folder(b"3"))
    outer, step, inner = (retire, "delete", register) if first == "retire" else (register, "create", retire)
    method = getattr(Storage, step)

    def interrupted(*arguments):
        monkeypatch.setattr(Storage, step, method)
        inner()
        return method(*arguments)

    monkeypatch.setattr(Storage, step, interrupted)
    outer()
    assert local.read(local.get("other", 1), "model.tflite") == b"3"


def test_nothing_is_deleted_while_a_damaged_entry_may_hide_a_sharer(local, release):
    release(local, b"3", b"other", name="other")
    Path(local.location, "models/other/log/00000001.json").write_bytes(b"damaged")
    with pytest.raises(RegistryError, match="retire it again"):
        local.retire("m", 3)
    assert b"3" in stored_files(local)


def test_skipped_numbers_are_never_given_out(local, release):
    assert local.skip("m", 5) == 9
    assert local.newest("m").number == 3
    release(local, b"9")
    assert [version.number for version in local.versions("m")] == [1, 2, 3, 9]
    assert [(event.action, event.version) for event in local.history("m")[3:]] == [("skip", 8), ("register", 9)]
    with pytest.raises(NotFound, match="skipped"):
        local.get("m", 5)
    assert (local.get("m").number, local.rollback("m").version, local.verify()) == (9, 2, [])


def test_only_entries_that_need_it_have_the_second_format(local, release):
    local.skip("m", 1), local.promote("m", 3), local.rollback("m")
    local.promote("m", 3, percent=10), local.rollback("m"), local.retire("m", 3), release(local, b"5")
    entries = [json.loads(path.read_bytes()) for path in sorted(Path(local.location).glob("models/m/log/*"))]
    assert [entry["format"] for entry in entries] == [1, 1, 1, 1, 1, 1, 2, 1, 2, 2]
    # The first release's reader passes these keys to its classes, and fails on any other.
    assert {part: sorted(entries[0][part]) for part in ("state", "event", "version")} == {
        "state": ["entries", "pointers", "versions"],
        "event": ["action", "alias", "at", "by", "forced", "previous", "reason", "version"],
        "version": ["created_at", "fingerprint", "manifest", "model", "number", "released", "verdict"],
    }


def test_the_secret_is_made_once_and_never_exported(registry, release, raw, tmp_path):
    assert registry.secret(create=False) == b""
    with ThreadPoolExecutor(4) as pool:
        [secret] = set(pool.map(lambda _: Registry(registry.location).secret(), range(4)))
    assert (len(secret), registry.secret(create=False)) == (32, secret)
    assert Registry(tmp_path / "another").secret() != secret
    release(registry, b"1"), registry.export(tmp_path / "site")
    assert not any(secret.hex() in path.read_text() for path in (tmp_path / "site").rglob("*") if path.is_file())
    raw.put("secret", b"damaged")
    with pytest.raises(RegistryError, match="restore it"):
        registry.secret()
