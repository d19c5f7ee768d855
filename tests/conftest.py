import os
from pathlib import Path

import pytest

import chromatree as ct
from chromatree.runtime import background

ROOT = Path(__file__).parent.parent
# Larger graphs then meet the compiled kernels, whatever has run before them.
os.environ["CHROMATREE_WARM"] = "1"


@pytest.fixture(autouse=True)
def no_background_compiler(monkeypatch):
    """It would run on into other tests, and take their processors."""
    monkeypatch.setattr(background, "is_possible", lambda: False)


@pytest.fixture(scope="session")
def data_folder():
    """Real networks that belong to others, and so are not in the repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party data files are absent")
    return folder


@pytest.fixture(scope="session")
def feeder():
    return ct.read(ROOT / "examples" / "feeder.csv", directed=False)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and every test process must collect the same names."""
    return argname if isinstance(val, bytes) else None
