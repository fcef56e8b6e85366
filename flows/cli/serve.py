"""`har serve`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, notes, out, print_json
from flows.locations import registry_location


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 lets phones in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")] = 8000,
    cert: Annotated[Path | None, typer.Option(help="A PEM certificate, to serve HTTPS.")] = None,
    key: Annotated[Path | None, typer.Option(help="The certificate's private key.")] = None,
    litert_dir: Annotated[
        Path | None,
        typer.Option(envvar="HAR_LITERT_DIR", help="node_modules/@litertjs, for the trial page without a CDN."),
    ] = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Serve the registry to phones and people. With HAR_TOKEN set, they must present it."""
    from registry import server

    if key and not cert:
        raise typer.BadParameter("it needs --cert as well.", param_hint="--key")
    location, token = registry_location(home), os.environ.get("HAR_TOKEN")
    with server.listen(host, port) as listener:
        app = server.create_app(location, token=token, litert_dir=litert_dir)
        name = f"[{host}]" if ":" in host else host
        url = f"{'https' if cert else 'http'}://{name}:{listener.getsockname()[1]}"

        def announce() -> None:
            if not token and not server.is_loopback(listener):
                notes.print(
                    f"Warning: whoever can reach {url} can download every model; set HAR_TOKEN.",
                    style="yellow",
                )
            if as_json:
                print_json({"url": url, "registry": location, "token": bool(token)}, indent=None)
            else:
                out.print(f"Serving {location} at {url} (Ctrl-C stops it)")
                out.print(f"Phones ask for {url}/v1/models/MODEL/latest/manifest.json")

        server.run(app, listener, cert=cert, key=key, ready=announce)
