"""The table of commands, and the one place where a failure becomes a sentence."""

import importlib
import sys

import typer

from flows.cli.terminal import notes
from har_core.errors import HarError

app = typer.Typer(
    help="Turn motion-sensor recordings into a small, checked, versioned activity model for phones.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for module, names in {
    "run": ["demo", "run", "ingest"],
    "recipes": ["recipes"],
    "check": ["check"],
    "sql": ["sql"],
    "evaluate": ["evaluate"],
    "compare": ["compare"],
    "predict": ["predict"],
    "serve": ["serve"],
    "up": ["up"],
    "clean": ["clean"],
    "models": [],
}.items():
    try:
        loaded = importlib.import_module(f"flows.cli.{module}")
    except ModuleNotFoundError as missing:
        if missing.name != f"flows.cli.{module}":
            raise
        continue
    for name in names:
        app.command()(getattr(loaded, name))
    if not names:
        app.add_typer(loaded.app, name=module)


@app.callback()
def _root() -> None:
    pass


def main() -> None:
    """Run `har`."""
    import registry

    try:
        app()
    except (HarError, getattr(registry, "RegistryError", HarError), OSError) as error:
        notes.print(f"Error: {error}", style="red")
        sys.exit(1)
