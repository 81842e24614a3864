"""What one family's runs say of each change: the search's own model, with more detail.

A run's log cost is its instance's level, plus the effects of its changes, plus noise. An effect may grow with the
instance's hardness, and two changes may do more or less together. Here an instance also has effects of its own, and
each learning a speed of its own, since machines differ.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

from scripts.priors.runs import RULE, RULES, STATISTICS, Run
from scripts.priors.tobit import Array, Fit, fit

with Path("backend/priors/space.tsv").open() as file:
    SPACE = [*csv.DictReader(file, delimiter="\t"), *({"change": name, "knob": name} for name in [RULE, *RULES])]
NAMES = [row["change"] for row in SPACE]
IS_LEAN = np.array([row.get("is_lean") == "true" for row in SPACE], dtype=float)
# One more effect: what every lean change gains per unit of hardness.
EFFECTS = len(NAMES) + 1
LOOSE = np.zeros(EFFECTS), np.diag([0.6**2] * len(NAMES) + [0.1**2])
# As in the search.
OVERHEAD_SECONDS = 0.04
TRIVIAL = 0.1
# Pairs, and an instance's own effects, are too many for a weight each. They are random sums of this many.
SHARED = 128
# First guesses at the standard deviations of what is not an effect.
SCALES = {"growth": 0.25, "pairs": 0.5, "own": 0.4, "level_spread": 1.2, "speed": 0.3}


def design(configurations: list[str]) -> Array:
    return np.array([[name in changes for name in NAMES] for changes in map(str.split, configurations)], dtype=float)


def statistics(runs: list[Run]) -> Array:
    """Of the baseline's runs, by their time. NaN where none has the figure."""

    def mean(name: str) -> float:
        known = [(float(run[name]), float(run["seconds"])) for run in runs if run[name] and not run["changes"]]
        return sum(value * seconds for value, seconds in known) / sum(it[1] for it in known) if known else np.nan

    return np.array([mean(name) for name in STATISTICS])


def has_deadline(runs: list[Run]) -> bool:
    return "primal_cost" in runs[-1]


def comparable(runs: list[Run]) -> tuple[list[Run], Array, Array]:
    """Those that compare under the last one's goal, their log costs, and whether each is whole or a lower bound."""
    if has_deadline(runs):
        # Each learning has best plans of its own, and so levels of its own.
        runs = [run | {"instance": f"{run['instance']} {run['learning']}"} for run in runs]
        costs = [(float(run["primal_cost"]), run["has_lost"] == "0") for run in runs]
    elif runs[-1]["gap_integral"]:
        runs = [run for run in runs if run["gap_integral"]]
        costs = [(float(run["gap_integral"]), run["has_lost"] == "0") for run in runs]
    else:
        costs = [(float(run["seconds"]), run["solved"] == "1") for run in runs]
    values, is_whole = np.array(costs).T
    return runs, np.log(values + OVERHEAD_SECONDS), is_whole


