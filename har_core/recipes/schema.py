"""A recipe, and the tables that decide its model."""

from typing import TYPE_CHECKING, Annotated, Literal, Self, cast

from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from har_core.labels import folded
from har_core.recipes.judging import Gate, Splitting, Validation
from har_core.recipes.reading import ReadOptions
from har_core.recipes.section import Section, Share

if TYPE_CHECKING:
    from har_core.samples import Sensor

Label = Annotated[str, AfterValidator(folded)]
Design = Literal["cnn", "cnn2d", "conv-lstm", "depthwise", "lstm", "residual-lstm"]
"""Each is the module of that name in `har_core.models`."""
Inputs = Literal["raw", "g", "standard", "minmax", "gravity", "gravity+raw", "gravity+axes", "stride", "stride+tilt"]
ChannelGroup = Literal["accel", "gyro", "body_accel", "body_acc", "total_acc"]


class Data(Section):
    """Which recordings the model learns from."""

    download: Literal["wisdm-v1", "wisdm-2019", "uci-har", "hapt", "motionsense", "dsads"] | None = None
    """The public data set to fetch when no `--data` is given."""
    device: Label | None = None
    """Use this device's streams (`phone`, `watch`) and those that name no device."""
    placements: tuple[Label, ...] = ()
    """Use the streams worn there and those that name no placement. Empty means all."""
    labels: tuple[Label, ...] = ()
    """The activities to learn. Empty means all that the data has."""
    merge: dict[Label, Label] = Field(default_factory=dict)
    """Activity → the label it is learned as, such as `{ upstairs = "stairs" }`."""
    background: dict[Label, tuple[Label, ...]] = Field(default_factory=dict)
    """Activity that is trained on but is no label → the labels that would be right. `[]` teaches `uncertain`."""
    terms: str = ""
    """Credit and terms of your own recordings, for the manifest and the card."""


class Windowing(Section):
    """What the model takes as input."""

    sensors: tuple[ChannelGroup, ...] = Field(("accel",), min_length=1)
    """Each gives three channels. `total_acc` is another name for `accel`, and `body_acc` for `body_accel`."""
    rate_hz: Annotated[float, Field(ge=1, le=1000)] = 20
    """The rate that streams are resampled to."""
    size: Annotated[int, Field(ge=8, le=100_000)] = 200
    """Samples in a window."""
    hop: PositiveInt = 20
    """Samples from the start of one window to the start of the next."""
    max_gap_s: Annotated[float, Field(gt=0, le=60)] = 1.0
    """A longer pause starts a new grid."""
    min_rate_hz: PositiveFloat = 8
    """Slower streams are left out of training, and phones report them instead of classifying."""

    @field_validator("sensors")
    @classmethod
    def _under_one_name(cls, sensors: tuple[ChannelGroup, ...]) -> tuple[ChannelGroup, ...]:
        aliases: dict[ChannelGroup, ChannelGroup] = {"total_acc": "accel", "body_acc": "body_accel"}
        return tuple(dict.fromkeys(aliases.get(name, name) for name in sensors))

    @property
    def wanted(self) -> "tuple[Sensor, ...]":
        """`sensors`, under the type that they have once aliases are resolved."""
        return cast("tuple[Sensor, ...]", self.sensors)


class Network(Section):
    """The model."""

    name: Design = "cnn"
    """The design."""
    inputs: Inputs = "gravity"
    """What the graph makes of the readings; see [Inputs](models.md#inputs)."""
    width: PositiveInt = 32
    """Filters or units of the first layer. The others follow from it."""
    strides: tuple[PositiveInt, ...] = Field((2, 2, 2, 2), min_length=1)
    """One for each convolution of `cnn`."""
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0.2
    """Before the last layer, in the designs that don't fix their own."""


class Augmentation(Section):
    """Random changes to training windows. Zero switches one off."""

    speed: Annotated[float, Field(ge=0, le=0.5)] = 0
    """Play up to this share faster or slower."""
    movement: NonNegativeFloat = 0
    """Scale the movement about the window's mean by up to e^±this."""
    stretch: NonNegativeFloat = 0
    """The same, for each axis on its own."""
    sharpness: NonNegativeFloat = 0
    """The same, for the fastest part of the movement, which phones filter differently."""
    sway: NonNegativeFloat = 0
    """The same, for the horizontal part, which grows from the trunk down to the knee."""
    twist_rad: NonNegativeFloat = 0
    """Like `tilt_rad`, but turns the movement and leaves gravity, as another gait does."""
    tilt_rad: NonNegativeFloat = 0
    """Standard deviation of a random rotation about each axis."""
    half_turns: Share = 0
    """Share of windows turned half a turn about one of the device's axes."""
    mirror: Share = 0
    """Share of windows mirrored left to right, as on the other wrist or leg."""
    noise_ms2: NonNegativeFloat = 0
    """Standard deviation of added noise. Gyroscopes get a tenth of it."""
    any_turn: Share = 0
    """Share of windows turned any way at all."""
    trunk: Share = 0
    """Share of windows in which a limb's movement is made like the trunk's, the same for both steps."""
    cushion: Share = 0
    """Share of windows made softer and weaker, as by a loose pocket or a gentle step."""
    swing: Share = 0
    """Share of windows in which the device swings and tumbles, as in a hand, a jacket or a bag."""
    vibration: Share = 0
    """Share of windows with up to 1 m/s² of vibration added, as in a vehicle."""
    thin: Share = 0
    """Share of windows as a slower sensor would give them, down to `windows.min_rate_hz`."""
    untouched: Share = 0
    """Share of windows that are spared all of the above, so that the recorded people's fine traits count too."""
    splice: Share = 0
    """Share of windows that change midway to another of the same person's. The target is split likewise."""
    nonsense: Annotated[float, Field(ge=0, le=0.5)] = 0
    """Share of windows replaced by simulated noise and shaking, which teach `uncertain`."""


