"""The tables that say how data and models are judged."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    PositiveFloat,
    PositiveInt,
)

from har_core.recipes.section import Section, Share


class Validation(Section):
    """What the data must meet before training starts."""

    max_rejected_share: Share = 0.3
    """Of a file's records. A third of this gives a warning."""
    max_slow_share: Share = 0.2
    """Of a file's samples, in streams under `windows.min_rate_hz`."""
    max_weightless_share: Share = 0.2
    """Of a file's acceleration samples, in streams without gravity."""
    max_median_accel_ms2: PositiveFloat = 30
    """A file's median acceleration. More suggests wrong units."""
    max_median_gyro_rads: PositiveFloat = 10
    """A file's median rotation rate. More suggests degrees."""
    min_windows: PositiveInt = 20
    """For each activity."""
    min_people: PositiveInt = 2
    """For each activity, when the split is by subject."""
    max_set_aside_share: Share = 0.1
    """Of the recorded time. Files and labels that miss those limits are set aside up to this; more fails the run."""


class Splitting(Section):
    """Who is trained on, and who is kept for the score."""

    by: Literal["subject", "time", "random"] = "subject"
    """`subject` needs three people, and else does as `few_people` says. `random` leaks, and is never released."""
    few_people: Literal["time", "recordings"] = "time"
    """With too few people, test on the end of each activity, or else on one of two people or whole recordings."""
    test_share: Annotated[float, Field(gt=0, le=0.5)] = 0.2
    """Of the people, or of the windows when the split is not by subject."""
    validation_share: Annotated[float, Field(gt=0, le=0.4)] = 0.15
    """Likewise."""
    test_subjects: tuple[str, ...] = ()
    """A data set's official test people, as `dataset/subject`. Used when the data has them."""


class Gate(Section):
    """When `latest` moves."""

    min_macro_f1: Share = 0.6
    """The floor, on the test side."""
    min_accuracy: Share = 0
    """A second floor."""
    max_bytes: PositiveInt = 256 * 1024
    """Of `model.tflite`."""
    max_drop: Share = 0.01
    """In accuracy or macro-F1, against the released version or the best one, on the same windows."""
    max_class_drop: Share = 0.1
    """In any one activity's F1, likewise."""
    max_sampling_error: Share = 0.04
    """The most that is added to `max_drop` for chance, and a third of the most for `max_class_drop`."""
    max_record_drop: Share = 0.25
    """How far the released version may fall below its own record, for any activity, before labels are doubted."""
