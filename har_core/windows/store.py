"""Windows on disk: Parquet with one fixed-shape tensor a row, written and read in bounded memory."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from har_core.ahead import one_ahead
from har_core.recipes.schema import Windowing
from har_core.samples import Floats, Integers
from har_core.windows.cutting import Cut
from har_core.windows.selection import person_hash
from har_core.workspace import FORMAT

FILE = "windows.parquet"
GROUP_BYTES = 16 * 2**20
IN_MEMORY_BYTES = 512 * 2**20
"""More than this is unpacked into a temporary file, which the system pages in as training asks for it."""

_WORDS = ("dataset", "subject", "recording", "activity", "person", "grid")

Words = NDArray[np.str_]


def write_windows(cuts: Iterable[Cut], windowing: Windowing, folder: Path) -> None:
    """Write `windows.parquet` into the folder."""
    tensor = pa.fixed_shape_tensor(pa.float32(), (windowing.size, 3 * len(windowing.sensors)))
    columns = [*((name, pa.string()) for name in _WORDS), ("offset", pa.int64()), ("start_ns", pa.int64())]
    schema = pa.schema([*columns, ("window", tensor)], metadata={"format": str(FORMAT)})
    # LZ4 finds the overlap between neighbouring windows; dictionaries and statistics of floats only cost time.
    with pq.ParquetWriter(
        folder / FILE, schema, compression="lz4", use_dictionary=list(_WORDS), write_statistics=list(_WORDS)
    ) as writer:
        groups = _groups(cuts, rows=max(1, GROUP_BYTES // (4 * tensor.storage_type.list_size)))
        for table in one_ahead(_table(group, schema) for group in groups):
            writer.write_table(table)


def _groups(cuts: Iterable[Cut], rows: int) -> Iterator[list[Cut]]:
    group: list[Cut] = []
    held = 0
    for cut in cuts:
        for first in range(0, len(cut.offset), rows):
            piece = slice(first, first + rows)
            group.append(Cut(cut.bout, cut.grid, cut.offset[piece], cut.start_ns[piece], cut.values[piece]))
            held += len(group[-1].offset)
            if held >= rows:
                yield group
                group, held = [], 0
    if group:
        yield group


def _table(group: list[Cut], schema: pa.Schema) -> pa.Table:
    owner = np.repeat(np.arange(len(group)), [len(cut.offset) for cut in group])
    words = [(*cut.bout, person_hash(cut.bout.dataset, cut.bout.subject), cut.grid) for cut in group]
    tensor = schema.field("window").type
    values = np.concatenate([cut.values for cut in group], out=np.empty((len(owner), *tensor.shape), np.float32))
    # Through polars, because pyarrow imports pandas to convert any array.
    table = pl.DataFrame(words, list(_WORDS), orient="row")[owner].with_columns(
        offset=np.concatenate([cut.offset for cut in group]),
        start_ns=np.concatenate([cut.start_ns for cut in group]),
        window=values.reshape(len(owner), -1),
    )
    return table.to_arrow().cast(schema)


@dataclass(frozen=True)
class Windows:
    """Stored windows as columns of equal length. The windows of a grid are neighbours, in order of time."""

    folder: Path

    def __len__(self) -> int:
        return len(self.offset)

    @cached_property
    def person(self) -> Words:
        return self._column("person").astype(str)

    @cached_property
    def activity(self) -> Words:
        return self._column("activity").astype(str)

    @cached_property
    def grid(self) -> Words:
        return self._column("grid").astype(str)

    @cached_property
    def offset(self) -> Integers:
        return self._column("offset").astype(np.int64)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(np.unique(self.activity).tolist())

    @cached_property
    def target(self) -> Integers:
        """Each window's place in `labels`."""
        return np.searchsorted(self.labels, self.activity)

    @cached_property
    def values(self) -> Floats:
        """(windows, size, channels)."""
        with pq.ParquetFile(self.folder / FILE) as file:
            shape = (len(self), *file.schema_arrow.field("window").type.shape)
            values = _room_for(shape, self.folder)
            first = 0
            for group in range(file.num_row_groups):
                tensors = file.read_row_group(group, ["window"])["window"].combine_chunks()
                values[first : first + len(tensors)] = tensors.to_numpy_ndarray()
                first += len(tensors)
        return values

    def each(self, rows: Integers) -> Iterator[Floats]:
        """The (size, channels) windows at `rows`, without copying them."""
        return (self.values[row] for row in rows)

    def _column(self, name: str) -> NDArray[np.generic]:
        with pq.ParquetFile(self.folder / FILE) as file:
            return pl.Series(file.read([name])[name]).to_numpy()


def _room_for(shape: tuple[int, ...], folder: Path) -> Floats:
    size = 4 * int(np.prod(shape))
    if size <= IN_MEMORY_BYTES:
        return np.empty(shape, np.float32)
    with tempfile.TemporaryFile(dir=folder) as file:
        # Writing the bytes makes a full disk an error now; a sparse file would make it a bus error later.
        for _ in range(0, size, GROUP_BYTES):
            file.write(bytes(GROUP_BYTES))
        file.flush()
        return np.memmap(file, np.float32, "r+", shape=shape)
