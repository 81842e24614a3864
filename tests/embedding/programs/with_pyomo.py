import sys

import pyomo.environ as pyo
from knapsacks import report


def solve(costs, weights, capacities, limits):
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(costs)), within=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(cost * model.take[item] for item, cost in enumerate(costs)))
    model.fits = pyo.ConstraintList()
    for row, capacity in zip(weights, capacities, strict=True):
        model.fits.add(sum(weight * model.take[item] for item, weight in enumerate(row)) <= capacity)
    options = {f"limits/{name}": value for name, value in limits.items()}
    results = pyo.SolverFactory(sys.argv[1]).solve(model, options=options, load_solutions=False)
    model.solutions.load_from(results)
    if sys.argv[1] == "scip":
        # Pyomo takes this from the log's last lines.
        assert results.solver.node_count >= 0
    return pyo.value(model.cost)


report(solve)
