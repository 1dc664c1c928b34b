"""The loop over cells: unit values under each scenario, and the portfolio's cash flows under the first."""

from typing import Any, NamedTuple

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import coverage, first_order, payments, states
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.compiling import entry, inner
from levetid.transforms.valuation.kernel.coverage import Desk
from levetid.transforms.valuation.kernel.layout import Grid, Ints
from levetid.transforms.valuation.kernel.legs import Products, fill_legs
from levetid.transforms.valuation.kernel.rows import add


class Amounts(NamedTuple):
    """Cell c is held by the entries `first[c]` to `first[c + 1]`, each with a total benefit and premium."""

    first: Ints
    group: Ints
    totals: Floats


class Results(NamedTuple):
    # [cell, unit value, per benefit or per premium]
    units: Floats
    # [cell, scenario, per benefit or per premium]: the guaranteed benefits.
    scenarios: Floats
    # [group, flow, step]
    flows: Floats
    # [SPOUSE_ROW, group, step]
    widowing: Floats


class Workspace(NamedTuple):
    desk: Desk
    # [scenario, row, step] of the life in hand.
    lives: Floats
    everybody: Floats


def workspace(grid: Grid, products: Products, scenarios: int) -> Workspace:
    legs, steps = int(np.diff(products.first).max()), grid.steps
    desk = Desk(
        np.zeros((legs, 6), np.int64),
        np.zeros(legs),
        np.zeros((first_order.ROWS, steps)),
        np.zeros(steps),
        np.zeros((states.OCCUPANCY_ROWS, steps)),
        np.zeros((payments.ROWS, steps)),
        np.zeros((payments.ROWS, steps)),
    )
    lives = np.zeros((scenarios, states.LIFE_ROWS, steps))
    return Workspace(desk, lives, np.zeros((scenarios, states.OCCUPANCY_ROWS, steps)))


@inner
def _same_life(cells: Ints, c: int) -> bool:
    same = c > 0
    for column in range(at.BASIS):
        same = same and cells[c, column] == cells[c - 1, column]
    return same


@inner
def _same_for_everybody(cell: Ints, scenarios: Floats, s: int) -> bool:
    """Whether a scenario leaves the states as in the best estimate, when free policies are counted with the rest."""
    same, this, best = s > 0, scenarios[s], scenarios[0]
    for column in (at.MORTALITY_SCALE, at.EXTRA_DEATHS, at.DIES_AT, at.SPOUSE_TABLE):
        same = same and this[column] == best[column]
    if cell[at.START] == at.DISABLED or cell[at.PENSION] <= 0:
        return same
    for column in (at.EARLY_DISABILITY_SCALE, at.DISABILITY_SCALE):
        same = same and this[column] == best[column]
    return bool(same and not cell[at.MAY_SURRENDER])


@inner
def _untouched(cell: Ints, scenarios: Floats, s: int) -> bool:
    return bool(cell[at.START] != at.PAYING and _same_for_everybody(cell, scenarios, s))


@inner
def _start_life(work: Workspace, grid: Grid, cell: Ints, scenarios: Floats) -> None:
    disabled = 1.0 if cell[at.START] == at.DISABLED else 0.0
    for s in range(len(scenarios)):
        if not _untouched(cell, scenarios, s):
            span = states.lifespan(grid, cell, scenarios[s])
            steps = min(span, grid.steps)
            states.fill_life(work.lives[s], grid, cell, scenarios[s], steps)
            no_steps: Any = np.int64(0)
            states.follow(
                work.everybody[s],
                work.lives[s],
                1 - disabled,
                disabled,
                work.desk.inflow,
                no_steps,
                steps,
                steps == span,
            )


@inner
def _first_order_units(units: Floats, cell: Ints, reserves: Floats) -> None:
    row = first_order.DISABLED_AT if cell[at.START] == at.DISABLED else first_order.ACTIVE_AT
    units[at.FIRST_ORDER, 0] = reserves[row, 0]
    if cell[at.START] == at.PAYING:
        units[at.FIRST_ORDER, 1] = -reserves[first_order.PREMIUM_AT, 0]


@inner
def _free_policy_units(units: Floats, cell: Ints, reserves: Floats, value: float) -> None:
    """If made a free policy today: b·ρ(0) times `value`, that of a krone of free-policy benefit."""
    if cell[at.PRODUCT] == at.FEE or cell[at.START] != at.PAYING:
        units[at.AS_FREE_POLICY, 0] = value
    elif reserves[first_order.ACTIVE_AT, 0] > 0:
        units[at.AS_FREE_POLICY, 0] = value
        units[at.AS_FREE_POLICY, 1] = -value * reserves[first_order.PREMIUM_AT, 0] / reserves[first_order.ACTIVE_AT, 0]


