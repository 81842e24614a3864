"""Counts strong branching's nodes as the paper's SCIP 8 did, and those that have one candidate.

    target/venv/bin/python scripts/paper_counts.py auctions setcover facilities indset

It solves the instances of `reproduce --scale laptop`, and prints the rows of the table in docs/reproduction.md.
"""

import json
import subprocess
import sys
import tempfile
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


def solve(instance: str, statistics: Path) -> Tree:
    problem, counter = pyscipopt.Model(), CandidateCounter()
    problem.hideOutput()
    problem.readProblem(instance)
    problem.setParams(SETTINGS)
    problem.includeBranchrule(counter, "counter", "counts candidates", 100_000, -1, 1)
    problem.optimize()
    problem.writeStatisticsJson(str(statistics))
    cutoffs = json.loads(statistics.read_text())["branchrules"]["plugins"]["vanillafullstrong"]["cutoffs"]
    return Tree(problem.getStatus() == "optimal", problem.getNTotalNodes(), cutoffs, counter.counts)


def row(family: str, folder: Path) -> str:
    options = ["--count", str(INSTANCES), "--seed", str(EVALUATION_SEED), "--out", str(folder / family), "--json"]
    files = json.loads(subprocess.check_output([PROGRAM, "generate", family, *options]))["files"]
    trees = [tree for file in files if (tree := solve(file, folder / "statistics.json")).is_solved]
    ours, theirs = (geometric_mean(t.nodes + extra * t.cutoffs + 1 for t in trees) - 1 for extra in [0, 2])
    candidates = [count for tree in trees for count in tree.candidates]
    lone = candidates.count(1) / len(candidates)
    return f"| {family} | {len(trees)} | {ours:.0f} | {theirs:.0f} | {100 * lone:.1f}% of {len(candidates)} |"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for family in sys.argv[1:]:
            print(row(family, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
