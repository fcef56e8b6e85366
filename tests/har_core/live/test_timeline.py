from har_core.live import Prediction
from har_core.live.timeline import time_spent_s, timeline


def segments(*windows):
    made = [Prediction(start * 10**9, end * 10**9, name, sure, {}) for start, end, name, sure in windows]
    return timeline(made, origin_ns=100 * 10**9)


def test_activities_meet_in_the_middle_of_their_overlap():
    made = segments((100, 110, "sit", 1), (102, 112, "sit", 0.5), (104, 114, "walk", 1), (106, 116, "sit", 1))
    assert made == [(0, 8, "sit", 0.75), (8, 10, "walk", 1), (10, 16, "sit", 1)]
    assert list(time_spent_s(made).items()) == [("sit", 14), ("walk", 2)]


def test_a_pause_is_not_counted_as_the_activity_around_it():
    assert segments((100, 110, "sit", 1), (200, 210, "sit", 1)) == [(0, 10, "sit", 1), (100, 110, "sit", 1)]
