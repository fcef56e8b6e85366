import itertools
import re

import numpy as np
import pytest

from har_core.errors import HarError
from har_core.simulation import Person, write_wisdm
from har_core.windows.people import person_hash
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


@pytest.mark.parametrize("side", ["test", "validation"])
def test_a_share_too_small_for_a_random_split_gets_a_sentence(side, people):
    with pytest.raises(HarError, match=rf"split.{side}_share leaves [01] of .* raise it to 0.102"):
        choose_split(*people(range(1, 5), "split.by=random", f"split.{side}_share=0.001"))


def test_the_last_to_do_an_activity_is_trained_on_whatever_side_they_had(people):
    first = choose_split(*people(range(1, 11)))
    sitter = next(n for n in range(1, 11) if person_hash("wisdm-v1", str(n)) in first.test)
    windows, recipe = people(range(1, 11), keep=lambda line: "Sitting" not in line or line.startswith(f"{sitter},"))
    second = choose_split(windows, recipe, [first])
    assert (second.by, set(second.train) - set(first.train)) == ("subject", {person_hash("wisdm-v1", str(sitter))})


def test_the_test_side_has_people_of_every_data_set(prepare, tmp_path):
    for name, subjects in (("a", range(1, 11)), ("b", range(11, 21))):
        write_wisdm(tmp_path / name / "raw.txt", subjects, 11)
    data = prepare(tmp_path, "read.datasets={a='a', b='b'}")
    test = rows_of(choose_split(data.windows, data.recipe), data.windows, data.recipe).test
    sources = dict(zip(data.windows.person[test], data.windows.words("dataset")[test], strict=True))
    assert sorted(sources.values()) == ["a", "a", "b", "b"]


def test_data_sets_that_declare_the_same_people_are_never_on_two_sides(prepare, tmp_path):
    for name, first in (("hapt", 1), ("uci-har", 11)):
        text = write_wisdm(tmp_path / name / "raw.txt", range(first, first + 5), 11).read_text()
        (tmp_path / name / "raw.txt").write_text(re.sub(r"(?m)(^|;)1(\d),", r"\1\2,", text))
    windows = prepare(tmp_path, "read.datasets={hapt='hapt', uci-har='uci-har'}").windows
    assert len(set(windows.source)) == 2
    assert len(set(windows.person)) == len(set(zip(windows.person, windows.words("subject"), strict=True))) == 5


@pytest.fixture
def pieces(prepare, tmp_path):
    """Each person's minute of two activities at 12 Hz, in files of the given lengths."""

    def prepared(names, lengths_s):
        for seed, name in enumerate(names):
            (tmp_path / name).mkdir(exist_ok=True)
            for activity in ("walking", "jogging"):
                time_ns = np.arange(12 * sum(lengths_s)) * 10**9 // 12
                rows = np.column_stack([time_ns / 1e9, Person(seed).sense(activity, time_ns)["accel"]])
                for number, piece in enumerate(np.split(rows, 12 * np.cumsum(lengths_s[:-1], dtype=int))):
                    path = tmp_path / name / f"{activity}_{number}.csv"
                    np.savetxt(path, piece, "%.4f", ",", header="time,x,y,z", comments="")
        data = prepare(tmp_path, "read.path_pattern={subject}/{activity}_*", recipe="own")
        return data.windows, data.recipe

    return prepared


def overlap(windows, rows, others):
    same_grid = windows.grid[rows][:, None] == windows.grid[others]
    return (same_grid & (np.abs(windows.offset[rows][:, None] - windows.offset[others]) < 100)).any()


@pytest.mark.parametrize("lengths_s", [[8] * 8, [20] * 3, [8, 20, 12, 20], [30, 30], [60]])
def test_one_person_is_tested_on_whole_recordings_where_there_are_several(lengths_s, pieces):
    windows, recipe = pieces(["anna"], lengths_s)
    split = choose_split(windows, recipe)
    rows = rows_of(split, windows, recipe)
    assert (split.by, "not for a stranger" in split.caveat) == ("recording", True)
    assert {*windows.activity[rows.train]} == {*windows.activity[rows.test]} == {"walking", "jogging"}
    assert 2 * len(rows.train) >= len(rows.test)
    assert len(rows.validation)
    assert not any(overlap(windows, *pair) for pair in itertools.combinations(rows, 2))
    shared = {*windows.recording[rows.test]} & {*windows.recording[rows.train], *windows.recording[rows.validation]}
    assert bool(shared) == ("Of jogging, walking the end of a recording" in split.caveat) == (len(lengths_s) == 1)


@pytest.mark.parametrize("lengths_s", [[36, 24], [24, 36], [37, 23], [23, 37]])
def test_the_longer_of_two_recordings_is_kept_for_learning(lengths_s, pieces):
    windows, recipe = pieces(["anna"], lengths_s)
    test = rows_of(choose_split(windows, recipe), windows, recipe).test
    assert (np.bincount(windows.target[test]) < np.bincount(windows.target) / 2).all()


def test_recordings_that_an_earlier_version_learned_from_are_not_tested_on(pieces):
    windows, recipe = pieces(["anna"], [10] * 4)
    first = choose_split(windows, recipe)
    windows, recipe = pieces(["anna"], [10] * 9)
    assert {*rows_of(choose_split(windows, recipe, [first]), windows, recipe).test} <= {*first.unseen(windows)}


def test_of_two_people_one_is_left_out(pieces):
    windows, recipe = pieces(["anna", "bo"], [20] * 3)
    split = choose_split(windows, recipe)
    train, validation, test = ({*windows.person[side]} for side in rows_of(split, windows, recipe))
    assert (len(test), train, train & test) == (1, validation, set())
    assert "tested on one other" in split.caveat


def test_a_copy_of_a_recording_is_not_tested_on_in_a_split_by_time(prepare, tmp_path):
    text = write_wisdm(tmp_path / "raw.txt", [1], 60).read_text()
    alone = len(prepare(tmp_path).windows)
    (tmp_path / "raw.txt").write_text(text + re.sub(r"(?m)(^|;)1,", r"\g<1>2,", text))
    assert len(prepare(tmp_path).windows) == alone
