"""Telling whoever is not watching: a Prefect event, and a POST to `HAR_WEBHOOK_URL`."""

import os
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, Literal

import httpx
from prefect import Flow, runtime
from prefect.client.schemas.objects import FlowRun, State
from prefect.events import emit_event

from flows.reporting.progress import warn
from flows.steps.job import Outcome

_TIMEOUT_S = 10


def new_version(outcome: Outcome) -> None:
    what: Literal["released", "held"] = "released" if outcome.released else "held"
    _send(what, outcome.model, outcome.version, outcome.reasons, outcome.warnings, runtime.flow_run.id)


def failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A flow's hook. The runner also calls it, for a run whose process has died."""
    given = flow_run.parameters
    model = given.get("name") or PurePath(given.get("recipe") or "wisdm").stem
    reason = (state.message or "").removeprefix("Flow run encountered an exception: ")
    _send("failed", model, None, [reason], [], str(flow_run.id))


def _send(
    what: Literal["released", "held", "failed"],
    model: str,
    version: int | None,
    reasons: Sequence[str],
    warnings: Sequence[str],
    run: str | None,
) -> None:
    headline = f"{model}@{version} is {what}." if version else f"Retraining {model} failed."
    event = f"har.model.{what}"
    payload = {
        "event": event,
        "model": model,
        "version": version,
        "reasons": list(reasons),
        "warnings": list(warnings),
        "run": run,
        "text": " ".join([headline, *reasons, *warnings]),
    }
    resource = {"prefect.resource.id": f"har.model.{model}", "prefect.resource.name": model}
    emit_event(event, resource, payload=payload)
    if url := os.environ.get("HAR_WEBHOOK_URL"):
        _post(url, payload)


def _post(url: str, payload: dict[str, Any]) -> None:
    # A webhook's address is often its password, and httpx's messages quote it.
    try:
        answer = httpx.post(url, json=payload, timeout=_TIMEOUT_S)
        fault = None if answer.is_success else f"it answered {answer.status_code}"
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        fault = type(error).__name__
    if fault:
        warn(f"The webhook was not told ({fault}); check HAR_WEBHOOK_URL.")
