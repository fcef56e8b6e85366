import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.clients.cases import BOOT_NS, MIXED, both, in_batches, ragged
from tests.clients.conformance import FINISH, play, story


def heard(name):
    """Each prediction's start in seconds, and its activity."""
    return [((p["start_ns"] - BOOT_NS) / 1e9, p["activity"]) for p in play(story(name))["predictions"]]


def windows_from(start_s, count):
    return [(start_s + number / 2, "a") for number in range(count)]


def timeless(made):
    return [{**row, "step": None} for key in ("predictions", "transitions") for row in made[key]], made["windows"]


@pytest.mark.parametrize(
    "name", ["a steady clock", "one event from the far future", "a first event from the far future"]
)
def test_a_stray_time_costs_no_window(name):
    assert heard(name) == windows_from(0, 7)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a step back of an hour", windows_from(0, 7) + windows_from(-3600, 7)),
        ("a step back of two windows", windows_from(0, 7) + windows_from(2, 7)),
        ("a step back of half a window", windows_from(0, 11)),
        ("two events from the far future", windows_from(0, 3) + windows_from(2.6, 1)),
    ],
)
def test_windows_go_on_within_two_of_a_step_back(name, expected):
    assert heard(name) == expected


def test_a_step_back_ends_the_activity_on_the_old_clock():
    made = play(story("a step back of an hour"))["transitions"]
    assert [(t["kind"], (t["time_ns"] - BOOT_NS) / 1e9) for t in made] == [
        ("enter", 0),
        ("exit", 4),
        ("enter", -3600),
        ("exit", -3596),
    ]


@pytest.mark.parametrize(("name", "times"), [("milliseconds", 4), ("microseconds", 1)])
def test_a_wrong_unit_is_reported_for_as_long_as_it_lasts(name, times):
    assert [activity for _, activity in heard(name)] == ["bad_clock"] * times


def test_a_stuck_clock_is_reported_and_recovered_from():
    assert "bad_clock" in dict(heard("a clock that sticks and recovers")).values()
    assert heard("a clock that sticks and recovers")[-5:] == windows_from(9, 5)


def test_sensors_on_different_clocks_are_reported():
    assert [activity for _, activity in heard("sensors an hour apart")].count("bad_clock") > 1


def test_batches_give_the_answers_of_interleaved_events():
    assert heard("in batches") == windows_from(0, 31)
    assert timeless(play(story("in batches"))) == timeless(play(story("interleaved")))


@given(st.integers(0, 999).map(ragged) | st.just(both(0, 20, 1.5, jitter=0.5)), st.floats(0.3, 14))
def test_batches_change_nothing_even_for_slow_and_broken_streams(events, seconds):
    told = {"manifest": "two sensors", "outputs": MIXED}
    plain, batched = (play(told | {"events": [*order, FINISH]}) for order in (events, in_batches(events, seconds)))
    assert timeless(batched) == timeless(plain)


def test_after_finishing_the_clock_may_start_again():
    assert heard("two recordings") == [(100, "a"), (0, "a")]
