"""The solves that a problem gets. There are many to each, since the oracle and stock SCIP cost more than they do."""

from dataclasses import dataclass
from random import Random

from .models import Model, model_for
from .oracle import Answer
from .problem import Problem

SOLVES_PER_PROBLEM = 120
# Loading a model takes as long as a solve, so "reuse" tries each on this many orders of the rows and columns.
_ORDERS = 4
COMMAND_LINE = ("solve", "shell", "run")
# "reuse" is `use` on one SCIP that solves the problem again and again.
IN_PROCESS = ("attach", "use", "reuse")
_LIMITS = {
    "restarts": [0, 5],
    "nodes": [0, 1, 2, 3, 5, 10],
    "totalnodes": [1, 2, 3, 5, 10, 20],
    "stallnodes": [1, 3, 10],
    "solutions": [1, 2],
}

# The name of a parameter under limits/, and its value.
Limit = tuple[str, int]


@dataclass(frozen=True)
class Trial:
    # One of those above, or "python" for PySCIPOpt with no model.
    route: str
    limit: Limit | None = None
    # The seed of SCIP's permutation of the problem; 0 leaves it as written.
    order: int = 0
    model: Model | None = None

    @property
    def parameters(self) -> dict[str, int]:
        """Those that the owner of the solve sets."""
        limit = {f"limits/{self.limit[0]}": self.limit[1]} if self.limit else {}
        threads = {"parallel/maxnthreads": self.threads} if self.threads > 1 or self.route == "reuse" else {}
        return limit | threads | (permuting(self.order) if self.order else {})

    @property
    def threads(self) -> int:
        settings = self.model["settings"] if self.model else []
        counts = [2 ** int(line[-1]) for line in settings if line.startswith("sparsebranch/splitnodes")]
        return max(counts, default=1)

    @property
    def settings_file(self) -> str:
        return "".join(f"{name} = {str(value).upper()}\n" for name, value in self.parameters.items())

    @property
    def baseline(self) -> tuple[str, Limit | None, int]:
        """The route, limit and order of the stock solve that it is compared with."""
        return "python" if self.route in IN_PROCESS else self.route, self.limit, self.order


def permuting(order: int) -> dict[str, int]:
    return {"randomization/permutationseed": order, "randomization/permutevars": bool(order)}


def trials_of(seed: int, problem: Problem, answer: Answer) -> list[Trial]:
    """Those of stock SCIP come first, and those under `use` last."""
    random = Random(f"trials {seed}")
    limit, other = ((name, random.choice(_LIMITS[name])) for name in random.sample(list(_LIMITS), 2))
    ways: list[tuple[str, Limit | None]] = []
    if random.random() < 0.6:
        ways += [(random.choice(COMMAND_LINE), limit if random.random() < 0.25 else None)] * 4
    ways += (
        [("attach", None)] * 4 + [("attach", limit)] * 2 + [("use", None)] * 2 + [("use", limit), ("use", other)] * 4
    )
    trials = [Trial(*way, model=model_for(random, problem, answer)) for way in ways]
    while len(trials) < SOLVES_PER_PROBLEM:
        model = model_for(random, problem, answer)
        trials += [Trial("reuse", None, order, model) for order in range(_ORDERS)]
    return [Trial(*baseline) for baseline in dict.fromkeys(trial.baseline for trial in trials)] + trials
