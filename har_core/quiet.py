"""Silencing native libraries, which write past Python's logging."""

import contextlib
import os
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def native_notices_hidden() -> Iterator[None]:
    """Drop what is written to descriptor 2, unless `HAR_VERBOSE` is set.

    TensorFlow announces its processor features there and LiteRT its delegate, whatever their log level.
    """
    if os.environ.get("HAR_VERBOSE"):
        yield
        return
    sys.stderr.flush()
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
