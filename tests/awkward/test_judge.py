"""The judge must reject what is wrong by little, and accept what SCIP's tolerances allow."""

import itertools
import math

import pytest

from . import costs, oracle
from .check import flaw_of
from .examination import findings_of
from .generator import problem_of
from .judge import BEATS_THE_ORACLE, UNDECIDED, Outcome, fault_of
from .problem import OrderedSet, Problem, Row
from .trials import Trial


def kind_of(problem: Problem, outcome: Outcome) -> str | None:
    fault = fault_of(problem, oracle.answer_to(problem), outcome, is_limited=True)
    return fault and fault.kind


def claim(problem: Problem, solution: list[float]) -> Outcome:
    return Outcome("optimal", problem.value(solution), problem.value(solution), solution)


@pytest.fixture
def dear() -> Problem:
    """Two of three items that cost 1e8 apiece, less a constant. The optimum is 317, and the next 359."""
    problem = Problem(constant=-2e8)
    problem.rows.append(Row({problem.add("pick", cost): 1 for cost in (100, 217, 259)}, 2, 2))
    for column in problem.columns:
        column.cost += 1e8
    return problem


@pytest.fixture
def depot() -> Problem:
    problem = Problem()
    site, flow = problem.add("open", 300), problem.add("ship", 2, 0, 9, False)
    problem.rows += [Row({flow: 1}, lower=5), Row({flow: 1}, upper=0, when=(site, 0), big_m=1e8)]
    return problem


def test_a_wrong_value_is_seen_beside_huge_costs(dear: Problem) -> None:
    assert kind_of(dear, claim(dear, [1, 1, 0])) is None
    assert kind_of(dear, claim(dear, [1, 1 - 1e-7, 0])) is None
    assert kind_of(dear, claim(dear, [1, 0, 1])) == "wrong optimum"
    assert kind_of(dear, Outcome("optimal", 317, 317, [1, 0, 1])) == "wrong value"


def test_a_bound_may_not_pass_the_optimum(dear: Problem) -> None:
    assert kind_of(dear, Outcome("limit", 359, 317, [1, 0, 1])) is None
    assert kind_of(dear, Outcome("limit", 359, 318, [1, 0, 1])) == "false bound"
    assert kind_of(dear, Outcome("limit", bound=318)) == "false bound"


def test_a_leak_through_a_big_m_is_seen_and_noise_is_not(depot: Problem) -> None:
    assert kind_of(depot, claim(depot, [5e-8, 5])) == "bad solution"
    assert kind_of(depot, claim(depot, [1 - 1e-7, 5 - 1e-6])) is None


def test_special_constraints_are_checked() -> None:
    problem = Problem()
    problem.sets.append(OrderedSet(2, [problem.add("level", 0, 0, 9, False) for _ in range(3)]))
    problem.columns[1].threshold = 2
    assert flaw_of(problem, [1, 2, 0]) is None
    assert flaw_of(problem, [1, 0, 1]) == "breaks set0"
    assert flaw_of(problem, [0, 1, 0]) == "has level1 = 1"


def test_each_status_must_be_true(depot: Problem) -> None:
    for status in ("infeasible", "unbounded", UNDECIDED):
        assert kind_of(depot, Outcome(status)) == "wrong status"
    depot.has_ray = True
    assert kind_of(depot, claim(depot, [1, 5])) == "wrong status"
    assert kind_of(depot, Outcome(UNDECIDED)) is None


def test_a_sound_solution_corrects_the_oracle(dear: Problem) -> None:
    fault = fault_of(dear, oracle.Answer("optimal", 359, [1, 0, 1]), claim(dear, [1, 1, 0]))
    assert fault and fault.kind == BEATS_THE_ORACLE


def test_a_model_is_blamed_only_where_stock_scip_does_better(dear: Problem) -> None:
    def blames(stock: Outcome, modelled: Outcome) -> list[tuple[str, str]]:
        trials = [Trial("python"), Trial("python", ("nodes", 1)), Trial("use", ("nodes", 1), model={"terms": []})]
        findings = findings_of(dear, oracle.answer_to(dear), trials, [claim(dear, [1, 1, 0]), stock, modelled])
        return [(each["blame"], each["kind"]) for each in findings]

    right, wrong, empty = claim(dear, [1, 1, 0]), claim(dear, [1, 0, 1]), Outcome("limit", bound=-math.inf)
    assert blames(right, wrong) == [("model", "wrong optimum")]
    assert blames(wrong, wrong) == [("stock", "wrong optimum"), ("both", "wrong optimum")]
    assert blames(wrong, Outcome("crash"))[-1] == ("model", "crash")
    assert blames(right, empty) == [("model", "no plan")]
    assert blames(empty, empty) == []


def test_the_twin_agrees_with_enumeration_of_the_real_problem() -> None:
    def is_small(problem: Problem) -> bool:
        is_whole = all(each.is_integer and each.bounds == (each.lower, each.upper) for each in problem.columns)
        return is_whole and math.prod(each.upper - each.lower + 1 for each in problem.columns) <= 4096

    problems = list(itertools.islice(filter(is_small, map(problem_of, itertools.count())), 25))
    assert any(problem.sets for problem in problems)
    assert any(costs.multiples_but_one.__name__ in problem.features for problem in problems)
    for problem in problems:
        points = itertools.product(*(range(int(each.lower), int(each.upper) + 1) for each in problem.columns))
        best = min((problem.value(point) for point in points if not flaw_of(problem, point)), default=math.inf)
        assert oracle.answer_to(problem).value == pytest.approx(best, rel=1e-14)
