"""What real clusters do to us. Where one node cannot show it, a script stands before Slurm's command."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

PROGRAM = Path(__file__).parent.parent.parent / "target/release/sparsebranch"


@pytest.fixture
def wrap(tmp_path, monkeypatch):
    """Puts a script before one of Slurm's commands. In it, `real` is that command."""
    folder = tmp_path / "bin"
    folder.mkdir()
    original = os.environ["PATH"]
    monkeypatch.setenv("PATH", f"{folder}:{original}")

    def write(command, script):
        real = f'real() {{ {shutil.which(command, path=original)} "$@"; }}'
        (folder / command).write_text(f"#!/bin/bash\ncd '{tmp_path}'\n{real}\n{script}\n")
        (folder / command).chmod(0o755)

    return write


@pytest.fixture
def start_bench(sparsebranch, tmp_path):
    def start(count=2, size="tiny", partition="work"):
        sparsebranch("generate", "setcover", "--size", size, "--count", count, "--out", "family")
        options = ["--executor", "slurm", "--partition", partition, "--out", "out", "--json"]
        pipe = subprocess.PIPE
        command = [PROGRAM, "bench", "family", "--rule", "pscost", *options]
        return subprocess.Popen(command, cwd=tmp_path, stdout=pipe, stderr=pipe, text=True)

    return start


def finish(process):
    output, messages = process.communicate()
    assert process.returncode == 0, messages
    assert all(run["status"] == "optimal" for run in json.loads(output)["runs"])
    assert "run again" not in messages
    return messages


def active_jobs():
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    return subprocess.check_output(["/usr/bin/squeue", "--noheader", "--all"], env=environment, text=True)


def test_jobs_in_a_hidden_partition_are_watched_and_cancelled_whatever_the_environment(
    start_bench, wrap, monkeypatch, tmp_path, wait_for
):
    # Root sees hidden partitions without asking.
    wrap("squeue", 'echo >> polls; [[ " $* " == *" --all "* ]] && real "$@"; exit 0')
    monkeypatch.setenv("SQUEUE_PARTITION", "closed")
    monkeypatch.setenv("SCANCEL_PARTITION", "closed")
    process = start_bench(size="large", partition="unlisted")
    wait_for("some polls", lambda: active_jobs() and len((tmp_path / "polls").read_text()) > 4)
    process.send_signal(signal.SIGINT)
    assert "run again" not in process.communicate()[1]
    wait_for("an empty queue", lambda: not active_jobs())


def test_files_may_show_well_after_their_job_has_left_the_queue(start_bench, wrap, tmp_path):
    late = "(sleep 6; SLURMD_NODENAME=far SLURM_ARRAY_TASK_ID=0 sh ${@: -3}) > /dev/null 2>&1 &"
    wrap("sbatch", f'[[ " $* " == *--test-only* ]] && exit 0\necho >> submissions\n{late}\necho 999999')
    finish(start_bench(count=1))
    assert (tmp_path / "submissions").read_text() == "\n"


def test_a_job_on_another_cluster_is_looked_for_and_cancelled_there(start_bench, wrap, tmp_path, wait_for):
    wrap("sbatch", 'id=$(real "$@") && echo "$id;far"')
    there = """[[ " $* " == *" --clusters=far "* ]] || exit 0
    words=(); for word; do [[ $word == --clusters=* ]] || words+=("$word"); done"""
    wrap("squeue", f'{there}\ntouch asked; echo "CLUSTER: far"; real "${{words[@]}}"')
    wrap("scancel", f'{there}\nreal "${{words[@]}}"')
    process = start_bench(size="large")
    wait_for("a question to the other cluster", (tmp_path / "asked").exists)
    process.send_signal(signal.SIGINT)
    process.communicate()
    wait_for("an empty queue", lambda: not active_jobs())


def test_a_limit_on_submitted_jobs_counts_each_element(start_bench, wrap):
    wrap(
        "sbatch",
        """last=$(grep -oP -- '--array=0-\\K[0-9]+' <<< "$*")
        if (( ${last:-0} + 1 + $(squeue --noheader --all --array | wc -l) > 2 )); then
            echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; exit 1
        fi
        real "$@"
        """,
    )
    assert "submitting fewer" in finish(start_bench(count=4))


def test_the_run_outlasts_a_controller_that_is_away(start_bench, wrap, tmp_path, wait_for):
    away = 'echo >> refusals; echo "Unable to contact slurm controller" >&2; exit 1'
    wrap("squeue", f'if [ ! -e back ]; then {away}; fi; real "$@"')
    (tmp_path / "refusals").touch()
    process = start_bench()
    wait_for("seven refusals", lambda: len((tmp_path / "refusals").read_text()) >= 7)
    (tmp_path / "back").touch()
    assert "trying again for 30 minutes" in finish(process)
