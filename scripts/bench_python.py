"""Compares solving through Python with the command line. Run it where the wheel is installed:

python scripts/bench_python.py MODEL INSTANCE...
"""

import json
import subprocess
import sys
import time

import pyscipopt

import sparsebranch

REPEATS = 5


def through_python(model: str, instance: str) -> tuple[float, int]:
    problem = pyscipopt.Model()
    problem.hideOutput()
    problem.readProblem(instance)
    sparsebranch.attach(problem, model)
    start = time.thread_time()
    problem.optimize()
    return time.thread_time() - start, problem.getNTotalNodes()


def through_command_line(model: str, instance: str) -> tuple[float, int]:
    command = [sys.executable, "-m", "sparsebranch", "solve", instance, "--model", model, "--json"]
    outcome = json.loads(subprocess.check_output(command))
    return outcome["cpu_seconds"], outcome["nodes"]


def main() -> None:
    model, *instances = sys.argv[1:]
    python_seconds, command_seconds, same_trees = 0.0, 0.0, 0
    for instance in instances:
        pairs = [(through_python(model, instance), through_command_line(model, instance)) for _ in range(REPEATS)]
        python, command = (min(runs) for runs in zip(*pairs, strict=True))
        python_seconds, command_seconds = python_seconds + python[0], command_seconds + command[0]
        same_trees += python[1] == command[1]
    print(f"Python takes {python_seconds / command_seconds:.3f} times the command line's CPU time")
    print(f"{same_trees} of {len(instances)} trees have the same size")


if __name__ == "__main__":
    main()
