import re

import pytest

from har_core.quality import validate
from har_core.simulation import write_wisdm


@pytest.fixture
def check(prepare, tmp_path):
    """Validates simulated recordings after `change` has had its way with each record's fields."""

    def checked(change=lambda fields: [fields], *settings, duration_s=20):
        path = write_wisdm(tmp_path / "walks.txt", range(1, 5), duration_s)
        records = [text.split(",")[:6] for text in re.split(r"[;\s]+", path.read_text()) if text.count(",") >= 5]
        changed = (new for fields in records if fields[5] and fields[2] != "0" for new in change(fields))
        path.write_text("".join(",".join(map(str, fields)) + ";\n" for fields in changed))
        data = prepare(path, *settings)
        return validate(data.batch, data.selection, data.windows, data.recipe)

    return checked


def test_good_recordings_meet_every_expectation(check):
    quality = check()
    assert quality.sentences("critical") == quality.sentences("warning") == []


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (lambda f: [f, f], r"walks.txt: expected at most 30.0% of the records to be rejected, saw 5\d.\d%"),
        (
            lambda f: [[*f[:3], *(float(v) / 50 for v in f[3:])]],
            r"walks.txt: expected .* lack gravity, saw 100.0%",
        ),
        (lambda f: [[*f[:2], int(f[2]) * 4, *f[3:]]], r"walks.txt: expected .* rate under 8 Hz, saw 100.0%"),
        (lambda f: [[*f[:3], *(float(v) * 4 for v in f[3:])]], r"walks.txt: expected at most .* saw "),
        (
            lambda f: [f] * (f[1] != "Sitting" or f[0] == "1"),
            r'"sitting" .*walks.txt.*at least 20 windows of an activity, saw 1\d',
        ),
        (lambda f: [f] * (f[1] == "Sitting"), r"walks.txt: expected at least 2 activities, saw 1"),
    ],
)
def test_a_failed_expectation_says_where_what_was_expected_and_what_was_seen(change, sentence, check):
    assert re.search(sentence, check(change).sentences("critical")[0])


def test_an_activity_that_one_of_several_people_does_fails(check):
    [sentence] = check(lambda f: [f] * (f[1] != "Sitting" or f[0] == "1"), duration_s=40).sentences("critical")
    assert "expected at least 2 people for an activity, saw 1" in sentence


def test_the_defects_of_the_real_wisdm_file_give_a_warning_and_no_failure(check):
    def like_wisdm(fields):
        slow = [*fields[:2], int(fields[2]) * 2, *fields[3:]] if fields[0] == "2" else fields
        zeros = [[*fields[:2], 0, 0, 0, 0.0]] * (fields[0] == "3") * (fields[1] != "Walking")
        return [slow, *zeros] * (fields[0] != "4" or fields[1] not in ("Sitting", "Standing"))

    quality = check(like_wisdm)
    assert quality.sentences("critical") == []
    assert "at most 10.0% of the records to be rejected" in quality.sentences("warning")[0]
