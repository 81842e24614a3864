"""Compares two builds of the program under the same models, with no time limit and with one of an hour:

python scripts/bench_builds.py OLD NEW RUNS.jsonl MODEL=FOLDER...

The two solve each instance at once on one core, since a virtual machine's cores change speed from second to second.
It goes on from the runs that it has.
"""

import itertools
import json
import multiprocessing
import os
import subprocess
import sys
from math import exp, log, sqrt
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

LIMITS = {"No limit": [], "An hour": ["--time-limit", "3600"]}
# A family of short solves is solved again until it has had this long, since each is timed only roughly.
LEAST_SECONDS = 10

Pair = dict[str, Any]


def solve_with_both(programs: list[str], arguments: list[str], turn: int) -> list[dict[str, Any]]:
    order = programs[:: -1 if turn % 2 else 1]
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    running = {program: subprocess.Popen([program, "solve", *arguments, "--json"], **pipes) for program in order}
    return [json.loads(running[program].communicate()[0]) for program in programs]


def measure(programs: list[str], model: str, folder: Path, runs: Path) -> list[Pair]:
    pairs = [pair for line in runs.read_text().splitlines() if (pair := json.loads(line))["model"] == model]
    cases = list(itertools.product(sorted(folder.iterdir()), LIMITS))
    while len(pairs) % len(cases) or sum(pair["seconds"][0] for pair in pairs) < LEAST_SECONDS:
        file, limit = cases[len(pairs) % len(cases)]
        turn = len(pairs) // len(LIMITS) + len(pairs) // len(cases)
        old, new = solve_with_both(programs, [str(file), "--model", model, *LIMITS[limit]], turn)
        if abs(old["objective"] - new["objective"]) > 1e-6 * abs(old["objective"]):
            sys.exit(f"{file}: the builds disagree on the optimum")
        pair = {"model": model, "file": file.name, "limit": limit, "same_tree": old["nodes"] == new["nodes"]}
        pairs.append(pair | {"seconds": [old["cpu_seconds"], new["cpu_seconds"]]})
        with runs.open("a") as lines:
            print(json.dumps(pairs[-1]), file=lines)
    return pairs


def take_a_core(cores: "multiprocessing.Queue[int]") -> None:
    os.sched_setaffinity(0, [cores.get()])


def main() -> None:
    old, new, runs, *families = sys.argv[1:]
    Path(runs).touch()
    print("| Model | Instances | Same tree | " + " | ".join(LIMITS) + " |\n" + "| --- " * (3 + len(LIMITS)) + "|")
    columns: dict[str, list[float]] = {limit: [] for limit in LIMITS}
    cores: multiprocessing.Queue[int] = multiprocessing.Queue()
    for core in os.sched_getaffinity(0):
        cores.put(core)
    work = [([old, new], it.partition("=")[0], Path(it.partition("=")[2]), Path(runs)) for it in families]
    with multiprocessing.Pool(len(os.sched_getaffinity(0)), take_a_core, [cores]) as pool:
        measured = pool.starmap(measure, work, chunksize=1)
    for pairs in measured:
        model = pairs[0]["model"]
        for limit, column in columns.items():
            column.append(fmean(log(it["seconds"][1] / it["seconds"][0]) for it in pairs if it["limit"] == limit))
        files, changed = {pair["file"] for pair in pairs}, {pair["file"] for pair in pairs if not pair["same_tree"]}
        ratios = " | ".join(f"{exp(column[-1]):.3f}" for column in columns.values())
        print(f"| {Path(model).stem} | {len(files)} | {len(files - changed)} | {ratios} |", flush=True)
    means = (f"{exp(fmean(each)):.3f} ± {stdev(each) / sqrt(len(each)):.3f}" for each in columns.values())
    print("| Geometric mean, and its standard error | | | " + " | ".join(means) + " |")


if __name__ == "__main__":
    main()
