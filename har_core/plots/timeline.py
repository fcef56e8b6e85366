"""When each activity happened, and for how long in all."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from har_core.live.timeline import Segment, clock, time_spent_s
from har_core.plots.lettering import fitted

MAX_TIMELINES = 12


def timeline_figure(timelines: Mapping[str, Sequence[Segment]], labels: Sequence[str]) -> Figure:
    """A panel for each title, up to `MAX_TIMELINES`, with a lane for each activity. What is no label is grey."""
    shown = list(timelines.items())[:MAX_TIMELINES]
    heights_in = [0.3 * len(time_spent_s(segments)) for _, segments in shown]
    figure = Figure(figsize=(9, sum(heights_in) + 0.7 * len(shown) + 0.3), layout="constrained")
    panels = figure.subplots(len(shown), squeeze=False, height_ratios=heights_in)[:, 0]
    for axes, (title, segments) in zip(panels, shown, strict=True):
        _draw(axes, segments, labels)
        axes.set_title(fitted(title, 80), loc="left", fontsize=11, parse_math=False)
    panels[-1].set_xlabel("minutes")
    return figure


def _draw(axes: Axes, segments: Sequence[Segment], labels: Sequence[str]) -> None:
    spent_s = time_spent_s(segments)
    for lane, activity in enumerate(spent_s):
        spans = [(s.start_s / 60, (s.end_s - s.start_s) / 60) for s in segments if s.activity == activity]
        colour = "#0072b2" if activity in labels else "#999999"
        axes.broken_barh(spans, (lane - 0.35, 0.7), color=colour, linewidth=0.3)
    lanes = range(len(spent_s))
    axes.set_yticks(lanes, [fitted(activity) for activity in spent_s], parse_math=False)
    axes.set(xlim=(0, segments[-1].end_s / 60), ylim=(len(lanes) - 0.5, -0.5))
    totals = axes.secondary_yaxis("right")
    totals.set_yticks(lanes, [clock(seconds) for seconds in spent_s.values()])
    for side in (axes, totals):
        side.tick_params(axis="y", length=0)
        side.spines[["top", "left", "right"]].set_visible(False)
