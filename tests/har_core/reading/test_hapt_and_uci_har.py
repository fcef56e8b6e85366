import numpy as np
import pytest

from har_core.errors import HarError

G = 9.80665


@pytest.fixture
def hapt(save):
    save("RawData/labels.txt", "1 1 5 3 10\n1 1 7 11 14\n2 1 1 1 20\n")
    save("RawData/gyro_exp01_user01.txt", "0.25 0 0\n" * 20)
    return save("RawData/acc_exp01_user01.txt", "".join(f"1 0 {n / 100}\n" for n in range(1, 21)))


def test_hapt_labels_count_samples_from_one_and_include_the_last(hapt, read, signals):
    found = signals(read(hapt))
    assert [(s.activity, s.samples) for s, _ in found] == [
        (None, 2),
        ("standing", 8),
        ("stand_to_sit", 4),
        (None, 6),
    ]
    stream, (time_ns, xyz) = found[1]
    assert (stream.subject, stream.rate_hz, time_ns[0]) == ("1", 50, 40_000_000)
    assert xyz[0] == pytest.approx([G, 0, 0.03 * G])


def test_hapt_sensors_share_a_recording_and_rotation_is_not_scaled(hapt, data, read, signals):
    found = signals(read(data))
    assert len({stream.recording for stream, _ in found}) == 1
    assert found[-1][1].xyz[0].tolist() == [0.25, 0, 0]


def test_a_damaged_hapt_line_keeps_its_place_in_time(hapt, read, signals):
    hapt.write_text(hapt.read_text().replace("1 0 0.01\n", "1 0\n"))
    batch = read(hapt)
    assert batch.parts[0].rejected == {"missing_field": 1}
    assert signals(batch)[1][1].xyz[0, 2] == pytest.approx(0.03 * G)


@pytest.fixture
def uci(save, data):
    save("test/subject_test.txt", "2\n2\n9\n")
    save("test/y_test.txt", "2\n2\n6\n")
    for signal, size in {"total_acc": 1, "body_acc": 0.1, "body_gyro": 0.5}.items():
        for place, axis in enumerate("xyz", 1):
            line = "".join(f"  {size * place + n / 1000:.7e}" for n in range(128))
            save(f"test/Inertial Signals/{signal}_{axis}_test.txt", f"{line}\r\n" * 3)
    return data


def test_each_uci_window_is_a_recording_of_three_streams_in_si_units(uci, read, signals):
    found = signals(read(uci))
    assert [(s.subject, s.activity) for s, _ in found[::3]] == [("2", "upstairs")] * 2 + [("9", "lying")]
    assert {(s.samples, s.rate_hz, s.precut) for s, _ in found} == {(128, 50, True)}
    assert len({stream.recording for stream, _ in found}) == 3
    last = {stream.sensor: signal.xyz[-1] for stream, signal in found}
    assert last["accel"] == pytest.approx(np.array([1.127, 2.127, 3.127]) * G)
    assert last["body_accel"] == pytest.approx(np.array([0.227, 0.327, 0.427]) * G)
    assert last["gyro"] == pytest.approx([0.627, 1.127, 1.627])


def test_a_damaged_uci_line_costs_its_whole_window(uci, read):
    path = uci / "test/Inertial Signals/body_gyro_y_test.txt"
    path.write_bytes(path.read_bytes()[:-40])
    [part] = read(uci).parts
    assert (part.rejected, len(part.streams())) == ({"missing_field": 128}, 6)


def test_uci_files_that_do_not_match_are_refused(uci, read):
    (uci / "test/y_test.txt").write_text("2\n2\n")
    with pytest.raises(HarError, match=r"y_test\.txt has 2 lines"):
        read(uci)
    (uci / "test/y_test.txt").unlink()
    with pytest.raises(HarError, match=r"y_test\.txt is missing"):
        read(uci)


@pytest.mark.parametrize(
    ("path", "rate_hz"),
    [
        ("HAPT/RawData/acc_exp01_user01.txt", 50),
        ("UCI HAR Dataset/test", 50),
        ("wisdm-dataset/raw/watch/accel/data_1601_accel_watch.txt", 20),
    ],
)
def test_the_real_sets_have_their_rates_and_gravity(path, rate_hz, real_data, read):
    streams = [stream for stream in read(real_data / path).parts[0].streams() if stream.sensor == "accel"]
    assert np.median([stream.rate_hz for stream in streams]) == pytest.approx(rate_hz, rel=0.02)
    assert np.median([stream.median_magnitude for stream in streams]) == pytest.approx(G, rel=0.05)
    assert all(stream.has_gravity for stream in streams)
