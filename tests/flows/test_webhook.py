"""A real receiver on loopback. Pauses are recorded, not taken."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from flows.processes.children import free_port
from flows.reporting.webhook import post


@pytest.mark.parametrize(
    ("answers", "pauses", "fault"),
    [
        ([], [], None),
        ([(503, {}), (500, {})], [1, 2], None),
        ([(429, {"Retry-After": "30"}), (408, {"Retry-After": "0"})], [30, 2], None),
        ([(429, {"Retry-After": "soon"})], [1], None),
        ([(503, {"Retry-After": "Sun, 06 Nov 1994 08:49:37 GMT"})], [1], None),
        ([(502, {})] * 9, [1, 2, 4, 8], "it answered 502"),
        ([(429, {"Retry-After": "86400"})], [], "it answered 429 and asked for a wait of 86,400 s"),
        ([(404, {"Retry-After": "1"})], [], "it answered 404"),
        ([(503, {}), (403, {})], [1], "it answered 403"),
    ],
)
def test_only_what_may_pass_is_tried_again(webhook, answers, pauses, fault):
    webhook.answers, taken = list(answers), []
    assert post(webhook.server, {"event": "x"}, taken.append) == fault
    assert taken == pauses
    assert webhook.messages == [{"event": "x"}] * (len(pauses) + 1)


def test_retry_after_may_be_a_date(webhook):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True)
    webhook.answers, taken = [(503, {"Retry-After": later})], []
    assert post(webhook.server, {}, taken.append) is None
    assert taken == [pytest.approx(170, abs=30)]


def test_a_closed_port_is_tried_again_and_a_wrong_address_is_not():
    taken = []
    assert post("hooks/secret", {}, taken.append) == "UnsupportedProtocol"
    assert post(f"http://127.0.0.1:{free_port()}/secret", {}, taken.append) == "ConnectError"
    assert taken == [1, 2, 4, 8]
