"""Unpacks what `make package` built, so that these tests use what users get."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
UNPACKED = tempfile.TemporaryDirectory(prefix="spaced name ")

with zipfile.ZipFile(next(ROOT.glob("dist/sparsebranch-*.whl"))) as wheel:
    wheel.extractall(UNPACKED.name)
Path(UNPACKED.name, "sparsebranch/bin/sparsebranch").chmod(0o755)
sys.path.insert(0, UNPACKED.name)


@pytest.fixture(scope="session")
def site_packages():
    return UNPACKED.name


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any where")
    subprocess.run(
        ["tar", "--extract", "--file", next(ROOT.glob("dist/sparsebranch-*.tar.gz"))], cwd=folder, check=True
    )
    return next(folder.iterdir())


@pytest.fixture
def instances(sparsebranch, tmp_path):
    files = sparsebranch("generate", "auctions", "--count", 3, "--seed", 5, "--out", "family")["files"]
    return [str(tmp_path / file) for file in files]
