"""`report.html`: the model card, one public file that works offline."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from har_core.card.figures import curves_figure, inline
from har_core.plots.recordings import counts_figure, signals_figure
from har_core.quality import Quality
from har_core.samples import Stream
from har_core.training.history import Epoch
from har_core.windows.selection import Selection


def render_card(
    model: str,
    manifest: Mapping[str, Any],
    reasons: Sequence[str],
    selection: Selection,
    quality: Quality,
    epochs: Sequence[Epoch],
    name_of: Callable[[Stream], str],
) -> str:
    """`reasons` are the gate's, and empty if it passed."""
    streams, parts = [stream for _, stream in selection.used], selection.parts
    shows_signals = manifest["lineage"]["recipe"]["card"]["signals"]
    environment = Environment(loader=PackageLoader(__name__, "."), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"share": "{:.1%}".format, "figure": "{:.3f}".format, "count": "{:,}".format}
    return environment.get_template("report.html").render(
        manifest,
        model=model,
        reasons=reasons,
        checks=quality.checks,
        records=sum(part.records for part in parts),
        rejected=selection.rejected,
        questions=list(dict.fromkeys(question.public for question in selection.questions)),
        left_out=selection.left_out,
        counts=inline(counts_figure(streams, name_of)),
        signals=inline(signals_figure(parts, streams)) if shows_signals else None,
        curves=inline(curves_figure(epochs)),
    )
