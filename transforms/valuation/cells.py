"""The distinct cells of a portfolio at a valuation date. Those who share a cell share its unit values exactly."""

import datetime
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levetid.transforms.intensities import SEXES, Floats
from levetid.transforms.mortality import END_OF_LIFE
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.cells import Amounts
from levetid.transforms.valuation.kernel.holdings import highest_rows
from levetid.transforms.valuation.kernel.layout import Ints
from levetid.transforms.valuation.kernel.legs import TIMED, Products
from levetid.transforms.valuation.legs import compile_products
from levetid.transforms.valuation.portfolio import Portfolio

LIFE_MONTHS = END_OF_LIFE * 12
# Spouses outlive members, so the projection is as long as any life, and a year for what is due at its end.
PROJECTION_MONTHS = LIFE_MONTHS + 12
# A month is too coarse a step for a cover that is about to end: 415 with a year left would err by 0.02%.
SHORT_MONTHS = 60


@dataclass(frozen=True)
class Cells:
    """`table` has the kernel's columns, with times in months, sorted by regime, shortness and life.

    Investment groups with the same mortality and indexation share a regime, which is named by the first of them.
    """

    table: Ints
    regime: Ints
    short: NDArray[np.bool_]
    amounts: Amounts
    products: Products
    bases: tuple[str, ...]
    # For each contract: its cell, and that of its fee (−1 if it bears none).
    of_contract: Ints
    of_fee: Ints
    # Each row's share of its member's fee.
    pays_fee: NDArray[np.bool_] | Floats


def _codes(column: pl.Series, names: tuple[str, ...]) -> Ints:
    return column.cast(pl.Enum(names)).to_physical().to_numpy().astype(np.int64)


def _lives(contracts: pl.DataFrame, date: datetime.date) -> Ints:
    """Age is in whole months from the first of the month after birth. A retired member's pension age has come."""
    age = (date.year * 12 + date.month - pl.col("birth_month")).clip(0, LIFE_MONTHS - 1)
    state = pl.col("state")
    pension = pl.col("pension_age") - age
    pension = pl.when(state == "retired").then(pension.clip(upper_bound=0)).otherwise(pension)
    disabled = (state == "disabled") | pl.col("status").eq_missing("disabled")
    start = (
        pl.when(disabled)
        .then(at.DISABLED)
        .when((state == "free_policy") | (pension <= 0))
        .then(at.FREE_POLICY)
        .otherwise(at.PAYING)
    )
    columns = {
        at.SEX: pl.col("sex") == SEXES[1],
        at.AGE: age,
        at.START: start,
        at.PENSION: pension,
        at.MAY_SURRENDER: pl.col("may_surrender").fill_null(True) & ~disabled & (pension > 0),
        at.EXPIRY: pl.coalesce("expiry_age", "pension_age") - age,
        at.TERM: pl.col("term").fill_null(0),
    }
    values = contracts.select(expression.cast(pl.Int64).alias(str(column)) for column, expression in columns.items())
    table = np.zeros((len(contracts), at.SPOUSE_ROW + 1), np.int64, order="F")
    table[:, list(columns)] = values.to_numpy()
    return table


def _add_ends(table: Ints, products: Products) -> None:
    """Fill in the contractual end, the last payment, and whether there is a spouse. Blank what a product ignores."""
    for product, (first, last) in enumerate(zip(products.first[:-1], products.first[1:], strict=True)):
        rows = np.flatnonzero(table[:, at.PRODUCT] == product)
        kinds, weights = products.kinds[first:last, 0], products.times[first:last]
        timed = table[rows[:, None], TIMED]
        ends, pay_to = (
            timed @ weights[:, time - at.FIRST, 1:].T + weights[:, time - at.FIRST, 0] for time in (at.LAST, at.PAY_TO)
        )
        paid_until = np.maximum(ends, np.where(kinds >= at.INSTALMENTS, ends + pay_to, pay_to))
        table[rows, at.END] = np.clip(ends.max(axis=1), 0, LIFE_MONTHS - table[rows, at.AGE])
        table[rows, at.HORIZON] = np.clip(paid_until.max(axis=1) + 1, 1, PROJECTION_MONTHS)
        if at.SPOUSE in kinds:
            table[rows, at.HORIZON], table[rows, at.SPOUSE_ROW] = PROJECTION_MONTHS, 1
        used = dict(zip(TIMED, np.ravel(weights[:, :, 1:].any(axis=(0, 1))), strict=True))
        for column in (at.EXPIRY, at.TERM):
            table[rows, column] *= used[column]
        if not used[at.TERM]:
            table[rows, at.PENSION] = np.maximum(table[rows, at.PENSION], -1)


def _fee_cells(table: Ints) -> Ints:
    fees = table.copy()
    fees[:, [at.BASIS, at.EXPIRY, at.TERM, at.SPOUSE_ROW]] = 0
    fees[:, at.PRODUCT], fees[:, at.HORIZON] = at.FEE, fees[:, at.END] + 1
    fees[:, at.PENSION] = np.maximum(fees[:, at.PENSION], -1)
    return fees


