import json
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_core import lake
from har_core.errors import HarError
from har_core.lake import streams
from har_core.recipes.reading import ReadOptions
from har_core.sources import text
from har_core.workspace import Workspace

STEP = 50_000_000
ROWS = [["7", "Walking", str(10**12 + n * STEP), f"{n / 4}", "-9.5", "0.125"] for n in range(60)]
PLAIN = "".join(",".join(row) + ";\n" for row in ROWS)


def records(subject, label, steps, x=1.5):
    return "".join(f"{subject},{label},{10**12 + n * STEP},{x},9.5,0.5;\n" for n in steps)


def joined(delimiter, cell=str, end=";\n"):
    return "".join(delimiter.join(map(cell, row)) + end for row in ROWS)


FORMS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": ("# Zoë\n" + PLAIN).encode("cp1252"),
    "cr": PLAIN.replace("\n", "\r"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "no last line end": PLAIN.rstrip(),
    "one line": PLAIN.replace("\n", ""),
    "no semicolons": joined(",", end="\n"),
    "comma before the semicolon": joined(",", end=",;\n"),
    "tabs": joined("\t"),
    "decimal commas": joined(";", lambda cell: cell.replace(".", ",")),
    "quotes": joined(",", lambda cell: f'"{cell}"'),
    "quoted semicolon": joined(",", lambda cell: f'"{cell}"', "\n").replace('"\n', ';"\n'),
    "spaces": joined(" , "),
    "upper case": PLAIN.upper(),
    "header": "user,activity,timestamp,x,y,z\n" + PLAIN,
    "title": "Lab data, March 2011\n\nuser,activity,timestamp,x,y,z;\n" + PLAIN,
    "comments": "# a; b\n" + PLAIN + "# end; really\n",
    "empty rows and columns": PLAIN.replace("\n", ",,\n,,,,,,,\n"),
    "scientific": joined(",", lambda cell: f"{float(cell):.9E}" if len(cell) > 1 and cell[0] != "W" else cell),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_samples(form, save, read, signals):
    batch = read(save("raw.txt", FORMS[form]))
    [(stream, (time_ns, xyz))] = signals(batch)
    assert (stream.dataset, stream.subject, stream.activity) == ("wisdm-v1", "7", "walking")
    assert batch.parts[0].records == 60
    assert time_ns.tolist() == [int(row[2]) for row in ROWS]
    assert xyz.tolist() == [[float(cell) for cell in row[3:]] for row in ROWS]


DEFECTS = {
    "{good};\r\n": {"kept": 1},
    "{good};": {"kept": 1},
    "{good},;\r\n": {"kept": 1},
    "{good};\r\n\r\n": {"kept": 1},
    "{good};\n{good};\n{good};\n": {"kept": 1, "duplicate": 2},
    "{good};\n7,Walking,{time},9,-0.0,20.04;\n": {"kept": 2},
    "7,Walking,0,0,0,0.0;\n": {"zero_sample": 1},
    "7,Walking,{time},4.4,4.4,\r\n": {"missing_field": 1},
    "7,Walking,{time},4.4,4.4,": {"missing_field": 1},
    "7,Walking,{time},,4.4,4.4;\n": {"missing_field": 1},
    "7,,{time},1,2,3;\n": {"missing_field": 1},
    "{good},5;\n": {"extra_field": 1},
    "7,Walking,{time},1.2.3,2,3;\n": {"not_a_number": 1},
    "7,Walking,{time},1x,2,3;\n": {"not_a_number": 1},
    "7,Walking,{time},NaN,2,3;\n": {"not_a_number": 1},
    "7,Walking,{time},abc,2,3;\n": {"not_a_number": 1},
    "7,Walking,{time},1,abc,3,;\n": {"not_a_number": 1},
    "{good};5\n": {"kept": 1, "missing_field": 1},
    "{good},;;\n": {"kept": 1},
    "{good},,5;\n": {"extra_field": 1},
    "7,Walking,soon,1,2,3;\n": {"not_a_number": 1},
    "7,Walking,{time},1e9,2,3;\n": {"out_of_range": 1},
    "7,Walking,{time}{time},1,2,3;\n": {"out_of_range": 1},
    "7,Flying,{time},1,2,3;\n": {"unknown_activity": 1},
}


@given(st.lists(st.sampled_from(list(DEFECTS)), max_size=40), st.sampled_from([200, 10**6]))
def test_every_record_is_kept_or_rejected_for_its_own_reason(defects, block_bytes):
    times = [2 * 10**12 + n * STEP for n in range(len(defects))]
    body = "".join(d.format(good=f"7,Walking,{t},1,9.5,3", time=t) for d, t in zip(defects, times, strict=True))
    expected = sum((Counter(DEFECTS[defect]) for defect in defects), Counter(kept=60))
    with TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_BYTES", block_bytes * 5)
        Path(folder, "raw.txt").write_bytes((PLAIN + body).encode())
        [part] = lake.read([Path(folder, "raw.txt")], ReadOptions(), Workspace(Path(folder, "home"))).parts
        assert {"kept": part.kept, **part.rejected} == expected
        assert part.records == expected.total()
        assert sum(stream.samples for stream in part.streams()) == part.kept
        assert sum(len(pl.read_parquet(path)) for path in part.folder.glob("rej*")) == part.records - part.kept


def test_a_reject_keeps_its_line_and_text(save, read):
    lines = records(7, "Walking", range(300)).splitlines()
    lines[199:199] = ["", "7,Walking,5,4.4,", "7,Walking,0,0,0,0.0;"]
    [part] = read(save("raw.txt", "\r\n".join(lines) + "\r\n")).parts
    assert pl.read_parquet(part.folder / "rejects.parquet").rows() == [
        (201, "missing_field", "7,Walking,5,4.4,"),
        (202, "zero_sample", "7,Walking,0,0,0,0.0;"),
    ]


def test_zero_rows_and_pauses_neither_split_a_stream_nor_lower_its_rate(save, read):
    content = records(7, "Walking", range(50)) + "7,Walking,0,0,0,0.0;\n" * 9
    [stream] = read(save("raw.txt", content + records(7, "Walking", range(10**9, 10**9 + 50)))).parts[0].streams()
    assert (stream.samples, stream.rate_hz) == (100, 20)


def test_someone_who_comes_back_starts_a_stream_and_a_new_clock_a_recording(save, read):
    content = records(1, "Walking", range(40)) + records(2, "Walking", range(40))
    content += records(1, "Walking", range(50, 90)) + records(1, "Walking", range(40), x=2)
    first, _, later, restarted = read(save("raw.txt", content)).parts[0].streams()
    assert first.recording == later.recording != restarted.recording


def test_a_sample_that_comes_a_moment_late_is_put_in_its_place(save, read, signals):
    [(_, signal)] = signals(read(save("raw.txt", records(1, "Walking", [0, 1, 3, 2, 4]))))
    assert np.diff(signal.time_ns).tolist() == [STEP] * 4


def test_blocks_and_pieces_change_nothing(save, read, signals, monkeypatch):
    once = records(1, "Walking", range(300)) + records(2, "Sitting", range(300))
    monkeypatch.setattr(streams, "PIECE_SAMPLES", 128)
    [whole] = read(save("whole.txt", once)).parts
    monkeypatch.setattr(text, "BLOCK_BYTES", 4001)
    batch = read(save("twice.txt", (once + once).replace("\n", "\r\n")))
    assert (batch.parts[0].digest, batch.parts[0].rejected) == (whole.digest, {"duplicate": 600})
    assert [np.diff(signal.time_ns).tolist() for _, signal in signals(batch)] == [[STEP] * 299] * 2


def test_a_file_on_one_line_may_pass_the_limit_of_a_line(save, read, monkeypatch):
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 500)
    monkeypatch.setattr(text, "BLOCK_BYTES", 1000)
    assert read(save("raw.txt", FORMS["one line"])).parts[0].kept == 60
    with pytest.raises(HarError, match="line 61 is longer than the limit"):
        read(save("long.txt", PLAIN + "9" * 3000))


