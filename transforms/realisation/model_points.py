"""Portfolios that are quick to value many times: one sex at a time, and with ages rounded."""

import datetime
from dataclasses import replace

import numpy as np
import polars as pl

from levetid.transforms.valuation.kernel.records import Ints
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.valuation import Valuation


def of_sex(portfolio: Portfolio, sex: str) -> Portfolio | None:
    """The members of one sex, if there are any."""
    contracts = (portfolio.contracts["sex"] == sex).to_numpy()
    rows = contracts[portfolio.contract]
    if not rows.any():
        return None
    before = np.concatenate([[0], np.cumsum(rows)])
    return Portfolio(
        portfolio.contracts.filter(contracts),
        portfolio.groups,
        (np.cumsum(contracts) - 1).astype(np.int32)[portfolio.contract[rows]],
        portfolio.benefit[rows],
        portfolio.premium[rows],
        portfolio.retrospective_reserve[rows],
        np.unique(before[portfolio.member_starts]),
        np.unique(before[portfolio.holding_starts]),
        origin=None if portfolio.origin is None else portfolio.origin[rows],
        share=None if portfolio.share is None else portfolio.share[rows],
        policy=None if portfolio.policy is None else portfolio.policy[rows],
    )


def ages_in_months(born: pl.Series, date: datetime.date) -> Ints:
    return np.maximum(date.year * 12 + date.month - born.to_numpy().astype(np.int64), 0)


def _band_means(portfolio: Portfolio, born: pl.Series, date: datetime.date, years: int) -> pl.Series:
    """For each contract, the mean birth month of the coverages in its band of age."""
    known = born.is_not_null().to_numpy()
    months, weights = born.fill_null(date.year * 12), np.bincount(portfolio.contract, minlength=len(born)) * known
    bands = ages_in_months(months, date) // (12 * years)
    means = np.bincount(bands, months.to_numpy() * weights) / np.maximum(np.bincount(bands, weights), 1)
    return pl.Series(born.name, np.where(known, np.rint(means[bands]), np.nan), nan_to_null=True).cast(born.dtype)


def with_ages_rounded(portfolio: Portfolio, date: datetime.date, years: int) -> Portfolio:
    """The same members and second lives, each with the mean birth month of those in a band of `years` years."""
    born = portfolio.contracts.select("birth_month", "second_birth_month")
    contracts = portfolio.contracts.with_columns(_band_means(portfolio, column, date, years) for column in born)
    distinct = contracts.unique(maintain_order=True)
    found = contracts.join(
        distinct.with_row_index(), contracts.columns, "left", nulls_equal=True, maintain_order="left"
    )
    return replace(portfolio, contracts=distinct, contract=found["index"].cast(pl.Int32).to_numpy()[portfolio.contract])


def totals(valuation: Valuation) -> list[float]:
    """The portfolio's guaranteed benefits on the best estimate, and then under each scenario."""
    everything = np.array([0, len(valuation.portfolio.contract)])
    return list(valuation.scenario_values(everything)[:, 0].tolist())


def has_spouses(valuation: Valuation) -> bool:
    """Whether the other sex's mortality matters to these members' value."""
    table = valuation.cells.table
    return bool(((table["has_spouse"] == 1) | (table["second_age"] >= 0)).any())
