"""Pages for people. They hold no script, and their links are relative, so a proxy may add a prefix."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from math import floor

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from registry.catalog import Catalog
from registry.listing import Summary, score_text, size_text

_VERSIONS_A_PAGE = 100
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; frame-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)

_templates = Environment(
    loader=PackageLoader("registry"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {"score": score_text, "size": size_text}


@dataclass(frozen=True)
class Plot:
    """Positions are percentages from the top left, so that the plot stretches and its text does not."""

    measure: str
    points: list[tuple[float, float, float, Summary]]
    """Across, down, the score and its version."""
    ticks: list[tuple[float, float]]
    """Down, and the score there."""


def add_pages(routes: APIRouter, catalog: Catalog) -> None:
    @routes.get("/", include_in_schema=False)
    def models(request: Request) -> HTMLResponse:
        return render(request, "models.html", models=sorted(catalog.models().items()))

    @routes.get("/models/{model}", include_in_schema=False)
    def versions(model: str, request: Request, before: str = "") -> HTMLResponse:
        known = catalog.model(model)
        limit = int(before[:18]) if before.isdecimal() else known.state.versions + 1
        earlier = [summary for summary in known.summaries if summary.version < limit]
        shown = earlier[-_VERSIONS_A_PAGE:]
        return render(
            request,
            "model.html",
            model=model,
            state=known.state,
            shown=shown,
            more=len(earlier) > len(shown),
            plot=_plot(shown),
        )

    @routes.get("/models/{model}/{ref}", include_in_schema=False)
    def version(model: str, ref: str, request: Request) -> HTMLResponse:
        known = catalog.version(model, ref)
        return render(
            request,
            "version.html",
            model=model,
            state=catalog.model(model).state,
            summary=known.summary,
            manifest=json.loads(known.manifest.content),
        )


def render(request: Request, template: str, status: int = 200, **values: object) -> HTMLResponse:
    root = "../" * (request.scope["path"].count("/") - 1) or "./"
    html = _templates.get_template(template).render(root=root, **values)
    return HTMLResponse(html, status, {"Content-Security-Policy": _POLICY})


def _plot(summaries: Sequence[Summary]) -> Plot | None:
    for measure, key in (("Macro-F1", "macro_f1"), ("Accuracy", "accuracy")):
        if scored := [(score, item) for item in summaries if (score := getattr(item, key)) is not None]:
            low = min(floor(min(score for score, _ in scored) * 10) / 10, 0.9)
            first, span = scored[0][1].version, scored[-1][1].version - scored[0][1].version
            points = [
                (4 + 92 * (item.version - first) / span if span else 50, 100 * (1 - y) / (1 - low), y, item)
                for y, item in scored
            ]
            return Plot(measure, points, [(0, 1), (50, (1 + low) / 2), (100, low)])
    return None
