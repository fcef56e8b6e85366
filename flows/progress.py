"""Telling the person at the terminal, and Prefect's log, how a run is going."""

import logging

from prefect import get_run_logger

terminal = logging.getLogger("har.progress")
"""Silent unless a command gives it a handler."""
terminal.propagate = False
terminal.addHandler(logging.NullHandler())


def say(stage: str, text: object, level: int = logging.INFO) -> None:
    get_run_logger().log(level, "%s: %s", stage, text)
    terminal.log(level, "%-9s %s", stage, text)


def warn(text: str) -> None:
    say("warning", text, logging.WARNING)
