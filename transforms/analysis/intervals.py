"""95% intervals for actual against expected, where each event may count with a weight."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from levetid.transforms.intensities import Floats

_TAIL = 0.025


def ratio_interval(actual: ArrayLike, expected: ArrayLike, unit: ArrayLike = 1.0) -> tuple[Floats, Floats, Floats]:
    """The ratio and its bounds, which are NaN where nothing is expected.

    This is Jeffreys' interval for a Poisson mean. It covers close to 95% at small counts too, where the exact
    interval covers more. A sum of weights is taken as a count of `unit`s, with unit = Σ w²·μ·E / Σ w·μ·E:
    that count has the mean and the variance of a Poisson count.
    """
    from scipy.special import gammaincinv

    count = np.asarray(actual, float) / unit
    mean = np.where(np.asarray(expected) > 0, np.asarray(expected, float) / unit, np.nan)
    lower = np.minimum(gammaincinv(count + 0.5, _TAIL), count)
    return count / mean, lower / mean, gammaincinv(count + 0.5, 1 - _TAIL) / mean


def with_interval(
    sums: pl.DataFrame, actual: str = "actual", expected: str = "expected", name: str = "ratio", unit: ArrayLike = 1.0
) -> pl.DataFrame:
    """With the columns `name`, `name`_lower and `name`_upper."""
    found = ratio_interval(sums[actual].to_numpy(), sums[expected].to_numpy(), unit)
    names = name, f"{name}_lower", f"{name}_upper"
    return sums.with_columns(pl.Series(*column, nan_to_null=True) for column in zip(names, found, strict=True))
