"""Says what is wrong with the outcome of a solve."""

from typing import NamedTuple

from .check import flaw_of
from .oracle import Answer
from .problem import Problem

# SCIP's own tolerances.
_EPSILON = 1e-9
_DUAL_FEASIBILITY = 1e-7
_FEASIBILITY = 1e-6

UNDECIDED = "infeasible or unbounded"
# The statuses of a solve that gave no answer at all.
BREAKDOWNS = ("crash", "hang", "error")
# Not the solver's fault: it has a better solution than the oracle's, and a sound one.
BEATS_THE_ORACLE = "beats the oracle"


class Outcome(NamedTuple):
    # "optimal", "infeasible", "unbounded", UNDECIDED, "limit", or one of BREAKDOWNS.
    status: str
    # Both as if the problem minimised.
    value: float | None = None
    bound: float | None = None
    solution: list[float] | None = None
    nodes: int = 0
    # The cause of a breakdown.
    message: str = ""
    # Parameters that the solve left changed.
    left_behind: tuple[str, ...] = ()


class Fault(NamedTuple):
    kind: str
    detail: str


def tolerance(problem: Problem, solution: list[float]) -> float:
    """How far a right value may be from the true one. Integers are exact, so their costs add only rounding errors."""
    sizes = [abs(column.cost) * max(1, abs(value)) for column, value in zip(problem.columns, solution, strict=True)]
    exact = sum(abs(column.cost * value) for column, value in zip(problem.columns, solution, strict=True))
    continuous = sum(size for size, column in zip(sizes, problem.columns, strict=True) if not column.is_integer)
    # An LP counts as solved while each variable could still gain this little for each unit of its range.
    ranges = sum(column.upper - column.lower for column in problem.columns)
    return _EPSILON * exact + 1e-14 * abs(problem.constant) + _FEASIBILITY * continuous + _DUAL_FEASIBILITY * ranges


def fault_of(problem: Problem, answer: Answer, outcome: Outcome, is_limited: bool = False) -> Fault | None:
    status, solution = outcome.status, outcome.solution
    if status in BREAKDOWNS:
        return Fault(status, outcome.message)
    if outcome.left_behind:
        return Fault("parameters left", ", ".join(outcome.left_behind))
    if solution and (flaw := flaw_of(problem, solution)):
        return Fault("bad solution", f"the solution {flaw}")
    wrong_status = Fault("wrong status", f"{status}, but it is {answer.status}")
    if status == "limit" and not is_limited or status == "optimal" and (problem.has_ray or not solution):
        return wrong_status
    if status in ("infeasible", "unbounded") and status != answer.status:
        return wrong_status
    if status == UNDECIDED and answer.status == "optimal":
        return wrong_status

    slack = tolerance(problem, answer.solution or solution or [0] * len(problem.columns))
    if solution:
        found, true = problem.value(solution), problem.value(problem.rounded(solution))
        # What SCIP gains or loses by an integer that is within 1e-6 of whole.
        slack += abs(true - found)
        if outcome.value is None or abs(outcome.value - found) > slack + tolerance(problem, solution):
            return Fault("wrong value", f"it reports {outcome.value} for a solution of {found:.15g}")
        if status == "optimal" and true > answer.value + slack:
            return Fault("wrong optimum", f"{true:.15g} for {answer.value:.15g}")
        # A solution that passes the check may still gain from the check's tolerance, which is no fault.
        if true < answer.value - slack and not flaw_of(problem, solution, strictly=True):
            return Fault(BEATS_THE_ORACLE, f"{true:.15g} for {answer.value:.15g}")
    if status in ("optimal", "limit") and outcome.bound is not None and outcome.bound > answer.value + slack:
        return Fault("false bound", f"{outcome.bound:.15g} passes {answer.value:.15g}")
    return None


def shortfall_of(outcome: Outcome, stock: Outcome) -> Fault | None:
    """What is true, but less than stock SCIP gives."""
    if outcome.status == UNDECIDED and stock.status in ("infeasible", "unbounded"):
        return Fault("undecided", f"{UNDECIDED}, where stock SCIP says {stock.status}")
    if outcome.status == "limit" and not outcome.solution and stock.solution:
        return Fault("no plan", "no solution by the limit, where stock SCIP has one")
    return None
