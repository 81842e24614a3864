"""Awkward constraints and variables, each of which can be added to any problem."""

import itertools
import math
from dataclasses import replace
from random import Random

from . import oracle
from .problem import OrderedSet, Problem, Row, Terms


def _some(random: Random, problem: Problem, count: int) -> list[int]:
    return random.sample(range(len(problem.columns)), min(count, len(problem.columns)))


def _a_binary(random: Random, problem: Problem) -> int:
    binaries = [at for at, column in enumerate(problem.columns) if column.is_binary]
    return random.choice(binaries) if binaries else problem.add("switch", random.randint(-9, 9))


def _side_product(random: Random, problem: Problem, stem: str) -> int:
    """A profitable continuous variable that competes with the others for room."""
    at = problem.add(stem, -random.randint(2, 25), 0, random.randint(2, 8), False)
    rooms = [row for row in problem.rows if row.lower == -math.inf and not row.when and len(row.terms) > 3]
    for row in random.sample(rooms, min(2, len(rooms))):
        row.terms[at] = max(1, round(max(row.terms.values()) * random.uniform(0.05, 0.3)))
    return at


def _add_set(random: Random, problem: Problem, order: int, members: list[int]) -> None:
    # Two members that cannot be zero would make it infeasible at a glance.
    nonzero = [at for at in members if problem.columns[at].lower > 0]
    members = [at for at in members if at not in nonzero[1:]]
    if len(members) > order:
        problem.sets.append(OrderedSet(order, random.sample(members, len(members))))


