"""Writes the generated parts of the manual: `make docs`. Each begins at a marker and runs to its page's end."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel

from flows.cli.main import app
from har_core.recipes.schema import Recipe

MARKER = "<!-- `make docs` writes the rest of this page. -->\n"


def commands(command: Any, name: str = "har", parent: Any = None) -> Iterator[str]:
    context = command.context_class(command, info_name=name.split()[-1], parent=parent, terminal_width=100)
    if not hasattr(command, "commands"):
        yield f"\n## {name}\n\n```text\n{command.get_help(context)}\n```\n"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}", context)


def recipe_keys(section: type[BaseModel] = Recipe, title: str = "Top level") -> Iterator[str]:
    yield f"\n### {title}\n\n{(section.__doc__ or '').strip()}\n\n| Key | Default | Meaning |\n|---|---|---|\n"
    tables = {}
    for key, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            tables[f"[{key}]"] = field.annotation
            continue
        default = field.get_default(call_default_factory=True)
        meaning, words = " ".join(str(field.description).split()), list(dict.fromkeys(choices(field.annotation)))
        if not all(f"`{word}`" in meaning for word in words):
            meaning += f" Choices: {', '.join(f'`{word}`' for word in words)}."
        yield f"| `{key}` | {'' if default is None else f'`{json.dumps(default)}`'} | {meaning} |\n"
    for name, table in tables.items():
        yield from recipe_keys(table, name)


def choices(annotation: object) -> Iterator[str]:
    for argument in get_args(annotation):
        yield from [argument] if get_origin(annotation) is Literal else choices(argument)


def pages() -> dict[Path, str]:
    generated = {"commands.md": commands(typer.main.get_command(app)), "recipes.md": recipe_keys()}
    paths = {Path(__file__).with_name(name): lines for name, lines in generated.items()}
    return {
        path: path.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "".join(lines)
        for path, lines in paths.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
