"""Random models: each change that `learn` may race, each hint and second stages, singly and in mixtures."""

import json
import math
import re
from pathlib import Path
from random import Random
from typing import Any

from .oracle import Answer
from .problem import Problem

Model = dict[str, Any]

ROOT = Path(__file__).parent.parent.parent
_CHANGES = [line.split("; ") for line in (ROOT / "tests/fixtures/raced-settings.txt").read_text().splitlines()]
_LAZY_ROWS = [change for change in _CHANGES if "lazyrowlength" in change[0]]
# The constraint handlers still cut, and the separator that takes most of the time does not.
_CHEAP_CUTS = ["separating/gomory/freq = -1", "separating/aggregation/freq = -1"]
_SHIPPED = [json.loads(path.read_text()) for path in sorted(ROOT.glob("static/models/*.json"))]
_FEATURES = [
    *["objective", "floor_distance", "ceil_distance", "integrality_violation", "pseudocost_product", "degree_mean"],
    *["incumbent_value", "dual_max", "scip_score", "gap_share_up", "node_depth", "dual_degeneracy"],
]
_HINTS = ["cutoffs", "start", "first_role", "shortlist", "second_stage", "rule", "search"]
_GUIDES = ["earlier_plans", "prediction", "relaxation", "costs", "relax_and_fix"]
_LATE_PLANS = ["emphasis: heuristics off", "nodeselection/breadthfirst/stdpriority = 400000"]
_CLUES = ["constant", "cost_rank", "locks", "cheapness", "history", "lp_value", "reduced_cost_rank"]


def model_for(random: Random, problem: Problem, answer: Answer) -> Model:
    draw = random.random()
    if draw < 0.05:
        return _shipped(random)
    if draw < 0.09:
        changes, parts = _some_changes(random, 1), []
    elif draw < 0.10:
        changes, parts = [], [random.choice(_HINTS)]
    elif draw < 0.12:
        changes, parts = _some_changes(random, random.randint(2, 4)), _some_hints(random)
    else:
        changes, parts = _some_changes(random, random.randint(0, 3)) + _lean(random), _some_hints(random)

    if random.random() < 0.15:
        # Without it, so small a problem is over before any thread starts. Its trials get several.
        changes.append([f"sparsebranch/splitnodes = {random.choice([1, 2, 4])}"])
    model: Model = {"format": "sparsebranch-model", "version": 3, "settings": _lines(changes), "intercept": 0}
    hints: Model = {}
    if "cutoffs" in parts:
        hints["cutoffs"] = _cutoffs(random, answer)
    if "start" in parts:
        hints["start"] = _start(random, problem, answer)
    if "first_role" in parts and (roles := _roles(random, problem)):
        hints |= {"roles": roles, "first_role": random.randrange(len(roles))}
    if "shortlist" in parts:
        hints["shortlist"] = random.randint(2, 4)
    if "search" in parts:
        # A deadline gives the search its head start, without which so small a problem is over before it.
        model |= {"version": 4, "goal": {"deadline": random.choice([0.3, 0.5])}}
        hints |= _search(random, problem, answer)
        if not hints["search"]["guides"]:
            # The lean tree acts only where SCIP's own has no plan after a share of the deadline.
            model |= {"goal": {"deadline": 0.001}, "settings": _lines([*changes, _LATE_PLANS])}
    if "second_stage" in parts:
        # Presolving and propagation cannot change in mid-solve, so `learn` leaves them out of a second stage.
        later = [each for each in _some_changes(random, 2) if not re.search("presolving|propagating", " ".join(each))]
        lines = _lines([each for each in [*later, *_lean(random)[:1]] if "branching/sparsebranch" not in str(each)])
        kept = [line for line in model["settings"] if re.search("presolving|propagating|symmetry", line)]
        model["second_stage"] = {"after_nodes": random.choice([1, 2, 3, 5, 9]), "settings": _lines([kept, lines])}
    has_rule = {"rule", "shortlist"} & set(parts) or any("branching/sparsebranch" in line for line in model["settings"])
    return model | {"terms": _terms(random, "roles" in hints) if has_rule else [], "hints": hints}


def _some_changes(random: Random, count: int) -> list[list[str]]:
    """By a draw for each, so that a new change leaves most models as they were."""
    key = random.getrandbits(28)
    return sorted(_CHANGES, key=lambda change: Random(f"{key} {change}").random())[:count]


