"""Actual and expected deaths by scheme and year."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from levetid.transforms.errors import UndefinedError
from levetid.transforms.intensities import Floats
from levetid.transforms.mortality import END_OF_LIFE


def expected_deaths(scheme_exposure: pl.DataFrame, pricing: Mapping[str, Floats]) -> pl.DataFrame:
    """The table `rating_years`. `pricing` holds each sex's mortality in each year of age, and serves for all years.

    `deaths` counts every death, and `rbns` says how many of them are reported but not settled.
    """
    cells = scheme_exposure.select(
        pl.col("scheme_id", "sex").cast(pl.String),
        pl.col("year", "age").cast(pl.Int64),
        pl.col("exposure", "deaths", "rbns").cast(pl.Float64),
    ).sort("scheme_id", "year", "sex", "age", "exposure")
    ages, rates = np.minimum(cells["age"].to_numpy(), END_OF_LIFE - 1), np.zeros(len(cells))
    for sex in cells["sex"].unique().sort():
        if sex not in pricing:
            raise UndefinedError(f"The pricing mortality has no rates for the sex {sex}. Give it for both sexes.")
        rows = (cells["sex"] == sex).to_numpy()
        rates[rows] = np.asarray(pricing[sex])[ages[rows]]
    keys = cells.select("scheme_id", "year")
    exposure, deaths, rbns = (cells[name].to_numpy() for name in ("exposure", "deaths", "rbns"))
    run = keys.to_struct().rle_id().to_numpy()
    sums = {"exposure": exposure, "actual": deaths, "rbns": rbns, "expected": exposure * rates}
    return keys.unique(maintain_order=True).with_columns(
        pl.Series(name, np.bincount(run, values), pl.Float64) for name, values in sums.items()
    )
