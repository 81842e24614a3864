"""Unpacks what `make package` built, so that these tests use what users get."""

import json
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


@pytest.fixture
def rule_for_all(tmp_path):
    """Writes a shipped rule as a model of no family, under settings that make small problems branch."""

    def write(*settings, **more):
        model = json.loads((ROOT / "static/models/auctions-small.json").read_text())
        lines = ["emphasis: separating off", "emphasis: heuristics fast", *settings]
        (tmp_path / "rule.json").write_text(
            json.dumps({**model, "name": "", "family": None, "settings": lines, **more})
        )
        return tmp_path / "rule.json"

    return write
