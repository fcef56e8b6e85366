"""Files of nothing but numbers, as HAPT and UCI HAR have them."""

import re
from collections.abc import Iterator

import numpy as np

from har_core.samples import Integers
from har_core.sources import text
from har_core.sources.cells import NUMBER, Cells, Dialect, are_empty
from har_core.sources.records import REASONS, Records, Values
from har_core.sources.source import Assume, File, Unreadable, quietly


def read_matrix(file: File, width: int, assume: Assume) -> Iterator[tuple[Records, Values]]:
    """Blocks of records that have only lines, texts and reasons so far, each with its (n, width) numbers."""
    head = text.head(file.path, file.options.encoding)
    dialect = Dialect.of(list(head.values())[-max(4, 60 // width) :])
    # Rows are timed by their position, so a title must not count as one, and a damaged first row must.
    first_line = next((n for n, line in head.items() if _is_mostly_numbers(dialect.split(line))), 1)
    for block in text.blocks(file.path, file.options.encoding, assume):
        numbers, lines = block.records(first_line)
        cells = Cells(lines, dialect, width)
        values = dialect.numbers(cells.flat)
        rows = Records(numbers, lines, np.zeros(len(lines), np.int64), {}).rejecting(
            missing_field=np.flatnonzero(are_empty(cells.flat, np.isnan(values))) // width,
            extra_field=cells.overlong,
            not_a_number=np.flatnonzero(~np.isfinite(values)) // width,
        )
        yield rows, values.reshape(-1, width)


def whole_numbers(file: File, width: int) -> Integers:
    """(n, width) of a small file that says what other files mean, and so may have no fault."""
    try:
        found = list(read_matrix(file, width, quietly))
    except Unreadable as error:
        raise Unreadable(f"needs {file.place[-1]}, which {error}") from None
    for rows, _ in found:
        for at in np.flatnonzero(rows.reason):
            reason = REASONS[rows.reason[at] - 1]
            raise Unreadable(f"line {rows.line[at]} of {file.place[-1]} is damaged ({reason}); restore that file")
    return np.concatenate([values for _, values in found]).clip(-1e15, 1e15).astype(np.int64)


def _is_mostly_numbers(cells: list[str]) -> bool:
    words = [cell for cell in cells if re.search(r"\w", cell)]
    return 2 * sum(bool(NUMBER.fullmatch(word)) for word in words) > len(words)
