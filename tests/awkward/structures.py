"""The plain problems that awkward features are added to. `size` is roughly the number of integer variables."""

from collections.abc import Callable
from random import Random

from .problem import Problem, Row, Terms


def _weights(random: Random, columns: list[int], most: int = 60) -> Terms:
    return {at: random.randint(most // 10, most) for at in columns}


def knapsacks(random: Random, problem: Problem, size: int) -> None:
    most = random.choice([1, 1, 3])
    items = [problem.add(random.choice(["take", "keep"]), -random.randint(20, 60), upper=most) for _ in range(size)]
    for _ in range(random.randint(2, 3)):
        weights = _weights(random, items)
        problem.rows.append(Row(weights, upper=int(most * sum(weights.values()) * random.uniform(0.25, 0.5))))


def selection(random: Random, problem: Problem, size: int) -> None:
    """A fixed number of items that meet several demands."""
    items = [problem.add(random.choice(["pick", "hire"]), random.randint(1, 99)) for _ in range(size + 5)]
    count = len(items) // 3
    problem.rows.append(Row(dict.fromkeys(items, 1), count, count))
    chosen = random.sample(items, count)
    for _ in range(random.randint(4, 5)):
        weights = _weights(random, items, 99)
        problem.rows.append(Row(weights, lower=sum(weights[at] for at in chosen) - random.randint(0, 9)))


def cover(random: Random, problem: Problem, size: int) -> None:
    sets = [problem.add(random.choice(["site", "crew"]), random.randint(8, 14)) for _ in range(size)]
    for _ in range(2 * size):
        problem.rows.append(Row(dict.fromkeys(random.sample(sets, random.randint(3, 4)), 1), lower=1))


def packing(random: Random, problem: Problem, size: int) -> None:
    bids = [problem.add(random.choice(["bid", "lot"]), -random.randint(10, 16)) for _ in range(size + 4)]
    for _ in range(size + 4):
        problem.rows.append(Row(dict.fromkeys(random.sample(bids, random.randint(2, 4)), 1), upper=1))


def depots(random: Random, problem: Problem, size: int) -> None:
    needs = [random.randint(2, 9) for _ in range(max(2, size // 4))]
    sites = [problem.add("open", random.randint(40, 99)) for _ in range(max(3, size // 3))]
    flows = [[problem.add("ship", random.randint(1, 12), 0, need, False) for _ in sites] for need in needs]
    problem.rows += [Row(dict.fromkeys(each, 1), lower=need) for need, each in zip(needs, flows, strict=True)]
    is_aggregated = random.random() < 0.4
    for site, sent in zip(sites, zip(*flows, strict=True), strict=True):
        problem.rows.append(Row(dict.fromkeys(sent, 1), upper=round(sum(needs) * random.uniform(0.4, 0.7))))
        groups = [sent] if is_aggregated else [(flow,) for flow in sent]
        problem.rows += [Row(dict.fromkeys(group, 1), upper=0, when=(site, 0)) for group in groups]


def assignment(random: Random, problem: Problem, size: int) -> None:
    jobs = [[problem.add(stem, 0) for stem in ("north", "south", "east")] for _ in range(max(2, size // 3 + 1))]
    problem.rows += [Row(dict.fromkeys(job, 1), 1, 1) for job in jobs]
    for machine in zip(*jobs, strict=True):
        loads = _weights(random, list(machine), 40)
        for at, load in loads.items():
            problem.columns[at].cost = problem.columns[at].tame_cost = 55 - load + random.randint(-8, 8)
        problem.rows.append(Row(loads, upper=max(30, int(0.3 * sum(loads.values())))))


def scheduling(random: Random, problem: Problem, size: int) -> None:
    """Jobs on one machine, each pair in one order or the other."""
    lengths = [random.randint(2, 9) for _ in range(3 if size < 10 else 4)]
    is_integer, horizon = random.random() < 0.3, sum(lengths) + 8
    starts = [problem.add("start", random.randint(1, 9), random.randint(0, 8), horizon, is_integer) for _ in lengths]
    for at, first in enumerate(starts):
        for second, length in zip(starts[:at], lengths, strict=False):
            before = problem.add("before", random.randint(0, 3))
            problem.rows.append(Row({first: 1, second: -1}, upper=-lengths[at], when=(before, 1)))
            problem.rows.append(Row({second: 1, first: -1}, upper=-length, when=(before, 0)))


def market_split(random: Random, problem: Problem, size: int) -> None:
    shops = [problem.add("shop", random.randint(0, 3)) for _ in range(min(size, 8))]
    is_integer = random.random() < 0.5
    for _ in range(2):
        shares = _weights(random, shops, 30)
        half = sum(shares.values()) // 2
        over, under = (problem.add(stem, random.randint(2, 5), 0, half, is_integer) for stem in ("over", "under"))
        problem.rows.append(Row({**shares, over: -1, under: 1}, half, half))


def truck(random: Random, problem: Problem, size: int) -> None:
    """Whole loads on a truck that must be paid for. Copies of it are a symmetric bin packing."""
    most = random.choice([1, 2, 2, 2, 3])
    loads = [problem.add("load", -random.randint(12, 40), upper=most) for _ in range(min(size, 10))]
    weights = _weights(random, loads, 40)
    room = int(most * sum(weights.values()) * random.uniform(0.3, 0.6))
    problem.rows.append(Row({**weights, problem.add("use", random.randint(5, 20)): -room}, upper=0))


def mixed(random: Random, problem: Problem, size: int) -> None:
    """Every type of variable and row, around a point that is feasible."""
    point = {}
    for _ in range(size):
        stem, lower = random.choice(["flag", "count", "level"]), random.choice([0, 0, 0, -3, 1])
        bounds = (0, 1) if stem == "flag" else (lower, lower + random.randint(2, 7))
        at = problem.add(stem, -random.randint(-5, 40), *bounds, stem != "level")
        point[at] = random.choice([max(bounds[0], 0), random.randint(*bounds)])
    for length in [size, size, *(random.randint(2, 4) for _ in range(random.randint(1, 3)))]:
        members = random.sample(list(point), length)
        terms: Terms = {at: random.randint(2, 60) / 2 * random.choice([1, 1, 1, -1]) for at in members}
        activity = sum(coefficient * point[at] for at, coefficient in terms.items())
        row = Row(terms, upper=activity + random.randint(0, 20) / 4)
        if random.random() < 0.2:
            row.lower = activity - random.randint(0, 10)
        problem.rows.append(row)


ALL: dict[str, Callable[[Random, Problem, int], None]] = {
    each.__name__: each
    for each in [knapsacks, selection, cover, packing, depots, assignment, scheduling, market_split, truck, mixed]
}
