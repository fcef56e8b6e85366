"""`har recipes`."""

from typing import Annotated

import typer

from flows.cli.terminal import DEFAULT_HOME, Home, Json, out, print_json


def recipes(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Print this recipe, to copy and change.")] = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
) -> None:
    """List the built-in recipes, or print one."""
    from har_core.recipes import BUILT_IN, load_recipe, recipe_text

    if name:
        recipe = load_recipe(name)
        if as_json:
            print_json(recipe.model_dump(mode="json"))
        else:
            typer.echo(recipe_text(name), nl=False)
        return
    descriptions = {built_in: load_recipe(built_in).description for built_in in BUILT_IN}
    if as_json:
        print_json([{"name": key, "description": text} for key, text in descriptions.items()])
    else:
        for key, text in descriptions.items():
            out.print(f"{key:<18} {text}")
