"""What every command shares: its standard options and its two ways of answering."""

import json
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from flows.reporting.printable import printable

DEFAULT_HOME = Path(".har")

Home = Annotated[Path, typer.Option("--home", envvar="HAR_HOME", help="The workspace folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show the logs of Prefect and TensorFlow.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a recipe key, such as read.units=g."),
]


class _Plain(Console):
    """Text stays text: "[walking]" is no markup, and an escape code no command."""

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str("\n".join(map(printable, text.split("\n"))), **options)


out = _Plain(markup=False, highlight=False, emoji=False, soft_wrap=True)
notes = _Plain(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_json(value: object, indent: int | None = 2) -> None:
    """Write the one value that `--json` promises. A server puts it on one line, for its parent to read."""
    print(json.dumps(value, indent=indent, default=str, allow_nan=False), flush=True)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Columns that are never cut to the terminal's width, with numbers to the right."""
    table = [[printable(cell) for cell in row] for row in (header, *rows)]
    columns = list(zip(*table, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    numeric = [all(re.fullmatch(r"(-?\d[-+\d.,:%±e ]*( \S+)?)?", cell) for cell in column[1:]) for column in columns]
    for row in table:
        pads = (" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True))
        cells = (pad + cell if right else cell + pad for pad, cell, right in zip(pads, row, numeric, strict=True))
        out.print("  ".join(cells).rstrip(), style="bold" if row is table[0] else None)


def command_in(home: Path, command: str) -> str:
    """A command to copy, for the same workspace."""
    return command if home == DEFAULT_HOME else f"{command} --home {shlex.quote(str(home))}"
