"""What every command shares: its standard options and its two ways of answering."""

import json
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

DEFAULT_HOME = Path(".har")

Home = Annotated[Path, typer.Option("--home", envvar="HAR_HOME", help="The workspace folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show the logs of Prefect and TensorFlow.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a recipe key, such as read.units=g."),
]

# Markup is off so that a user's "[walking]" stays text; style with rich.text.Text or `style=`.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
notes = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(value: object) -> None:
    """Write the one value that `--json` promises."""
    print(json.dumps(value, indent=2, default=str, allow_nan=False))
