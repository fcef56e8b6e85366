"""Taking turns in a workspace. The system frees these locks when their holder dies; Prefect's outlive it."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from filelock import FileLock, ReadWriteLock, Timeout

from har_core.workspace import Workspace

Waiting = Callable[[], object]
"""Called once, if the lock is taken."""


def one_run_for(model: str, workspace: Workspace, waiting: Waiting) -> AbstractContextManager[None]:
    lock = FileLock(workspace.root / "locks" / f"model-{model}.lock")
    return _held(lambda: lock.acquire(timeout=1), waiting)


def using_stages(workspace: Workspace, waiting: Waiting) -> AbstractContextManager[None]:
    """Any number of flows may hold this at once."""
    return _held(_stages_lock(workspace).read_lock, waiting)


def removing_stages(workspace: Workspace, waiting: Waiting) -> AbstractContextManager[None]:
    return _held(_stages_lock(workspace).write_lock, waiting)


@contextlib.contextmanager
def removing_stages_if_idle(workspace: Workspace) -> Iterator[bool]:
    """As `removing_stages`, without waiting. Gives whether it got the lock."""
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_stages_lock(workspace).write_lock(blocking=False))
        except Timeout:
            is_idle = False
        else:
            is_idle = True
        yield is_idle


def _stages_lock(workspace: Workspace) -> ReadWriteLock:
    (workspace.root / "locks").mkdir(parents=True, exist_ok=True)
    return ReadWriteLock(workspace.root / "locks" / "stages.lock", timeout=1, is_singleton=False)


@contextlib.contextmanager
def _held(attempt: Callable[[], AbstractContextManager[object]], waiting: Waiting) -> Iterator[None]:
    """Short attempts, because Ctrl-C cannot interrupt one."""
    with contextlib.ExitStack() as stack:
        told = False
        while True:
            try:
                stack.enter_context(attempt())
                break
            except Timeout:
                if not told:
                    waiting()
                told = True
        yield
