import warnings

import cvxpy
import numpy as np
from knapsacks import report


def solve(costs, weights, capacities, limits):
    take = cvxpy.Variable(len(costs), boolean=True)
    problem = cvxpy.Problem(cvxpy.Minimize(np.array(costs) @ take), [np.array(weights) @ take <= capacities])
    return problem.solve(solver="SCIP", scip_params={f"limits/{name}": value for name, value in limits.items()})


warnings.simplefilter("ignore")
report(solve)
