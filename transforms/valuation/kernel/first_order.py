"""The first-order reserve V* = b·A* − π·a* of a cell, in each state and at every step."""

from levetid.transforms.valuation.kernel import model, rows
from levetid.transforms.valuation.kernel.benefits import add_benefits, clear, fill_awards, last_of
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.equations import solve_steps, thiele
from levetid.transforms.valuation.kernel.lanes import ratio
from levetid.transforms.valuation.kernel.lives import open_steps, paying_steps, with_second_life
from levetid.transforms.valuation.kernel.model import ACTIVE, ACTIVE_DEATH, LIVING, MOVES
from levetid.transforms.valuation.kernel.records import (
    BENEFIT,
    PREMIUM,
    ByStep,
    Cell,
    Discount,
    Grid,
    Records,
    Working,
    Workspace,
)


@inner
def start_basis(working: Working, grid: Grid, cell: Cell) -> None:
    """The life's intensities on the cell's technical basis."""
    steps = min(grid.lifetime - cell.age, grid.steps)
    for t in range(MOVES):
        mu = working.technical.mu[t, : open_steps(cell, t, steps)]
        rows.scale(mu, grid.technical_intensities[cell.basis, t, cell.sex, cell.age :], 1.0)
        rows.fill(working.technical.mu[t, len(mu) : steps], 0.0)
    working.technical.moving = max(cell.pension, 0)
    solve_steps(working.technical, 0.0, steps)


@inner
def technical_discount(working: Working, grid: Grid, cell: Cell) -> Discount:
    discount: Discount = grid.technical[cell.basis] if cell.second_age < 0 else working.second_technical
    return discount


@inner
def _solve(out: ByStep, working: Working, discount: Discount, steps: int) -> None:
    """The reserve for `working.payments`, each in the money of its own time."""
    for j in range(LIVING):
        working.values[j, steps] = working.payments.due[j, steps]
    thiele(working.values[:], working.technical, working.payments, steps)
    for j in range(LIVING):
        values, due = working.values[j], working.payments.due[j]
        rows.multiply(out.at[j, : steps + 1], values, discount.growth[:])
        for k in range(steps):
            out.mean[j, k] = ((values[k] - due[k]) * discount.growth[k] + values[k + 1] * discount.growth[k + 1]) / 2


@inner
def fill_reserves(work: Workspace, grid: Grid, cell: Cell, legs: Records) -> None:
    """A* for as long as the cover lasts, and −a* for as long as premiums are paid. `start_basis` comes first."""
    working, span = work.working[0], grid.lifetime - cell.age
    steps, payments = min(cell.end + 1, span), working.payments
    if cell.second_age >= 0:
        mu = grid.technical_intensities[cell.basis, ACTIVE_DEATH, cell.second_sex, cell.second_age :]
        with_second_life(working.second_technical, grid.technical[cell.basis], mu, grid.per_year, cell.horizon)
    discount = technical_discount(working, grid, cell)

    for i in range(len(legs)):
        leg, awards = legs[i], work.technical_awards[i]
        fill_awards(awards, grid, cell, leg, discount, steps)
        if leg.kind == model.SPOUSE:
            by_age = grid.technical_spouses[cell.basis, cell.sex, cell.age + leg.first :]
            rows.multiply(awards[leg.first : last_of(leg, steps)], by_age, discount.spread[leg.first :])
    if len(legs):
        clear(payments, steps)
        add_benefits(payments, legs, work.technical_awards, discount, grid.per_year, steps, steps == span)
        _solve(working.benefit_reserve, working, discount, steps)

    paying = paying_steps(cell, steps)
    clear(payments, paying)
    rows.add(payments.rate[ACTIVE, :paying], discount.spread[:], -grid.net_premium[cell.basis] / grid.per_year)
    _solve(working.premium_reserve, working, discount, paying)
    _fill_unpaid(working, paying if cell.pool_row < 0 else 0)


@inner
def _fill_unpaid(working: Working, steps: int) -> None:
    """The benefit that a free policy gives up in each step: b·(1 − ρ) = π·a*/A*, or all of it where A* is 0."""
    whole, premiums = working.benefit_reserve.mean[ACTIVE], working.premium_reserve.mean[ACTIVE]
    for k in range(steps):
        working.unpaid[BENEFIT, k] = 0.0 if whole[k] > 0 else 1.0
        working.unpaid[PREMIUM, k] = ratio(-premiums[k], whole[k])
