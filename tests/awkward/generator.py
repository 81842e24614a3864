"""Turns a seed into a problem: a structure with some awkward features."""

from collections.abc import Callable
from random import Random

from . import costs, features, structures
from .problem import Problem

# In the order in which they are applied. Symmetry copies what stands before it, and nothing may constrain the
# variables with hidden bounds after they are added.
_FEATURES = [
    features.sos1,
    features.sos1_linked,
    features.sos2,
    features.semicontinuous,
    features.indicators,
    features.big_m,
    features.chained_m,
    features.symmetry,
    features.free_variables,
    features.infeasible,
    features.unbounded_relaxation,
    features.unbounded,
]
_OBJECTIVES = [costs.tiny_costs, costs.large_costs, costs.nearly_equal_costs, costs.multiples_but_one]
_NAMES = [each.__name__ for each in [*_FEATURES, *_OBJECTIVES]]

_ANY = " ".join(structures.ALL)
_INTEGER = "knapsacks selection cover packing assignment"
# Structures, and features that they get. Besides each feature alone, these are the pairs in which one part of SCIP
# must know of another, and which chance would seldom draw.
_THEMES = [
    *((_ANY, name) for name in _NAMES if name not in ("nearly_equal_costs", "multiples_but_one")),
    (_ANY, ""),
    ("selection assignment", "nearly_equal_costs"),
    ("selection", "nearly_equal_costs"),
    ("knapsacks selection", "multiples_but_one"),
    ("depots mixed scheduling", "sos1_linked"),
    (_INTEGER, "multiples_but_one"),
    ("truck truck knapsacks mixed", "symmetry sos1"),
    ("truck", "symmetry sos1"),
    ("truck knapsacks", "symmetry sos2"),
    ("mixed", "sos1"),
    ("depots scheduling", "big_m"),
]
_CHANCE_OF_EACH_OTHER = 0.08


def _recipe(random: Random) -> tuple[str, list[Callable[[Random, Problem], None]]]:
    choices, given = random.choice(_THEMES)
    structure, wanted = random.choice(choices.split()), set(given.split())
    if random.random() < 0.6:
        wanted |= {name for name in _NAMES if random.random() < _CHANCE_OF_EACH_OTHER}
    if structure not in ("selection", "assignment"):
        wanted.discard("nearly_equal_costs")
    steps = [each for each in _FEATURES if each.__name__ in wanted]
    # A ray may lie in the continuous variables, whose costs `multiples_but_one` takes away.
    if "unbounded" in wanted:
        wanted.discard("multiples_but_one")
    steps += [each for each in _OBJECTIVES if each.__name__ in wanted][-1:]
    if random.random() < 0.25:
        steps.append(costs.constant)
    return structure, steps


def features_of(seed: int) -> list[str]:
    structure, steps = _recipe(Random(f"problem {seed}"))
    return [structure, *(step.__name__ for step in steps)]


def problem_of(seed: int) -> Problem:
    random = Random(f"problem {seed}")
    structure, steps = _recipe(random)
    problem = Problem(maximises=random.random() < 0.5, features=features_of(seed))
    size = random.randint(6, 7) if features.symmetry in steps else random.randint(10, 16)
    structures.ALL[structure](random, problem, size)
    for step in steps:
        step(random, problem)
    return problem
