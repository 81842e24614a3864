"""Families that the recorded runs could have come from, which answer for runs that were never made."""

from typing import Any

import numpy as np

from scripts.priors.family import IS_LEAN, NAMES, Family
from scripts.priors.runs import STATISTICS
from scripts.priors.tobit import Array

DRAWS = 8


def world_of(family: Family, weights: Array) -> dict[str, Any]:
    """An instance's log cost is its level, plus its effects, plus its share of the pairs' effects."""
    features, part = family.features, {name: weights[place] for name, place in family.fit.places.items()}
    effects, lean_growth = part["effects"][:-1], part["effects"][-1]
    growths = features.strengths * part["growth"] + lean_growth * IS_LEAN
    typical = effects + np.outer(features.hardness, growths)
    own, shares = features.strengths * (features.of_own @ part["own"]), features.shares()[:, None]
    figures = {
        "levels": features.of_all_instances(np.zeros(len(NAMES))) @ weights,
        "effects": shares * (typical + own),
        # Other files of the same hardness have other effects of their own.
        "typical_effects": shares * typical,
        "shares": features.shares(),
        "pairs": np.outer(features.strengths, features.strengths) * (features.of_pairs @ part["pairs"]),
    }
    return {name: values.round(4).tolist() for name, values in figures.items()}


def replay_of(family: Family) -> dict[str, Any]:
    draws = np.random.default_rng(0).multivariate_normal(family.fit.mean, family.fit.covariance, DRAWS, method="eigh")
    later = family.runs[len(family.runs) // 2 :]
    seconds = sum(float(run["seconds"]) for run in later)
    statistics = zip(STATISTICS, family.statistics.tolist(), strict=True)
    return {
        "names": NAMES,
        "nonzeros": family.nonzeros.astype(int).tolist(),
        "noise": family.fit.noise,
        "statistics": {name: value for name, value in statistics if not np.isnan(value)},
        "tree": sum(float(run["tree"]) * float(run["seconds"]) for run in later) / seconds,
        "nodes_per_second": sum(float(run["nodes"]) for run in later) / seconds,
        "worlds": [world_of(family, weights) for weights in draws],
    }
