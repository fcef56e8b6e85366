import pytest

from registry import Registry
from tests.clients import java


@pytest.fixture(scope="session")
def pulled(demo, tmp_path_factory):
    """The demo model's folder."""
    folder = tmp_path_factory.mktemp("pulled")
    Registry(demo.home / "registry").pull("demo", to=folder)
    return folder


@pytest.fixture(scope="session")
def jars(tmp_path_factory):
    return java.dependencies(tmp_path_factory.mktemp("jars"))


@pytest.fixture(scope="session")
def library(jars, tmp_path_factory):
    """The class path of the Android library and its tests."""
    return java.compiled(java.LIBRARY.glob("src/**/*.java"), tmp_path_factory.mktemp("library"), jars)
