import numpy as np
import pytest

from har_core.errors import HarError
from har_core.simulation import write_wisdm
from har_core.windows.selection import person_hash
from har_core.windows.splits import choose_split, rows_of


@pytest.fixture
def people(prepare, tmp_path):
    def prepared(subjects, *settings, duration_s=12, keep=lambda line: True):
        path = write_wisdm(tmp_path / "raw.txt", subjects, duration_s)
        path.write_text("".join(filter(keep, path.read_text().replace(";", ";\n").splitlines(keepends=True))))
        data = prepare(path, *settings)
        return data.windows, data.recipe

    return prepared


def test_the_sides_share_nobody_and_leave_nobody_out(people):
    windows, recipe = people(range(1, 21))
    split = choose_split(windows, recipe)
    assert (split.by, len(split.train), len(split.validation), len(split.test)) == ("subject", 13, 3, 4)
    assert sorted(np.concatenate(rows_of(split, windows, recipe))) == list(range(len(windows)))


def test_people_keep_their_sides_as_more_arrive(people):
    splits = []
    for count in (4, 5, 9, 16):
        splits.append(choose_split(*people(range(1, count + 1)), splits))
        for side in ("train", "validation", "test"):
            assert all(set(getattr(earlier, side)) <= set(getattr(splits[-1], side)) for earlier in splits)
    assert len(splits[-1].test) == 3


def test_people_from_a_split_by_time_are_not_tested_on_once_others_arrive(people):
    alone = choose_split(*people([1, 2], duration_s=60))
    assert not set(choose_split(*people(range(1, 6)), [alone]).test) & set(alone.train)


def test_official_test_people_are_the_test_side(people):
    split = choose_split(*people(range(1, 11), "split.test_subjects=wisdm-v1/3,wisdm-v1/99"))
    assert split.test == (person_hash("wisdm-v1", "3"),)


@pytest.mark.parametrize("sitters", [("1,", "2,"), ("4,", "7,"), ("5,", "8,")])
def test_an_activity_of_two_people_is_both_learned_and_tested(sitters, people):
    windows, recipe = people(range(1, 9), keep=lambda line: "Sitting" not in line or line.startswith(sitters))
    rows = rows_of(choose_split(windows, recipe), windows, recipe)
    assert "sitting" in set(windows.activity[rows.train]) & set(windows.activity[rows.test])


def test_too_few_people_are_split_by_time_with_a_gap_between_the_sides(people):
    windows, recipe = people([1, 2], duration_s=60)
    split = choose_split(windows, recipe)
    rows = rows_of(split, windows, recipe)
    assert split.by == "time"
    for grid in np.unique(windows.grid):
        train, validation, test = (windows.offset[side[windows.grid[side] == grid]] for side in rows)
        assert train.max() + 200 < validation.min()
        assert validation.max() + 200 < test.min()
    assert set(rows.test) <= set(split.unseen(windows))
    assert not set(split.unseen(windows)) & {*rows.train, *rows.validation}


def test_recordings_too_short_for_three_sides_say_how_much_to_record(people):
    with pytest.raises(HarError, match=r"too short to split by time .* record at least 50 s"):
        choose_split(*people([1], duration_s=30))


def test_a_random_split_puts_people_on_several_sides(people):
    windows, recipe = people(range(1, 5), "split.by=random", duration_s=30)
    rows = rows_of(choose_split(windows, recipe), windows, recipe)
    assert set(windows.person[rows.train]) == set(windows.person[rows.test])
    assert len(rows.test) == pytest.approx(0.2 * len(windows), abs=1)
