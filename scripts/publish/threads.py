"""Measures models on two threads against themselves on one, and against rivals on two. It needs idle cores.

    target/venv/bin/python -m pip install ortools
    target/venv/bin/python -m scripts.publish.threads proof|deadline|quick FAMILY... [--no-rivals]

A family is a shipped one, such as auctions-medium, or a folder with learn/ and fresh/. Its model is the one of its
other benchmark. `proof` takes the files that last 5 s on another seed, and estimates their times on more threads
than there are cores. `quick` takes those that end within a second, of all families together.
Results go to static/benchmarks. Work is kept in target/published, so a run that is interrupted resumes.
"""

import argparse
import json
import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

from scripts.publish import deadlines, proofs
from scripts.publish.rivals import SOLVERS
from scripts.publish.steps import PROGRAM, TITLES_OF_FOLDERS, WORK, Json, add_rival, generate, publish, sparsebranch
from scripts.publish.steps import title as title_of_shipped

THREADS = {"one thread": 1, "two threads": 2}
MORE_THREADS = [8, 16]
TIME_LIMIT = 900
LONG_SECONDS = 5
QUICK_SECONDS = 1
CHOOSING_SEED = 1
QUICK_SEEDS = [0, 2, 3]


@dataclass(frozen=True)
class Family:
    name: str
    title: str
    model: Path
    instances: Path

    @staticmethod
    def of(source: Path, goal: str) -> "Family":
        name = source.name
        if cell := proofs.CELLS.get(name):
            model = Path(f"static/models/{name}.json") if cell.learn_options else proofs.medium_model(name)
            return Family(name, title_of_shipped(name), model, generate(name, cell.fresh_instances, cell.fresh_seed))
        model = deadlines.real_model(source) if goal == "deadline" else proofs.real_model(name, source)
        return Family(name, TITLES_OF_FOLDERS[name], model, model.parent / "fresh")

    def files(self) -> list[Path]:
        return sorted(self.instances.iterdir())

    def solve(self, file: Path, threads: int, seed: int, limit: str) -> Json:
        result = WORK / "threads" / "runs" / self.name / f"{file.name} {threads} {seed} {limit}.json"
        if not result.exists():
            result.parent.mkdir(parents=True, exist_ok=True)
            options = f"--model={self.model}", f"--threads={threads}", f"--seed={seed}", f"--{limit}", "--json"
            result.write_bytes(subprocess.check_output([PROGRAM, "solve", file, *options]))
        outcome: Json = json.loads(result.read_text())
        return outcome

    def lasts(self, file: Path, seconds: float) -> bool:
        return bool(self.solve(file, 1, CHOOSING_SEED, f"time-limit={seconds}")["status"] == "time_limit")

    def runs(self, problems: list[tuple[Path, int]], limit: str) -> list[Json]:
        """Each count of threads goes first on every other problem."""
        return [
            self.solve(file, count, seed, limit) | {"instance": file.name, "seed": seed, "method": method}
            for turn, (file, seed) in enumerate(problems)
            for method, count in sorted(THREADS.items(), reverse=turn % 2 == 1)
        ]


def estimate(outcome: Json, optimum: float) -> float | None:
    """The wall time on enough cores: the first thread's work, and then the busiest worker's. Workers that share
    cores wait for nodes less than they would then, so it is on the low side."""
    if outcome["status"] != "optimal":
        return None
    if not math.isclose(outcome["objective"], optimum, rel_tol=1e-5, abs_tol=1e-5):
        raise SystemExit(f"{len(outcome['threads'])} threads gave {outcome['objective']}, and one gave {optimum}")
    return float(outcome["threads"][0]["own_seconds"] + max(it["shared_seconds"] for it in outcome["threads"]))


def estimates(family: Family, runs: list[Json]) -> list[Json]:
    def of(run: Json, count: int) -> Json:
        outcome = family.solve(family.instances / run["instance"], count, run["seed"], f"time-limit={TIME_LIMIT}")
        return {"instance": run["instance"], "threads": count, "seconds": estimate(outcome, run["objective"])}

    solved = [run for run in runs if THREADS[run["method"]] == 1 and run["status"] == "optimal"]
    return [of(run, count) for run in solved for count in MORE_THREADS]


def write_benchmark(name: str, title: str, runs: list[Json], metric: str, time_limit: int) -> Path:
    folder = WORK / "threads" / name
    folder.mkdir(parents=True, exist_ok=True)
    benchmark = {
        "format": "sparsebranch-benchmark",
        "version": 3,
        "title": title,
        "environment": subprocess.check_output([PROGRAM, "--version"], text=True).strip(),
        "metric": metric,
        "time_limit": time_limit,
        "time_outs_are_bounds": True,
        "methods": [{"name": method, "rule": "learned", "settings": []} for method in THREADS],
        "runs": runs,
    }
    (folder / "benchmark.json").write_text(json.dumps(benchmark))
    sparsebranch("report", folder / "benchmark.json", "--out", folder)
    return folder


def measure_proofs(family: Family, rivals: list[str]) -> None:
    problems = [(file, 0) for file in family.files() if family.lasts(file, LONG_SECONDS)]
    if not problems:
        print(f"{family.title}: no file takes {LONG_SECONDS} s")
        return
    runs = family.runs(problems, f"time-limit={TIME_LIMIT}")
    folder = write_benchmark(f"proof-{family.name}", f"{family.title}, on two threads", runs, "time", TIME_LIMIT)
    for rival in rivals:
        add_rival(rival, folder, family.instances, threads=2)
    publish(folder, f"threads-{folder.name}", estimates=estimates(family, runs))


def measure_plans(family: Family, rivals: list[str]) -> None:
    deadline = deadlines.DEADLINE
    runs = family.runs([(file, 0) for file in family.files()], f"deadline={deadline}")
    title = f"{family.title}, on two threads by {deadline} s"
    folder = write_benchmark(f"deadline-{family.name}", title, runs, "primal_integral", deadline)
    for rival in rivals:
        add_rival(rival, folder, family.instances, threads=2)
    publish(folder, f"threads-{folder.name}")


def measure_quick(families: list[Family]) -> None:
    runs = []
    for family in families:
        files = [file for file in family.files() if not family.lasts(file, QUICK_SECONDS)]
        own = family.runs([(file, seed) for file in files for seed in QUICK_SEEDS], f"time-limit={TIME_LIMIT}")
        runs += [run | {"instance": f"{family.name}/{run['instance']}"} for run in own]
    publish(write_benchmark("quick", "Quick solves, on two threads", runs, "time", TIME_LIMIT), "threads-quick")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("goal", choices=["proof", "deadline", "quick"])
    parser.add_argument("families", nargs="+", type=Path)
    parser.add_argument("--no-rivals", dest="rivals", action="store_const", const=[], default=list(SOLVERS))
    arguments = parser.parse_args()
    known = [*TITLES_OF_FOLDERS, *([] if arguments.goal == "deadline" else proofs.CELLS)]
    if unknown := [it.name for it in arguments.families if it.name not in known]:
        parser.error(f"unknown family '{unknown[0]}'")
    families = (Family.of(source, arguments.goal) for source in arguments.families)
    if arguments.goal == "quick":
        return measure_quick(list(families))
    for family in families:
        (measure_plans if arguments.goal == "deadline" else measure_proofs)(family, arguments.rivals)


if __name__ == "__main__":
    main()
