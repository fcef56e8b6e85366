"""`har keys`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, out, print_json
from registry.keys import PublicKey, write_pair

app = typer.Typer(help="Make the keys that sign releases.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write private.pem and public.pem.")],
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """Make a key pair (ECDSA, P-256). An existing one is never overwritten."""
    private, public = write_pair(folder)
    key_id = PublicKey.read(public).id
    if as_json:
        print_json({"private": str(private), "public": str(public), "id": key_id})
    else:
        out.print(f"Made the key {key_id[:16]}.")
        out.print(
            f"Keep {private} secret and backed up, and set HAR_SIGNING_KEY to its path wherever releases are made."
        )
        out.print(f"Put {public} in the app. `har models sign MODEL` signs what is already released.")
