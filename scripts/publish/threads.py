"""Measures a model on two threads against itself on one, and against rivals on two.

    target/venv/bin/python -m pip install ortools
    target/venv/bin/python -m scripts.publish.threads TITLE MODEL INSTANCES [--deadline SECONDS]

For a proof it takes the files that last 5 s on another seed, and estimates their times on more threads than there
are cores. Results go to static/benchmarks. Work is kept in target/published, so a run that is interrupted resumes.
"""

import argparse
import json
import math
import re
import subprocess
from pathlib import Path

from scripts.publish.rivals import SOLVERS
from scripts.publish.steps import PROGRAM, WORK, Json, add_rival, publish

THREADS = {"one thread": 1, "two threads": 2}
MORE_THREADS = [8, 16]
TIME_LIMIT = 900
SHORTEST_SECONDS = 5


def solve(result: Path, *arguments: object) -> Json:
    if not result.exists():
        result.write_bytes(subprocess.check_output([PROGRAM, "solve", *map(str, arguments), "--json"]))
    outcome: Json = json.loads(result.read_text())
    return outcome


def estimate(outcome: Json, optimum: float) -> float | None:
    """The wall time on enough cores: the first thread's work, and then the busiest worker's. Workers that share
    cores wait for nodes less than they would then, so it is on the low side."""
    if outcome["status"] != "optimal":
        return None
    if not math.isclose(outcome["objective"], optimum, rel_tol=1e-5, abs_tol=1e-5):
        raise SystemExit(f"{len(outcome['threads'])} threads gave {outcome['objective']}, and one gave {optimum}")
    return float(outcome["threads"][0]["own_seconds"] + max(it["shared_seconds"] for it in outcome["threads"]))


def estimates(model: str, instances: Path, runs: list[Json], work: Path) -> list[Json]:
    def of(run: Json, count: int) -> Json:
        options = ["--model", model, "--time-limit", TIME_LIMIT, "--threads", count]
        outcome = solve(work / f"{run['instance']}-{count}.json", instances / run["instance"], *options)
        return {"instance": run["instance"], "threads": count, "seconds": estimate(outcome, run["objective"])}

    solved = [run for run in runs if THREADS[run["method"]] == 1 and run["status"] == "optimal"]
    return [of(run, count) for run in solved for count in MORE_THREADS]


def measure(title: str, model: str, instances: Path, deadline: float | None) -> None:
    name = re.sub(r"\W+", "-", f"threads {title} {'deadline' if deadline else 'proof'}".lower())
    work, runs = WORK / name, []
    work.mkdir(parents=True, exist_ok=True)
    limit = ["--deadline", deadline] if deadline else ["--time-limit", TIME_LIMIT]
    for turn, file in enumerate(sorted(instances.iterdir())):
        trial = [file, "--model", model, "--seed", 1, "--time-limit", SHORTEST_SECONDS]
        if not deadline and solve(work / f"{file.name}.json", *trial)["status"] != "time_limit":
            continue
        for method, count in sorted(THREADS.items(), reverse=turn % 2 == 1):
            outcome = solve(work / f"{file.name}-{count}.json", file, "--model", model, *limit, "--threads", count)
            runs.append(outcome | {"instance": file.name, "seed": 0, "method": method})
    if not runs:
        raise SystemExit(f"no file of {instances} takes {SHORTEST_SECONDS} s")
    benchmark = {
        "format": "sparsebranch-benchmark",
        "version": 3,
        "title": f"{title}, on two threads" + (f" by {deadline:g} s" if deadline else ""),
        "environment": subprocess.check_output([PROGRAM, "--version"], text=True).strip(),
        "metric": "primal_integral" if deadline else "time",
        "time_limit": deadline or TIME_LIMIT,
        "time_outs_are_bounds": True,
        "methods": [{"name": method, "rule": "learned", "settings": []} for method in THREADS],
        "runs": runs,
    }
    (work / "benchmark.json").write_text(json.dumps(benchmark))
    for rival in SOLVERS:
        add_rival(rival, work, instances, threads=2)
    publish(work, name, estimates=[] if deadline else estimates(model, instances, runs, work))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("title")
    parser.add_argument("model")
    parser.add_argument("instances", type=Path)
    parser.add_argument("--deadline", type=float)
    measure(**vars(parser.parse_args()))
