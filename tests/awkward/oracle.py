"""The right answer, from HiGHS on the tame twin: tight Ms, small costs, and binaries for every special constraint."""

import math
from dataclasses import dataclass

import highspy

from .check import flaw_of
from .problem import Problem, Row


@dataclass(frozen=True)
class Answer:
    status: str
    # Minimised, so it is infinite for an infeasible problem and minus that for an unbounded one.
    value: float
    # The twin's optimum, which has been checked against the problem itself.
    solution: list[float] | None = None
    # The value at the optimum of the twin's LP: a guess at the root's bound, for choosing cutoffs.
    relaxed: float = 0


class OracleError(Exception):
    pass


def answer_to(problem: Problem) -> Answer:
    solution = solve_twin(problem)
    if solution is None:
        return Answer("infeasible", math.inf)
    if flaw := flaw_of(problem, solution, strictly=True):
        raise OracleError(f"the solution of HiGHS {flaw}")
    relaxed = problem.value(solve_twin(problem, is_relaxed=True) or solution)
    if problem.has_ray:
        return Answer("unbounded", -math.inf, solution, relaxed)
    return Answer("optimal", problem.value(solution), solution, relaxed)


def _twin_of(problem: Problem) -> Problem:
    twin = Problem(list(problem.columns), [problem.linearised(row) for row in problem.rows])

    def only_if(at: int, switches: list[int], least: float) -> None:
        twin.rows.append(Row({at: 1, **dict.fromkeys(switches, -twin.columns[at].upper)}, upper=0))
        twin.rows.append(Row({at: 1, **dict.fromkeys(switches, -least)}, lower=0))

    for at, column in enumerate(problem.columns):
        if column.threshold:
            only_if(at, [twin.add("on", 0)], column.threshold)
    for each in problem.sets:
        windows = [twin.add("window", 0) for _ in range(len(each.members) - each.order + 1)]
        twin.rows.append(Row(dict.fromkeys(windows, 1), upper=1))
        for place, at in enumerate(each.members):
            only_if(at, windows[max(0, place - each.order + 1) : place + 1], twin.columns[at].lower)
    return twin


def solve_twin(problem: Problem, is_relaxed: bool = False) -> list[float] | None:
    twin, highs = _twin_of(problem), highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    # On problems this small, the heuristics are most of the time.
    slow = ["feasibility_jump", "rins", "rens", "root_reduced_cost"]
    for name, value in (options | {f"mip_heuristic_run_{name}": False for name in slow}).items():
        highs.setOptionValue(name, value)
    for at, column in enumerate(twin.columns):
        highs.addCol(column.tame_cost, column.lower, column.upper, 0, [], [])
        if column.is_integer and not is_relaxed:
            highs.changeColIntegrality(at, highspy.HighsVarType.kInteger)
    for row in twin.rows:
        highs.addRow(row.lower, row.upper, len(row.terms), list(row.terms), list(row.terms.values()))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    if not is_relaxed:
        # With the integers fixed, the other variables cannot lean on the tolerance for integrality.
        for at, value in enumerate(twin.rounded(_optimum(highs))):
            if twin.columns[at].is_integer:
                highs.changeColIntegrality(at, highspy.HighsVarType.kContinuous)
                highs.changeColBounds(at, value, value)
        highs.run()
    values = _optimum(highs)[: len(problem.columns)]
    return values if is_relaxed else problem.rounded(values)


def _optimum(highs: highspy.Highs) -> list[float]:
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise OracleError(f"HiGHS ended with {highs.getModelStatus()}")
    return list(highs.getSolution().col_value)
