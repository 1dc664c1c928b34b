"""The loops over cells, which come sorted by life and then by technical basis."""

from typing import NamedTuple

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import lanes, rows
from levetid.transforms.valuation.kernel.benefits import fill_legs
from levetid.transforms.valuation.kernel.cohorts import pay_cohort, start_cohort
from levetid.transforms.valuation.kernel.compiling import entry, inner
from levetid.transforms.valuation.kernel.expected import add_flows
from levetid.transforms.valuation.kernel.first_order import fill_reserves, start_basis
from levetid.transforms.valuation.kernel.lives import paying_steps, start_life
from levetid.transforms.valuation.kernel.market import start_market, value_cell, value_scenarios
from levetid.transforms.valuation.kernel.model import ACTIVE
from levetid.transforms.valuation.kernel.records import (
    AGES,
    LIFE_MONTHS,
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
    Spouses,
    Stresses,
    Working,
    Workspace,
    new,
)


class Results(NamedTuple):
    # [curve, cell, figure, unit]
    figures: Floats
    # [curve, cell, scenario, unit]: the guaranteed benefits.
    scenarios: Floats
    # Flows [0, group] on any curve, and [1 + curve, group] with what that curve adds.
    flows: Records


class Holders(NamedTuple):
    """Cell c has the Holders `first[c]` to `first[c + 1]`."""

    first: Ints
    entries: Records


def workspace(products: Products, stresses: Stresses, groups: int, curves: int) -> Workspace:
    legs, scenarios, others = int(np.diff(products.first).max(initial=0)), len(stresses.scenarios), len(stresses.others)
    return Workspace(
        working=new(Working, 1),
        legs=new(Leg, legs),
        lives=new(Life, 1),
        bundles=lanes.room(Life, len(stresses.bundles)),
        stressed=np.zeros(scenarios, bool),
        second_market=new(Discount, others),
        awards=np.zeros((others, legs, STEPS)),
        technical_awards=np.zeros((legs, STEPS)),
        married=lanes.aligned(LIFE_MONTHS, AGES),
        spouse_awards=np.zeros((curves, len(stresses.spouse_scales), STEPS)),
        widowing=np.zeros((groups, STEPS)),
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
    first: int,
    pool: Pool,
    work: Workspace,
    grid: Grid,
    products: Products,
    cells: Records,
    holders: Holders,
    stresses: Stresses,
    spouses: Spouses,
) -> None:
    """Fill `results`, from its cell `first`, and `pool.conversions`, which start at zero."""
    solved, is_married = -1, False
    for c in range(len(cells)):
        cell = cells[c]
        if c == 0 or not _same_life(cell, cells[c - 1]):
            start_life(work, grid, cell, stresses)
        if cell.has_spouse and not is_married:
            start_cohort(work, grid, spouses, cell)
            is_married = True
        legs = work.legs[: fill_legs(work.legs, products, cell, grid.per_year)]
        solved = _solve_first_order(work, grid, cells, c, legs, solved)
        for curve in range(len(grid.markets)):
            figures, values = results.figures[curve, first + c], results.scenarios[curve, first + c]
            start_market(work, grid, cell, legs, stresses, curve)
            value_cell(figures, pool, work, grid, cell, legs, curve)
            value_scenarios(values, figures, pool, work, grid, cell, legs, stresses, curve)
        for h in range(holders.first[c], holders.first[c + 1]):
            holder = holders.entries[h]
            add_flows(results.flows[0, holder.group], work, grid, cell, legs, holder, pool.given_up)
        if is_married and (c + 1 == len(cells) or (cell.sex, cell.age) != (cells[c + 1].sex, cells[c + 1].age)):
            pay_cohort(results.flows, work, grid, spouses, cell)
            is_married = False
