"""Fits what is expected of each change on a new family, by empirical Bayes.

A family's effects are normal. Their mean is linear in SCIP's statistics of the baseline, and only changes of
one knob are correlated.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from scripts.priors.family import EFFECTS, NAMES, SCALES, SPACE, Family
from scripts.priors.runs import STATISTICS
from scripts.priors.tobit import Array

KNOBS = np.array([*(row["knob"] for row in SPACE), ""])
IS_SAME_KNOB = KNOBS[:, None] == KNOBS
# Before any run: the covariance of the effects, and the variance of a slope as a share of it. They are about those
# that best predict families which are left out.
# A hint does nothing for most families and much for a few.
DEVIATIONS = np.array([*(0.3 if row.get("is_hint") == "true" else 0.1 for row in SPACE), 0.1])
VAGUE = np.outer(DEVIATIONS, DEVIATIONS) * (0.4 * np.eye(EFFECTS) + 0.6 * IS_SAME_KNOB)
VAGUE_SLOPE = 0.005
# How many families those guesses are worth.
WEIGHT = 1
# A statistic counts for at most this many standard deviations.
REACH = 2.0
PORTFOLIO_SIZE = 6
PRICE_OF_A_CHANGE = 0.04


@dataclass(frozen=True)
class Priors:
    centre: Array
    scale: Array
    # The mean of the effects, and then their slope along each statistic.
    coefficients: Array
    covariance: Array

    def regressors(self, family: Family) -> Array:
        return np.append(1, np.nan_to_num((family.statistics - self.centre) / self.scale).clip(-REACH, REACH))

    def expected(self, family: Family) -> tuple[Array, Array]:
        return self.regressors(family) @ self.coefficients, self.covariance

    @staticmethod
    def of(families: list[Family]) -> "Priors":
        """By expectation maximisation. Each knob learns for itself how much each statistic matters."""
        known = np.array([family.statistics for family in families])
        terms, eye = 1 + len(STATISTICS), np.eye(EFFECTS)
        priors = Priors(np.nanmean(known, 0), np.nanstd(known, 0) + 1e-3, np.zeros((terms, EFFECTS)), VAGUE)
        regressors = np.array([priors.regressors(family) for family in families])
        covariance, shares = VAGUE, np.vstack([np.ones(EFFECTS), np.full((terms - 1, EFFECTS), VAGUE_SLOPE)])
        for _ in range(15):
            dampers = np.array([np.linalg.inv(eye + it.information @ covariance) for it in families])
            information = dampers @ np.array([it.information for it in families])
            surprise = np.einsum("fab,fb->fa", dampers, np.array([it.surprise for it in families]))
            precision = np.einsum("fi,fj,fab->iajb", regressors, regressors, information, optimize=True)
            inverse = np.linalg.inv(covariance)
            for term in range(terms):
                precision[term, :, term, :] += inverse / shares[term]
            doubt = np.linalg.inv(precision.reshape(terms * EFFECTS, -1)).reshape(precision.shape)
            coefficients = np.einsum("iajb,jb->ia", doubt, regressors.T @ surprise)
            doubts = np.einsum("fi,fj,iajb->fab", regressors, regressors, doubt, optimize=True)

            squares = WEIGHT * VAGUE
            for family, mean, of_mean in zip(families, regressors @ coefficients, doubts, strict=True):
                effects, posterior = family.posterior(mean, covariance)
                gain = posterior @ family.information
                squares = squares + np.outer(effects - mean, effects - mean) + posterior + gain @ of_mean @ gain.T
            for term in range(1, terms):
                moments = np.outer(coefficients[term], coefficients[term]) + doubt[term, :, term, :]
                shares[term] = IS_SAME_KNOB @ (inverse * moments).sum(1) / IS_SAME_KNOB.sum(1)
            covariance = IS_SAME_KNOB * squares / (len(families) + WEIGHT)
        # What is not known of the mean adds to the spread that a new family may show.
        return Priors(priors.centre, priors.scale, coefficients, covariance + IS_SAME_KNOB * doubts.mean(0))

    def portfolio(self, families: list[Family], without: Collection[str] = ()) -> list[dict[str, list[str]]]:
        """Greedily, the configurations that most lower the mean of each family's best."""
        effects = np.array([family.posterior(*self.expected(family))[0] for family in families]) + PRICE_OF_A_CHANGE
        portable = [at for at, row in enumerate(SPACE) if row.get("is_portable") == "true"]
        portable = [at for at in portable if NAMES[at] not in without]
        best, chosen = np.zeros(len(families)), []

        def with_change(changes: frozenset[int], new: int) -> frozenset[int]:
            joined = {at for at in changes if KNOBS[at] != KNOBS[new]} | ({new} - changes)
            excluded = {knob for at in joined for knob in SPACE[at]["excludes"].split()}
            present = {"", *KNOBS[list(joined)]}
            return frozenset(at for at in joined if KNOBS[at] not in excluded and SPACE[at]["needs"] in present)

        def climb(changes: frozenset[int], ceilings: Array, among: slice) -> tuple[float, list[int]]:
            def cost(changes: frozenset[int]) -> float:
                return float(np.minimum(ceilings, effects[:, list(changes)].sum(1))[among].mean())

            while cost(step := min((with_change(changes, at) for at in portable), key=cost)) < cost(changes):
                changes = step
            return cost(changes), sorted(changes)

        unbounded = np.full(len(families), np.inf)
        own_bests = [climb(frozenset(), unbounded, slice(at, at + 1))[1] for at in range(len(families))]
        for _ in range(min(PORTFOLIO_SIZE, len(families))):
            _, changes = min(climb(frozenset(own), best, slice(None)) for own in own_bests)
            best = np.minimum(best, effects[:, changes].sum(1))
            chosen.append({"changes": [NAMES[at] for at in changes]})
        return chosen

    def to_json(self, families: list[Family]) -> dict[str, Any]:
        def effect(at: int) -> dict[str, Any]:
            mean, *slopes = self.coefficients[:, at].round(3).tolist()
            covariances = zip(NAMES, self.covariance[at].round(5).tolist(), strict=False)
            return {
                "mean": mean,
                "slopes": {name: slope for name, slope in zip(STATISTICS, slopes, strict=True) if slope},
                "covariances": {name: value for name, value in covariances if value},
            }

        def scale(name: str) -> float:
            squares, count = np.sum([family.fit.moments[name] for family in families], axis=0)
            # Under a deadline no instance is harder than another, so the runs say nothing of growth.
            return round(float(np.sqrt(squares / count)), 3) if count else SCALES[name]

        def spread(each: list[float]) -> dict[str, float]:
            return {"usual": round(float(np.median(each)), 3), "weight": round(float(1 / (2 * np.log(each).var())), 1)}

        spreads = np.column_stack([self.centre, self.scale]).round(4).tolist()
        return {
            "families": [family.name for family in families],
            "statistics": dict(zip(STATISTICS, spreads, strict=True)),
            "reach": REACH,
            "unknown": round(float(np.median(np.sqrt(self.covariance.diagonal()))), 3),
            **{name: scale(name) for name in ["pairs", "growth"]},
            "lean_growth": round(float(self.coefficients[0, -1]), 3),
            "level_spread": spread([family.fit.scales["level_spread"] for family in families]),
            "noise": spread([family.fit.noise for family in families]),
            "portfolio": self.portfolio(families),
            "effects": {name: effect(at) for at, name in enumerate(NAMES)},
        }
