from har_core.contract import Contract, Input
from har_core.live import NO_GRAVITY, UNCERTAIN, Prediction
from har_core.live.timeline import time_spent_s, timeline
from tests.clients.cases import MANIFEST

LABELS = ("sit", "walk", "uncertain")
CONTRACT = Contract.read(MANIFEST | {"labels": LABELS, "input": Input.of(("accel",), 200, 20).model_dump()})


def segments(*answers, starts_s=range(100, 200, 5)):
    """Windows of 10 s, each wholly sure of its label."""
    made = []
    for start_s, answer in zip(starts_s, answers, strict=False):
        shares = {} if answer is NO_GRAVITY else {label: float(label is answer) for label in LABELS}
        made.append(Prediction(start_s * 10**9, (start_s + 10) * 10**9, answer, max([0, *shares.values()]), shares))
    return timeline(made, 100 * 10**9, CONTRACT)


def test_activities_meet_in_the_middle_of_their_overlap_and_a_blip_is_passed_over():
    made = segments("sit", "sit", "walk", "sit", "walk", "walk")
    assert made == [(0, 22.5, "sit", 0.75), (22.5, 35, "walk", 1)]
    assert list(time_spent_s(made).items()) == [("sit", 22.5), ("walk", 12.5)]


def test_a_pause_is_not_counted_as_the_activity_around_it():
    made = segments("sit", "sit", "sit", starts_s=[100, 112, 200])
    assert made == [(0, 10, "sit", 1), (12, 22, "sit", 1), (100, 110, "sit", 1)]


def test_time_in_no_activity_is_named_by_its_cause_and_never_as_a_label():
    made = segments("uncertain", *[UNCERTAIN] * 6, NO_GRAVITY)
    assert [segment[:3] for segment in made] == [
        (0, 7.5, "uncertain"),
        (7.5, 37.5, "(uncertain)"),
        (37.5, 45, "no_gravity"),
    ]
