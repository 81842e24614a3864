import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

PROGRAM = Path(__file__).parent.parent.parent / "target/release/sparsebranch"
SLURM = ["--executor", "slurm", "--partition", "work", "--job-time", "10", "--account", "ours"]
AWKWARD = 'it\'s a "dir" $HOME %j'
MODEL = ["--model", "builtin:auctions-small"]


def queue(fields="%i", *options):
    return subprocess.check_output(
        ["squeue", "--noheader", "--array", f"--format={fields}", *options], text=True
    ).splitlines()


def start(tmp_path, *words):
    command = [PROGRAM, *map(str, words), *SLURM, "--json"]
    return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def solvers(tmp_path):
    """The processes that run a task of this test, under a Slurm job."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            words = (process / "cmdline").read_text().split("\0")
            if (
                words[1:2] == ["task"]
                and words[2].startswith(str(tmp_path))
                and b"SLURM_JOB_ID" in (process / "environ").read_bytes()
            ):
                found.append(int(process.name))
        except OSError:
            continue
    return found


def trees(benchmark):
    return [(run["instance"], run["seed"], run["method"], run["status"], run["nodes"]) for run in benchmark["runs"]]


def test_samples_equal_those_of_a_local_run(sparsebranch, tmp_path):
    sparsebranch("generate", "auctions", "--size", "tiny", "--count", 8, "--out", AWKWARD)
    collect = ["collect", AWKWARD, *MODEL, "--sample-rate", 0.5, "--rows", 3000]
    sparsebranch(*collect, "--out", "local")
    solves = sparsebranch(*collect, *SLURM, "--jobs", 5, "--out", f"{AWKWARD}/samples")["solves"]
    local, remote = tmp_path / "local", tmp_path / AWKWARD / "samples"
    files = ["manifest.json", *(shard["file"] for shard in json.loads((local / "manifest.json").read_text())["shards"])]
    assert all((local / file).read_bytes() == (remote / file).read_bytes() for file in files)

    arrays = [
        [json.loads(path.read_text()) for path in array.glob("*.json")] for array in remote.glob("shards/slurm/*")
    ]
    assert solves > 5
    assert max(map(len, arrays)) == 3, "MaxArraySize"
    assert max(len(bundle) for array in arrays for bundle in array) > 1, "short tasks share a job"


def test_a_killed_task_and_a_cancelled_job_run_again(sparsebranch, tmp_path, wait_for):
    sparsebranch("generate", "auctions", "--count", 2, "--seed", 5, "--out", AWKWARD)
    bench = ["bench", AWKWARD, *MODEL, "--rule-preset", "paper"]
    process = start(tmp_path, *bench, "--jobs", 1, "--out", "remote")
    solver = wait_for("a solver", lambda: solvers(tmp_path))[0]
    first, *details = queue("%i %P %a %l")[0].split()
    os.kill(solver, signal.SIGKILL)
    assert details == ["work", "ours", "10:00"]
    second = wait_for("the next job", lambda: [job for job in queue("%i", "--states=running") if job != first])[0]
    subprocess.run(["scancel", second], check=True)
    output, messages = process.communicate()
    assert messages.count("its tasks will run again") == 2, messages
    assert trees(json.loads(output)) == trees(sparsebranch(*bench, "--out", "local"))


def test_ctrl_c_cancels_the_arrays_and_only_whole_groups_from_one_node_are_kept(sparsebranch, tmp_path, wait_for):
    sparsebranch("generate", "auctions", "--size", "tiny", "--count", 2, "--out", "family")
    bench = ["bench", "family", *MODEL, "--out", "results"]
    first = sparsebranch(*bench, *SLURM)
    next(tmp_path.glob("results/tasks/*.node")).write_text("another node")
    sparsebranch("generate", "setcover", "--size", "large", "--count", 4, "--out", "hard")
    process = start(tmp_path, *bench, "hard", "--jobs", 6)
    wait_for(
        "the first group to run again",
        lambda: "another node" not in [path.read_text() for path in tmp_path.glob("results/tasks/*.node")],
    )
    process.send_signal(signal.SIGINT)
    process.communicate()
    assert process.returncode == 130
    wait_for("an empty queue", lambda: not queue() and not solvers(tmp_path))

    second = sparsebranch(*bench, *SLURM)
    assert trees(second) == trees(first)
    assert 2 <= sum(run in first["runs"] for run in second["runs"]) < 4


def test_learning_and_reproducing_run_on_the_cluster(sparsebranch, tmp_path):
    files = sparsebranch("generate", "auctions", "--size", "tiny", "--count", 12, "--out", "family")["files"]
    result = sparsebranch("learn", "family", "--out", "rule.json", "--budget", "10s", *SLURM, "--jobs", 4)
    assert result["verdict"]["instances"] > 0
    assert "Slurm" in json.loads((tmp_path / "rule.benchmark.json").read_text())["environment"]
    assert sparsebranch("solve", files[0], "--model", "rule.json")["status"] == "optimal"
    report = sparsebranch("reproduce", "--scale", "smoke", "--method", "QS", "--out", "report", *SLURM, "--jobs", 2)
    assert [row["solved"] for row in report["cells"][0]["summary"]] == [2, 2]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--executor", "slurm", "--partition", "nowhere"], "nvalid partition"),
        (["--account", "ours"], "needs --executor slurm"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, options, reason):
    result = subprocess.run(
        [PROGRAM, "bench", ".", "--out", "x", *options], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert result.returncode == 2
    assert reason in result.stderr
