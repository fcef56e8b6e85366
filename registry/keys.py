"""Signing keys: ECDSA on P-256, in PEM files. `cryptography` is imported only by those who have a key."""

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING

from registry.errors import RegistryError

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric import ec


class PublicKey:
    def __init__(self, key: "ec.EllipticCurvePublicKey") -> None:
        from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

        self._key = key
        self.id = hashlib.sha256(key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)).hexdigest()

    @classmethod
    def read(cls, path: str | Path) -> "PublicKey":
        from cryptography.exceptions import UnsupportedAlgorithm
        from cryptography.hazmat.primitives.asymmetric import ec
        from cryptography.hazmat.primitives.serialization import load_pem_public_key

        remedy = "name the public.pem that `har keys new` wrote"
        try:
            key = load_pem_public_key(_read(path, remedy))
        except (ValueError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, ec.EllipticCurvePublicKey) or not isinstance(key.curve, ec.SECP256R1):
            raise RegistryError(f"{path} is not a public P-256 key in PEM; {remedy}.")
        return cls(key)

    def verifies(self, signature: bytes, message: bytes) -> bool:
        from cryptography.exceptions import InvalidSignature

        try:
            self._key.verify(signature, message, _algorithm())
        except InvalidSignature:
            return False
        return True


class PrivateKey:
    def __init__(self, path: str | Path) -> None:
        from cryptography.exceptions import UnsupportedAlgorithm
        from cryptography.hazmat.primitives.asymmetric import ec
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        remedy = "set HAR_SIGNING_KEY to the path of the private.pem that `har keys new` wrote"
        try:
            key = load_pem_private_key(_read(path, remedy), password=None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, ec.EllipticCurvePrivateKey) or not isinstance(key.curve, ec.SECP256R1):
            raise RegistryError(f"{path} is not an unencrypted private P-256 key in PEM; {remedy}.")
        self._key = key
        self.id = PublicKey(key.public_key()).id

    def sign(self, message: bytes) -> bytes:
        """The signature in DER."""
        return self._key.sign(message, _algorithm())


def write_pair(folder: Path) -> tuple[Path, Path]:
    """Make a key, and return the paths of its private and public halves. No key is ever overwritten."""
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat

    key, private, public = ec.generate_private_key(ec.SECP256R1()), folder / "private.pem", folder / "public.pem"
    if taken := next(filter(os.path.lexists, (private, public)), None):
        raise RegistryError(f"{taken} exists, and apps may depend on it; choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        private.touch(0o600, exist_ok=False)
        private.write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
        public.write_bytes(key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo))
    except OSError as error:
        raise RegistryError(f"{folder} cannot be written ({error.strerror}); choose another folder.") from error
    return private, public


def _algorithm() -> "ec.ECDSA":
    from cryptography.hazmat.primitives import hashes
    from cryptography.hazmat.primitives.asymmetric import ec

    return ec.ECDSA(hashes.SHA256())


def _read(path: str | Path, remedy: str) -> bytes:
    if "-----BEGIN" in str(path):  # Repeating it would put a private key in a log.
        raise RegistryError(f"A key's text was given where its path belongs; {remedy}.")
    try:
        return Path(path).expanduser().read_bytes()
    except OSError as error:
        raise RegistryError(f"The key {path} cannot be read ({error.strerror}); {remedy}.") from None
