import numpy as np
import pyarrow.parquet as pq
import pytest

from har_core.simulation import write_wisdm
from har_core.windows import store
from har_core.windows.store import Windows

SMALL = ("windows.size=20", "windows.hop=10")


def lines(subject, activity, start_s, duration_s, rate_hz=20):
    """x is the time in tens of seconds, so that a window shows where it was cut."""
    times_s = start_s + np.arange(duration_s * rate_hz) / rate_hz
    return "".join(f"{subject},{activity},{round(t * 1e9)},{t / 10:.4f},9.8,{subject / 10};\n" for t in times_s)


@pytest.fixture
def windows_of(prepare, tmp_path):
    def cut(text, *settings):
        (tmp_path / "raw.txt").write_text(text)
        return prepare(tmp_path / "raw.txt", *SMALL, *settings)

    return cut


def test_a_row_holds_one_time_major_tensor_with_its_subject_activity_and_start(windows_of):
    table = pq.read_table(windows_of(lines(3, "Walking", 5, 2)).windows.folder / store.FILE)
    assert table.select(["subject", "activity", "start_ns"]).to_pylist() == [
        {"subject": "3", "activity": "walking", "start_ns": start} for start in (5 * 10**9, 55 * 10**8, 6 * 10**9)
    ]
    tensors = table["window"].combine_chunks().to_numpy_ndarray()
    np.testing.assert_allclose(tensors[1], [[0.55 + step / 200, 9.8, 0.3] for step in range(20)], atol=1e-5)


def test_no_window_spans_two_people_two_activities_or_a_gap(windows_of):
    text = lines(1, "Walking", 1, 1) + lines(1, "Sitting", 2, 1) + lines(2, "Sitting", 3, 1) + lines(2, "Sitting", 6, 1)
    np.testing.assert_allclose(windows_of(text).windows.values[:, 0, 0], [0.1, 0.2, 0.3, 0.6], atol=1e-5)


@pytest.mark.parametrize("rate_hz", [10, 20, 50, 100])
def test_windows_are_cut_by_time_whatever_the_rate(rate_hz, windows_of):
    values = windows_of(lines(1, "Walking", 1, 10, rate_hz)).windows.values
    np.testing.assert_allclose(values[1:18, 0, 0], 0.1 + 0.05 * np.arange(1, 18), atol=1e-3)


def test_what_a_recipe_cannot_use_is_counted_with_its_reason(windows_of):
    text = lines(1, "Walking", 1, 3) + lines(1, "Sitting", 10, 2) + lines(2, "Walking", 1, 5, rate_hz=4)
    prepared = windows_of(text, "data.labels=moving", "data.merge.walking=moving")
    assert prepared.selection.left_out == {"another activity": 40, "too low a rate": 20}
    assert prepared.windows.labels == ("moving",)
    assert windows_of(text, "windows.sensors=accel,gyro").selection.left_out["no gyro beside them"] == 100


def test_windows_too_many_for_memory_are_read_from_a_file_and_are_the_same(prepare, tmp_path, monkeypatch):
    recordings = write_wisdm(tmp_path / "raw.txt", [1], 20)
    expected = prepare(recordings).windows.values
    monkeypatch.setattr(store, "IN_MEMORY_BYTES", 1000)
    monkeypatch.setattr(store, "GROUP_BYTES", 10_000)
    paged = Windows(prepare(recordings).windows.folder).values
    assert isinstance(paged, np.memmap)
    np.testing.assert_array_equal(paged, expected)


def test_hapt_gives_the_windows_that_its_label_file_implies(prepare, real_data):
    labels = np.loadtxt(real_data / "HAPT/RawData/labels.txt", dtype=int)
    lengths = (labels[:, 4] - labels[:, 3] + 1)[labels[:, 2] <= 6]
    windows = prepare(real_data / "HAPT", "windows.hop=64", recipe="hapt").windows
    assert windows.values.shape == (((lengths[lengths >= 128] - 128) // 64 + 1).sum(), 128, 6)


def test_ready_made_windows_are_taken_as_they_are(prepare, real_data):
    folder = real_data / "UCI HAR Dataset"
    windows = prepare(folder, "windows.hop=1", recipe="uci-lstm").windows
    assert windows.values.shape == (2400 + 950, 128, 9)
    provided = np.concatenate([np.loadtxt(path) for path in folder.glob("*/Inertial Signals/total_acc_y_*.txt")])
    np.testing.assert_allclose(np.sort(windows.values[:, :, 7].sum(1)), np.sort(provided.sum(1)) * 9.80665, atol=0.01)
    assert not len(prepare(folder, "windows.size=64", recipe="uci-lstm").windows)


def test_three_minutes_of_both_watch_sensors_make_three_minutes_of_windows(prepare, real_data):
    windows = prepare(real_data / "wisdm-dataset/raw/watch", "windows.hop=60", recipe="watch").windows
    _, counts = np.unique(np.char.add(windows.person, windows.activity), return_counts=True)
    assert windows.values.shape[1:] == (60, 6)
    assert np.median(counts) in (59, 60)