class Features:
    """Of a run, as departures from a reference, which is the best configuration that was seen."""

    def __init__(self, nonzeros: Array, learnings: int) -> None:
        random, count = np.random.default_rng(0), len(NAMES)
        self.sizes = np.log1p(nonzeros) - np.log1p(nonzeros).mean()
        self.of_pairs = random.normal(0, SHARED**-0.5, (count, count, SHARED)) * np.tri(count, k=-1)[:, :, None]
        self.of_own = random.normal(0, SHARED**-0.5, (len(nonzeros), count, SHARED))
        self.reference, self.strengths = np.zeros(count), np.full(count, 0.3)
        self.hardness, self.learnings = np.zeros(len(nonzeros)), learnings

    def shares(self) -> Array:
        shares: Array = np.minimum(np.exp(self.hardness) / TRIVIAL, 1)
        return shares

    def pairs(self, changes: Array) -> Array:
        def of(row: Array) -> Array:
            (has,) = row.nonzero()
            summed: Array = np.einsum("a,b,abk", self.strengths[has], self.strengths[has], self.of_pairs[has][:, has])
            return summed

        return np.array([of(row) for row in changes])

    def blocks(self, changes: Array, instance: Array, learning: Array) -> dict[str, Array]:
        at = instance.astype(int)
        share, hardness = self.shares()[at, None], self.hardness[at, None]
        departure = share * (changes - self.reference)
        own = np.zeros((len(at), SHARED))
        for each in np.unique(at):
            own[at == each] = (departure[at == each] * self.strengths) @ self.of_own[each]
        return {
            "effects": np.column_stack([departure, (hardness * departure) @ IS_LEAN]),
            "family": np.column_stack([np.ones(len(at)), self.sizes[at]]),
            "growth": hardness * departure * self.strengths,
            "pairs": share * (self.pairs(changes) - self.pairs(self.reference[None])),
            "own": own,
            "level_spread": np.eye(len(self.sizes))[at],
            "speed": np.eye(self.learnings)[learning.astype(int)] - 1 / self.learnings,
        }

    def of_all_instances(self, changes: Array) -> Array:
        """At the first learning's speed."""
        count = len(self.sizes)
        blocks = self.blocks(np.tile(changes, (count, 1)), np.arange(count, dtype=float), np.zeros(count))
        return np.hstack(list(blocks.values()))


@dataclass(frozen=True)
class Family:
    name: str
    runs: list[Run]
    statistics: Array
    nonzeros: Array
    features: Features
    fit: Fit
    # The likelihood of the effects, as a Gaussian in its natural parameters.
    information: Array
    surprise: Array

    @staticmethod
    def of(name: str, all_runs: list[Run], prior: tuple[Array, Array] = LOOSE) -> "Family":
        """The reference, the hardness and the strengths each come from the fit before."""
        runs, costs, is_whole = comparable(all_runs)
        _, first, instance = np.unique([run["instance"] for run in runs], return_index=True, return_inverse=True)
        nonzeros = np.array([float(runs[at]["nonzeros"]) for at in first])
        learnings, learning = np.unique([run["learning"] for run in runs], return_inverse=True)
        changes, features = design([run["changes"] for run in runs]), Features(nonzeros, len(learnings))
        known = np.append(prior[0], [costs.mean(), 1]), block_diag(prior[1], 2.5**2, 1)
        fitted = None
        for _ in range(3):
            if fitted:
                effects, variances = fitted.mean[: len(NAMES)], fitted.covariance.diagonal()[: len(NAMES)]
                seen = changes[is_whole > 0]
                best = seen[(seen @ effects).argmin()]
                # Hardness is length, and under a deadline all runs are as long.
                if not has_deadline(runs):
                    levels = np.minimum(features.of_all_instances(best) @ fitted.mean, costs.max())
                    features.hardness = levels - np.average(levels, weights=1 / (1 + np.exp(-levels)))
                features.reference, features.strengths = best, np.sqrt(effects**2 + variances).clip(max=1)
            blocks = features.blocks(changes, instance.astype(float), learning.astype(float))
            fitted = fit(blocks, costs, is_whole > 0, known, SCALES)
        assert fitted
        precision, before = np.linalg.inv(fitted.covariance[:EFFECTS, :EFFECTS]), np.linalg.inv(prior[1])
        surprise = precision @ fitted.mean[:EFFECTS] - before @ prior[0]
        return Family(name, runs, statistics(all_runs), nonzeros, features, fitted, precision - before, surprise)

    def posterior(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        posterior = np.linalg.solve(np.eye(EFFECTS) + covariance @ self.information, covariance).astype(np.float64)
        return mean + posterior @ (self.surprise - self.information @ mean), posterior

    def log_evidence(self, mean: Array, covariance: Array) -> float:
        """Up to a constant of the family's own."""
        residual = self.surprise - self.information @ mean
        explained = residual @ self.posterior(mean, covariance)[1] @ residual
        spread = np.linalg.slogdet(np.eye(EFFECTS) + covariance @ self.information)[1]
        return float((mean @ (self.surprise + residual) + explained - spread) / 2)
