"""`har check --save`: a batch's guesses as its folder's har.toml."""

from pathlib import Path

from har_core.errors import HarError
from har_core.lake.asking import from_top
from har_core.lake.batch import Batch
from har_core.lake.labelling import Item
from har_core.naming.rules import FILE
from har_core.naming.saving import Reading, rules_text
from har_core.recipes.reading import ReadOptions


def expect_no_rules(folder: Path) -> None:
    if not folder.is_dir():
        raise HarError(f"--save writes {FILE} into a folder, and {folder} is none; give one folder.")
    for path in folder.iterdir():
        if path.name.lower() == FILE:
            raise HarError(f"{path} exists, and --save never writes over it; edit it, or move it away first.")


def save_rules(folder: Path, batch: Batch, options: ReadOptions) -> Path:
    """The file holds `options` too, so that the folder is read the same without them."""
    items = sorted((batch.items[part] for part in batch.parts), key=lambda item: item.source.name)
    text = rules_text([_reading(item) for item in items if item.guess], options, batch.questions)
    try:
        with (folder / FILE).open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise HarError(
            f"{folder / FILE} cannot be written ({error.strerror}); check the folder's permissions."
        ) from None
    return folder / FILE


def _reading(item: Item) -> Reading:
    file, guesses = item.source.files[0], item.parsed.guesses
    sensors = {written.heading.sensor for written in item.parsed.streams}
    keys = ["time_unit", *["units"] * ("accel" in sensors), *["gyro_units"] * ("gyro" in sensors)]
    # A spreadsheet's days have no name in `[read]`.
    known = {key: None if guesses.get(key) == "days" else guesses.get(key) for key in keys}
    return Reading(from_top(file), file.stated.over(item.guessed), item.guess.tokens if item.guess else {}, known)
