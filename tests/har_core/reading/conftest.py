import pytest

from har_core import lake
from har_core.recipes.reading import ReadOptions
from har_core.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "home")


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
