"""The distinct cells of a portfolio at a valuation date. Those who share a cell share its unit values exactly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.contracts import (
    PROJECTION_MONTHS,
    Columns,
    as_cells,
    contracts_at,
    is_open,
    may_surrender_today,
    without_benefit,
)
from levetid.transforms.valuation.kernel import model
from levetid.transforms.valuation.kernel.holdings import highest_rows
from levetid.transforms.valuation.kernel.loops import Holders
from levetid.transforms.valuation.kernel.policies import Policies, Pooled
from levetid.transforms.valuation.kernel.records import LIFE_MONTHS, Holder, Ints, Products, Records, new
from levetid.transforms.valuation.portfolio import Portfolio


class Pace(NamedTuple):
    per_year: int
    months: int


# A month is too coarse a step for a cover that is about to end: 415 with a year left would err by 0.02%.
# So it is for a cover that rests on a second life over 95.
PACES = MONTHLY, _ENDING, _OLD_SECOND = Pace(12, PROJECTION_MONTHS), Pace(72, 61), Pace(48, 361)
# Work is cut by birth month and never by the number of threads, so that sums keep their order.
COHORTS_A_BATCH = 8
_LIFE = ("sex", "age", "state", "pension", "transitions")


@dataclass(frozen=True)
class Cells:
    """`table` has the kernel's Cells with times in months, sorted by batch, regime, pace and life.

    Investment groups with the same mortality and indexation share a regime, which is named by the first of them.
    A batch has whole members, and numbers its own rows of the Pool.
    """

    table: Records
    batch: Ints
    regime: Ints
    pace: Ints
    holders: Holders
    products: Products
    bases: tuple[str, ...]
    # For each contract: the cell of its benefit, of its premium, and of its fee (−1 if it bears none).
    of_contract: Ints
    of_premium: Ints
    of_fee: Ints
    # Each row's share of its member's fee.
    pays_fee: NDArray[np.bool_] | Floats
    # Those that share a free-policy factor, if any do, and the batch of each.
    policies: Policies | None
    policy_batch: Ints


def regimes(groups: tuple[str, ...], setup: Setup) -> tuple[int, ...]:
    terms = [(setup.mortality.of(group), setup.assumptions.terms_of(group).indexation) for group in groups]
    return tuple(terms.index(own) for own in terms)


def what_cells_depend_on(groups: tuple[str, ...], setup: Setup) -> object:
    assumptions = setup.assumptions
    recovery = (
        bool(assumptions.recovery),
        {name for name, basis in assumptions.technical_bases.items() if basis.recovery},
    )
    terms = [(assumptions.fee_of(name), assumptions.is_market_rate(name)) for name in groups]
    return setup.date, assumptions.products, assumptions.free_policy_factor, recovery, regimes(groups, setup), terms


def group_fees(portfolio: Portfolio, setup: Setup) -> Floats:
    """The yearly fee in each contract's investment group."""
    return np.array([setup.assumptions.fee_of(group) for group in portfolio.groups], float)[portfolio.contract_group]


def _fee_shares(portfolio: Portfolio, fees: Columns) -> NDArray[np.bool_] | Floats:
    """The fee goes with the last coverage to end, then the likeliest to stay in force, then the first group.

    The two rows of a term between two months share it as they share the benefit.
    """
    stays = (fees["state"] != model.DISABLED, -np.maximum(fees["pension"], 0), ~is_open(fees, model.SURRENDER))
    ranks = np.empty(len(fees["end"]), np.int64)
    ranks[np.lexsort((-portfolio.contract_group, *stays, fees["end"]))] = np.arange(len(ranks))
    fee_rows = np.empty(portfolio.members, np.int64)
    highest_rows(fee_rows, portfolio.member_starts, portfolio.contract, ranks)
    if portfolio.origin is not None and portfolio.share is not None:
        return np.isin(portfolio.origin, portfolio.origin[fee_rows]) * portfolio.share
    pays_fee = np.zeros(len(portfolio.contract), bool)
    pays_fee[fee_rows] = True
    return pays_fee


def _changes(*keys: Ints) -> NDArray[np.bool_]:
    """Where any of the keys differs from the row before."""
    changed = np.zeros(len(keys[0]), bool)
    changed[:1] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return changed


def _numbered(wanted: NDArray[np.bool_], batch: Ints) -> Ints:
    """0, 1, ... within each batch for those wanted, and −1 for the others."""
    before: Ints = np.cumsum(wanted) - wanted
    return np.where(wanted, before - before[np.searchsorted(batch, batch)], -1)


