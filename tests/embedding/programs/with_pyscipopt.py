from knapsacks import report
from pyscipopt import Model, quicksum


class Load(Model):
    def __init__(self, costs, weights, capacities):
        super().__init__()
        self.hideOutput()
        take = [self.addVar(vtype="B", obj=cost) for cost in costs]
        for row, capacity in zip(weights, capacities, strict=True):
            self.addCons(quicksum(weight * item for weight, item in zip(row, take, strict=True)) <= capacity)


def solve(costs, weights, capacities, limits):
    load = Load(costs, weights, capacities)
    load.setParams({f"limits/{name}": value for name, value in limits.items()})
    load.optimize()
    return load.getObjVal()


if __name__ == "__main__":
    report(solve)
