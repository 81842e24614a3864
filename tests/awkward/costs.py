"""Awkward objectives. Each changes the real costs, and keeps the twin's so that both have the same optima."""

import math
from random import Random

from .problem import Problem


def _scale(problem: Problem, factor: float) -> None:
    for column in problem.columns:
        column.cost *= factor


def tiny_costs(random: Random, problem: Problem) -> None:
    _scale(problem, 10.0 ** -random.randint(2, 6))


def large_costs(random: Random, problem: Problem) -> None:
    _scale(problem, random.choice([1, 1.2345, 7]) * 10 ** random.randint(3, 7))


def nearly_equal_costs(random: Random, problem: Problem) -> None:
    """Adds a huge multiple of the equalities that count variables, which every solution pays alike."""
    huge, is_cancelled = 10 ** random.choice([6, 7, 8, 8, 9, 9]), random.random() < 0.7
    for row in problem.rows:
        if row.lower == row.upper and all(a == 1 and problem.columns[at].is_integer for at, a in row.terms.items()):
            for at in row.terms:
                problem.columns[at].cost += huge
            problem.constant -= huge * row.upper * is_cancelled


def multiples_but_one(random: Random, problem: Problem) -> None:
    """Once the odd variable is fixed, SCIP can divide the objective by a large number."""
    for column in problem.columns:
        if not column.is_integer:
            column.cost = column.tame_cost = 0
    binaries = [at for at, column in enumerate(problem.columns) if column.is_binary]
    if binaries and random.random() < 0.3:
        odd = random.choice(binaries)
    else:
        # A dear way out of a row, which only its reduced cost rules out.
        odd, row = problem.add("rush", random.randint(100, 300)), random.choice(problem.rows[:8])
        if not row.when and row.lower != row.upper:
            row.terms[odd] = 1 if row.lower > -math.inf else -1
    _scale(problem, 10 ** random.choice([4, 5, 6, 6, 7]))
    for column in problem.columns:
        column.tame_cost *= 2
    problem.columns[odd].cost += 1
    problem.columns[odd].tame_cost += 1


def constant(random: Random, problem: Problem) -> None:
    problem.constant += random.choice([-1, 1]) * random.choice([0.5, 77, 1000, 1e6, 1e9])
