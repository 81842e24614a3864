"""Measures what each way of using a model costs. Run it where the wheel is installed, on idle cores:

python scripts/bench_routes.py MODEL INSTANCE...
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

PROGRAM = str(Path(sys.executable).with_name("sparsebranch"))
REPEATS = 5
STARTS = 30
SOLVES = 50
# Prints the CPU time of the solves of one instance, and the nodes of the last.
IN_PYTHON = """
import pyscipopt, sys, time
instance, solves, *model = sys.argv[1:]
seconds = 0
for _ in range(int(solves)):
    problem = pyscipopt.Model()
    problem.hideOutput()
    problem.readProblem(instance)
    if model:
        import sparsebranch
        sparsebranch.attach(problem, *model)
    start = time.thread_time()
    problem.optimize()
    seconds += time.thread_time() - start
print(seconds, problem.getNTotalNodes())
"""
TINY = "Maximize\n x\nSubject To\n 2 x <= 5\nGeneral\n x\nEnd\n"


def output(*command: str) -> str:
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)


def cpu_of_children() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(clock: Callable[[], float], *command: str) -> tuple[float, str]:
    start = clock()
    text = output(*command)
    return clock() - start, text


def routes(model: str, instance: str) -> dict[str, tuple[float, int]]:
    """Each route's CPU time over the command line's, and its nodes. Programs count whole."""
    run, python = [PROGRAM, "run", "--model", model], [sys.executable, "-c", IN_PYTHON, instance, "1"]
    whole, text = timed(cpu_of_children, PROGRAM, "solve", instance, "--model", model, "--json")
    outcome = json.loads(text)
    shell, log = timed(cpu_of_children, *run, "scip", "-f", instance)
    nodes = next(line for line in log.splitlines() if "nodes (total)" in line).split()[3]
    found = {"solve": (whole, outcome["nodes"]), "solving": (outcome["cpu_seconds"], outcome["nodes"])}
    found["the scip executable"] = (shell, int(nodes))
    for name, command in [("PySCIPOpt under run", [*run, *python]), ("attach", [*python, model])]:
        seconds, nodes = output(*command).split()
        found[name] = (float(seconds), int(nodes))
    return found


def compare_routes(model: str, instances: list[str]) -> None:
    repeats = [[routes(model, instance) for _ in range(REPEATS)] for instance in instances]
    best = [{name: min(each[name] for each in runs) for name in runs[0]} for runs in repeats]
    for name, baseline in [("the scip executable", "solve"), ("PySCIPOpt under run", "solving"), ("attach", "solving")]:
        ratio = sum(each[name][0] for each in best) / sum(each[baseline][0] for each in best)
        same = sum(each[name][1] == each[baseline][1] for each in best)
        print(f"{name}: {ratio:.3f} times the command line's CPU time; {same} of {len(best)} trees are the same size")


def added_seconds(without: list[str], under_run: list[str], repeats: int) -> float:
    pairs = [[timed(time.perf_counter, *command)[0] for command in (without, under_run)] for _ in range(repeats)]
    return median(after - before for before, after in pairs)


def measure_overheads(model: str, folder: Path) -> None:
    tiny, for_all = folder / "tiny.lp", folder / "model.json"
    tiny.write_text(TINY)
    for_all.write_text(json.dumps({**json.loads(output(PROGRAM, "explain", model, "--json")), "family": None}))
    run, idle = [PROGRAM, "run", "--model", str(for_all)], [sys.executable, "-c", "pass"]
    start = added_seconds(idle, [*run, *idle], STARTS)
    print(f"run adds {1000 * start:.1f} ms to a program's start")
    python = [sys.executable, "-c", IN_PYTHON, str(tiny), str(SOLVES)]
    shell = ["sh", "-c", f'for _ in $(seq {SOLVES}); do $1 scip -f "$0"; done', str(tiny)]
    plain = "env -u SPARSEBRANCH_MODEL -u SPARSEBRANCH_TALLY"
    in_python = added_seconds(python, [*run, *python], REPEATS) - start
    in_shell = added_seconds([*run, *shell, plain], [*run, *shell, "env"], REPEATS)
    print(f"and to a solve {1000 * in_python / SOLVES:.1f} ms in Python, or {1000 * in_shell / SOLVES:.1f} ms in scip")


def main() -> None:
    model, *instances = sys.argv[1:]
    compare_routes(model, instances)
    with tempfile.TemporaryDirectory() as folder:
        measure_overheads(model, Path(folder))


if __name__ == "__main__":
    main()
