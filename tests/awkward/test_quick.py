"""A short run on the wheel in dist/, in which no model may change an answer and every device must act."""

import json
import subprocess
import sys
from pathlib import Path

from .models import ROOT
from .summary import DEVICES, counts, total
from .trials import COMMAND_LINE, IN_PROCESS


def test_no_model_changes_an_answer(tmp_path: Path) -> None:
    out = tmp_path / "results.jsonl"
    # The check of rounded rows seldom has a plan to refuse, so the first run is of a problem on which it does.
    for run in (["--skip", "228", "--solves", "120"], ["--seed", "4", "--solves", "2280"]):
        command = [sys.executable, "-m", "tests.awkward", *run, "--out", str(out)]
        result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stdout + result.stderr

    records = [json.loads(line) for line in out.read_text().splitlines()]
    assert set(counts(records, "routes")) == {*COMMAND_LINE, *IN_PROCESS}, result.stdout
    assert total(records, "branched") > total(records, "solves") / 4, result.stdout
    assert [name for name in DEVICES if not counts(records, "acted")[name]] == [], result.stdout
