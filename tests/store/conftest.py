import pytest

from planner.search.compiling import load_kernels
from tests.service.backends import OnDataFolder


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    load_kernels(quays=False)


@pytest.fixture
def folder(tmp_path):
    return OnDataFolder(tmp_path / "data")
