"""Telling whoever is not watching: a Prefect event, and a POST to `HAR_WEBHOOK_URL`."""

import os
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from prefect import Flow, runtime
from prefect.client.schemas.objects import FlowRun, State
from prefect.events import emit_event

from flows.reporting import webhook
from flows.reporting.outcome import Outcome
from flows.reporting.progress import warn


def new_version(outcome: Outcome) -> None:
    what = "released" if outcome.released else "held"
    headline = f"{outcome.model}@{outcome.version} is {what}."
    _send(what, headline, outcome.model, outcome.version, outcome.reasons, outcome.warnings)


def stale(model: str, version: int, reasons: Sequence[str]) -> None:
    """The released version learned from data that is gone. `reasons` are sentences that say which."""
    _send("stale", f"{model}@{version} is stale.", model, version, reasons)


def failure(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A flow's hook. The runner also calls it, for a run whose process has died."""
    given = flow_run.parameters
    model = given.get("name") or PurePath(given.get("recipe") or "wisdm").stem
    reason = (state.message or "").removeprefix("Flow run encountered an exception: ")
    _send("failed", f"Retraining {model} failed.", model, None, [reason], run=str(flow_run.id))


def _send(
    what: str,
    headline: str,
    model: str,
    version: int | None,
    reasons: Sequence[str],
    warnings: Sequence[str] = (),
    run: str | None = None,
) -> None:
    event = f"har.model.{what}"
    payload = {
        "event": event,
        "model": model,
        "version": version,
        "reasons": list(reasons),
        "warnings": list(warnings),
        "run": run or runtime.flow_run.id,
        "text": " ".join([headline, *reasons, *warnings]),
    }
    resource = {"prefect.resource.id": f"har.model.{model}", "prefect.resource.name": model}
    emit_event(event, resource, payload=payload)
    if (url := os.environ.get("HAR_WEBHOOK_URL")) and (fault := webhook.post(url, payload)):
        warn(f"The webhook was not told ({fault}); check HAR_WEBHOOK_URL.")
