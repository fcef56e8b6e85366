"""What an alias points at, as a phone is told it: a small JSON payload in a DSSE 1.0 envelope."""

import base64
import hashlib
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from registry.entries import Envelope, State
from registry.errors import Refused
from registry.keys import PrivateKey, PublicKey

PAYLOAD_TYPE = "application/vnd.har.release+json"


@dataclass(frozen=True)
class Offer:
    version: int
    manifest_sha256: str


@dataclass(frozen=True)
class Statement:
    model: str
    alias: str
    sequence: int
    released: Offer
    rollout: Offer | None
    percent: int
    key_id: str | None
    """Of the key that its signature was checked with."""

    def offer_to(self, install_id: str | None) -> Offer:
        if self.rollout and install_id and includes(self.model, self.rollout.version, self.percent, install_id):
            return self.rollout
        return self.released


def includes(model: str, version: int, percent: int, install_id: str) -> bool:
    """Whether a roll-out reaches that phone. Each version draws anew, so the same phones are not always first."""
    digest = hashlib.sha256(f"{model}/{version}/{install_id}".encode()).digest()
    return int.from_bytes(digest[:4], "big") % 100 < percent


def issue(
    model: str, alias: str, sequence: int, state: State, hash_of: Callable[[int], str], key: PrivateKey | None = None
) -> Envelope:
    """The statement of where `alias` points in `state`. `hash_of` gives the hash of a version's manifest."""

    def offer(number: int) -> dict[str, Any]:
        return {"version": number, "manifest_sha256": hash_of(number)}

    rollout = state.rollouts.get(alias)
    fields = {"model": model, "alias": alias, "sequence": sequence, **offer(state.aliases[alias])}
    fields["rollout"] = offer(rollout.version) | {"percent": rollout.percent} if rollout else None
    payload = json.dumps(fields, separators=(",", ":")).encode()
    signatures = [{"keyid": key.id, "sig": _text(key.sign(_signed_bytes(payload)))}] if key else []
    return {"payloadType": PAYLOAD_TYPE, "payload": _text(payload), "signatures": signatures}


def read(content: bytes, source: str, keys: Sequence[PublicKey]) -> Statement:
    """Open an envelope that anybody may have written. If there are keys, one of them must have signed it."""
    try:
        envelope = json.loads(content)
        if envelope["payloadType"] != PAYLOAD_TYPE:
            raise ValueError
        payload = _bytes(envelope["payload"])
        key_id = _signer(envelope.get("signatures"), payload, source, keys) if keys else None
        fields = json.loads(payload)
        rollout = fields.get("rollout")
        offered, percent = (None, 0) if rollout is None else (_offer(rollout), _whole(rollout["percent"]))
        sequence = _whole(fields["sequence"])
        return Statement(fields["model"], fields["alias"], sequence, _offer(fields), offered, percent, key_id)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise Refused(f"{source} is not a release's statement; check the server's address.") from error


def _signer(signatures: Any, payload: bytes, source: str, keys: Sequence[PublicKey]) -> str:
    if not signatures:
        raise Refused(f"{source} is unsigned; its owner must run `har models sign` with the key.")
    # An envelope's `keyid` is not signed, so every key is tried.
    for key in keys:
        if any(key.verifies(_bytes(signature["sig"]), _signed_bytes(payload)) for signature in signatures):
            return key.id
    raise Refused(f"{source} was signed by another key, or changed since; if the key was replaced, get the new one.")


def _signed_bytes(payload: bytes) -> bytes:
    """DSSE's pre-authentication encoding."""
    return b"DSSEv1 %d %s %d %s" % (len(PAYLOAD_TYPE), PAYLOAD_TYPE.encode(), len(payload), payload)


def _offer(fields: dict[str, Any]) -> Offer:
    if not re.fullmatch("[0-9a-f]{64}", fields["manifest_sha256"]):
        raise ValueError
    return Offer(_whole(fields["version"]), fields["manifest_sha256"])


def _whole(number: object) -> int:
    if type(number) is not int or number < 0:
        raise ValueError
    return number


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _bytes(text: str) -> bytes:
    """DSSE allows both of base64's alphabets, and this call reads both."""
    return base64.urlsafe_b64decode(text + "==")
