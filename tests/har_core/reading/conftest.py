import numpy as np
import pytest

from har_core import lake
from har_core.recipes.reading import ReadOptions
from har_core.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "home", durable=False)


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@pytest.fixture
def save(data):
    """Writes text or bytes under `data`, exactly as given."""

    def write(name, content):
        path = data / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(workspace):
    return lambda *paths, **options: lake.read(paths, ReadOptions(**options), workspace)


@pytest.fixture
def signals():
    """Every stream of a batch with its signal, by file and then in file order."""

    def of(batch):
        parts = sorted(batch.parts, key=lambda part: part.name)
        return [(stream, part.signal(stream)) for part in parts for stream in part.streams()]

    return of


@pytest.fixture
def swing():
    """Makes (n, 3) of simulated acceleration with gravity, in m/s², which is another signal each time."""
    noise = np.random.default_rng(0)

    def make(samples=150):
        angle = np.arange(samples)[:, None] / 3 + noise.uniform(0, 6, 3)
        return (2 * np.sin(angle) + [1, 9.5, 2] + noise.normal(0, 0.2, (samples, 3))).round(4)

    return make


@pytest.fixture
def record(save, swing):
    """Writes a table, by default of 6 s at 25 Hz. `more` is a last column's title and its one value."""

    def write(name, xyz=None, time=None, header="time,ax,ay,az", more=()):
        xyz = swing(150 if time is None else len(time)) if xyz is None else xyz
        time = (np.arange(len(xyz)) / 25).round(2) if time is None else time
        rows = [",".join(map(str, [moment, *row, *more[1:]])) for moment, row in zip(time, xyz, strict=True)]
        return save(name, "\n".join([",".join([header, *more[:1]]), *rows]) + "\n")

    return write


@pytest.fixture
def named():
    """Some fields of a batch's streams, as a set."""

    def of(batch, *fields):
        found = {tuple(getattr(stream, field) for field in fields) for part in batch.parts for stream in part.streams()}
        return found if len(fields) > 1 else {value for (value,) in found}

    return of