@inner
def _collect(results: Results, flows: Floats, cell: Ints, group: int, steps: int) -> None:
    total, horizon, paying = results.flows[group], cell[at.HORIZON], coverage.paying_steps(cell, steps)
    lengths = horizon, paying, steps, paying, horizon, horizon
    for row in range(at.WIDOWING):
        add(total[row, : lengths[row]], flows[row], 1.0)
    if cell[at.SPOUSE_ROW] > 0:
        add(results.widowing[cell[at.SPOUSE_ROW], group, :horizon], flows[at.WIDOWING], 1.0)


@inner
def _project(
    work: Workspace, grid: Grid, cell: Ints, legs: int, s: int, span: int, benefit: float, premium: float, pays: bool
) -> bool:
    """Leave the cash flows of these amounts on the desk. True if free policies take some of the benefit."""
    desk, life, everybody, steps = work.desk, work.lives[s], work.everybody[s], min(cell[at.END] + 1, span)
    loses = pays and coverage.occupy(desk, cell, life, everybody, benefit, premium, span, steps)
    occupancy, scale = (desk.occupancy, 1.0) if loses else (everybody, benefit)
    coverage.project_benefits(desk, grid, cell, legs, occupancy, scale, steps)
    coverage.project_rest(desk, grid, cell, life, occupancy, scale, premium, steps)
    return loses


@entry
def value_cells(
    results: Results,
    work: Workspace,
    grid: Grid,
    products: Products,
    cells: Ints,
    amounts: Amounts,
    scenarios: Floats,
    spouse_awards: Floats,
) -> None:
    """Value cells that are sorted by life. `spouse_awards` is [SPOUSE_ROW, SPOUSE_TABLE, step]."""
    desk = work.desk
    for c in range(len(cells)):
        cell, units = cells[c], results.units[c]
        if not _same_life(cells, c):
            _start_life(work, grid, cell, scenarios)
        legs: Any = np.int64(0)
        if cell[at.PRODUCT] != at.FEE:
            legs = fill_legs(desk.legs, desk.shares, products, grid, cell)
            steps = min(cell[at.END] + 1, grid.mortality.shape[3] - cell[at.AGE])
            first_order.fill_first_order(desk.reserves, grid, cell, desk.legs, desk.shares, legs, steps)
            _first_order_units(units, cell, desk.reserves)
        pays = cell[at.PRODUCT] != at.FEE and cell[at.START] == at.PAYING

        # Where A* is 0, a free policy keeps nothing even of a benefit that has no premium.
        forfeits = False
        for s in range(len(scenarios)):
            span = states.lifespan(grid, cell, scenarios[s])
            steps = min(cell[at.END] + 1, span)
            awards = spouse_awards[cell[at.SPOUSE_ROW], int(scenarios[s, at.SPOUSE_TABLE])]
            for unit in range(2 if pays else 1):
                if unit == 0 and not forfeits and _same_for_everybody(cell, scenarios, s):
                    results.scenarios[c, s, 0] = results.scenarios[c, 0, 0]
                    continue
                loses = _project(work, grid, cell, legs, s, span, 1.0 - unit, 1.0 * unit, pays)
                values = coverage.present_values(desk.flows, grid, cell, awards, steps)
                results.scenarios[c, s, unit] = values[0] + values[1] + values[2] - values[3]
                if s > 0:
                    continue
                for row in range(4):
                    units[row, unit] = values[row]
                if unit == 0:
                    if forfeits := loses:
                        _project(work, grid, cell, legs, s, span, 1.0 - unit, 1.0 * unit, not pays)
                        values = coverage.present_values(desk.flows, grid, cell, awards, steps)
                    _free_policy_units(units, cell, desk.reserves, values[0] + values[1] + values[2])

            for held in range(amounts.first[c], amounts.first[c + 1] if s == 0 else 0):
                benefit, premium = amounts.totals[held, 0], amounts.totals[held, 1] if pays else 0.0
                loses = _project(work, grid, cell, legs, s, span, benefit, premium, pays)
                occupancy, scale = (desk.occupancy, 1.0) if loses else (work.everybody[s], benefit)
                coverage.expect_reserve(desk, grid, cell, legs, work.lives[s], occupancy, scale, premium, steps)
                _collect(results, desk.flows, cell, amounts.group[held], steps)
