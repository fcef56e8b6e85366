"""The table of commands, and the one place where a failure becomes a sentence."""

import io
import sys

import typer

from flows.cli import check, clean, compare, evaluate, keys, models, predict, recipes, run, serve, sql, starter, up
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
    starter.starter,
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
app.add_typer(keys.app, name="keys")


def main() -> None:
    """Run `har`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has no room for most letters
    try:
        app(prog_name="har")
    except Exception as error:
        if _was_interrupted(error):
            sys.exit(130)
        if not (sentence := _sentence_for(error)):
            raise
        notes.print(f"Error: {sentence}", style="red")
        sys.exit(1)


def _was_interrupted(error: BaseException | None) -> bool:
    """Ctrl-C can strike anywhere, and a library that then cleans up may fail with an error of its own."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _was_interrupted(error.__context__))


def _sentence_for(error: Exception) -> str | None:
    if isinstance(error, ModuleNotFoundError):  # as in the registry's light install
        return f"This command needs {error.name}, which is missing; install har-pipeline with its dependencies."
    return str(error) if isinstance(error, HarError | RegistryError | OSError) else None
