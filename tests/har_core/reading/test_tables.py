from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from har_core.errors import HarError

G = 9.80665
N = np.arange(200)
TIME = N / 50
LINEAR = np.column_stack([2 * np.sin(N / 4), 3 * np.cos(N / 4), np.sin(N / 2)]).round(3)
GRAVITY = np.tile([0, G, 0], (200, 1))
ACCEL, GYRO = LINEAR + GRAVITY, LINEAR[:, ::-1] / 2
MOMENTS = [datetime(2024, 1, 12, 23, 59, 58) + timedelta(seconds=second) for second in TIME]


def table(header, *columns, delimiter=",", cell=str):
    cells = [column if np.ndim(column) == 2 else np.reshape(np.array(column, object), (-1, 1)) for column in columns]
    rows = (delimiter.join(map(cell, row)) for row in np.hstack([np.array(c, object) for c in cells]))
    return "\n".join([header, *rows] if header else rows) + "\n"


def dated(pattern):
    return table("time,x,y,z", [pattern.format(m, m.microsecond // 1000) for m in MOMENTS], ACCEL)


PLAIN = table("time,x,y,z", TIME, ACCEL)
FORMS = {
    "utf-16": PLAIN.encode("utf-16"),
    "code page": table("t (s),X (m/s²),Y (m/s²),Z (m/s²)", TIME, ACCEL).encode("cp1252"),
    "cr": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "runs of spaces": PLAIN.replace(",", "   "),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": table("time,x,y,z", TIME, ACCEL, cell=lambda n: f'"{n}"'.replace(".", ",")),
    "padding": PLAIN.replace(",", " , "),
    "no header": table("", TIME, ACCEL),
    "title and comments": "Walk 1, 2 and 3\n# by me\n\n" + PLAIN + "# end\n",
    "header in a comment": "# " + PLAIN,
    "row of units": table("time,ax,ay,az\ns,mg,mg,mg", TIME, ACCEL / G * 1000),
    "empty rows and columns": PLAIN.replace("\n", ",,\n,,,,,\n"),
    "repeated header": PLAIN.replace("\n2.0,", "\ntime,x,y,z\n2.0,"),
    "note over two lines": table("time,x,y,z,note", TIME, ACCEL, ['"a,\nb"', *[""] * 199]),
    "scientific": table("time,x,y,z", TIME, ACCEL, cell=lambda n: f"{n:.8E}"),
    "unicode minus": PLAIN.replace("-", "−"),
    "any order and case": table("ACCZ,ACCY,ACCX,TIMESTAMP", ACCEL[:, ::-1], N * 20),
    "pandas index": table(",timestamp,x-axis,y-axis,z-axis", N, N * 20_000, ACCEL),
    "g in the header": table("Time [ms],Acc X [g],Acc Y [g],Acc Z [g]", N * 20, ACCEL / G),
    "g by the values": table("time,gFx,gFy,gFz,ax,ay,az,Bx,By,Bz", TIME, ACCEL / G, LINEAR, ACCEL * 4),
    "phyphox": table('"Time (s)",' + ",".join(f'"Acceleration {a} (m/s^2)"' for a in "xyz"), TIME, ACCEL),
    "core motion": table(
        "timestamp," + ",".join(f"{s}.{a}" for s in ("gravity", "userAcceleration") for a in "xyz"),
        TIME, -GRAVITY / G, -LINEAR / G,
    ),
    "sensorlog": table("time," + ",".join(f"accelerometerAcceleration{a}(G)" for a in "XYZ"), TIME, -ACCEL / G),
    "seconds since 1970": table("time,x,y,z", [f"{1_700_000_000 + t:.2f}" for t in TIME], ACCEL),
    "ns since 1970": table("time,x,y,z", 1_700_000_000_000_000_001 + N * 20_000_000, ACCEL),
    "thousands": table("time,x,y,z", [f'"{n * 20:,}"' for n in N], ACCEL),
    "spreadsheet days": table("time,x,y,z", 45_000 + TIME / 86_400, ACCEL),
    "iso date": dated("{0:%Y-%m-%dT%H:%M:%S.%f}+01:00"),
    "day first": dated("{0:%d.%m.%Y %H:%M:%S}.{1:03}"),
    "month first": dated("{0:%m/%d/%Y %I:%M:%S}.{1:03} {0:%p}"),
    "month by name": dated("{0:%d-%b-%Y %H:%M:%S}.{1:03}"),
    "milliseconds after a colon": dated("{0:%Y-%m-%d %H:%M:%S}:{1}"),
    "newest first": table("time,x,y,z", TIME[::-1], ACCEL[::-1]),
}  # fmt: skip


def assert_is(found, values, sensor="accel"):
    stream, (time_ns, xyz) = found
    assert stream.sensor == sensor
    assert (time_ns - time_ns[0]).tolist() == (N * 20_000_000).tolist()
    np.testing.assert_allclose(xyz, values, atol=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_samples(form, save, read, signals):
    batch = read(save("walking.csv", FORMS[form]))
    [found] = signals(batch)
    assert_is(found, ACCEL)
    assert (batch.parts[0].records, found[0].has_gravity) == (200, True)


@pytest.mark.parametrize("kind", ["excel", "parquet"])
@pytest.mark.parametrize("time", [TIME, MOMENTS], ids=["numbers", "dates"])
def test_workbooks_and_parquet_give_the_same_samples(kind, time, data, read, signals):
    path = data / f"walking.{'xlsx' if kind == 'excel' else kind}"
    getattr(pl.DataFrame({"time": time, **dict(zip("xyz", ACCEL.T, strict=True))}), f"write_{kind}")(path)
    [found] = signals(read(path))
    assert_is(found, ACCEL)
    assert (found[0].file, found[0].activity) == (path.name, "walking")


@pytest.mark.parametrize(
    "content",
    [
        table("time,ax,ay,az,gx,gy,gz", TIME, ACCEL, GYRO),
        table("timestamp,accX,accY,accZ,gyrX,gyrY,gyrZ", N * 20, ACCEL / G, np.degrees(GYRO)),
        table("t,ax,ay,az,wx (°/s),wy (°/s),wz (°/s)", TIME, ACCEL, np.degrees(GYRO)),
        table("", TIME, ACCEL, GYRO),
        table(
            "time,sensor,x,y,z",
            TIME.repeat(3),
            ["ACC", "GYRO", "MAG"] * 200,
            np.hstack([ACCEL, GYRO, ACCEL]).reshape(-1, 3),
        ),
        table(
            "time,ax,ay,az,gx,gy,gz",
            TIME.repeat(2),
            np.hstack([ACCEL, np.full((200, 6), ""), GYRO]).reshape(-1, 6),
        ),
    ],
    ids=["wide", "degrees by the values", "degrees in the header", "no header", "long", "sparse"],
)
def test_both_sensors_come_from_one_table(content, save, read, signals):
    accel, gyro = signals(read(save("walking.csv", content)))
    assert_is(accel, ACCEL)
    assert_is(gyro, GYRO, "gyro")
    assert accel[0].recording == gyro[0].recording


@pytest.mark.parametrize(
    ("content", "key", "value"),
    [
        (table("time,ax,ay,az", TIME, ACCEL / G * 16384), "units", 16384),
        (table("time,x (g),y (g),z (g)", TIME, ACCEL), "units", "m/s²"),
        (table("ax,ay,az", ACCEL), "rate_hz", 50),
        (table("time,ax,ay,az", N, ACCEL), "rate_hz", 50),
        (table("time,ax,ay,az", 1_700_000_000 + N // 100, ACCEL), "rate_hz", 50),
        (table("time (s),ax,ay,az", N * 20_000, ACCEL), "time_unit", "µs"),
        (table("time,left,up,out", TIME, ACCEL), "columns", {"x": "left", "y": "UP", "z": 4}),
        (
            table("time," + ",".join(f"{s}_acc_{a}" for s in ("arm", "leg") for a in "xyz"), TIME, -ACCEL, ACCEL),
            "columns",
            {f"accel_{axis}": f"leg_acc_{axis}" for axis in "xyz"},
        ),
    ],
    ids=[
        "counts",
        "wrong unit",
        "no time",
        "row numbers",
        "whole seconds",
        "wrong time unit",
        "names",
        "two",
    ],
)
def test_what_is_ambiguous_names_the_key_that_settles_it(content, key, value, save, read, signals):
    path = save("walking.csv", content)
    with pytest.raises(HarError, match=rf"walking\.csv: .*read\.{key}"):
        read(path)
    assert_is(*signals(read(path, **{key: value})), ACCEL)


def test_plain_axes_without_gravity_are_not_guessed_at(save, read, signals):
    path = save("walking.csv", table("time,x,y,z", TIME, GYRO))
    with pytest.raises(HarError, match=r"read\.sensor"):
        read(path)
    assert_is(*signals(read(path, sensor="gyro")), GYRO, "gyro")


def test_guesses_are_told_and_keys_override_them(save, read, signals):
    path = save("ann/gehen.csv", table("time,ax,ay,az", N * 20, -ACCEL / G))
    told = " ".join(read(path).parts[0].assumptions)
    assert all(guess in told for guess in ("counts ms", "is in g", "Android signs", '"ann"', '"gehen"'))
    [found] = signals(read(path, ios=True, labels={"Gehen": "walking"}, subject="bob", datasets={"ann": "lab"}))
    assert_is(found, ACCEL)
    assert (found[0].dataset, found[0].subject, found[0].activity) == ("lab", "bob", "walking")


def test_acceleration_without_gravity_is_marked_until_gravity_lies_beside_it(save, read, signals):
    path = save("walking/Accelerometer.csv", table("time,z,y,x", TIME, LINEAR[:, ::-1]))
    assert read(path).parts[0].streams()[0].has_gravity is False
    save("walking/Gravity.csv", table("time,z,y,x", TIME[::2], GRAVITY[::2]))
    assert_is(*signals(read(path)), ACCEL)
    save("walking/Metadata.csv", "version,platform,standardisation\n3,ios,false\n")
    assert_is(*signals(read(path)), -ACCEL)


def test_a_folder_of_sensors_is_one_recording_and_a_second_take_another(save, read, data, signals):
    for take, shift in (("take1", 0), ("take2", 0.5)):
        files = {
            "Accelerometer": LINEAR,
            "TotalAcceleration": ACCEL,
            "Gyroscope": GYRO,
            "Magnetometer": ACCEL,
        }
        for name, values in files.items():
            save(f"ann/walking/{take}/{name}.csv", table("time,x,y,z", TIME, values + shift))
    found = signals(read(data))
    assert_is(found[0], GYRO, "gyro")
    assert_is(found[1], ACCEL)
    first, also_first, second, also_second = (stream.recording for stream, _ in found)
    assert first == also_first != second == also_second
    assert {(stream.subject, stream.activity) for stream, _ in found} == {("ann", "walking")}


def test_people_whose_rows_alternate_get_a_stream_each(save, read, signals):
    people, labels = ["Zoë", "7.0"] * 200, ["WALKING_UPSTAIRS", "Rowing"] * 200
    content = table("user,label,time,x,y,z", people, labels, TIME.repeat(2), ACCEL.repeat(2, axis=0))
    found = signals(read(save("log.csv", content.encode("cp1252"))))
    assert [(s.subject, s.activity) for s, _ in found] == [("zoë", "upstairs"), ("7", "rowing")]
    assert_is(found[1], ACCEL)


def test_bad_rows_are_rejected_one_by_one(save, read):
    bad = "4.0,1,9\n4.02,1,9,1,7\n4.04,one,9,1\n#VALUE!,1,9,1\n4.06,1,9e9,1\n4.08,1,9,1\n4.08,1,9,1\n"
    [part] = read(save("walking.csv", PLAIN + bad)).parts
    assert (part.records, part.kept) == (207, 201)
    assert part.rejected == {
        "missing_field": 1,
        "extra_field": 1,
        "not_a_number": 2,
        "out_of_range": 1,
        "duplicate": 1,
    }


@pytest.mark.parametrize(
    ("path", "subject", "activity"),
    [
        ("walking.csv", "unnamed", "walking"),
        ("Accelerometer.csv", "unnamed", None),
        ("phyphox/walking/Accelerometer.csv", "unnamed", "walking"),
        ("Ann/Walking/Raw Data.csv", "ann", "walking"),
        ("ann/rowing/acc_02.csv", "ann", "rowing"),
        ("ann/2024-03-01/sit-2024-03-01_10-00-00/Accelerometer.csv", "ann", "sitting"),
        ("ann/walking upstairs 2.csv", "ann", "upstairs"),
        ("ann/walking/park.csv", "ann", "walking"),
        ("ann/nordic_walking.csv", "ann", "nordic_walking"),
        ("ann/sit_to_stand.csv", "ann", "sit_to_stand"),
        ("ann_jogging.csv", "ann", "jogging"),
        ("jogging/ann.csv", "ann", "jogging"),
        ("study/jogging/user_12.csv", "user_12", "jogging"),
        ("12/jogging.csv", "12", "jogging"),
        ("person_a/jogging.csv", "person_a", "jogging"),
        ("ann/test.csv", "ann", None),
    ],
)
def test_the_path_names_subject_and_activity(path, subject, activity, save, read, data):
    save(path, PLAIN)
    [stream] = read(data).parts[0].streams()
    assert (stream.subject, stream.activity) == (subject, activity)


def test_a_person_is_the_same_whichever_folder_is_given_and_a_pattern_overrides(save, read):
    path = save("ann/walking/bob.csv", PLAIN)
    assert {read(given).parts[0].streams()[0].subject for given in (path, *path.parents[:3])} == {"ann"}
    assert read(path, path_pattern="{activity}/{subject}").parts[0].streams()[0].subject == "bob"


def test_the_real_exports_have_their_rates_and_units(real_data, read):
    streams = [stream for part in read(real_data / "app-exports").parts for stream in part.streams()]
    accel = {s.file.split("/")[1]: (round(s.rate_hz, -1), s.has_gravity) for s in streams if s.sensor == "accel"}
    assert accel == {
        **dict.fromkeys(["androsensor", "edge-impulse", "phyphox"], (100, True)),
        "physics-toolbox": (400, True),
        "sensor-logger": (250, False),
    }
    assert all(9 < stream.median_magnitude < 14 for stream in streams if stream.has_gravity)
    assert all(stream.peak < 20 for stream in streams if stream.sensor == "gyro")


def test_accents_are_one_spelling_in_paths_and_cells_and_outlast_a_stray_byte(save, read):
    [stream] = read(save("zoe\u0308/ve\u0301lo/Accelerometer.csv", PLAIN).parents[2]).parts[0].streams()
    assert (stream.subject, stream.activity) == ("zoë", "vélo")
    rows = [f"{n * 0.05},0,9.8,0,{label}" for n, label in enumerate(["Ve\u0301lo", "vélo"] * 20)]
    content = b"# \xff\n" + "\n".join(["time,ax,ay,az,label", *rows]).encode()
    assert [(s.activity, s.samples) for s in read(save("mixed.csv", content)).parts[0].streams()] == [("vélo", 40)]


def test_a_read_me_that_names_the_columns_is_skipped_without_alarm(save, read, data):
    save("walking.csv", PLAIN)
    save("README.txt", "Each line has\nsubject, activity, timestamp, x, y, z\n\nPlease cite us,\nand enjoy.\n")
    assert [(entry.file, entry.unreadable) for entry in read(data).skipped] == [("data/README.txt", False)]
    save(
        "README.txt", "It has activity data from 51 people\nwho each did all of 18 things\nwith a phone in a pocket.\n"
    )
    assert not read(data).questions
