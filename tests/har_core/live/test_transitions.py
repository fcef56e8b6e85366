import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_core.contract import Contract
from har_core.live import Recognizer
from tests.clients.cases import BOOT_NS, FLAT, MANIFESTS, MAYBE_B, A, B, bout, ragged
from tests.clients.conformance import FINISH, play, story


def told(name):
    made = play(story(name))["transitions"]
    return ", ".join(f"{t['kind']} {t['activity']} {(t['time_ns'] - BOOT_NS) / 1e9:g}" for t in made)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a change", "enter a 0, exit a 1.75, enter b 1.75, exit b 3.5"),
        ("a blip", "enter a 0, exit a 4"),
        ("a doubtful change", "enter a 0, exit a 1.75, enter b 1.75, exit b 4"),
        ("uncertain answers are no evidence", "enter a 0, exit a 8.5"),
        ("a short doubt", "enter a 0, exit a 5.5"),
        ("a long doubt", "enter a 0, exit a 1.75, enter a 8.25, exit a 10"),
        ("a flicker between two others", "enter a 0, exit a 1.75, enter c 5.25, exit c 6"),
        ("one doubtful window", "enter b 0, exit b 1"),
        ("a short pause in an activity", "enter a 0, exit a 5.5"),
        ("a long pause in an activity", "enter a 0, exit a 2, enter a 60, exit a 62"),
        ("an activity that loses gravity", "enter a 0, exit a 2.25"),
    ],
)
def test_activities_begin_and_end_where_the_evidence_did(name, expected):
    assert told(name) == expected


def test_a_plain_change_is_reported_sooner_than_a_doubtful_one():
    def windows_heard(name):
        made = play(story(name))
        return sum(p["step"] <= made["transitions"][2]["step"] for p in made["predictions"])

    assert (windows_heard("a change"), windows_heard("a doubtful change")) == (3 + 2, 3 + 3)


def test_a_label_is_not_taken_for_the_answer_that_it_is_spelled_like():
    made = play(story("labels that are spelled like answers"))
    assert [t["activity"] for t in made["transitions"][::2]] == ["uncertain", "bad_clock", "rate_too_low"]
    first, *_, last = made["predictions"]
    assert [(p["activity"], p["label"]) for p in (first, last)] == [("uncertain", "uncertain"), ("uncertain", None)]


@given(st.integers(0, 999).map(ragged), st.lists(st.sampled_from([A, B, MAYBE_B, FLAT]), min_size=1))
def test_every_enter_has_its_exit_and_time_never_runs_back(events, outputs):
    made = play({"manifest": "one sensor", "outputs": outputs, "events": [*events, FINISH]})["transitions"]
    assert [t["kind"] for t in made] == ["enter", "exit"] * (len(made) // 2)
    assert [t["activity"] for t in made[::2]] == [t["activity"] for t in made[1::2]]
    assert [t["time_ns"] for t in made] == sorted(t["time_ns"] for t in made)


def test_transitions_that_nobody_reads_do_not_pile_up():
    recognizer, events = Recognizer(Contract.read(MANIFESTS["one sensor"]), lambda _: A), bout("accel", 0, 0.9, 10)
    for _ in range(520):
        for event in events:
            recognizer.add(*event)
        recognizer.finish()
    assert (len(recognizer.transitions()), recognizer.transitions()) == (1024, [])