def regimes(groups: tuple[str, ...], setup: Setup) -> tuple[int, ...]:
    terms = [(setup.mortality.of(group), setup.assumptions.terms_of(group).indexation) for group in groups]
    return tuple(terms.index(own) for own in terms)


def contract_cells(portfolio: Portfolio, setup: Setup) -> tuple[Ints, Products, tuple[str, ...]]:
    """A cell for each contract, with the products and technical bases that its columns index."""
    contracts = portfolio.contracts
    names, bases = (tuple(contracts[column].unique().sort()) for column in ("product", "technical_basis"))
    products = compile_products([setup.assumptions.products[name] for name in names])
    table = _lives(contracts, setup.date)
    table[:, at.PRODUCT], table[:, at.BASIS] = (
        _codes(contracts["product"], names),
        _codes(contracts["technical_basis"], bases),
    )
    _add_ends(table, products)
    saved = np.array([setup.assumptions.is_market_rate(group) for group in portfolio.groups])[portfolio.contract_group]
    for column, value in {at.PRODUCT: at.FEE, at.END: 0, at.HORIZON: 1, at.MAY_SURRENDER: 0, at.SPOUSE_ROW: 0}.items():
        table[saved, column] = value
    return table, products, bases


def _fee_ranks(table: Ints, group: NDArray[np.intp]) -> Ints:
    """The fee goes with the highest: the last to end, then the likeliest to stay in force, then the first group."""
    keys = (
        -group,
        table[:, at.START] != at.DISABLED,
        -table[:, at.PENSION],
        -table[:, at.MAY_SURRENDER],
        table[:, at.END],
    )
    ranks = np.empty(len(table), np.int64)
    ranks[np.lexsort(keys)] = np.arange(len(table))
    return ranks


def _fee_shares(portfolio: Portfolio, ranks: Ints) -> NDArray[np.bool_] | Floats:
    """The two rows of a term between two months share the fee as they share the benefit."""
    fee_rows = np.empty(portfolio.members, np.int64)
    highest_rows(fee_rows, portfolio.member_starts, portfolio.contract, ranks)
    if portfolio.origin is not None and portfolio.share is not None:
        return np.isin(portfolio.origin, portfolio.origin[fee_rows]) * portfolio.share
    pays_fee = np.zeros(len(portfolio.contract), bool)
    pays_fee[fee_rows] = True
    return pays_fee


def find_cells(portfolio: Portfolio, setup: Setup) -> Cells:
    """The fee is paid once a member, with the coverage that ends last."""
    table, products, bases = contract_cells(portfolio, setup)
    pays_fee = _fee_shares(portfolio, _fee_ranks(table, portfolio.contract_group))
    rows = np.flatnonzero(pays_fee)
    fees = np.bincount(portfolio.contract[rows], pays_fee[rows], len(table)) * group_fees(portfolio, setup)
    charged = np.flatnonzero(fees)

    entries = np.concatenate([table, _fee_cells(table[charged])])
    group = np.concatenate([portfolio.contract_group, portfolio.contract_group[charged]])
    totals = np.concatenate([portfolio.totals, np.column_stack([fees[charged], np.zeros(len(charged))])])
    regime = np.array(regimes(portfolio.groups, setup))[group]
    short = entries[:, at.HORIZON] <= SHORT_MONTHS + 1

    keys = pl.DataFrame([key.astype(np.int32) for key in (regime, short, *entries.T, group)], orient="col")
    keys = keys.with_row_index().sort(keys.columns, maintain_order=True)
    order = keys["index"].to_numpy()
    changed = pl.exclude("index").ne_missing(pl.exclude("index").shift())
    new_holder = keys.select(pl.any_horizontal(changed)).to_series().to_numpy()
    new_cell = keys[:, :-1].select(pl.any_horizontal(changed)).to_series().to_numpy()
    holders, firsts = np.flatnonzero(new_holder), order[new_cell]

    cell_of = np.empty(len(order), np.int64)
    cell_of[order] = np.cumsum(new_cell) - 1
    of_fee = np.full(len(table), -1)
    of_fee[charged] = cell_of[len(table) :]
    amounts = Amounts(
        np.append(np.flatnonzero(new_cell[holders]), len(holders)),
        group[order[holders]].astype(np.int64),
        np.add.reduceat(totals[order], holders),
    )
    cells = np.ascontiguousarray(entries[firsts])
    return Cells(
        cells, regime[firsts], short[firsts], amounts, products, bases, cell_of[: len(table)], of_fee, pays_fee
    )


def group_fees(portfolio: Portfolio, setup: Setup) -> NDArray[np.float64]:
    """The yearly fee in each contract's investment group."""
    return np.array([setup.assumptions.fee_of(group) for group in portfolio.groups], float)[portfolio.contract_group]
