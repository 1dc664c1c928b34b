"""The loops over cells, which come sorted by life and then by technical basis."""

from typing import NamedTuple

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.benefits import fill_legs
from levetid.transforms.valuation.kernel.compiling import entry, inner
from levetid.transforms.valuation.kernel.expected import add_flows
from levetid.transforms.valuation.kernel.first_order import fill_reserves, start_basis
from levetid.transforms.valuation.kernel.lives import paying_steps, start_life
from levetid.transforms.valuation.kernel.market import start_market, value_cell
from levetid.transforms.valuation.kernel.model import ACTIVE
from levetid.transforms.valuation.kernel.records import (
    STEPS,
    Cell,
    Discount,
    Grid,
    Ints,
    Leg,
    Life,
    Pool,
    Products,
    Records,
    Stresses,
    Working,
    Workspace,
    new,
)


class Results(NamedTuple):
    # [cell, figure, unit]
    figures: Floats
    # [cell, scenario, unit]: the guaranteed benefits.
    scenarios: Floats
    # Flows by group.
    flows: Records
    # [spouse's row, group, step]
    widowing: Floats


class Holders(NamedTuple):
    """Cell c has the Holders `first[c]` to `first[c + 1]`."""

    first: Ints
    entries: Records


def workspace(products: Products, stresses: Stresses) -> Workspace:
    legs, scenarios, others = int(np.diff(products.first).max(initial=0)), len(stresses.scenarios), len(stresses.others)
    return Workspace(
        working=new(Working, 1),
        legs=new(Leg, legs),
        lives=new(Life, scenarios),
        life_of=np.zeros(scenarios, np.int64),
        second_market=new(Discount, others),
        awards=np.zeros((others, legs, STEPS)),
        technical_awards=np.zeros((legs, STEPS)),
    )


@inner
def _same_life(one: Cell, other: Cell) -> bool:
    same = one.sex == other.sex and one.age == other.age and one.state == other.state
    return same and one.pension == other.pension and one.transitions == other.transitions


@inner
def _solve_first_order(work: Workspace, grid: Grid, cells: Records, c: int, legs: Records, solved: int) -> int:
    """Fill the reserves of cell c if it has any. `solved` is the last cell that had, and the new one is returned."""
    cell = cells[c]
    if len(legs) == 0 and paying_steps(cell, 1) == 0:
        return solved
    if solved < 0 or not _same_life(cell, cells[solved]) or cell.basis != cells[solved].basis:
        start_basis(work.working[0], grid, cell)
    fill_reserves(work, grid, cell, legs)
    return c


@entry
def pool_reserves(pool: Pool, work: Workspace, grid: Grid, products: Products, cells: Records) -> None:
    """Fill `pool.reserves`, which starts at zero."""
    working, solved, steps_a_month = work.working[0], -1, grid.per_year // 12
    for c in range(len(cells)):
        cell = cells[c]
        if cell.pool_row >= 0:
            legs = work.legs[: fill_legs(work.legs, products, cell, grid.per_year)]
            solved = _solve_first_order(work, grid, cells, c, legs, solved)
            reserve = working.benefit_reserve if len(legs) else working.premium_reserve
            means = reserve.mean[ACTIVE, : paying_steps(cell, grid.steps)]
            rows.add_by_month(pool.reserves[cell.pool_row], means, steps_a_month, 1 / steps_a_month)


@entry
def value_cells(
    results: Results,
    pool: Pool,
    work: Workspace,
    grid: Grid,
    products: Products,
    cells: Records,
    holders: Holders,
    stresses: Stresses,
    spouse_awards: Floats,
) -> None:
    """Fill `results` and `pool.conversions`, which start at zero. `spouse_awards` is [spouse's row, others, step]."""
    solved = -1
    for c in range(len(cells)):
        cell = cells[c]
        if c == 0 or not _same_life(cell, cells[c - 1]):
            start_life(work, grid, cell, stresses.scenarios)
        legs = work.legs[: fill_legs(work.legs, products, cell, grid.per_year)]
        solved = _solve_first_order(work, grid, cells, c, legs, solved)
        start_market(work, grid, cell, legs, stresses.others, spouse_awards)
        value_cell(results.figures[c], results.scenarios[c], pool, work, grid, cell, legs, stresses)
        for h in range(holders.first[c], holders.first[c + 1]):
            holder = holders.entries[h]
            widowing = results.widowing[max(cell.spouse_row, 0), holder.group]
            add_flows(results.flows[holder.group], widowing, work, grid, cell, legs, holder, pool.given_up)
