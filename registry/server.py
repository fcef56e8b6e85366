"""The registry over HTTP. It only reads."""

import errno
import ipaddress
import os
import signal
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from registry import trial
from registry.access import Access
from registry.api import add_api
from registry.catalog import Catalog
from registry.errors import Damaged, NotFound, RegistryError, Retired, Unavailable
from registry.pages import add_pages, render
from registry.remote import check_token


def create_app(location: str | Path, *, token: str | None = None, litert_dir: Path | None = None) -> FastAPI:
    """The ASGI application. It starts even if the bucket is down, and catches up when that is back."""
    catalog = Catalog(location)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with catalog.following():
            yield

    # FastAPI's own documentation pages would run a CDN's scripts on this origin.
    app = FastAPI(
        title="har-pipeline registry",
        version="1",
        servers=[{"url": "."}],
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    add_api(app.router, catalog)
    app.include_router(trial.router(litert_dir))
    add_pages(app.router, catalog)
    app.add_exception_handler(404, _not_found)
    app.add_exception_handler(RegistryError, _failure)
    app.add_middleware(Access, token=check_token(token) if token else None)
    with suppress(Unavailable):
        catalog.refresh()
    return app


def listen(host: str, port: int) -> socket.socket:
    """Take the port before anything else is done, so that a clash is one sentence."""
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        return socket.create_server((str(address[0]), port), family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise RegistryError(
                f"Port {port} is already in use on {host}; stop what uses it, or choose another with --port."
            ) from error
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else "no such host"
        raise RegistryError(f"Cannot listen on {host}, port {port} ({cause}); check --host and --port.") from error


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def run(
    app: FastAPI, listener: socket.socket, *, cert: Path | None, key: Path | None, ready: Callable[[], None]
) -> None:
    """Serve until SIGINT or SIGTERM, and then return."""
    if cert:
        _check_certificate(cert, key)
    config = uvicorn.Config(
        app,
        ssl_certfile=cert,
        ssl_keyfile=key,
        log_level="warning",
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    # uvicorn raises the signal again once it has stopped, to whichever handler came before its own.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    ready()
    server.run([listener])


def _check_certificate(cert: Path, key: Path | None) -> None:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
    except OSError as error:
        raise RegistryError(
            f"HTTPS cannot start with {cert} and {key or 'no --key'} ({error.strerror}); "
            "give a PEM certificate and its unencrypted key."
        ) from error


async def _not_found(request: Request, error: Exception) -> Response:
    """Starlette's own redirect from a last slash is absolute, and so loses a proxy's prefix."""
    *_, name, last = request.scope["path"].split("/")
    if name and not last:
        return RedirectResponse(f"../{quote(name, safe='')}" + (f"?{request.url.query}" if request.url.query else ""))
    return JSONResponse({"detail": getattr(error, "detail", "Not Found")}, 404)


async def _failure(request: Request, error: Exception) -> Response:
    """Storage's own messages name buckets and paths, so they go to the server's log and not to callers."""
    if isinstance(error, NotFound):
        status, detail = 410 if isinstance(error, Retired) else 404, str(error)
    elif isinstance(error, Damaged):
        status, detail = (
            500,
            "The stored copy cannot be trusted; the operator should run `har models verify`.",
        )
    else:
        status, detail = 503, "The registry's storage cannot be reached; try again later."
    if "text/html" in request.headers.get("accept", "") and not request.scope["path"].startswith("/v1/"):
        return render(request, "error.html", status, detail=detail)
    return JSONResponse({"detail": detail}, status, {"Retry-After": "30"} if status == 503 else None)
