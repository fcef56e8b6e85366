"""What a table's contents can hide: other clocks, other sensors, labels kept elsewhere, and copies."""
# ruff: noqa: E501, RUF001

import os
import sys
import zipfile

import numpy as np
import pytest

from har_core.errors import HarError

N = np.arange(1000)
NOISE = np.random.default_rng(1)
LATE_MS = NOISE.uniform(0, 60, 1000).round().astype(int)
CLOCKS = {
    "packets of 5 in microseconds of uptime": 7_000_000 + (N // 5 * 5 + 4) * 20_000 + N % 5 * 300,
    "packets of 20 that come late": 1_700_000_000_000 + N // 20 * 400 + LATE_MS[N // 20] + N % 20 // 2,
    "packets that share one stamp": 1_700_000_000_000 + N // 10 * 200 + LATE_MS[N // 10],
    "packets of uneven size": 5000 + 20 * (ends := np.cumsum(NOISE.integers(6, 14, 200)))[np.searchsorted(ends, N, "right")],
    "whole seconds since 1970": 1_700_000_000 + (N + 17) // 50,
    "whole seconds from zero": N // 50,
    "tenths": (N / 50).round(1),
    "three digits": [f"{90 + n / 50:.2E}" for n in N],
    "a time of day in seconds": [f"10:0{(n + 2500) // 3000}:{(n + 2500) // 50 % 60:02}" for n in N],
}  # fmt: skip


@pytest.mark.parametrize("clock", CLOCKS)
def test_bunched_times_are_spread_out_and_asked_about(clock, record, read, signals):
    batch = read(record("walking.csv", time=CLOCKS[clock]))
    [(stream, (time_ns, _))] = signals(batch)
    assert (stream.samples, [question.about for question in batch.questions]) == (1000, ["time"])
    assert np.diff(time_ns) / 1e6 == pytest.approx(20, abs=1.5)


def test_a_lost_packet_and_a_pause_stay_gaps(record, read, signals):
    time = 1_700_000_000_000 + N // 10 * 200 + N % 10 + 200 * (N >= 300) + 9000 * (N >= 700)
    [(_, (time_ns, _))] = signals(read(record("walking.csv", time=time)))
    assert np.unique(np.diff(time_ns) // 10**6, return_counts=True)[0].tolist() == [20, 220, 9020]


@pytest.mark.parametrize(
    "time_ms",
    [np.cumsum(np.tile([40, 40, 40, 80], 250)), np.cumsum(NOISE.integers(5, 40, 1000)), N * 20 + N // 200 * 60_000],
    ids=["uneven", "jittery", "paused"],
)
def test_a_phones_own_steps_stay(time_ms, record, read, signals):
    [(_, (time_ns, _))] = signals(read(record("walking.csv", time=time_ms, header="time (ms),ax,ay,az")))
    assert time_ns.tolist() == (time_ms * 10**6).tolist()


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("date,time", "2024-03-{day:02},{hour}:{minute}:{second:02}.{ms:03}"),
        ("Uhrzeit,Datum", "{hour}:{minute}:{second:02}.{ms:03},{day}.03.2024"),
        ("time", "2024-03-{day} {hour}:{minute}:{second}.{ms}"),
        ("time", "2024-03-{day}T{hour}:{minute}:{second:02}.{ms:03}+01:00[Europe/Paris]"),
        ("time", "2024-03-{day} {hour}:{minute}:{second:02}.{ms:03} CET"),
    ],
)
def test_a_recording_goes_on_past_midnight(header, pattern, record, read, signals):
    def written(ms):
        day, hour, minute = (14, 0, 0) if ms >= 3000 else (13, 23, 59)
        return pattern.format(day=day, hour=hour, minute=minute, second=(57 + ms // 1000) % 60, ms=ms % 1000)

    [(_, (time_ns, _))] = signals(
        read(record("walking.csv", time=list(map(written, N[:150] * 40)), header=f"{header},x,y,z"))
    )
    assert set(np.diff(time_ns).tolist()) == {40_000_000}
    assert time_ns[0] > 1.7e18


@pytest.mark.parametrize(
    "top",
    [
        "# Sampling rate: 40 Hz\nax,ay,az",
        "--- Data File Created By a logger v6.13 date format M/d/yyyy at 40 Hz  Filter Normal ---\nStart Time 09:15:00",
        "Device,W1\nSample Rate (Hz),40\n\nX,Y,Z",
        "% fs=40\nx,y,z",
    ],
)
def test_a_rate_above_the_table_times_its_rows(top, save, swing, read, named):
    rows = "\n".join(",".join(map(str, row)) for row in swing())
    assert named(read(save("walking.csv", f"{top}\n{rows}\n")), "rate_hz", "samples") == {(40, 150)}


@pytest.mark.parametrize("more", [[300, 0, 21.5], [7, 21.5], [0, 0, 30, 4]])
def test_light_and_temperature_are_no_gyroscope(more, record, swing, read, named):
    batch = read(record("walking.csv", np.hstack([swing(), np.tile(more, (150, 1))]), header="# a logger"))
    assert named(batch, "sensor", "samples") == {("accel", 150)}


@pytest.mark.parametrize(("title", "offset"), [("Rotation {} (°)", 0), ("rot_{}", 60), ("rotation{}", 2.5)])
def test_angles_are_no_gyroscope(title, offset, record, swing, read, named):
    header = ",".join(["time,ax,ay,az", *map(title.format, "xyz")])
    assert named(read(record("walking.csv", np.hstack([swing(), swing() / 9 + offset]), header=header)), "sensor") == {
        "accel"
    }


@pytest.mark.parametrize("tags", [("ACC", "GYR", "GPS"), ("a", "g", "m"), ("Accelerometer", "Gyroscope", "Light")])
@pytest.mark.parametrize("row", ["{tag};{ms};{xyz}", "{ms};{xyz};{tag}"])
def test_tags_in_rows_name_sensors_and_other_sensors_are_counted(tags, row, save, swing, read, named):
    rows = [
        row.format(tag=tag, ms=5000 + 40 * n, xyz=";".join(map(str, values)))
        for n, (accel, gyro) in enumerate(zip(swing(), (swing() - [1, 9.5, 2]).round(3), strict=True))
        for tag, values in zip(tags, (accel, gyro, [50, 8, 3]), strict=True)
    ]
    batch = read(save("rowing.txt", "\n".join(rows)))
    assert named(batch, "activity", "sensor", "samples", "rate_hz") == {
        ("rowing", s, 150, 25) for s in ("accel", "gyro")
    }
    assert batch.warnings[0].startswith("150 rows")


def test_zeros_are_rejected_only_where_gravity_should_be(record, swing, read):
    xyz = swing() * (N[:150, None] // 50 != 1)
    assert read(record("walking.csv", xyz)).rejected == {"zero_sample": 50}
    assert read(record("linear.csv", xyz - [1, 9.5, 2] * (xyz != 0))).rejected == {}


def test_only_times_and_identical_axes_are_told(save, record, swing, read):
    for end in ("", ",,,"):
        with pytest.raises(HarError, match=r"walking\.csv: has a header and then only times.*record again"):
            read(save("walking.csv", "time,x,y,z\n" + "".join(f"{n / 25}{end}\n" for n in range(50))))
    [warning] = read(record("rowing.csv", swing()[:, [1, 1, 1]] / 2)).warnings
    assert "rowing.csv: x, y and z are identical" in warning
    assert not read(record("boxing.csv")).warnings


LABELS = {
    "seconds": ("labels.csv", "start,end,label\n0,2,Sit\n2,5,rudern"),
    "milliseconds": ("labels.csv", "activity;begin_ms;end_ms\nSit;0;2000\nrudern;2000;5000"),
    "its own clock": ("annotations.csv", "from,to,what\n1700000000000,1700000002000,sit\n1700000002000,1700000005000,rudern"),
    "dates": ("labels.csv", "Start Time,End Time,Activity\n2023-11-14 22:13:20,2023-11-14 22:13:22,sit\n2023-11-14 22:13:22,2023-11-14 22:13:25,rudern"),
    "minutes and seconds": ("labels.csv", "start,stop,class\n0:00,0:02,sit\n0:02,0:05,rudern"),
    "durations": ("session1_labels.csv", "onset,duration,label\n0,2,sit\n2,3,rudern"),
    "samples": ("labels.csv", "start_sample,end_sample,label\n0,50,sit\n50,125,rudern"),
    "no header": ("session1.txt", "0.0\t2.0\tsit\n2.0\t5.0\trudern"),
    "several files": ("../labels.csv", "file,start,end,label\nsession1.csv,0,2,sit\nx.csv,0,9,lying\nsession1.csv,2,5,rudern"),
    "json": ("labels.json", '[{"start": 0, "end": 2, "label": "sit"}, {"start": 2, "end": 5, "label": "rudern"}]'),
}  # fmt: skip


@pytest.mark.parametrize("form", LABELS)
def test_labels_come_from_intervals_beside_the_recording(form, record, save, read, data, named):
    record("ann/session1.csv", time=1_700_000_000_000 + 40 * N[:150])
    save(f"ann/{LABELS[form][0]}", LABELS[form][1])
    assert named(read(data), "subject", "activity", "samples") == {
        ("ann", "sitting", 50),
        ("ann", "rudern", 75),
        ("ann", None, 25),
    }


def test_intervals_that_fit_no_one_recording_are_asked_about_and_bad_ones_named(record, save, read, data):
    record("rec1.csv"), record("rec2.csv")
    save("labels.csv", "start,end,label\n0,2,sit\n5,3,walk")
    assert any("labels.csv holds labels, but of no one recording" in question.text for question in read(data).questions)
    (data / "rec2.csv").unlink()
    with pytest.raises(HarError, match=r"rec1\.csv: line 3 of its table of labels"):
        read(data)


def test_a_list_of_files_gives_their_labels_and_people(record, save, read, data, named):
    record("clips/001.csv"), record("clips/002.csv")
    save("index.csv", "filename,participant,label\nclips/001.csv,Zork,Walk\n002,Blarg,rudern\n")
    assert named(read(data), "subject", "activity") == {("zork", "walking"), ("blarg", "rudern")}


@pytest.mark.parametrize(
    ("cells", "activities"),
    [
        (("unknown", "unknown"), {"rudern", "boxen"}),
        (("-1", "-1"), {"rudern", "boxen"}),
        (("0", ""), {"rudern", "boxen"}),
        (("0", "1"), {"0", "1"}),
        (("rowing", "boxing"), {"rowing", "boxing"}),
    ],
)
def test_a_label_that_was_never_set_yields_to_the_path(cells, activities, record, read, data, named):
    for person in ("ann", "bob"):
        for name, cell in zip(("rudern", "boxen"), cells, strict=True):
            record(f"{person}/{name}.csv", more=("label", cell))
    assert named(read(data), "subject", "activity") == {(who, what) for who in ("ann", "bob") for what in activities}


def test_a_copy_in_another_unit_with_fewer_digits_counts_once_and_names_nobody(record, swing, read, data, named):
    for name in ("walking", "rowing"):
        record(f"zork/{name}.csv", xyz := swing())
        record(f"blarg/{name}.csv", (xyz / 9.80665).round(2), 1_700_000_000_000 + 40 * N[:150])
    record("zork/boxing.csv", xyz + NOISE.normal(0, 0.03, xyz.shape))
    batch = read(data)
    assert (named(batch, "subject"), len(batch.parts), batch.questions) == ({"zork"}, 3, ())
    assert {entry.reason for entry in batch.skipped} == {
        "repeats data/zork/walking.csv",
        "repeats data/zork/rowing.csv",
    }


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("歩行", "cp932"),
        ("縄跳び", "cp932"),
        ("立", "cp932"),
        ("跑步", "gb18030"),
        ("бег", "cp1251"),
        ("l’été", "cp1252"),
    ],
)
def test_short_labels_keep_their_letters_in_any_code_page(label, encoding, record, save, read, named):
    content = record("rec.csv", more=("label", label)).read_text(encoding="utf-8")
    assert named(read(save("rec.csv", content.encode(encoding))), "activity") == {label}


@pytest.mark.skipif(sys.platform != "linux", reason="names there are Unicode")
def test_names_that_are_not_utf8_are_read_in_folders_and_archives(record, read, data, named):
    path = record(os.fsdecode("Zoë/".encode("cp1252") + "歩行.csv".encode("cp932")))
    assert named(read(data), "subject", "activity", "file") == {("zoë", "歩行", "data/Zoë/歩行.csv")}
    with zipfile.ZipFile(packed := data.parent / "old.zip", "w") as archive:
        archive.write(path, "ann/XXXX.csv")
    packed.write_bytes(packed.read_bytes().replace(b"XXXX", "歩行".encode("cp932")))
    assert named(read(packed), "subject", "activity") == {("ann", "歩行")}
