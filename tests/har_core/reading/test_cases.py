"""Small simulated folders, shaped after habits of published projects. Each `expected.json` has the truth."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

from har_core.errors import HarError
from har_core.lake.freezing import save_rules
from har_core.recipes.reading import ReadOptions

with tarfile.open(Path(__file__).with_name("cases.tar.xz")) as archive:
    FILES = {entry.name: archive.extractfile(entry).read() for entry in archive}


@pytest.mark.parametrize("case", sorted({name.split("/")[0] for name in FILES}))
def test_a_folder_is_read_as_its_owner_meant_it_and_the_same_once_saved(case, save, read, data, signals, named):
    for name in (name for name in FILES if name.startswith(f"{case}/")):
        save(name, FILES[name])
    truth, folder = json.loads(FILES[f"{case}/expected.json"]), data / case / "recordings"
    if "message_has" in truth:
        with pytest.raises(HarError, match=".*".join(truth["message_has"])):
            read(folder)
        return
    batch = read(folder)
    accel = [(stream, signal) for stream, signal in signals(batch) if stream.sensor == "accel"]
    seen = {
        "people": len(batch.people),
        "activities": batch.summary()["activities"],
        "sensors": sorted(named(batch, "sensor")),
        "devices": len(named(batch, "device")),
        "accel_samples": sum(stream.samples for stream, _ in accel),
    }
    assert seen == {key: truth[key] for key in seen}
    assert {stream.has_gravity for stream, _ in accel} == {truth["has_gravity"]}
    assert all(rate == pytest.approx(truth["rate_hz"], 0.02) for rate in named(batch, "rate_hz"))
    if "mean_accel" in truth:
        assert np.vstack([xyz for _, (_, xyz) in accel]).mean(axis=0) == pytest.approx(truth["mean_accel"], abs=0.2)
    assert max(np.diff(time_ns).max() for _, (time_ns, _) in accel) / 1e9 <= truth.get("longest_step_s", 10)

    save_rules(folder, batch, ReadOptions())
    frozen = read(folder)
    assert [part.digest for part in frozen.parts] == [part.digest for part in batch.parts]
    assert named(frozen, "placement") == named(batch, "placement")
    assert frozen.warnings == batch.warnings
    assert "subject" not in {question.about for question in frozen.questions}
