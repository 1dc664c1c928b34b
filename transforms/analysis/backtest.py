"""The deaths that an earlier mortality predicted, against those that followed the years it was fitted to."""

import polars as pl

from levetid.transforms.analysis.actual_expected import actual_expected, expected_on
from levetid.transforms.analysis.groups import ALL_STATUSES, UNISEX, Group, groups, tidy
from levetid.transforms.mortality import Basis


def backtest(exposure: pl.DataFrame, model: Basis, last_year_fitted: int) -> pl.DataFrame:
    """For each sex and status and for everyone: each later year, and in the `band` "all" those years together."""
    cells = tidy(exposure).filter(pl.col("year") > last_year_fitted)
    shown = [*groups(pool_sexes=False, pool_statuses=False), Group(UNISEX, ALL_STATUSES)]
    table = actual_expected(cells, {"": expected_on(cells, model)}, shown)
    return table.filter(pl.col("dimension") != "age", pl.col("exposure") > 0).drop("basis", "dimension")
