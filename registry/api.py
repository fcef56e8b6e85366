"""The routes that phones and programs use."""

from pathlib import PurePosixPath
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from registry.catalog import Catalog, Document
from registry.conditions import answer, unchanged, validators
from registry.errors import NotFound
from registry.listing import model_document, models_document
from registry.names import INDEX, MANIFEST

_MANIFEST_PATH = "/v1/models/{model}/{ref}/" + MANIFEST
_STATEMENT_PATH = "/v1/releases/{model}/{alias}.json"
_JSON = "application/json"
_MEDIA_TYPES = {".json": _JSON, ".html": "text/html", ".txt": "text/plain", ".png": "image/png"}
# `sandbox` gives a registered page an origin of its own and no script.
_INERT = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"

_ANSWERS: dict[int | str, dict[str, Any]] = {
    304: {"description": "`If-None-Match` holds the current ETag."},
    401: {"description": "The server has a token, and the request does not."},
    404: {"description": "No such model, version, alias or file. `detail` says which."},
    410: {"description": "The version was retired."},
    412: {"description": "`If-Match` does not hold the current ETag."},
    "5XX": {"description": "What is stored is damaged (500) or cannot be reached (503)."},
    "4XX": {"description": "Every error is a JSON object with a sentence in `detail`."},
}
_RANGE_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"content": {"application/octet-stream": {}}},
    206: {"description": "The part that `Range` asks for."},
    416: {"description": "`Range` starts beyond the end."},
}


def add_api(routes: APIRouter, catalog: Catalog) -> None:
    async def polled_manifest(request: Request) -> Response:
        return await manifest(request=request, **request.path_params)

    async def polled_statement(request: Request) -> Response:
        return await statement(request=request, **request.path_params)

    # Every phone polls one of these. A plain route in front spares it FastAPI's parameter handling, which
    # costs more than the answer does.
    routes.add_route(_MANIFEST_PATH, polled_manifest, include_in_schema=False)
    routes.add_route(_STATEMENT_PATH, polled_statement, include_in_schema=False)

    @routes.get(_STATEMENT_PATH, responses=_ANSWERS)
    async def statement(model: str, alias: str, request: Request) -> Response:
        """Where an alias points and what is being rolled out, in a DSSE envelope that the writer may have signed."""
        return _json(request, catalog.statement(model, alias))

    @routes.get(_MANIFEST_PATH, responses=_ANSWERS)
    async def manifest(model: str, ref: str, request: Request) -> Response:
        """A version's manifest. `ref` is a version number or an alias such as `latest`."""
        return _json(request, catalog.served(model, ref).manifest, fixed=ref.isdecimal())

    @routes.get("/v1/models/{model}/{ref}/{file}", responses=_ANSWERS | _RANGE_ANSWERS, response_class=Response)
    async def file(model: str, ref: str, file: str, request: Request) -> Response:
        """One of a version's files. Its ETag is its SHA-256."""
        files = catalog.served(model, ref).files
        if file not in files:
            raise NotFound(f"{model}@{ref} has no file {file!r}; it has {', '.join(files)}.")
        headers = validators(files[file], fixed=ref.isdecimal()) | {"Content-Security-Policy": _INERT}
        if held := unchanged(request, headers):
            return held
        content = catalog.files.cached(files[file]) or await run_in_threadpool(catalog.files.load, files[file])
        media_type = _MEDIA_TYPES.get(PurePosixPath(file).suffix, "application/octet-stream")
        return answer(request, content, headers, media_type)

    # An exported site can hold the lists only as index.json, so they have that address here too.
    @routes.get("/v1/models", responses=_ANSWERS)
    @routes.get(f"/v1/models/{INDEX}", include_in_schema=False)
    def models(request: Request) -> Response:
        """Every model, with its aliases and the number of its newest version."""
        known = {name: (model.state, model.newest) for name, model in catalog.models().items()}
        return _json(request, Document.of(models_document(known)))

    @routes.get("/v1/models/{model}", responses=_ANSWERS)
    @routes.get(f"/v1/models/{{model}}/{INDEX}", include_in_schema=False)
    def versions(model: str, request: Request) -> Response:
        """A model's aliases, and its versions with their scores, sizes and verdicts."""
        known = catalog.model(model)
        return _json(request, Document.of(model_document(model, known.state, known.summaries)))

    @routes.get("/healthz", responses={503: {"description": "The registry has never been read."}})
    async def health() -> Response:
        """Needs no token. It stays 200 while `degraded`, because a restart would lose what is known."""
        report = {
            "status": "ok" if catalog.reachable and not catalog.faults else "degraded",
            "storage": "reachable" if catalog.reachable else "unreachable",
            "age_s": catalog.age_s,
            "faults": catalog.faults,
        }
        return JSONResponse(report, 200 if catalog.loaded else 503)


def _json(request: Request, document: Document, *, fixed: bool = False) -> Response:
    headers = validators(document.sha256, fixed=fixed)
    return unchanged(request, headers) or answer(request, document.content, headers, _JSON)
