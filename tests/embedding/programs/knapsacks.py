"""The data of the programs beside this file, none of which knows of sparsebranch."""

import json
import random


def knapsack(items, rows, bonus):
    """Costs to minimise, weights and capacities. With no bonus it is hours from a proof."""
    draw = random.Random(items)
    weights = [[draw.randint(1, 99) for _ in range(items)] for _ in range(rows)]
    costs = [-sum(column) - draw.randint(0, bonus) for column in zip(*weights, strict=True)]
    return costs, weights, [sum(row) // 2 for row in weights]


EASY, ENDLESS = knapsack(25, 3, 30), knapsack(60, 7, 0)


def report(solve):
    """The last two end only if the gap and the time limit hold."""
    print(json.dumps([solve(*EASY, {}), solve(*ENDLESS, {"gap": 0.25}), solve(*ENDLESS, {"time": 0.3})]))
