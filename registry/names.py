"""What may be called what. Names become paths and URLs, so they must be safe in both, on every system."""

import ipaddress
import re

from registry.errors import RegistryError

LATEST = "latest"
MANIFEST = "manifest.json"
INDEX = "index.json"
BUNDLED = ("model.tflite", "golden.json")
"""All that a phone needs beside the manifest."""

_MODEL = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")
_ALIAS = re.compile(r"[a-z][a-z0-9_-]{0,63}")
_FILE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,127}")
_NUMBER = re.compile(r"[0-9]{1,18}")
# Windows drops a final dot and takes these stems for devices.
_UNPORTABLE = re.compile(r".*\.|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def check_name(model: str) -> None:
    """Raise `RegistryError` unless `model` can name a model."""
    _check(model, "a model", _MODEL, "64 lower-case letters, digits, '-', '_' and '.'", taken=INDEX)


def check_alias(alias: str) -> None:
    _check(alias, "an alias", _ALIAS, "64 lower-case letters, digits, '-' and '_'")


def check_file_name(name: str) -> None:
    _check(name, "a version's file", _FILE, "128 letters, digits, '-', '_' and '.'", taken=MANIFEST)


def is_model_name(name: str) -> bool:
    return bool(_MODEL.fullmatch(name)) and not _is_reserved(name, INDEX)


def parse_ref(ref: str | int) -> str | int:
    """A version's number as an int, or a valid alias."""
    if _NUMBER.fullmatch(text := str(ref)):
        return int(text)
    check_alias(text)
    return text


def split_ref(text: str) -> tuple[str, str]:
    """`wisdm@3` → `("wisdm", "3")`, and `wisdm` → `("wisdm", "latest")`."""
    model, at, ref = text.partition("@")
    check_name(model)
    return model, str(parse_ref(ref)) if at else LATEST


def is_own_host(host: str) -> bool:
    """Whether it names this machine, which no proxy can reach."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return f".{host}".endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def _check(name: str, what: str, pattern: re.Pattern[str], rule: str, taken: str = "") -> None:
    if not pattern.fullmatch(name):
        raise RegistryError(f"{name[:140]!r} cannot name {what}; use up to {rule}, starting with a letter.")
    if _is_reserved(name, taken):
        raise RegistryError(f"{name!r} cannot name {what}, because it is reserved; choose another name.")


def _is_reserved(name: str, taken: str) -> bool:
    return name.lower() == taken or bool(_UNPORTABLE.fullmatch(name))
