"""When each activity happened, and for how long in all."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from har_core.decision import UNCERTAIN
from har_core.live import NO_GRAVITY, RATE_TOO_LOW
from har_core.live.timeline import Segment, clock, time_spent_s

MAX_TIMELINES = 12


def timeline_figure(timelines: Mapping[str, Sequence[Segment]]) -> Figure:
    """A panel for each title, up to `MAX_TIMELINES`, with a lane for each activity."""
    shown = list(timelines.items())[:MAX_TIMELINES]
    heights_in = [0.3 * len(time_spent_s(segments)) for _, segments in shown]
    figure = Figure(figsize=(9, sum(heights_in) + 0.7 * len(shown) + 0.3), layout="constrained")
    panels = figure.subplots(len(shown), squeeze=False, height_ratios=heights_in)[:, 0]
    for axes, (title, segments) in zip(panels, shown, strict=True):
        _draw(axes, segments)
        axes.set_title(_fitted(title, 80), loc="left", fontsize=11, parse_math=False)
    panels[-1].set_xlabel("minutes")
    return figure


def _draw(axes: Axes, segments: Sequence[Segment]) -> None:
    spent_s = time_spent_s(segments)
    for lane, activity in enumerate(spent_s):
        spans = [(s.start_s / 60, (s.end_s - s.start_s) / 60) for s in segments if s.activity == activity]
        colour = "#999999" if activity in (UNCERTAIN, RATE_TOO_LOW, NO_GRAVITY) else "#0072b2"
        axes.broken_barh(spans, (lane - 0.35, 0.7), color=colour, linewidth=0.3)
    lanes = range(len(spent_s))
    axes.set_yticks(lanes, [_fitted(activity, 24) for activity in spent_s], parse_math=False)
    axes.set(xlim=(0, segments[-1].end_s / 60), ylim=(len(lanes) - 0.5, -0.5))
    totals = axes.secondary_yaxis("right")
    totals.set_yticks(lanes, [clock(seconds) for seconds in spent_s.values()])
    for side in (axes, totals):
        side.tick_params(axis="y", length=0)
        side.spines[["top", "left", "right"]].set_visible(False)


def _fitted(text: str, letters: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
