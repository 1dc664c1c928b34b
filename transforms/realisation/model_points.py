"""Portfolios that are quick to value many times: one sex at a time, and with ages rounded."""

import datetime
from dataclasses import replace

import numpy as np
import polars as pl

from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.layout import Ints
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
        *(None if values is None else values[rows] for values in (portfolio.origin, portfolio.share)),
    )


def ages_in_months(contracts: pl.DataFrame, date: datetime.date) -> Ints:
    return np.maximum(date.year * 12 + date.month - contracts["birth_month"].to_numpy().astype(np.int64), 0)


def with_ages_rounded(portfolio: Portfolio, date: datetime.date, years: int) -> Portfolio:
    """The same members, each with the mean birth month of those in the same band of `years` years of age."""
    bands = (ages_in_months(portfolio.contracts, date) // (12 * years))[portfolio.contract]
    born = portfolio.contracts["birth_month"]
    means = np.bincount(bands, born.to_numpy()[portfolio.contract]) / np.maximum(np.bincount(bands), 1)
    rounded = np.empty(len(born))
    rounded[portfolio.contract] = np.rint(means[bands])
    contracts = portfolio.contracts.with_columns(birth_month=pl.Series(rounded).cast(born.dtype))
    distinct = contracts.unique(maintain_order=True)
    found = contracts.join(
        distinct.with_row_index(), contracts.columns, "left", nulls_equal=True, maintain_order="left"
    )
    return replace(portfolio, contracts=distinct, contract=found["index"].cast(pl.Int32).to_numpy()[portfolio.contract])


def totals(valuation: Valuation) -> list[float]:
    """The portfolio's guaranteed benefits on the best estimate, and then under each scenario."""
    everything = np.array([0, len(valuation.portfolio.contract)])
    return list(valuation.add_up(valuation.projection.scenarios, everything)[:, 0].tolist())


def has_spouses(valuation: Valuation) -> bool:
    """Whether the other sex's mortality matters to these members' value."""
    return bool(valuation.cells.table[:, at.SPOUSE_ROW].any())
