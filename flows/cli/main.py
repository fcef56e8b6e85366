"""The table of commands, and the one place where a failure becomes a sentence."""

import io
import sys

import typer

from flows.cli import check, clean, compare, evaluate, models, predict, recipes, run, serve, sql, up
from flows.cli.terminal import notes
from har_core import HarError
from registry import RegistryError

app = typer.Typer(
    name="har",
    help="Turn motion-sensor recordings into a small, checked, versioned activity model for phones.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    run.demo,
    run.run,
    recipes.recipes,
    check.check,
    run.ingest,
    sql.sql,
    evaluate.evaluate,
    compare.compare,
    predict.predict,
    serve.serve,
    up.up,
    clean.clean,
):
    app.command()(command)
app.add_typer(models.app, name="models")


def main() -> None:
    """Run `har`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has no room for most letters
    try:
        app(prog_name="har")
    except (HarError, RegistryError, OSError) as error:
        _fail(str(error))
    except ModuleNotFoundError as error:  # as in the registry's light install
        _fail(f"This command needs {error.name}, which is missing; install har-pipeline with its dependencies.")


def _fail(sentence: str) -> None:
    notes.print(f"Error: {sentence}", style="red")
    sys.exit(1)
