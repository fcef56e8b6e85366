"""The described data sets, on simulated files in their layouts."""

import numpy as np
import pytest

from har_core.sources import DATA_SETS, cohort_of
from har_core.sources.activities import label_for


def test_motionsense_gets_its_rate_signs_and_names(record, swing, read, data, named):
    header = "," + ",".join(
        f"{kind}.{axis}" for kind in ("gravity", "rotationRate", "userAcceleration") for axis in "xyz"
    )
    values = np.hstack([np.tile([0, -1, 0], (150, 1)), (swing() - [1, 9.5, 2]) / 9, np.zeros((150, 4))])
    record("A_DeviceMotion_data/dws_11/sub_3.csv", values, range(150), header + ",attitude.roll")
    batch = read(data)
    assert named(batch, "dataset", "subject", "activity", "device", "placement", "rate_hz") == {
        ("motionsense", "3", "downstairs", "phone", "pocket", 50)
    }
    assert batch.parts[0].streams()[0].mean_xyz == pytest.approx((0, 9.80665, 0))


def test_selfback_meets_our_names_unless_told_otherwise_and_a_lookalike_is_not_public(record, swing, read, data, named):
    record("wrist34/walk_fast/026.csv", swing() / 9.8, header="time,x,y,z")
    record("thigh34/walk_fast/027.csv")
    fields = "dataset", "activity", "placement", "has_gravity"
    assert named(read(data), *fields) == {("selfback", "walking", "wrist", True), ("table", "walk_fast", "thigh", True)}
    assert named(read(data, labels={"walk_fast": "hurrying"}), "activity") == {"hurrying"}


def test_dsads_joins_its_cuts_and_parts_its_placements(save, read, data, signals):
    for cut in (1, 2, 4):
        save(
            f"a12/p3/s0{cut}.txt",
            "".join(",".join(f"{column}.{cut}{row:03}" for column in range(45)) + "\n" for row in range(125)),
        )
    batch = read(data)
    found = {(stream.placement, stream.sensor): (stream, signal) for stream, signal in signals(batch)}
    stream, (time_ns, xyz) = found["left_arm", "gyro"]
    assert (batch.records, len(found), stream.subject, stream.activity) == (375, 10, "3", "jogging")
    assert xyz[0].tolist() == pytest.approx([21.1, 22.1, 23.1])
    assert time_ns[[124, 125, 250]].tolist() == [4_960_000_000, 5_000_000_000, 15_000_000_000]
    assert found["torso", "accel"][0].recording != stream.recording == found["left_arm", "accel"][0].recording


def test_cohorts_and_terms():
    assert [cohort_of(name) for name in ("uci-har", "hapt", "wisdm-v1", "table")] == ["hapt", "hapt", None, None]
    assert {name for name, known in DATA_SETS.items() if not known.commercial} == {"hapt", "uci-har"}


@pytest.mark.parametrize(
    ("activity", "labels", "label"),
    [
        ("running", ["jogging", "still"], "jogging"),
        ("running", ["jogging", "running"], "running"),
        ("jogging", ["running"], "running"),
        ("walking", ["walk_fast", "walk_slow"], None),
        ("seated", ["still"], "still"),
        ("upstairs", ["stairs"], "stairs"),
        ("stairs", ["upstairs"], None),
    ],
)
def test_an_activity_meets_a_models_labels(activity, labels, label):
    assert label_for(activity, labels) == label


def test_the_real_sets_are_recognised_as_they_come(real_data, read, named):
    batch = read(
        real_data / "motionsense/A_DeviceMotion_data/jog_9/sub_1.csv",
        real_data / "selfback/thigh34/walk_mod/026.csv",
        real_data / "dsads/data/a05/p2",
    )
    found = {(*names, round(rate / 25)) for *names, rate in named(batch, "dataset", "subject", "activity", "rate_hz")}
    assert found == {
        ("motionsense", "1", "jogging", 2),
        ("selfback", "26", "walking", 4),
        ("dsads", "2", "upstairs", 1),
    }
    assert named(batch, "has_gravity") == {True, None}
