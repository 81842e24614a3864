import sys

import pulp
from knapsacks import report


def solve(costs, weights, capacities, limits):
    problem = pulp.LpProblem("load")
    take = [problem.add_variable(f"take_{item:02}", cat="Binary") for item in range(len(costs))]
    problem += pulp.lpDot(costs, take)
    for row, capacity in zip(weights, capacities, strict=True):
        problem += pulp.lpDot(row, take) <= capacity
    threads = int(sys.argv[2]) if sys.argv[2:] else None
    solver = getattr(pulp, sys.argv[1])
    problem.solve(solver(msg=False, gapRel=limits.get("gap"), timeLimit=limits.get("time"), threads=threads))
    return pulp.value(problem.objective)


report(solve)
