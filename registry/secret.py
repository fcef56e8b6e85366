"""The key with which public files name people. It is no version's file, so no route or export leads to it."""

import json
import secrets

from registry.entries import is_sealed, seal
from registry.errors import Damaged
from registry.storage import Storage

_KEY = "secret"


def read_secret(storage: Storage, *, create: bool) -> bytes:
    stored = storage.get(_KEY)
    if stored is None:
        if not create:
            return b""
        stored = storage.create(_KEY, seal({"secret": secrets.token_hex(32)}))
    if not stored or not is_sealed(stored):
        raise Damaged(f"The registry's file `{_KEY}` fails its hash; restore it from a backup.")
    return bytes.fromhex(json.loads(stored)["secret"])
