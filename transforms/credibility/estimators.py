"""Credibility weights: Bühlmann-Straub's, and those of the table that it replaced."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats

SMALL_LIVES = 500
SMALL_EXPECTED = 1.66


def ratio(actual: Floats, expected: Floats) -> Floats:
    """Zero where nothing is expected, which is also where the ratio has no weight."""
    return np.divide(actual, expected, out=np.zeros(len(actual)), where=expected > 0)


@dataclass(frozen=True)
class History:
    """A row for each scheme and year; `scheme` numbers the schemes from 0 up to `size`.

    A year or a scheme with no expected deaths has no ratio, and is not counted in n_i or r.
    """

    size: int
    scheme: NDArray[np.intp]
    yearly_actual: Floats
    yearly_expected: Floats

    def _by_scheme(self, values: NDArray[np.generic]) -> Floats:
        return np.bincount(self.scheme, values, self.size).astype(float)

    @cached_property
    def actual(self) -> Floats:
        return self._by_scheme(self.yearly_actual)

    @cached_property
    def expected(self) -> Floats:
        """p_i"""
        return self._by_scheme(self.yearly_expected)

    @cached_property
    def years(self) -> NDArray[np.int64]:
        """n_i"""
        return self._by_scheme(self.yearly_expected > 0).astype(np.int64)

    @cached_property
    def ratios(self) -> Floats:
        """X̄_i"""
        return ratio(self.actual, self.expected)

    @property
    def rated(self) -> int:
        """r"""
        return int(np.count_nonzero(self.expected))

    @property
    def mean(self) -> float | None:
        """μ = Σ p_i·X̄_i / Σ p_i"""
        return float((self.expected * self.ratios).sum() / self.expected.sum()) if self.rated else None

    @property
    def within_variance(self) -> float | None:
        """φ = Σ Σ p_it·(X_it − X̄_i)² / Σ (n_i − 1)"""
        degrees = int(self.years.sum()) - self.rated
        deviations = ratio(self.yearly_actual, self.yearly_expected) - self.ratios[self.scheme]
        return float((self.yearly_expected * deviations**2).sum() / degrees) if degrees else None

    def between_variance(self, estimator: str) -> float | None:
        """λ, which may be negative. The filing divides (r − 1)·φ by Σp, and the unbiased estimator by Σp − Σp²/Σp."""
        within, mean, weights = self.within_variance, self.mean, self.expected
        if within is None or mean is None or self.rated < 2:
            return None
        total = weights.sum()
        # Σp − Σp²/Σp as a sum over pairs, which keeps its digits when one scheme dominates.
        spread = 2 * (weights[1:] * np.cumsum(weights)[:-1]).sum() / total
        noise = (self.rated - 1) * within / (total if estimator == "filed" else spread)
        return float((weights * (self.ratios - mean) ** 2).sum() / spread - noise)


def buhlmann_straub(history: History, estimator: str) -> Floats:
    """z_i = λ·p_i / (φ + λ·p_i), and zero if λ is negative or undefined."""
    within, between = history.within_variance, history.between_variance(estimator)
    if within is None or between is None or between <= 0:
        return np.zeros(history.size)
    # Written so that rounding cannot make it fall as p_i rises.
    return np.where(history.expected > 0, 1 / (1 + ratio(np.full(history.size, within / between), history.expected)), 0)


def from_table(expected: Floats, lives: Floats, table: Sequence[tuple[float, float]]) -> Floats:
    """The credibility of the last step that a scheme's expected deaths reach. A small scheme has none.

    Where `lives` is NaN, expected deaths alone decide what is small.
    """
    starts, weights = np.array(sorted(table), float).T
    stepped = np.append(0.0, weights)[np.searchsorted(starts, expected, "right")]
    small = ~(lives >= SMALL_LIVES) & (expected < SMALL_EXPECTED)
    return np.where(small | (expected == 0), 0, stepped)
