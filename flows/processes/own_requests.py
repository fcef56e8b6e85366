"""Keeping web pages away from Prefect's server, which has no login and can start processes.

CORS only hides an answer from the page that asked, and a page whose name is rebound to loopback escapes even that.
"""

from collections.abc import Collection, Sequence
from typing import Any

import uvicorn
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send


def guard_uvicorn(port: int, names: Sequence[str]) -> list[str]:
    """Guard whichever app this process serves, even one that Prefect's command starts. Gives the allowed origins."""
    hosts = [name if port == 80 else f"{name}:{port}" for name in ("127.0.0.1", "localhost", *names)]
    load = uvicorn.Config.load

    def load_guarded(config: Any) -> None:
        load(config)
        config.loaded_app = guarded(config.loaded_app, hosts)

    uvicorn.Config.load = load_guarded  # type: ignore[method-assign,assignment]
    return [f"http://{host}" for host in hosts]


def guarded(app: ASGIApp, hosts: Collection[str]) -> ASGIApp:
    """Refuse a request or a WebSocket whose `Host` or `Origin` is not one of `hosts`."""
    own = {b"host": {host.encode() for host in hosts}, b"origin": {f"http://{host}".encode() for host in hosts}}
    refusal = PlainTextResponse(f"This server answers only to {', '.join(hosts)}, and to its own pages.\n", 403)

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if all(value.lower() in own[name] for name, value in scope.get("headers", ()) if name in own):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send)

    return guard
