"""Counts strong branching's nodes as the paper's SCIP 8 did, and the share of sampled nodes with one candidate.

    target/venv/bin/python scripts/paper_counts.py auctions setcover facilities indset

It solves the instances of `reproduce --scale laptop`, and prints the rows of the table in docs/reproduction.md.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import pyscipopt

PROGRAM = "target/release/sparsebranch"
EVALUATION_SEED = 1000 + sum(b"evaluation")
INSTANCES = 10
SETTINGS = {
    "limits/time": 120,
    "timing/clocktype": 1,
    "separating/maxrounds": 0,
    "presolving/maxrestarts": 0,
}
# Samples are taken from trees that pseudocosts build.
PSEUDOCOSTS = {"branching/pscost/priority": 50_000}
STRONG_BRANCHING = {
    "branching/vanillafullstrong/priority": 50_000,
    "branching/vanillafullstrong/idempotent": True,
    "branching/vanillafullstrong/scoreall": True,
}


class CandidateCounter(pyscipopt.Branchrule):  # type: ignore[misc]
    def __init__(self) -> None:
        self.counts: list[int] = []

    def branchexeclp(self, _may_add_constraints: bool) -> dict[str, object]:
        self.counts.append(self.model.getNLPBranchCands())
        return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}

    def branchexecps(self, _may_add_constraints: bool) -> dict[str, object]:
        return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}


@dataclass(frozen=True)
class Tree:
    is_solved: bool
    nodes: int
    # Nodes whose children were both infeasible, and so were never made.
    cutoffs: int
    candidates: list[int]


def solve(instance: str, rule: Mapping[str, int], statistics: Path) -> Tree:
    problem, counter = pyscipopt.Model(), CandidateCounter()
    problem.hideOutput()
    problem.readProblem(instance)
    problem.setParams({**SETTINGS, **rule})
    problem.includeBranchrule(counter, "counter", "counts candidates", 100_000, -1, 1)
    problem.optimize()
    problem.writeStatisticsJson(str(statistics))
    cutoffs = json.loads(statistics.read_text())["branchrules"]["plugins"]["vanillafullstrong"]["ncutoffs"]
    return Tree(problem.getStatus() == "optimal", problem.getNTotalNodes(), cutoffs, counter.counts)


def instances(family: str, folder: Path) -> list[str]:
    options = ["--count", str(INSTANCES), "--seed", str(EVALUATION_SEED), "--out", str(folder / family), "--json"]
    files: list[str] = json.loads(subprocess.check_output([PROGRAM, "generate", family, *options]))["files"]
    return files


def lone_share(files: list[str], statistics: Path) -> str:
    candidates = [count for file in files for count in solve(file, PSEUDOCOSTS, statistics).candidates]
    return f"{100 * candidates.count(1) / len(candidates):.1f}% of {len(candidates)}"


def row(family: str, folder: Path) -> str:
    files, statistics = instances(family, folder), folder / "statistics.json"
    trees = [tree for file in files if (tree := solve(file, STRONG_BRANCHING, statistics)).is_solved]
    ours, theirs = (geometric_mean(t.nodes + extra * t.cutoffs + 1 for t in trees) - 1 for extra in [0, 2])
    return f"| {family} | {len(trees)} | {ours:.0f} | {theirs:.0f} | {lone_share(files, statistics)} |"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for family in sys.argv[1:]:
            print(row(family, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
