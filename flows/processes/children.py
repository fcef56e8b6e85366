"""Child servers that never outlive their parent, even one that is killed outright.

`python -m flows.processes.children MODULE ARGUMENT…` runs a module, and stops it when its standard input closes.
"""

import contextlib
import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from har_core.errors import HarError

_GRACE_S = 20
_START_LIMIT_S = 300
_LOG_LIMIT_BYTES = 10 * 2**20


@dataclass(frozen=True)
class Child:
    title: str
    process: "subprocess.Popen[bytes]"
    log: Path

    def expect_alive(self) -> None:
        if self.process.poll() is not None:
            raise HarError(f"{self.title} has stopped; {self.log} says why.")

    def wait_for(self, port: int) -> None:
        """Return once it listens on that port of the loopback address."""
        deadline = time.monotonic() + _START_LIMIT_S
        while not is_listening(port):
            self.expect_alive()
            if time.monotonic() > deadline:
                raise HarError(f"{self.title} did not start in {_START_LIMIT_S} s; {self.log} may say why.")
            time.sleep(0.05)


@contextlib.contextmanager
def child(title: str, *arguments: object, log: Path, env: Mapping[str, str | None] = {}) -> Iterator[Child]:
    """Run `python -m ARGUMENTS` with its output appended to `log`, and stop it on leaving.

    `env` changes its environment, and None there removes a variable.
    """
    environment = {**os.environ, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8:backslashreplace", **env}
    log.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(OSError):
        if log.stat().st_size > _LOG_LIMIT_BYTES:
            log.replace(log.with_suffix(".old.log"))
    with log.open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.STDOUT,
            env={name: value for name, value in environment.items() if value is not None},
            # Ctrl-C reaches the parent alone, which can then stop things in order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    assert process.stdin
    try:
        yield Child(title, process, log)
    finally:
        process.stdin.close()
        process.wait()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _stop_when_orphaned(lifeline: int) -> None:
    os.read(lifeline, 1)
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGTERM)
    else:  # to the main thread, which a signal for this one would not wake
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    time.sleep(_GRACE_S)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    # On Windows, loading a DLL hangs while a thread reads standard input, so the pipe gets another number.
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    threading.Thread(target=_stop_when_orphaned, args=[pipe], daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
