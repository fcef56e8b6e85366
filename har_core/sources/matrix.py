"""Files of nothing but numbers, as HAPT and UCI HAR have them."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from har_core.recipes.reading import ReadOptions
from har_core.samples import Integers
from har_core.sources import text
from har_core.sources.cells import NUMBER, Dialect, first_reason, has_more_than
from har_core.sources.source import Assume, File, Unreadable


def read_matrix(
    file: File, width: int, options: ReadOptions, assume: Assume
) -> Iterator[tuple[pl.DataFrame, NDArray[np.float64]]]:
    """Blocks of `line`, `text` and `reason`, each with its (n, width) values."""
    head = text.head(file.path, options.encoding)
    dialect = Dialect.of(list(head.values()))
    # Rows are timed by their position, so a title must not count as one, and a damaged first row must.
    first_line = next((n for n, line in head.items() if _is_mostly_numbers(dialect.split(line))), 1)
    for block in text.blocks(file.path, options.encoding, assume):
        rows = block.lines().filter(text.is_record(pl.col("text")), pl.col("line") >= first_line)
        cells = dialect.cells(rows["text"])
        flat = cells.list.gather(list(range(width)), null_on_oob=True).explode(empty_as_null=False)
        absent = (flat.fill_null("") == "").to_numpy().reshape(-1, width)
        values = dialect.numbers(flat).to_numpy().reshape(-1, width)
        reason = first_reason(
            missing_field=pl.Series(np.asarray(absent.any(axis=1))),
            extra_field=has_more_than(cells, width),
            not_a_number=pl.Series(~np.isfinite(values).all(axis=1)),
        )
        yield rows.with_columns(reason=reason), values


def whole_numbers(file: File, width: int, options: ReadOptions) -> Integers:
    """(n, width) of a small file that says what other files mean, and so may have no fault."""
    try:
        found = list(read_matrix(file, width, options, lambda _: None))
    except Unreadable as error:
        raise Unreadable(f"needs {file.place.name}, which {error}") from None
    for rows, _ in found:
        for line, _, reason in rows.drop_nulls("reason").head(1).iter_rows():
            raise Unreadable(f"line {line} of {file.place.name} is damaged ({reason}); restore that file")
    return np.concatenate([values for _, values in found]).astype(np.int64)


def _is_mostly_numbers(cells: list[str]) -> bool:
    words = [cell for cell in cells if re.search(r"\w", cell)]
    return 2 * sum(bool(NUMBER.fullmatch(word)) for word in words) > len(words)
