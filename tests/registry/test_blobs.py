import hashlib

from registry.blobs import BlobCache, write_blob
from registry.storage import Storage


def test_the_cache_keeps_the_most_recently_used_files_that_fit(tmp_path):
    storage, contents = Storage(tmp_path), [b"aaaa", b"bbbb", b"cccc", b"larger than the cache"]
    for content in contents:
        write_blob(storage, content)
    a, b, c, large = (hashlib.sha256(content).hexdigest() for content in contents)
    cache = BlobCache(storage, capacity_bytes=10)
    cache.load(a), cache.load(b), cache.cached(a), cache.load(c)
    assert cache.load(large) == contents[-1]
    assert [cache.cached(sha256) for sha256 in (a, b, c, large)] == [b"aaaa", None, b"cccc", None]