class Training(Section):
    """How the network is fitted."""

    base: Annotated[str | None, AfterValidator(lambda name: name or None)] = None
    """`starter` or `MODEL[@REF]`: keep that network and its windows, and fit only a new last layer."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """Fixes the initial weights, the order of windows and the augmentation."""
    epochs: PositiveInt = 20
    """At most this many passes."""
    patience: Annotated[int, Field(ge=0)] = 8
    """Stop after this many epochs without a lower validation loss and keep the best. Zero keeps the last."""
    batch_size: PositiveInt = 64
    """Windows in a step."""
    min_steps: PositiveInt = 1
    """Steps in an epoch, at least. Small data sets are repeated to reach it."""
    max_steps: PositiveInt | None = None
    """Steps in an epoch, at most, so that more data takes no longer."""
    crop: Annotated[int, Field(ge=8)] | None = None
    """Train on pieces of so many samples, which costs less. It suits designs that average over time, like `cnn`."""
    optimizer: Literal["adam", "sgd"] = "adam"
    """The update rule."""
    learning_rate: PositiveFloat = 0.003
    """At its peak."""
    schedule: Literal["constant", "cosine"] = "cosine"
    """`cosine` warms up and then falls to zero over `epochs`."""
    l2: NonNegativeFloat = 0
    """Weight of half the summed squares of all weights in the loss."""
    label_smoothing: Annotated[float, Field(ge=0, lt=1)] = 0
    """Share of each target that is spread over all labels."""
    balance: Literal["none", "resample", "sources", "cut"] = "none"
    """Draw rare activities more often; that, and rare data sets and placements too; or cut all to the rarest."""
    refit_epochs: Annotated[int, Field(ge=0)] = 0
    """Further passes over the training and validation sides together, once every choice is made."""


class Deciding(Section):
    """How a phone turns outputs into answers. What is not set is chosen on the validation side."""

    min_confidence: Share | None = None
    """Below this the answer is `uncertain`. Where that is taught, this is raised to clear a flat output."""
    smooth_windows: PositiveInt | None = None
    """How many windows' outputs are averaged."""
    posture: bool = False
    """Tell sitting from standing by the tilt since the last walk, if that holds in the data, as on a thigh."""


class Export(Section):
    """Which file phones get."""

    variants: tuple[Literal["int8", "dynamic", "float16"], ...] = ("dynamic",)
    """Quantized variants to try; the float model is the fallback. `int8` fails for LSTMs and gravity inputs."""
    max_accuracy_drop: Share = 0.005
    """On the validation side, for a variant to ship."""
    manifest_lists: bool = True
    """Copy the lists that grow (files, people) from `lineage.json` into the manifest. Without, they are null there."""


class Card(Section):
    """What the public model card shows."""

    signals: bool = True
    """Plot a few seconds of each activity, which come from real people's recordings."""


class Recipe(Section):
    """Everything that decides a model, apart from the recordings."""

    description: str = ""
    """What the model is for, in one line."""
    placement: str = "unspecified"
    """Where the device is worn."""
    data: Data = Field(default_factory=Data)
    read: ReadOptions = Field(default_factory=ReadOptions)
    windows: Windowing = Field(default_factory=Windowing)
    validation: Validation = Field(default_factory=Validation)
    split: Splitting = Field(default_factory=Splitting)
    model: Network = Field(default_factory=Network)
    augment: Augmentation = Field(default_factory=Augmentation)
    training: Training = Field(default_factory=Training)
    decision: Deciding = Field(default_factory=Deciding)
    export: Export = Field(default_factory=Export)
    gate: Gate = Field(default_factory=Gate)
    card: Card = Field(default_factory=Card)

    @property
    def teaches_uncertain(self) -> bool:
        """Whether training meets windows for which no label is right."""
        return bool(self.augment.nonsense) or () in self.data.background.values()

    def on_base(self, sensors: "tuple[Sensor, ...]", rate_hz: float, size: int) -> Self:
        """This recipe with the windows that its base takes."""
        windows = self.windows.model_copy(update={"sensors": sensors, "rate_hz": rate_hz, "size": size})
        return self.model_copy(update={"windows": windows})

    @model_validator(mode="after")
    def _gravity_needs_acceleration(self) -> Self:
        if self.model.inputs.startswith(("gravity", "stride")) and "accel" not in self.windows.sensors:
            raise ValueError(f'model.inputs = "{self.model.inputs}" needs "accel" among windows.sensors')
        return self

    @model_validator(mode="after")
    def _background_names_labels(self) -> Self:
        for activity, answers in self.data.background.items():
            if activity in self.data.labels:
                raise ValueError(f'"{activity}" is in both data.labels and data.background; keep it in one')
            if self.data.labels and (unknown := [name for name in answers if name not in self.data.labels]):
                raise ValueError(f'data.background.{activity} names "{unknown[0]}"; use one of data.labels')
        return self