def _policies(portfolio: Portfolio, covers: Columns, cohort: Ints, contracts: Records) -> Policies:
    """A policy is the pooled rows of one member, policy id, state and pension age. They are sorted by cohort."""
    rows = np.flatnonzero((covers["pool_row"] >= 0)[portfolio.contract])
    policy = portfolio.policy
    if policy is None:
        policy = np.repeat(np.arange(portfolio.members, dtype=np.int32), np.diff(portfolio.member_starts))
    terms = cohort << 44 | covers["pension"] << 2 | covers["state"]
    keys = terms[portfolio.contract[rows]] | policy[rows].astype(np.int64) << 13
    order = pl.DataFrame({"key": keys}).select(pl.arg_sort_by("key", maintain_order=True)).to_series().to_numpy()
    starts, rows = np.append(np.flatnonzero(_changes(keys[order])), len(rows)), rows[order]
    holdings = np.diff(portfolio.holding_starts)
    holding = np.repeat(np.arange(len(holdings), dtype=np.int32), holdings)[rows]
    return Policies(
        starts, portfolio.contract[rows], holding, portfolio.benefit[rows], portfolio.premium[rows], contracts
    )


def find_cells(portfolio: Portfolio, setup: Setup) -> Cells:
    """A pooled contract's premium has a cell of its own, so that it is worth the same on any row of the policy."""
    contracts, group = contracts_at(portfolio, setup), portfolio.contract_group
    covers, size = contracts.covers, len(group)
    pays_fee = _fee_shares(portfolio, contracts.fees)
    rows = np.flatnonzero(pays_fee)
    fees = np.bincount(portfolio.contract[rows], pays_fee[rows], size) * group_fees(portfolio, setup)
    charged, pooled = np.flatnonzero(fees), np.flatnonzero(covers["pool_row"] >= 0)
    premiums = without_benefit(covers | {"end": np.minimum(covers["end"], covers["pension"])})

    # The entries are the contracts, then the fees that are charged, then the pooled premiums.
    contract = np.concatenate([np.arange(size), charged, pooled])
    entries = {
        name: np.concatenate([own, contracts.fees[name][charged], premiums[name][pooled]])
        for name, own in covers.items()
    }
    benefit, premium = portfolio.totals.T
    benefits = np.concatenate([benefit, fees[charged], np.zeros(len(pooled))])
    paid = np.concatenate([premium * (covers["pool_row"] < 0), np.zeros(len(charged)), premium[pooled]])

    born = covers["sex"] * LIFE_MONTHS + covers["age"]
    cohort = (np.cumsum(np.bincount(born) > 0) - 1)[born]
    batch, regime = (cohort // COHORTS_A_BATCH)[contract], np.array(regimes(portfolio.groups, setup))[group[contract]]
    rests_on_old = entries["second_age"] > LIFE_MONTHS - _OLD_SECOND.months
    pace = np.select(
        [entries["horizon"] <= _ENDING.months, rests_on_old], [PACES.index(_ENDING), PACES.index(_OLD_SECOND)]
    )
    keys = [
        batch,
        regime,
        pace,
        *(entries[name] for name in dict.fromkeys([*_LIFE, "basis", *entries])),
        group[contract],
    ]
    frame = pl.DataFrame([key.astype(np.int32) for key in keys], orient="col")
    order = frame.select(pl.arg_sort_by(frame.columns, maintain_order=True)).to_series().to_numpy()
    new_cell = _changes(*(column.to_numpy() for column in frame[order, :-1]))
    new_holder = new_cell | _changes(keys[-1][order])
    firsts, holder_starts = order[new_cell], np.flatnonzero(new_holder)
    cell_of, holder_of = np.empty((2, len(order)), np.int64)
    cell_of[order], holder_of[order] = np.cumsum(new_cell) - 1, np.cumsum(new_holder) - 1

    table = as_cells({name: own[firsts] for name, own in entries.items()})
    table["pool_row"] = _numbered(table["pool_row"] >= 0, batch[firsts])
    holders, held = new(Holder, len(holder_starts)), order[holder_starts]
    holders["group"] = group[contract[held]]
    holders["benefit"], holders["premium"] = (np.add.reduceat(own[order], holder_starts) for own in (benefits, paid))
    holders["pool_row"] = _numbered((entries["pool_row"][held] >= 0) & (held < size), batch[held])

    of_contract, of_premium, of_fee = cell_of[:size], cell_of[:size].copy(), np.full(size, -1)
    of_fee[charged], of_premium[pooled] = np.split(cell_of[size:], [len(charged)])
    policies, policy_batch = None, np.zeros(0, np.int64)
    if len(pooled):
        own = new(Pooled, size)
        own["cell"], own["row"] = of_contract, table["pool_row"][of_contract]
        own["premium_cell"], own["premium_row"] = of_premium, table["pool_row"][of_premium]
        own["holder_row"], own["months"] = holders["pool_row"][holder_of[:size]], covers["pension"]
        own["is_active"], own["may_surrender"] = covers["state"] == model.ACTIVE, may_surrender_today(covers)
        policies = _policies(portfolio, covers, cohort, own)
        policy_batch = batch[policies.contract[policies.starts[:-1]]]
    return Cells(
        table=table,
        batch=batch[firsts],
        regime=regime[firsts],
        pace=pace[firsts],
        holders=Holders(np.append(np.flatnonzero(new_cell[holder_starts]), len(holders)), holders),
        products=contracts.products,
        bases=contracts.bases,
        of_contract=of_contract,
        of_premium=of_premium,
        of_fee=of_fee,
        pays_fee=pays_fee,
        policies=policies,
        policy_batch=policy_batch,
    )
