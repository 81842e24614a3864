"""Bayesian linear regression on values of which some are only lower bounds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from scipy.special import log_ndtr

Array = NDArray[np.float64]

# How many well-determined weights the first guess at a scale is worth.
GUESS_WEIGHT = 2


@dataclass(frozen=True)
class Fit:
    mean: Array
    covariance: Array
    noise: float
    places: dict[str, slice]
    scales: dict[str, float]
    # For each scale: the sum of its weights' squares, and how many of them the values determine.
    moments: dict[str, tuple[float, float]]


def fit(
    blocks: dict[str, Array],
    values: Array,
    is_exact: NDArray[np.bool_],
    known: tuple[Array, Array],
    guesses: dict[str, float],
) -> Fit:
    """By Newton's method. The first blocks' prior is known; each later one's scale is fitted by MacKay's rule."""
    columns, ends = np.hstack(list(blocks.values())), np.cumsum([block.shape[1] for block in blocks.values()])
    places = {name: slice(end - block.shape[1], end) for (name, block), end in zip(blocks.items(), ends, strict=True)}
    centre = np.pad(known[0], (0, columns.shape[1] - len(known[0])))
    mean, noise, variances = centre, 0.4, {name: guess**2 for name, guess in guesses.items()}

    def residuals() -> tuple[Array, Array]:
        """What each is expected to be, in deviations of the noise, and how much of an exact value it is worth."""
        short = (values - columns @ mean) / noise
        hazard = np.exp(-(short**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-short))
        return np.where(is_exact, short, hazard), np.where(is_exact, 1, hazard * (hazard - short))

    for step in range(10):
        scaled = (np.eye(blocks[name].shape[1]) / variance for name, variance in variances.items())
        prior, (pull, weight) = block_diag(np.linalg.inv(known[1]), *scaled), residuals()
        covariance = np.linalg.inv(prior + (columns.T * weight) @ columns / noise**2)
        mean = mean + covariance @ (columns.T @ pull / noise - prior @ (mean - centre))
        determined = 1 - (prior * covariance).sum(1)
        moments = {name: ((mean[places[name]] ** 2).sum(), determined[places[name]].sum()) for name in guesses}
        if step >= 2:
            pull, weight = residuals()
            noise *= float(np.sqrt(((pull**2).sum() + 1) / (max(weight.sum() - determined.sum(), 0) + 1)))
            for name, (squares, count) in moments.items():
                variances[name] = (squares + GUESS_WEIGHT * guesses[name] ** 2) / (count + GUESS_WEIGHT)
    scales = {name: float(np.sqrt(variance)) for name, variance in variances.items()}
    return Fit(mean, covariance, noise, places, scales, moments)
