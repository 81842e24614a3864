import json
import subprocess
from pathlib import Path

import pytest

PROGRAM = Path(__file__).parent.parent / "target/release/sparsebranch"


@pytest.fixture
def sparsebranch(tmp_path):
    """Runs the real program in the test's folder, and returns the JSON that it prints."""

    def run(*arguments):
        command = [PROGRAM, *map(str, arguments), "--json"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return run
