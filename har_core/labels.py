"""One spelling for a name, whoever typed it and wherever it was stored."""

import unicodedata


def folded(name: str) -> str:
    """In lower case, unpadded, and with accents composed, which macOS stores apart from their letters."""
    return unicodedata.normalize("NFKC", name).lower().strip()