def _some_hints(random: Random) -> list[str]:
    chances = {"cutoffs": 0.4, "first_role": 0.2, "shortlist": 0.1, "rule": 0.4}
    return [name for name in _HINTS if random.random() < chances.get(name, 0.15)]


def _lean(random: Random) -> list[list[str]]:
    """Changes under which a small problem has a tree, so that the rest of the model has something to act on."""
    presolving = random.choice(["off", "off", "fast"])
    cuts = random.random()
    chances = [
        (1, ["emphasis: separating off"] if cuts < 0.82 else _CHEAP_CUTS if cuts < 0.92 else []),
        (0.75, ["emphasis: heuristics off"]),
        (0.5, [f"emphasis: presolving {presolving}", "misc/usesymmetry = 0"]),
        (0.4, ["branching/pscost/priority = 50000"]),
        (0.15, random.choice(_LAZY_ROWS)),
    ]
    return [change for chance, change in chances if random.random() < chance]


def _lines(changes: list[list[str]]) -> list[str]:
    """As in a learned model: each thing is set once, and an emphasis comes before the parameters that refine it."""
    last = {line.rpartition(" ")[0]: line for change in changes for line in change}
    return sorted(last.values(), key=lambda line: not line.startswith("emphasis"))


def _shipped(random: Random) -> Model:
    # `run` gives a model only to the problems of its family, and one with no family to all.
    model = {key: value for key, value in random.choice(_SHIPPED).items() if key != "family"}
    if "second_stage" in model and random.random() < 0.3:
        model["second_stage"] = model["second_stage"] | {"after_nodes": random.randint(1, 9)}
    return model


def _terms(random: Random, has_roles: bool) -> list[Model]:
    names = _FEATURES + ["role_1"] * has_roles
    products = {tuple(sorted(random.sample(names, random.randint(1, 2)))) for _ in range(random.randint(1, 4))}
    return [{"features": each, "coefficient": round(random.uniform(-0.5, 1), 3)} for each in sorted(products)]


def _cutoffs(random: Random, answer: Answer) -> Model:
    """Too tight, just short of the optimum, right on it, just past it, or loose."""
    true = max(0, answer.value - answer.relaxed) if math.isfinite(answer.value) else 10
    first = true * random.choice([0, 0.05, 0.3, 0.7, 0.999, *[1 + 1e-9] * 3, 1.001, 1.5, 10])
    distances = [first, *((first or true / 4) * 1.5**step for step in range(1, random.choice([1, 1, 3, 5])))]
    if abs(answer.relaxed) > 1e-9 and random.random() < 0.4:
        return {"relative": True, "distances": [each / abs(answer.relaxed) for each in distances]}
    return {"relative": False, "distances": distances}


def _start(random: Random, problem: Problem, answer: Answer) -> dict[str, int]:
    share, wrong = random.choice([0.3, 0.7, 1]), random.choice([0, 0, 0.1, 0.5])
    best = answer.solution or [column.lower for column in problem.columns]
    return {
        column.name: round(value) + (random.choice([-1, 1]) if random.random() < wrong else 0)
        for column, value in zip(problem.columns, best, strict=True)
        if column.is_integer and random.random() < share
    }


def _search(random: Random, problem: Problem, answer: Answer) -> Model:
    """With earlier plans that are right, nearly right or far off, and a prediction that knows nothing."""
    plans = [_start(random, problem, answer) for _ in range(2)]
    values = {name: " ".join(str(plan.get(name, 0)) for plan in plans) for name in plans[0] | plans[1]}
    weights = [{"clue": clue, "coefficient": random.uniform(-4, 4)} for clue in random.sample(_CLUES, 3)]
    return {
        "search": {
            "share": random.choice([0.75, 0.93]),
            "style": random.choice(["diving", "branching", "cutting"]),
            "guides": random.sample(_GUIDES, random.randint(0, 3)),
        },
        "plans": {"count": len(plans), "values": values},
        "prediction": {"before_lp": weights[:1], "after_lp": weights},
    }


def _roles(random: Random, problem: Problem) -> list[Model]:
    # The two lowest bits of a shape say that a variable is binary, and that it has a cost.
    shapes = {
        column.name.rstrip("0123456789_"): column.is_binary + 2 * bool(column.cost)
        for column in problem.columns
        if column.is_integer
    }
    return [{"stem": stem, "shape": shapes[stem]} for stem in random.sample(list(shapes), min(4, len(shapes)))]
