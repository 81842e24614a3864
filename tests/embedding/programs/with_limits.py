"""Stops an auction early in three ways, and prints the value of each plan."""

import random

import cvxpy
import numpy as np
import pulp

draw = random.Random(1)
worth = [draw.randint(10, 60) for _ in range(300)]
bundles = [draw.sample(range(300), draw.randint(3, 8)) for _ in range(800)]
prices = [sum(worth[item] for item in bundle) + draw.randint(0, 40) for bundle in bundles]
values = []

for solver in [pulp.SCIP_PY, pulp.SCIP_CMD]:
    problem = pulp.LpProblem("auction", pulp.LpMaximize)
    wins = [problem.add_variable(f"wins{bid}", cat="Binary") for bid in range(800)]
    problem += pulp.lpDot(prices, wins)
    for item in range(300):
        problem += pulp.lpSum(win for win, bundle in zip(wins, bundles, strict=True) if item in bundle) <= 1
    problem.solve(solver(msg=False, timeLimit=2))
    values.append(problem.objective.value())

wins = cvxpy.Variable(800, boolean=True)
wants = np.array([[item in bundle for bundle in bundles] for item in range(300)])
auction = cvxpy.Problem(cvxpy.Maximize(np.array(prices) @ wins), [wants @ wins <= 1])
print([*values, float(auction.solve(solver="SCIP", scip_params={"limits/totalnodes": 5}))])
