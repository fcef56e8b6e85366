"""Windows on disk: Parquet with one fixed-shape tensor a row, written and read in bounded memory."""

import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from har_core.ahead import one_ahead
from har_core.recipes.schema import Windowing
from har_core.samples import Floats, Integers
from har_core.windows.cutting import Cut, Piece

FILE = "windows.parquet"
BACKGROUND = "background"
COLUMNS_FORMAT = 2
"""It is in the stage's key, so raising it cuts all windows again."""
GROUP_BYTES = 16 * 2**20
IN_MEMORY_BYTES = 512 * 2**20
"""More than this is unpacked into a temporary file, which the system pages in as training asks for it."""

_WORDS = ("dataset", "subject", "recording", "activity", "person", "source", "origin", "grid", "opening")

Words = NDArray[np.str_]


def write_windows(cuts: Iterable[Cut], windowing: Windowing, folder: Path) -> None:
    """Write `windows.parquet` into the folder, and the background's into one below it."""
    for background, run in groupby(cuts, lambda cut: cut.background):
        _write(run, windowing, folder / BACKGROUND if background else folder)
    if not (folder / FILE).exists():
        _write((), windowing, folder)


def runs(*columns: NDArray[np.generic]) -> Integers:
    """The rows at which any of the columns changes. Far fewer than all rows, and far cheaper than sorting words."""
    changes = np.zeros(len(columns[0]), bool)
    changes[:1] = True
    for column in columns:
        changes[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changes)


def among(words: Words, wanted: Collection[str]) -> NDArray[np.bool_]:
    """As `np.isin`, for a column of windows."""
    starts, chosen = runs(words), set(wanted)
    flags = np.array([word in chosen for word in words[starts].tolist()], bool)
    return np.repeat(flags, np.diff(starts, append=len(words)))


def _write(cuts: Iterable[Cut], windowing: Windowing, folder: Path) -> None:
    tensor = pa.fixed_shape_tensor(pa.float32(), (windowing.size, 3 * len(windowing.sensors)))
    columns = [*((name, pa.string()) for name in _WORDS), ("offset", pa.int64()), ("start_ns", pa.int64())]
    schema = pa.schema([*columns, ("window", tensor)], metadata={"format": str(COLUMNS_FORMAT)})
    folder.mkdir(exist_ok=True)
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
        for first in range(0, len(cut.piece.offset), rows):
            piece = cut.piece.rows(slice(first, first + rows))
            group.append(cut._replace(piece=piece))
            held += len(piece.offset)
            if held >= rows:
                yield group
                group, held = [], 0
    if group:
        yield group


def _table(group: list[Cut], schema: pa.Schema) -> pa.Table:
    pieces = [cut.piece for cut in group]
    owner = np.repeat(np.arange(len(group)), [len(piece.offset) for piece in pieces])
    words = [(*cut.bout, cut.person, cut.source, cut.origin, cut.piece.grid, cut.piece.opening) for cut in group]
    tensor = schema.field("window").type
    values = np.concatenate([piece.values for piece in pieces], out=np.empty((len(owner), *tensor.shape), np.float32))
    # Through polars, because pyarrow imports pandas to convert any array.
    table = pl.DataFrame(words, list(_WORDS), orient="row")[owner].with_columns(
        offset=np.concatenate([piece.offset for piece in pieces]),
        start_ns=np.concatenate([piece.start_ns for piece in pieces]),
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
    def background(self) -> "Windows | None":
        """The windows of `data.background`, which are trained on but are no label."""
        return Windows(self.folder / BACKGROUND) if (self.folder / BACKGROUND).is_dir() else None

    @cached_property
    def person(self) -> Words:
        """An id of `People`."""
        return self.words("person")

    @cached_property
    def activity(self) -> Words:
        return self.words("activity")

    @cached_property
    def source(self) -> Words:
        """`dataset/device/placement`."""
        return self.words("source")

    @cached_property
    def recording(self) -> Words:
        return self.words("recording")

    @cached_property
    def grid(self) -> Words:
        return self.words("grid")

    @cached_property
    def opening(self) -> Words:
        return self.words("opening")

    @cached_property
    def offset(self) -> Integers:
        return self._column("offset").to_numpy()

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(np.unique(self.activity[runs(self.activity)]).tolist())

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

    def pieces(self) -> dict[str, list[Piece]]:
        """By origin, for `cut` to use again. Empty if the windows are of another format."""
        if pq.read_schema(self.folder / FILE).metadata[b"format"] != str(COLUMNS_FORMAT).encode():
            return {}
        origin, start_ns = self.words("origin"), self._column("start_ns").to_numpy()
        found = defaultdict(list, self.background.pieces() if self.background is not None else {})
        for start, stop in pairwise([*np.flatnonzero(self.offset == 0).tolist(), len(self)]):
            whole = Piece(str(self.grid[start]), str(self.opening[start]), self.offset, start_ns, self.values)
            found[str(origin[start])].append(whole.rows(slice(start, stop)))
        return dict(found)

    def words(self, name: str) -> Words:
        lengths, values = self._column(name).rle().struct.unnest()
        return np.repeat(np.array(values.to_list(), str), lengths.to_numpy())

    def _column(self, name: str) -> pl.Series:
        with pq.ParquetFile(self.folder / FILE) as file:
            return pl.Series(file.read([name])[name])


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