def sos1(random: Random, problem: Problem) -> None:
    """Over the problem's own variables, whatever their type and bounds. The sets may overlap."""
    for _ in range(random.randint(1, 1 + len(problem.columns) // 8)):
        members = _some(random, problem, random.randint(2, 4))
        # A set of things that are all wanted is one that must be branched on.
        wanted = [at for at, column in enumerate(problem.columns) if column.cost < 0]
        if len(wanted) >= 3 and random.random() < 0.7:
            members = random.sample(wanted, 3)
        if random.random() < 0.1:
            value = random.choice([0, 0, 2])
            members.append(problem.add("fixed", 1, value, value, random.random() < 0.5))
        _add_set(random, problem, 1, members)


def sos1_linked(random: Random, problem: Problem) -> None:
    """Over new continuous variables, some of which are bounded by another variable."""
    members = [_side_product(random, problem, "mode") for _ in range(random.randint(3, 4))]
    is_binary = random.random() < 0.15
    most = 1 if is_binary else random.randint(4, 12)
    gate = problem.add("gate", random.randint(1, 3), 0, most, is_binary)
    for at in random.sample(members, random.choice([1, 1, 1, 2, len(members)])):
        factor = problem.columns[at].upper if is_binary else random.choice([1, 1, 1, 2])
        problem.rows.append(Row({at: 1, gate: -factor}, upper=0))
    _add_set(random, problem, 1, members + ([_a_binary(random, problem)] if random.random() < 0.3 else []))


def sos2(random: Random, problem: Problem) -> None:
    """Over the problem's own variables, or as a piecewise linear cost of their sum."""
    if random.random() < 0.4:
        _add_set(random, problem, 2, _some(random, problem, random.randint(4, 6)))
        return
    terms: Terms = {at: random.randint(1, 5) for at in _some(random, problem, 4)}
    least, most = problem.reach(terms)
    weights = [problem.add("weight", random.randint(0, 40), is_integer=False) for _ in range(5)]
    knots = {at: -(least + (most - least) * step / 4) for step, at in enumerate(weights)}
    problem.rows += [Row(dict.fromkeys(weights, 1), 1, 1), Row(terms | {at: k for at, k in knots.items() if k}, 0, 0)]
    problem.sets.append(OrderedSet(2, weights))


def semicontinuous(random: Random, problem: Problem) -> None:
    for _ in range(random.randint(1, 2)):
        _side_product(random, problem, "batch")
    suited = [column for column in problem.columns if not column.is_integer and column.lower == 0 and column.upper > 1]
    for column in random.sample(suited, min(4, len(suited))):
        column.threshold = random.randint(2, int(2 * column.upper) - 1) / 2


def _add_conditions(random: Random, problem: Problem) -> list[Row]:
    for _ in range(random.randint(0 if any(row.when for row in problem.rows) else 2, 3)):
        if random.random() < 0.5:
            product = _side_product(random, problem, "make")
            problem.rows.append(Row({product: 1}, upper=0, when=(problem.add("setup", random.randint(10, 60)), 0)))
            continue
        switch = _a_binary(random, problem)
        terms: Terms = {at: random.randint(1, 9) for at in _some(random, problem, 4) if at != switch}
        least, most = problem.reach(terms)
        problem.rows.append(Row(terms, upper=(2 * least + most) // 3, when=(switch, random.randint(0, 1))))
    return [row for row in problem.rows if row.when]


def indicators(random: Random, problem: Problem) -> None:
    for row in _add_conditions(random, problem):
        row.is_indicator = True


def big_m(random: Random, problem: Problem) -> None:
    m = 10 ** random.randint(3, 9)
    for row in _add_conditions(random, problem):
        row.big_m = m
        row.is_indicator &= random.random() < 0.5


def chained_m(random: Random, problem: Problem) -> None:
    """A big M in three modest steps, from a setup to what it allows."""
    step = random.choice([100, 300, 1000])
    for _ in range(random.randint(2, 3)):
        product, setup = _side_product(random, problem, "make"), problem.add("setup", random.randint(10, 60))
        chain = [setup, *(problem.add("link", 0, 0, step**power, False) for power in (1, 2)), product]
        problem.rows += [Row({later: 1, earlier: -step}, upper=0) for earlier, later in itertools.pairwise(chain)]
        problem.rows.append(Row({product: 1}, upper=0, when=(setup, 0), is_implied=True))


def symmetry(random: Random, problem: Problem) -> None:
    """Copies all that there is so far, and lets the copies compete for their integer variables."""
    count, rows, sets = len(problem.columns), list(problem.rows), list(problem.sets)
    copies = 3 if count <= 9 else 2
    for shift in range(count, copies * count, count):
        problem.columns += [replace(column, name=f"{column.name}_{shift}") for column in problem.columns[:count]]
        for row in rows:
            when = row.when and (row.when[0] + shift, row.when[1])
            problem.rows.append(replace(row, terms={at + shift: a for at, a in row.terms.items()}, when=when))
        problem.sets += [OrderedSet(each.order, [at + shift for at in each.members]) for each in sets]
    for at, column in enumerate(problem.columns[:count]):
        if column.is_integer and column.lower <= 0 and (column.cost < 0 or random.random() < 0.3):
            most = column.upper * (1 if column.cost < 0 else copies - 1)
            least = most if column.cost < 0 and random.random() < 0.3 else -math.inf
            problem.rows.append(Row(dict.fromkeys(range(at, copies * count, count), 1), least, most))


def free_variables(random: Random, problem: Problem) -> None:
    """Each equals a sum of others, or is pressed down onto it by its cost."""
    for _ in range(random.randint(1, 3)):
        terms: Terms = {at: random.choice([-3, -2, -1, 1, 2, 3]) for at in _some(random, problem, 3)}
        least, most = problem.reach(terms)
        is_integer = all(problem.columns[at].is_integer for at in terms) and random.random() < 0.6
        at = problem.add("free", random.randint(1, 4), least, most, is_integer)
        problem.columns[at].hides_lower = problem.columns[at].hides_upper = True
        # Only an equality keeps a variable within the twin's bounds when a later one is made of it.
        problem.rows.append(Row({**terms, at: -1}, 0, 0))
    if random.random() < 0.5:
        problem.rows[-1].lower = -math.inf


def infeasible(random: Random, problem: Problem) -> None:
    """Asks for a little better than the optimum, which takes a search to refute."""
    if best := oracle.solve_twin(problem):
        costs = Row({at: column.tame_cost for at, column in enumerate(problem.columns) if column.tame_cost})
        costs.upper = math.floor(costs.activity(best) - random.choice([0.5, 0.5, 3]))
        problem.rows.append(costs)


def _open_ended(random: Random, problem: Problem, stem: str, cost: float, most: float) -> int:
    at = problem.add(stem, cost, 0, most, random.random() < 0.7)
    problem.columns[at].hides_upper = True
    return at


def unbounded_relaxation(random: Random, problem: Problem) -> None:
    """Profits that only an SOS or indicators hold down, neither of which is in the first LP."""
    first = _open_ended(random, problem, "bonus", -random.randint(1, 9), 20)
    if random.random() < 0.5:
        second = _open_ended(random, problem, "bonus", -random.randint(1, 9), 20)
        for one, other in [(first, second), (second, first)]:
            problem.rows.append(Row({one: 1, other: -1, _a_binary(random, problem): 2}, upper=random.randint(3, 15)))
        problem.sets.append(OrderedSet(1, [first, second]))
    else:
        switch = _a_binary(random, problem)
        for value in (0, 1):
            problem.rows.append(Row({first: 2}, upper=random.randint(3, 25), when=(switch, value), is_indicator=True))


def unbounded(random: Random, problem: Problem) -> None:
    """Two variables that can grow together for ever. Whatever the others are, these have values in their bounds."""
    gain = _open_ended(random, problem, "gain", -random.randint(2, 30), 100)
    credit = _open_ended(random, problem, "credit", -random.randint(0, 3), 100)
    terms: Terms = {at: random.randint(1, 9) for at in _some(random, problem, 5) if at not in (gain, credit)}
    least, most = problem.reach(terms)
    problem.columns[credit].upper = math.ceil(most - least) + 100
    terms |= {gain: random.randint(1, 25), credit: -random.randint(2, 25)}
    problem.rows.append(Row(terms, upper=math.ceil(least) + random.randint(0, 9) + 0.5))
    for at in (gain, credit):
        problem.columns[at].hides_lower = random.random() < 0.4
    if random.random() < 0.5:
        switch = problem.add("lock", random.randint(-9, 9))
        problem.rows.append(Row({gain: 3}, upper=4, when=(switch, random.randint(0, 1)), is_indicator=True))
    problem.has_ray = True
