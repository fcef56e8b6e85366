"""What holds for every request: the token, CORS, HEAD, and who may cache the answer."""

import base64
import hmac

from fastapi.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Sent whatever the request's Origin, so that a CDN can give one copy to everybody.
_ALWAYS = [
    (b"access-control-allow-origin", b"*"),
    (b"access-control-expose-headers", b"ETag, Content-Range, Accept-Ranges"),
    (b"x-content-type-options", b"nosniff"),
]
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, HEAD, OPTIONS",
    "Access-Control-Allow-Headers": "Authorization, Cache-Control, If-Match, If-None-Match, If-Range, Range",
    "Access-Control-Max-Age": "86400",
}


class Access:
    """Plain ASGI, because Starlette's `BaseHTTPMiddleware` costs more than serving a manifest does."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        self._token = token.encode() if token else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = self._completed(message["headers"])
            await send(message)

        answer = self._app
        if scope["method"] == "OPTIONS":
            answer = Response(status_code=204, headers=_PREFLIGHT)
        elif self._token and scope["path"] != "/healthz" and not _presents(scope, self._token):
            answer = _challenge()
        elif scope["method"] == "HEAD":
            # uvicorn still sees HEAD, and drops the body. Only GET has ranges.
            scope = {**scope, "method": "GET", "headers": [pair for pair in scope["headers"] if pair[0] != b"range"]}
        return await answer(scope, receive, send_with_headers)

    def _completed(self, headers: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
        own = dict(headers)
        caching = own.get(b"cache-control", b"no-store")
        if self._token:
            caching = b"private, " + caching.removeprefix(b"public, ")
        kept = [header for header in headers if header[0] != b"cache-control"]
        return [*kept, (b"cache-control", caching), *(header for header in _ALWAYS if header[0] not in own)]


def _presents(scope: Scope, token: bytes) -> bool:
    """As a bearer token, or as the password that a browser asks for."""
    scheme, _, offered = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"basic":
        try:
            offered = base64.b64decode(offered).partition(b":")[2]
        except ValueError:
            return False
    return scheme.lower() in (b"basic", b"bearer") and hmac.compare_digest(offered.strip(), token)


def _challenge() -> Response:
    response = JSONResponse({"detail": "This registry needs its token: `Authorization: Bearer TOKEN`."}, 401)
    for scheme in ("Bearer", "Basic"):
        response.headers.append("WWW-Authenticate", f'{scheme} realm="registry"')
    return response