def test_own_labels_are_rejected_until_the_recipe_names_them(save, read):
    path = save("raw.txt", records(1, "Rowing", range(9)))
    with pytest.raises(HarError, match=r"raw\.txt: has no usable record.*read\.labels"):
        read(path)
    assert read(path, labels={"Rowing": "rowing"}).parts[0].streams()[0].activity == "rowing"


def test_a_read_me_that_quotes_a_record_is_no_recording(save, read, data):
    save("raw.txt", PLAIN)
    save("about.txt", "The format:\n" * 5 + PLAIN.splitlines()[0] + "\nSome words about it.\n" * 12)
    assert [(entry.file, entry.unreadable) for entry in read(data).skipped] == [("data/about.txt", False)]


def test_the_2019_sensors_of_one_device_share_a_recording_even_if_one_lacks_an_activity(save, read, data):
    save("data_1600_accel_watch.txt", records(1600, "A", range(99, 140)) + records(1600, "S", range(40)))
    save("data_1600_gyro_watch.txt", records(1600, "S", range(40), x=2))
    save("data_1600_accel_phone.txt", records(1600, "S", range(40), x=3))
    found = {(s.device, s.sensor, s.activity): s.recording for p in read(data).parts for s in p.streams()}
    assert len(found) == 4
    assert found["watch", "accel", "folding"] == found["watch", "gyro", "folding"]
    assert found["watch", "accel", "folding"] != found["phone", "accel", "folding"]


def test_a_renamed_2019_gyroscope_is_not_taken_for_an_accelerometer(save, read):
    path = save("renamed.txt", records(1600, "A", range(40)).replace("9.5", "0.2"))
    with pytest.raises(HarError, match=r"read\.sensor"):
        read(path)
    assert read(path, sensor="gyro").parts[0].streams()[0].sensor == "gyro"


def test_the_real_defects_give_their_stated_counts(real_data, read):
    [part] = read(real_data / "wisdm-v1-defects.txt").parts
    rejects = pl.read_parquet(part.folder / "rejects.parquet").select("line", "reason").rows()
    assert (part.records, part.kept) == (12, 9)
    assert rejects == [(4, "zero_sample"), (6, "duplicate"), (9, "missing_field")]
    expected = json.loads((real_data / "pocket" / "expected.json").read_text())
    summary = read(real_data / "pocket").summary()
    assert {key: summary[key] for key in expected} == expected
