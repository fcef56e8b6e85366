"""The routes that phones and programs use."""

import hashlib
import re
from pathlib import PurePosixPath
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from registry.catalog import Catalog
from registry.errors import NotFound
from registry.listing import model_document, models_document
from registry.manifest import encode
from registry.names import INDEX, MANIFEST

_MANIFEST_PATH = "/v1/models/{model}/{ref}/" + MANIFEST
_JSON = "application/json"
_MEDIA_TYPES = {".json": _JSON, ".html": "text/html", ".txt": "text/plain", ".png": "image/png"}
# `sandbox` gives a registered page an origin of its own and no script.
_INERT = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"
_RANGE = re.compile(r"bytes=([0-9]{0,18})-([0-9]{0,18})")

_ANSWERS: dict[int | str, dict[str, Any]] = {
    304: {"description": "`If-None-Match` holds the current ETag."},
    401: {"description": "The server has a token, and the request does not."},
    404: {"description": "No such model, version, alias or file. `detail` says which."},
    "5XX": {"description": "What is stored is damaged (500) or cannot be reached (503)."},
    "4XX": {"description": "Every error is a JSON object with a sentence in `detail`."},
}
_RANGE_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"content": {"application/octet-stream": {}}},
    206: {"description": "The part that `Range` asks for."},
    416: {"description": "`Range` starts beyond the end."},
}


def add_api(routes: APIRouter, catalog: Catalog) -> None:
    async def polled(request: Request) -> Response:
        return await manifest(request=request, **request.path_params)

    # Every phone polls this. A plain route in front spares it FastAPI's parameter handling, which costs
    # more than the answer does.
    routes.add_route(_MANIFEST_PATH, polled, include_in_schema=False)

    @routes.get(_MANIFEST_PATH, responses=_ANSWERS)
    async def manifest(model: str, ref: str, request: Request) -> Response:
        """A version's manifest. `ref` is a version number or an alias such as `latest`."""
        known = catalog.version(model, ref)
        headers = _validators(known.sha256, fixed=ref.isdecimal())
        return _unchanged(request, headers) or _content(request, known.manifest, headers, _JSON)

    @routes.get("/v1/models/{model}/{ref}/{file}", responses=_ANSWERS | _RANGE_ANSWERS, response_class=Response)
    async def file(model: str, ref: str, file: str, request: Request) -> Response:
        """One of a version's files. Its ETag is its SHA-256."""
        files = catalog.version(model, ref).files
        if file not in files:
            raise NotFound(f"{model}@{ref} has no file {file!r}; it has {', '.join(files)}.")
        headers = _validators(files[file], fixed=ref.isdecimal()) | {"Content-Security-Policy": _INERT}
        if unchanged := _unchanged(request, headers):
            return unchanged
        content = catalog.files.cached(files[file]) or await run_in_threadpool(catalog.files.load, files[file])
        media_type = _MEDIA_TYPES.get(PurePosixPath(file).suffix, "application/octet-stream")
        return _content(request, content, headers, media_type)

    # An exported site can hold the lists only as index.json, so they have that address here too.
    @routes.get("/v1/models", responses=_ANSWERS)
    @routes.get(f"/v1/models/{INDEX}", include_in_schema=False)
    def models(request: Request) -> Response:
        """Every model, with its aliases and its number of versions."""
        return _list(request, models_document({name: m.state for name, m in catalog.models().items()}))

    @routes.get("/v1/models/{model}", responses=_ANSWERS)
    @routes.get(f"/v1/models/{{model}}/{INDEX}", include_in_schema=False)
    def versions(model: str, request: Request) -> Response:
        """A model's aliases, and its versions with their scores, sizes and verdicts."""
        known = catalog.model(model)
        return _list(request, model_document(model, known.state, known.summaries))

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


def _list(request: Request, document: object) -> Response:
    content = encode(document)
    headers = _validators(hashlib.sha256(content).hexdigest(), fixed=False)
    return _unchanged(request, headers) or _content(request, content, headers, _JSON)


def _validators(sha256: str, *, fixed: bool) -> dict[str, str]:
    lifetime = "max-age=31536000, immutable" if fixed else "no-cache"
    return {"ETag": f'"{sha256}"', "Cache-Control": f"public, {lifetime}", "Accept-Ranges": "bytes"}


def _unchanged(request: Request, headers: dict[str, str]) -> Response | None:
    # A CDN that compresses an answer weakens its ETag.
    held = [tag.strip().removeprefix("W/") for tag in request.headers.get("if-none-match", "").split(",")]
    return Response(status_code=304, headers=headers) if headers["ETag"] in held or "*" in held else None


def _content(request: Request, content: bytes, headers: dict[str, str], media_type: str) -> Response:
    asked, size = request.headers.get("range"), len(content)
    same_file = asked and request.headers.get("if-range", headers["ETag"]) == headers["ETag"]
    part = _part(asked, size) if asked and same_file else None
    if part is None:
        return Response(content, 200, headers, media_type)
    if not part:
        raise HTTPException(416, f"The file has only {size} bytes.", {"Content-Range": f"bytes */{size}"})
    headers = headers | {"Content-Range": f"bytes {part.start}-{part.stop - 1}/{size}"}
    return Response(content[part.start : part.stop], 206, headers, media_type)


def _part(header: str, size: int) -> range | None:
    """None for anything but one well-formed range, which HTTP lets a server answer with the whole."""
    match = _RANGE.fullmatch(header)
    first, last = match.groups() if match else ("", "")
    if not first:
        return range(max(size - int(last), 0), size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)
