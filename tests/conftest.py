import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from atlas.cli import run

ROOT = Path(__file__).parents[1]
REFERENCE = Path(os.environ.get("WINDATLAS_REFERENCE_DATA") or ROOT.parent / "shared" / "data")


def pytest_runtest_setup(item):
    if item.get_closest_marker("reference") and not REFERENCE.is_dir():
        pytest.skip("needs the reference data: set WINDATLAS_REFERENCE_DATA to its folder")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WINDATLAS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def reference():
    """The reference data's folder, for tests marked `reference`."""
    return REFERENCE


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def windatlas(capsys):
    """Run a command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        return Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())

    return call
