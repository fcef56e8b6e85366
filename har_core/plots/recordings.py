"""What the recordings hold. The figures are narrow and tall, so that they stay readable on a phone."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import EngFormatter, MaxNLocator

from har_core.lake import Part
from har_core.plots.lettering import fitted
from har_core.samples import Stream

WIDTH_IN = 5.5
MAX_BARS = 60
MAX_PANELS = 24
SHOWN_S = 5
UNLABELLED = "(no label)"
_COLOURS = ("#0072b2", "#d55e00", "#009e73")
_UNITS = {"accel": "m/s²", "body_accel": "m/s²", "gyro": "rad/s"}


def counts_figure(streams: Sequence[Stream], name_of: Callable[[Stream], str]) -> Figure:
    """Samples for each activity and for each person."""
    counts = _counts(streams, name_of)
    figure = Figure(figsize=(WIDTH_IN, sum(_bar_heights_in(counts))), layout="constrained")
    _draw_counts(figure, counts)
    return figure


def signals_figure(parts: Sequence[Part], streams: Sequence[Stream]) -> Figure:
    """A few seconds of each activity among `streams`."""
    examples = _examples(streams)
    figure = Figure(figsize=(WIDTH_IN, _signals_height_in(examples)), layout="constrained")
    _draw_signals(figure, parts, examples)
    return figure


def overview_figure(parts: Sequence[Part], name_of: Callable[[Stream], str]) -> Figure:
    """Both, side by side."""
    streams = [stream for part in parts for stream in part.streams()]
    counts, examples = _counts(streams, name_of), _examples(streams)
    height_in = max(sum(_bar_heights_in(counts)), _signals_height_in(examples))
    figure = Figure(figsize=(2 * WIDTH_IN, height_in), layout="constrained")
    [(left, right)] = figure.subfigures(1, 2, squeeze=False)
    _draw_counts(left, counts)
    _draw_signals(right, parts, examples)
    return figure


def _counts(streams: Sequence[Stream], name_of: Callable[[Stream], str]) -> dict[str, Counter[str]]:
    counts: dict[str, Counter[str]] = {"activity": Counter(), "person": Counter()}
    for stream in streams:
        counts["activity"][stream.activity or UNLABELLED] += stream.samples
        counts["person"][name_of(stream)] += stream.samples
    return counts


def _bar_heights_in(counts: dict[str, Counter[str]]) -> list[float]:
    return [0.7 + 0.22 * min(len(samples), MAX_BARS) for samples in counts.values()]


def _draw_counts(figure: FigureBase, counts: dict[str, Counter[str]]) -> None:
    panels = figure.subplots(2, height_ratios=[height - 0.6 for height in _bar_heights_in(counts)])
    for axes, (what, samples) in zip(panels, counts.items(), strict=True):
        shown = dict(samples.most_common(MAX_BARS))
        axes.barh(range(len(shown)), list(shown.values()), color=_COLOURS[0])
        axes.set_yticks(range(len(shown)), map(fitted, shown), parse_math=False)
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        some = f" ({len(shown)} of {len(samples):,})" if len(shown) < len(samples) else ""
        _finish(axes, f"Samples for each {what}{some}")


def _examples(streams: Sequence[Stream]) -> dict[str, Stream]:
    """For each activity the longest stream, of acceleration where there is any."""
    ranked = sorted(
        streams,
        key=lambda stream: (
            bool(stream.has_gravity),
            stream.sensor == "accel",
            stream.samples,
            stream.stream,
        ),
    )
    best = {stream.activity or UNLABELLED: stream for stream in ranked}
    return dict(sorted(best.items())[:MAX_PANELS])


def _signals_height_in(examples: dict[str, Stream]) -> float:
    return 0.9 + 1.15 * len(examples)


def _draw_signals(figure: FigureBase, parts: Sequence[Part], examples: dict[str, Stream]) -> None:
    if not examples:
        return
    files = {stream.file for stream in examples.values()}
    owners = {stream.stream: part for part in parts if part.name in files for stream in part.streams()}
    panels = figure.subplots(len(examples), sharex=True, squeeze=False)[:, 0]
    same_scale: dict[str, Axes] = {}
    for axes, (activity, stream) in zip(panels, examples.items(), strict=True):
        time_ns, xyz = owners[stream.stream].signal(stream)
        # From the middle, as a recording starts and ends with the phone in someone's hand.
        first = max(0, (len(time_ns) - int(SHOWN_S * (stream.rate_hz or 0))) // 2)
        shown = slice(first, np.searchsorted(time_ns, time_ns[first] + SHOWN_S * 10**9))
        for name, values, colour in zip("xyz", xyz[shown].T, _COLOURS, strict=True):
            axes.plot((time_ns[shown] - time_ns[first]) / 1e9, values, color=colour, linewidth=1, label=name)
        if same_scale.setdefault(stream.sensor, axes) is not axes:
            axes.sharey(same_scale[stream.sensor])
        axes.set_ylabel(_UNITS[stream.sensor])
        _finish(axes, fitted(activity))
    for axes in same_scale.values():
        axes.autoscale(axis="y")
    panels[-1].set_xlabel("seconds")
    figure.legend(handles=list(panels[0].lines), loc="outside upper right", ncols=3, frameon=False)


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=12, parse_math=False)
    axes.tick_params(labelsize=11)
    axes.spines[["top", "right"]].set_visible(False)
