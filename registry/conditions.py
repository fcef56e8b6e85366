"""Conditional and partial requests, as RFC 9110 orders them: If-Match, If-None-Match, If-Range, Range."""

import re

from fastapi import HTTPException, Request, Response

_RANGE = re.compile(r"bytes=([0-9]{0,18})-([0-9]{0,18})")
# Apache and Caddy add the coding to the ETag of an answer that they compress.
_CODING = re.compile(r'-(?:gzip|br|deflate|zstd)(?=")')


def validators(sha256: str, *, fixed: bool) -> dict[str, str]:
    lifetime = "max-age=31536000, immutable" if fixed else "no-cache"
    return {"ETag": f'"{sha256}"', "Cache-Control": f"public, {lifetime}", "Accept-Ranges": "bytes"}


def unchanged(request: Request, headers: dict[str, str]) -> Response | None:
    """A 304 if the caller has the content already. Raises 412 if it insists on other content."""
    wanted, held = [], []
    for name, value in request.scope["headers"]:
        if name == b"if-match":
            wanted += _tags(value)
        elif name == b"if-none-match":
            held += _tags(value)
    tag = headers["ETag"]
    if wanted and tag not in wanted and "*" not in wanted:
        raise HTTPException(412, "If-Match does not hold the current ETag.")
    # nginx and most CDNs weaken the ETag of an answer that they compress.
    return Response(status_code=304, headers=headers) if tag in held or f"W/{tag}" in held or "*" in held else None


def answer(request: Request, content: bytes, headers: dict[str, str], media_type: str) -> Response:
    """The content, or the part of it that was asked for."""
    asked, size = request.headers.get("range"), len(content)
    same_file = asked and request.headers.get("if-range", headers["ETag"]) == headers["ETag"]
    part = _part(asked, size) if asked and same_file else None
    if part is None:
        return Response(content, 200, headers, media_type)
    if not part:
        raise HTTPException(416, f"The file has only {size} bytes.", {"Content-Range": f"bytes */{size}"})
    headers = headers | {"Content-Range": f"bytes {part.start}-{part.stop - 1}/{size}"}
    return Response(content[part.start : part.stop], 206, headers, media_type)


def _tags(header: bytes) -> list[str]:
    # Some proxies put the coding after the closing quote.
    return [tag.strip().removesuffix("-gzip") for tag in _CODING.sub("", header.decode("latin-1")).split(",")]


def _part(header: str, size: int) -> range | None:
    """None for anything but one well-formed range, which HTTP lets a server answer with the whole."""
    match = _RANGE.fullmatch(header)
    first, last = match.groups() if match else ("", "")
    if not first:
        return range(max(size - int(last), 0), size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)
