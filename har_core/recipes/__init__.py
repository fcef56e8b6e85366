"""Finding, reading and overriding recipes."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from har_core.errors import HarError
from har_core.recipes.schema import Recipe

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"), key=lambda p: p.stem)}


def recipe_path(name: str) -> Path:
    """The file behind a built-in name or a path."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if Path(name).is_file():
        return Path(name)
    raise HarError(
        f'There is no recipe or recipe file "{name}"{_suggestion(name, list(BUILT_IN))}; '
        "`har recipes` lists the built-in ones."
    )


def recipe_text(name: str) -> str:
    """A recipe's TOML, in whichever encoding an editor saved it."""
    raw = recipe_path(name).read_bytes()
    if raw.startswith((b"\xff\xfe", b"\xfe\xff")) or raw[1:2] == b"\0":
        text = raw.decode("utf-16", errors="replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError as error:
            # A recipe is too short to guess a code page from. Only the Western one has accents that stand alone.
            if re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", raw):
                line = raw.count(b"\n", 0, error.start) + 1
                raise HarError(f"Recipe {name}, line {line}, is in an unknown encoding; save it as UTF-8.") from None
            text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def load_recipe(name: str | None, settings: Sequence[str] = ()) -> Recipe:
    """A recipe, or the defaults for None, with `KEY=VALUE` settings laid over it."""
    place = f"Recipe {name}" if name else "--set"
    try:
        table = tomllib.loads(recipe_text(name)) if name else {}
    except tomllib.TOMLDecodeError as error:
        raise HarError(f"{place} is not TOML: {error}; `har recipes wisdm` prints one to copy.") from None
    if name and not table:
        raise HarError(f"{place} is empty; `har recipes wisdm` prints one to copy.")
    for setting in settings:
        _apply(setting, table)
    try:
        return Recipe.model_validate(table)
    except ValidationError as error:
        raise HarError(f"{place}: {_explain(error.errors()[0])}.") from None


def key_names(section: type[BaseModel] = Recipe, prefix: str = "") -> Iterator[str]:
    """The dotted name of every table and key."""
    for name, field in section.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from key_names(field.annotation, f"{prefix}{name}.")


def _apply(setting: str, table: dict[str, Any]) -> None:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not key:
        raise HarError(f'--set "{setting}" is not KEY=VALUE; write it like training.epochs=5.')
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        # The shell took the quotes off.
        value = [word.strip() for word in text[1:-1].split(",")] if text[:1] + text[-1:] == "[]" else text
    *parents, leaf = key.split(".", 2)
    for parent in parents:
        table = table.setdefault(parent, {})
        if not isinstance(table, dict):
            raise HarError(f'--set "{setting}": {parent} is a value, not a table; set {parent} itself.')
    table[leaf] = value


def _explain(error: ErrorDetails) -> str:
    key = ".".join(str(part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        known = list(key_names())
        same_leaf = [other for other in known if other.split(".")[-1] == key.split(".")[-1].lower()]
        hint = _suggestion(key, same_leaf or known, cutoff=0)
        return f'unknown key "{key}"{hint}; docs/recipes.md lists every key'
    reason = error["msg"].removeprefix("Value error, ")
    return f"{key} is {error['input']!r}, but {reason[0].lower()}{reason[1:]}" if key else reason


def _suggestion(word: str, known: list[str], cutoff: float = 0.5) -> str:
    nearest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=cutoff)
    return f' (did you mean "{nearest[0]}"?)' if nearest else ""
