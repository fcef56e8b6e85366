"""Telling the person at the terminal, and Prefect's log, how a run is going."""

import logging

from prefect import get_run_logger
from prefect.exceptions import MissingContextError
from prefect.logging import get_logger

from flows.reporting.printable import printable

terminal = logging.getLogger("har.progress")
"""Silent unless a command gives it a handler."""
terminal.propagate = False
terminal.addHandler(logging.NullHandler())


def say(stage: str, text: object, level: int = logging.INFO) -> None:
    line = printable(text)
    try:
        get_run_logger().log(level, "%s: %s", stage, line)
    except MissingContextError:  # in a hook that the runner calls
        get_logger("har").log(level, "%s: %s", stage, line)
    terminal.log(level, "%-9s %s", stage, line)


def warn(text: str) -> None:
    say("warning", text, logging.WARNING)
