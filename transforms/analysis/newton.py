"""Poisson regressions for many samples of deaths on the same exposure at once, by Newton's method."""

from dataclasses import dataclass

import numpy as np

from levetid.transforms.analysis.design import REGRESSORS, Flags, as_bits, estimable, vanishing
from levetid.transforms.errors import UndefinedError
from levetid.transforms.intensities import Floats

_MOST_STEPS = 5000
# The most that one step may raise a class's log mean. Below 1.79 every step is sure to raise the likelihood.
_LARGEST_RISE = 1.5
_LARGEST_FALL = 6.0
# A class whose mean is under this many deaths moves the likelihood by no more than rounding does.
NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Fits:
    """One model, a row for each sample. `gain` is twice the log-likelihood's supremum less the benchmark's.

    `betas` are zero where the estimate is not `finite`.
    """

    betas: Floats
    gain: Floats
    finite: Flags


def maximise(design: Floats, deaths: Floats, expected: Floats) -> Floats:
    """[sample, beta], for a design of full rank whose estimates are known to be finite.

    The sums are einsum's, since those of BLAS may depend on the number of threads.
    """
    betas = np.zeros((len(deaths), design.shape[1]))
    products = design[:, :, None] * design[:, None, :]
    rows = np.arange(len(deaths) if design.size else 0)
    # Every sample starts from the benchmark, so the first step has one row of means for all.
    means, deaths = expected[None], np.ascontiguousarray(deaths)
    for _ in range(_MOST_STEPS):
        if not len(rows):
            return betas
        score = np.einsum("sc,cb->sb", deaths - means, design)
        information = np.einsum("sc,cab->sab", means, products)
        # The ridge keeps the matrix invertible when means all but vanish, and does not move the maximum.
        information += 1e-14 * np.einsum("saa->s", information)[:, None, None] * np.eye(design.shape[1])
        step = np.linalg.solve(information, score[:, :, None])[:, :, 0]
        change = np.einsum("sb,cb->sc", step, design)
        too_long = np.maximum(change.max(axis=1) / _LARGEST_RISE, -change.min(axis=1) / _LARGEST_FALL)
        betas[rows] += step / np.maximum(too_long, 1)[:, None]
        # Convergence is quadratic, so the error left after a step this small is about its square.
        np.abs(change, out=change)
        settled = ((change < 1e-6) | (np.maximum(means, deaths) * change < NEGLIGIBLE)).all(axis=1)
        if settled.any():
            rows, deaths = rows[~settled], deaths[~settled]
        means = np.einsum("sb,cb->sc", betas[rows], design)
        np.exp(means, out=means)
        means *= expected
    raise UndefinedError(
        "The Poisson model could not be fitted. Check that exposure is in years and that the benchmark holds rates."
    )


def gain(log_factors: Floats, deaths: Floats, expected: Floats) -> Floats:
    """Twice the rise in log-likelihood from the benchmark to exp(log_factors) times it, summed over classes."""
    return np.asarray(2 * (deaths * log_factors - expected * np.expm1(log_factors)).sum(axis=-1))


def fit_samples(deaths: Floats, expected: Floats, size: int) -> Fits:
    """The model with the first `size` betas free, for `deaths` [sample, class]."""
    lost = vanishing(deaths, expected, size)
    betas, gains = np.zeros((len(deaths), 3)), 2 * (lost * expected).sum(axis=1)
    patterns = as_bits(lost)
    for pattern in np.unique(patterns):
        rows = np.flatnonzero(patterns == pattern)
        kept = (expected > 0) & ~lost[rows[0]]
        columns = estimable(kept, size)
        design, observed = REGRESSORS[kept][:, columns], deaths[rows][:, kept]
        estimates = maximise(design, observed, expected[kept])
        gains[rows] += gain(np.einsum("sb,cb->sc", estimates, design), observed, expected[kept])
        if not pattern:
            betas[rows[:, None], columns] = estimates
    return Fits(betas, gains, patterns == 0)
