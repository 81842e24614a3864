import linopy
import numpy as np
from knapsacks import report


def solve(costs, weights, capacities, limits):
    model = linopy.Model()
    take = model.add_variables(binary=True, coords=[range(len(costs))], name="take")
    model.add_objective((take * np.array(costs)).sum())
    for row, capacity in zip(weights, capacities, strict=True):
        model.add_constraints((take * np.array(row)).sum() <= capacity)
    options = {f"limits/{name}": value for name, value in limits.items()}
    model.solve(solver_name="scip", **options)
    return model.objective.value


report(solve)
