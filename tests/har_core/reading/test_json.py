import json

import numpy as np
import polars as pl
import pytest

from har_core.errors import HarError
from har_core.sources import json_tables, text

TIME = (1_700_000_000_000 + 40 * np.arange(60)).tolist()
XYZ = (np.random.default_rng(0).normal(0, 1, (60, 3)) + np.array([1, 9.5, 2])).round(3).tolist()
ROWS = [dict(zip(["time", *"xyz"], [time, *xyz], strict=True)) for time, xyz in zip(TIME, XYZ, strict=True)]
LINES = "".join(json.dumps(row) + "\n" for row in ROWS)


def each(make):
    return [make(time, xyz, dict(zip("xyz", xyz, strict=True))) for time, xyz in zip(TIME, XYZ, strict=True)]


FORMS = {
    "lines": LINES,
    "lines in utf-16": LINES.encode("utf-16"),
    "lines with a mark and cr": LINES.replace("\n", "\r").encode("utf-8-sig"),
    "comments": "// by a logger\n" + LINES + "// end",
    "upper case": LINES.upper(),
    "list": ROWS,
    "indented": json.dumps(ROWS, indent=2).replace("\n", "\r\n"),
    "strings": [{key: str(value) for key, value in row.items()} for row in ROWS],
    "wrapped": {"app": "logger", "device_type": "kit", "data": {"samples": ROWS}},
    "nested": each(lambda time, _, axes: {"ts": time, "acceleration": axes, "gps": {"speed": 1}}),
    "triples": each(lambda time, xyz, _: {"t": time, "acc": xyz}),
    "events": each(lambda time, _, axes: {"name": "accelerometer", "time": time, "values": axes}),
    "by sensor": {"accelerometer": ROWS, "magnetometer": ROWS},
    "columns": {key: [row[key] for row in ROWS] for key in ROWS[0]},
    "pandas": {key: {str(at): row[key] for at, row in enumerate(ROWS)} for key in ROWS[0]},
    "titled lists": {"columns": [*"zyx", "time"], "data": each(lambda time, xyz, _: [*xyz[::-1], time])},
    "bare lists": each(lambda time, xyz, _: [time, *xyz]),
    "a rate": {"sample_rate": 25, "values": XYZ},
    "batches": "".join(json.dumps({"payload": ROWS[at : at + 20]}) + "\n" for at in (0, 20, 40)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_shape_gives_the_same_samples(form, save, read, signals, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 1000)
    content = FORMS[form] if isinstance(FORMS[form], str | bytes) else json.dumps(FORMS[form])
    [(stream, (time_ns, xyz))] = signals(read(save("ann/rowing.json", content)))
    assert (stream.subject, stream.activity, stream.device, stream.sensor) == ("ann", "rowing", None, "accel")
    assert set(np.diff(time_ns).tolist()) == {40_000_000}
    np.testing.assert_allclose(xyz, XYZ, atol=1e-5)


def test_what_an_object_says_holds_for_its_list(save, read, named):
    takes = [
        {"user": "Zork", "label": label, "samples": ROWS[at : at + 30]} for at, label in ((0, "walk"), (30, "row"))
    ]
    assert named(read(save("log.json", json.dumps(takes))), "subject", "activity") == {
        ("zork", "walking"),
        ("zork", "row"),
    }


def test_a_damaged_line_costs_one_record_and_keeps_its_number(save, read):
    lines = LINES.splitlines()
    lines[9], lines[19], lines[59] = lines[9][:25], lines[19].replace('"x": ', '"x": "?", "w": '), lines[59][:30]
    [part] = read(save("walking.jsonl", "\n".join(lines))).parts
    assert (part.records, part.kept) == (60, 57)
    assert sorted(pl.read_parquet(part.folder / "rejects.parquet")["line"]) == [10, 20, 60]
    [part] = read(save("walking.json", json.dumps(ROWS)[:-20])).parts
    assert (part.records, part.kept) == (60, 59)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"a":' * 40 + "1" + "}" * 40, "deeper than the limit of 32"),
        ("[" * 5000, "deeper than the limit of 32"),
        ('{"data":\n' + json.dumps(ROWS)[:900] + "\n", "cut short at line 2"),
        (json.dumps({"data": ROWS * 9}), "longer than the limit"),
        (json.dumps([{str(n): 1} for n in range(2000)]), "more keys than the limit"),
        ('{"name": "my-app", "version": 2}', "no table|no columns"),
    ],
    ids=["deep objects", "deep lists", "cut short", "large", "wide", "something else"],
)
def test_limits_and_damage_are_named(content, cause, save, read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 6000)
    monkeypatch.setattr(json_tables, "MAX_VALUE_CHARS", 10_000)
    with pytest.raises(HarError, match=rf"^walking\.json: .*({cause})"):
        read(save("walking.json", content))
