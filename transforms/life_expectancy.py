"""Remaining life expectancies (restlevetider) with improvements, in two conventions."""

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats, intensity_at
from levetid.transforms.mortality import END_OF_LIFE, Mortality, at_ages, overlaid, valuation_rates

AGES = (0, 20, 40, 60, 80)
# A table is constant within a year, so one step is exact. At 48 a formula's error is under 1e-5 years.
_FORMULA_STEPS = 48


def _complete(rates: Floats, age: int) -> float:
    """The integral of survival, from `rates` [year from now, age, step within the year]."""
    years = np.arange(END_OF_LIFE - age)
    per_year = rates.shape[2]
    hazards = rates[years, age + years].ravel() / per_year
    alive = np.exp(-np.concatenate([[0], np.cumsum(hazards)[:-1]]))
    lived = np.divide(-np.expm1(-hazards), hazards, out=np.ones_like(hazards), where=hazards > 0)
    return float((alive * lived).sum() / per_year)


def _annual_sum(mortality: Mortality, age: int, start_year: int) -> float:
    """Σ_{k≥1} exp(−Σ_{j<k} μ(x+j)·(1 − R(x+j))^(Y − T + j)), as in PensionDanmark's tables 7 and 8."""
    ages = np.arange(age, END_OF_LIFE)
    mu = (
        at_ages(mortality.mu, ages)
        if mortality.formula is None
        else intensity_at(mortality.formula, ages.astype(float))
    )
    trend = (1 - at_ages(mortality.improvement, ages)) ** (start_year - mortality.year + ages - age)
    return float(np.exp(-np.cumsum(overlaid(mortality, mu * trend, ages))).sum())


def life_expectancies(mortality: Mortality, start_year: int) -> pl.DataFrame:
    """For those of exact age 0, 20, 40, 60 and 80 on 1 January of `start_year`."""
    per_year = 1 if mortality.is_tabular else _FORMULA_STEPS
    rates = valuation_rates(mortality, start_year + np.arange(END_OF_LIFE), per_year)
    rates = rates.reshape(END_OF_LIFE, END_OF_LIFE, per_year)
    return pl.DataFrame(
        {
            "age": AGES,
            "complete": [_complete(rates, age) for age in AGES],
            "annual_sum": [_annual_sum(mortality, age, start_year) for age in AGES],
            "start_year": [start_year] * len(AGES),
        }
    )
