"""Child processes that never outlive their parent, even one that is killed outright.

`python -m flows.children MODULE ARGUMENT…` runs a module, and stops it when its standard input closes.
"""

import contextlib
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

_GRACE_S = 10


@contextlib.contextmanager
def child(*arguments: str, log: Path, env: Mapping[str, str] = {}) -> Iterator["subprocess.Popen[bytes]"]:
    """Run `python -m ARGUMENTS` with its output appended to `log`, and stop it on leaving."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *arguments],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.STDOUT,
            env={**os.environ, "PYTHONUNBUFFERED": "1", **env},
            start_new_session=True,  # Ctrl-C reaches the parent alone, which can then stop things in order
        )
    with process:  # closes the child's standard input, and waits
        yield process


def _stop_when_orphaned(lifeline: int) -> None:
    os.read(lifeline, 1)
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_stop_when_orphaned, args=[sys.stdin.fileno()], daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
