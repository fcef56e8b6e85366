"""What goes wrong with buckets: wrong settings on SeaweedFS, and injected faults on moto."""

import pytest

from flows.processes.children import free_port
from registry import Registry, RegistryError, Unavailable, buckets, storage


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(storage, "_BUSY_PAUSES_S", [0] * len(storage._BUSY_PAUSES_S))
    monkeypatch.setitem(buckets._RETRIES, "max_retries", 1)


def complaint(attempt):
    with pytest.raises(RegistryError) as refusal:
        attempt()
    assert not isinstance(refusal.value, Unavailable)
    assert not any(noise in str(refusal.value) for noise in ("<", "\n", "Error performing"))
    return str(refusal.value)


@pytest.mark.parametrize(
    ("variable", "value", "remedy"),
    [
        ("HAR_REGISTRY", "s3://no-such-bucket", "check the bucket's name"),
        ("AWS_ACCESS_KEY_ID", "stranger", "check AWS_ACCESS_KEY_ID"),
        ("AWS_SECRET_ACCESS_KEY", "mistyped", "check AWS_ACCESS_KEY_ID"),
        ("AWS_ACCESS_KEY_ID", "no-listing", "grant them s3:ListBucket"),
        ("AWS_ALLOW_HTTP", "false", "set AWS_ALLOW_HTTP"),
    ],
)
def test_each_wrong_setting_has_its_own_remedy(bucket, make_folder, monkeypatch, variable, value, remedy):
    monkeypatch.setenv(variable, value)
    registry = Registry(value if variable == "HAR_REGISTRY" else bucket)
    for attempt in (registry.models, lambda: registry.get("m"), lambda: registry.register("m", make_folder())):
        assert remedy in complaint(attempt)


def test_a_server_needs_only_to_read_and_list(bucket, release, in_process, monkeypatch):
    release(Registry(bucket), b"1", b"2")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "server")
    with in_process(bucket) as client:
        assert client.get("/v1/models/m/1/model.tflite").content == b"1"
    assert "grant them s3:PutObject" in complaint(lambda: Registry(bucket).rollback("m"))


def test_a_store_on_this_machine_is_reached_past_the_proxy(bucket, monkeypatch):
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")
    assert Registry(bucket).models() == []


def test_a_refused_read_is_traced_to_the_right_that_is_missing(faulty):
    faulty.fail("GET", "/head", 403, "AccessDenied", times=2)
    assert "s3:GetObject" in complaint(lambda: Registry(faulty.location).get("m"))
    faulty.fail("GET", "list-type", 403, "AccessDenied")
    assert "s3:ListBucket" in complaint(lambda: Registry(faulty.location).get("m"))


def test_a_failure_without_keys_says_that_profiles_are_not_read(monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID", raising=False)
    assert "AWS_PROFILE" in str(buckets.failure("s3://b", "read", OSError("no answer")))


@pytest.mark.parametrize("says_so", [True, False])
def test_a_store_without_conditional_writes_gets_no_entry(faulty, make_folder, says_so):
    faulty.ignores_conditions = True
    faulty.fail("PUT", "/probe", 501, "NotImplemented", times=9 * says_so)
    registry = Registry(faulty.location)
    assert "no conditional writes" in complaint(lambda: registry.register("m", make_folder()))
    assert registry.models() == []


@pytest.mark.parametrize("place", ["/log/", "/files/"])
@pytest.mark.parametrize(("status", "code"), [(409, "ConditionalRequestConflict"), (429, "TooManyRequests")])
def test_a_write_that_meets_another_is_tried_again_under_the_same_number(faulty, make_folder, place, status, code):
    registry = Registry(faulty.location)
    faulty.fail("PUT", place, status, code, times=5)
    assert [registry.register("m", make_folder(content)).number for content in (b"1", b"2")] == [1, 2]
    assert (faulty.faults, registry.verify()) == ([], [])


@pytest.mark.parametrize("status", [409, 429, 503])
def test_a_commit_whose_answer_is_lost_is_not_made_twice(faulty, make_folder, status):
    faulty.fail("PUT", "/log/", status, after_doing_it=True)
    assert Registry(faulty.location).register("m", make_folder()).number == 1
    assert (faulty.faults, len(Registry(faulty.location).versions("m"))) == ([], 1)


def test_an_outage_and_endless_conflicts_are_passing_faults(faulty, make_folder):
    faulty.fail("PUT", "/log/", 409, times=99)
    with pytest.raises(Unavailable, match="too busy"):
        Registry(faulty.location).register("m", make_folder())
    faulty.down = True
    with pytest.raises(Unavailable, match="try again"):
        Registry(faulty.location).models()
