"""Plans a workshop's days with PuLP. It knows nothing of sparsebranch.

Each order visits the machines in a sequence of its own, once its material has arrived, and a machine
works on one order at a time. The plan ends the day as early as it can.
"""

import argparse
import itertools
import random

import pulp

MACHINES = ["saw", "lathe", "mill", "drill", "grinder", "booth"]


def plan(day: int, count: int) -> int:
    draw, orders = random.Random(day), range(count)
    routes = [draw.sample(MACHINES, len(MACHINES)) for _ in orders]
    minutes = {(order, machine): draw.randint(10, 80) for order in orders for machine in MACHINES}
    arrivals = [draw.choice([0, 0, 30, 60]) for _ in orders]
    horizon = max(arrivals) + sum(minutes.values())

    problem = pulp.LpProblem(f"day_{day}")
    end = problem.add_variable("makespan", 0)
    start = {step: problem.add_variable("start_{}_{}".format(*step), arrivals[step[0]]) for step in minutes}
    finish = {step: start[step] + minutes[step] for step in minutes}
    problem += end
    for order, route in enumerate(routes):
        for machine, following in itertools.pairwise(route):
            problem += finish[order, machine] <= start[order, following]
        problem += finish[order, route[-1]] <= end
    for machine, (one, other) in itertools.product(MACHINES, itertools.combinations(orders, 2)):
        is_first = problem.add_variable(f"before_{one}_{other}_{machine}", cat="Binary")
        problem += finish[one, machine] <= start[other, machine] + horizon * (1 - is_first)
        problem += finish[other, machine] <= start[one, machine] + horizon * is_first
    problem.solve(pulp.SCIP_CMD(msg=False))
    return round(float(end.value()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-day", type=int, default=1)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--orders", type=int, default=6)
    arguments = parser.parse_args()
    for day in range(arguments.first_day, arguments.first_day + arguments.days):
        print(f"Day {day}: done after {plan(day, arguments.orders)} minutes")


if __name__ == "__main__":
    main()
