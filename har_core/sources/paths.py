"""The words in the name of a file or a folder."""

import re
import unicodedata
from functools import lru_cache

EXTENSIONS = re.compile(
    r"(?i)(?:\.(?:csv|tsv|txt|dat|log|xlsx?|xlsm|ods|parquet|pq|json|jsonl|ndjson|zip|tar|tgz|gz|xz|bz2))+$"
)
LETTER = r"[^\x00-@\[-`{-\xbf×÷\u2000-\u2bff\u3000-\u3004\u3008-\u3020\u30fb\d]"
"""Unlike `\\w`, with the vowel signs of Indian scripts."""
WORD = re.compile(rf"\d+|{LETTER}(?:(?!(?<=[a-z])[A-Z]){LETTER})*")


@lru_cache(maxsize=4096)
def stem(name: str) -> str:
    """With accents composed, which macOS stores apart from their letters, and without extensions."""
    return EXTENSIONS.sub("", unicodedata.normalize("NFKC", name))


@lru_cache(maxsize=4096)
def words_in(name: str) -> tuple[str, ...]:
    """Words and numbers in lower case, parted at separators and changes of case."""
    return tuple(word.lower() for word in WORD.findall(stem(name)))
