"""Mortality tables: the supervisor's model in both forms, and their projection with improvements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from levetid.transforms.intensities import Floats, Intensity, intensity_at, outside, step_means, step_points, times

LAST_TABLE_AGE = 110
END_OF_LIFE = 125
TABLE_AGES = np.arange(LAST_TABLE_AGE + 1)


@dataclass(frozen=True)
class Mortality:
    """Mortality `mu` at the exact ages 0-110 in the middle of `year`, and its yearly `improvement`.

    With a `formula`, `mu` only shows its values, and valuation uses the formula itself. An `overlay` holds on its
    pieces as it stands, with no improvements, and the table outside them.
    """

    mu: tuple[float, ...]
    improvement: tuple[float, ...]
    year: int
    formula: Intensity | None = None
    overlay: Intensity = ()

    @property
    def is_tabular(self) -> bool:
        """Whether it is constant within each year of age."""
        return self.formula is None and not self.overlay


# By sex, then by status.
Basis = dict[str, dict[str, Mortality]]


def from_table(mu: ArrayLike, improvement: ArrayLike, year: int) -> Mortality:
    return Mortality(tuple(np.asarray(mu, float).tolist()), tuple(np.asarray(improvement, float).tolist()), year)


def from_formula(formula: Intensity, improvement: ArrayLike, year: int) -> Mortality:
    return replace(from_table(intensity_at(formula, TABLE_AGES.astype(float)), improvement, year), formula=formula)


def at_ages(table: ArrayLike, ages: ArrayLike) -> Floats:
    """A table's values at whole ages. Above 110 it keeps its value at 110."""
    return np.asarray(table, float)[np.minimum(ages, LAST_TABLE_AGE)]


def central(table: ArrayLike, ages: ArrayLike) -> Floats:
    """The value for the year of age [x, x + 1): the mean of those at x and x + 1."""
    return (at_ages(table, ages) + at_ages(table, np.asarray(ages) + 1)) / 2


def regressors(ages: ArrayLike) -> Floats:
    """r_m(x) = clip((k_m − x) / 20, 0, 1) for k = 60, 80, 100: a row for each age."""
    return np.clip((np.array([60.0, 80.0, 100.0]) - np.asarray(ages, float)[:, None]) / 20, 0, 1)


def model_table(benchmark: ArrayLike, betas: Sequence[float], form: str) -> Floats:
    """The model's mortality (modeldødelighed) at ages 0-110.

    `exact` is exp(β·r(x))·μFT(x), as in PenSam's tables. `averaged` is the mean of the central rates
    on either side of x (Farmakonomer 2.1.6.1). With no betas, either is the benchmark as published.
    """
    factors = np.exp(regressors(TABLE_AGES) @ np.asarray(betas, float))
    exact = factors * np.asarray(benchmark, float)
    if form == "exact" or not any(betas):
        return exact
    rates = factors * central(benchmark, TABLE_AGES)
    return np.concatenate([exact[:1], (rates[:-1] + rates[1:]) / 2])


def overlaid(mortality: Mortality, rates: Floats, ages: ArrayLike) -> Floats:
    """`rates` at these exact ages, with the overlay where it holds."""
    exact = np.asarray(ages, float)
    return rates * outside(mortality.overlay, exact) + intensity_at(mortality.overlay, exact)


def moved(mortality: Mortality, year: int) -> Floats:
    """μ(x)·(1 − R(x))^(year − T): the table as of the middle of another year, earlier or later."""
    return np.asarray(mortality.mu) * (1 - np.asarray(mortality.improvement)) ** (year - mortality.year)


def valuation_rates(mortality: Mortality, years: ArrayLike, per_year: int = 1) -> Floats:
    """Mortality by calendar year (rows) and step of age from birth to 125 (columns).

    A table is constant within each year of age and calendar year (PenSam 1.4). A formula is continuous in age.
    """
    ages = np.arange(END_OF_LIFE)
    trend = (1 - central(mortality.improvement, ages)) ** (np.asarray(years)[:, None] - mortality.year)
    if mortality.formula is None:
        rates = np.repeat(central(mortality.mu, ages) * trend, per_year, axis=1)
    else:
        rates = step_means(mortality.formula, per_year, END_OF_LIFE) * np.repeat(trend, per_year, axis=1)
    if mortality.overlay:
        rates *= outside(mortality.overlay, step_points(per_year, END_OF_LIFE)).mean(axis=1)
        rates += step_means(mortality.overlay, per_year, END_OF_LIFE)
    return rates


def unisex(female: Mortality, male: Mortality, female_share: float) -> Mortality:
    """Two tables of the same year blended, mortality and improvements alike."""
    weights = np.array([female_share, 1 - female_share])
    return from_table(weights @ [female.mu, male.mu], weights @ [female.improvement, male.improvement], female.year)


def scaled(mortality: Mortality, factor: float) -> Mortality:
    """The same mortality times a factor at every age."""
    table = from_table(factor * np.asarray(mortality.mu), mortality.improvement, mortality.year)
    formula = None if mortality.formula is None else times(mortality.formula, factor)
    return replace(table, formula=formula, overlay=times(mortality.overlay, factor))


def with_improvements_of(current: Mortality, trend: Mortality) -> Mortality:
    """`current`'s level as of its own year, improving from there as `trend` does."""
    return replace(current, improvement=trend.improvement)
