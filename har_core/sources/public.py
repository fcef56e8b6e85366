"""The descriptions of the public data sets, which are in public.toml."""

import tomllib
from importlib.resources import files

from pydantic import Field

from har_core.recipes.reading import ReadOptions
from har_core.recipes.section import Section


class Files(Section):
    """How to know and read a data set's files."""

    path: str
    """A regular expression for the end of a path, with the groups `subject`, `activity`, `placement` or `cut`."""
    read: ReadOptions
    activities: dict[str, str] = Field(default_factory=dict)
    """A code in the path → the provider's name for it."""
    columns: tuple[str, ...] = ()
    """Some names that the header must have. Without any, the files are bare numbers, as the next keys say."""
    placements: tuple[str, ...] = ()
    sensors: tuple[str, ...] = ()
    """A row has x, y and z of each sensor at the first placement, then at the second, and so on."""
    cut_rows: int = 0
    """The length of each file, where files that differ only in `cut` are consecutive pieces of one signal."""

    @property
    def width(self) -> int:
        return 3 * len(self.placements) * len(self.sensors)


class DataSet(Section):
    credit: str
    terms: str
    commercial: bool = True
    """Whether the terms allow commercial use."""
    cohort: str | None = None
    """Names its people, who are public. Data sets of one cohort recorded the same people under the same names."""
    url: str
    sha256: str | None = None
    git_blob: str | None = None
    """Git's SHA-1 of the download. With neither hash, `url` is a page from which the user fetches the files."""
    worn: dict[str, str] = Field(default_factory=dict)
    """Device → placement."""
    files: Files | None = None


_TEXT = files(__package__).joinpath("public.toml").read_text(encoding="utf-8")
DATA_SETS = {name: DataSet(**table) for name, table in tomllib.loads(_TEXT).items()}


def cohort_of(dataset: str) -> str | None:
    """The name of a public data set's people. None for anyone else's recordings."""
    return DATA_SETS[dataset].cohort if dataset in DATA_SETS else None
