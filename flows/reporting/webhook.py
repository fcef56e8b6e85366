"""Posting to a webhook, again if its failure may pass."""

from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import sleep

import httpx

_TIMEOUT_S = 10
_PAUSES_S = (1, 2, 4, 8)
_LONGEST_PAUSE_S = 300
_MAY_PASS = {408, 425, 429, *range(500, 600)} - {501, 505}


def post(url: str, payload: object, pause: Callable[[float], object] = sleep) -> str | None:
    """None once it is delivered, else what went wrong. That never quotes the address, which is often a password."""
    for pause_s in _PAUSES_S:
        fault, asked_s = _attempt(url, payload)
        if asked_s is None:
            return fault
        if asked_s > _LONGEST_PAUSE_S:
            return f"{fault} and asked for a wait of {asked_s:,.0f} s"
        pause(max(pause_s, asked_s))
    return _attempt(url, payload)[0]


def _attempt(url: str, payload: object) -> tuple[str | None, float | None]:
    """The fault, if any, and the least wait before another try, if one could help."""
    try:
        answer = httpx.post(url, json=payload, timeout=_TIMEOUT_S)
    except (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError, httpx.ProxyError) as error:
        return type(error).__name__, None if "CERTIFICATE_VERIFY_FAILED" in str(error) else 0
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        return type(error).__name__, None
    if answer.is_success:
        return None, None
    asked_s = _seconds(answer.headers.get("Retry-After", "0")) if answer.status_code in _MAY_PASS else None
    return f"it answered {answer.status_code}", asked_s


def _seconds(retry_after: str) -> float:
    """RFC 9110 allows a number of seconds, or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        date = parsedate_to_datetime(retry_after)
    except ValueError:
        return 0
    return (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
