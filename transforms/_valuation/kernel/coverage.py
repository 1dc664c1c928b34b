"""The cash flows of one cell for given amounts of benefit and premium (Farmakonomer 2.1.1)."""

import math
from typing import NamedTuple

from levetid.transforms._intensities import Floats
from levetid.transforms._valuation.kernel import first_order, payments, states
from levetid.transforms._valuation.kernel import layout as at
from levetid.transforms._valuation.kernel.compiling import inner
from levetid.transforms._valuation.kernel.layout import Grid, Ints


class Desk(NamedTuple):
    """Scratch arrays for the cell in hand."""

    legs: Ints
    shares: Floats
    reserves: Floats
    inflow: Floats
    occupancy: Floats
    flows: Floats
    one_leg: Floats


@inner
def clear(flows: Floats, horizon: int) -> None:
    for row in range(at.FLOW_ROWS):
        for k in range(horizon):
            flows[row, k] = 0.0


@inner
def _lose_to_free_policies(desk: Desk, life: Floats, benefit: float, premium: float, steps: int) -> bool:
    """The benefit lost in each step, b·(1 − ρ) = π·a*/A*, or all of it where A* is 0. False if none is lost."""
    reserves, inflow, loses = desk.reserves, desk.inflow, False
    for k in range(steps):
        value = reserves[first_order.ACTIVE_MEAN, k]
        lost = premium * reserves[first_order.PREMIUM_MEAN, k] / value if value > 0 else benefit
        inflow[k] = -lost * life[states.PAYING_MEAN, k] * life[states.MU_FREE_POLICY, k]
        loses |= inflow[k] != 0
    return loses


@inner
def occupy(
    desk: Desk, cell: Ints, life: Floats, everybody: Floats, benefit: float, premium: float, span: int, steps: int
) -> tuple[Floats, float]:
    """The benefit in force in each state, as an occupancy and a factor on it."""
    lapses = max(min(cell[at.PENSION], cell[at.END], steps), 0)
    if cell[at.START] == at.PAYING and _lose_to_free_policies(desk, life, benefit, premium, lapses):
        states.follow(desk.occupancy, life, benefit, 0.0, desk.inflow, lapses, steps, steps == span)
        return desk.occupancy, 1.0
    return everybody, benefit


@inner
def project(
    desk: Desk,
    grid: Grid,
    cell: Ints,
    count: int,
    life: Floats,
    occupancy: Floats,
    scale: float,
    premium: float,
    steps: int,
) -> None:
    """Write benefits, surrenders, expenses and premiums by step into `desk.flows`."""
    flows, reserves = desk.flows, desk.reserves
    clear(flows, cell[at.HORIZON])
    if cell[at.PRODUCT] == at.FEE:
        for k in range(min(cell[at.END], steps)):
            living = occupancy[states.ACTIVE_MEAN, k] + occupancy[states.DISABLED_MEAN, k]
            flows[at.EXPENSES, k] = scale * living / grid.per_year
        return

    for leg in range(count):
        payments.pay_leg(flows, grid, cell, desk.legs[leg], scale * desk.shares[leg], occupancy, steps)
    paid_out, cost = 1 - grid.surrender_charge, grid.reserve_cost / grid.per_year
    for k in range(steps):
        owed = premium * life[states.PAYING_MEAN, k] * reserves[first_order.PREMIUM_MEAN, k]
        active = scale * occupancy[states.ACTIVE_MEAN, k] * reserves[first_order.ACTIVE_MEAN, k] - owed
        disabled = scale * occupancy[states.DISABLED_MEAN, k] * reserves[first_order.DISABLED_MEAN, k]
        flows[at.SURRENDERS, k] = paid_out * life[states.MU_SURRENDER, k] * active
        flows[at.EXPENSES, k] = cost * (active + disabled)
    for k in range(min(cell[at.PENSION], cell[at.END], steps)):
        flows[at.PREMIUMS, k] = premium * life[states.PAYING_MEAN, k] / grid.per_year
        flows[at.EXPENSES, k] += grid.premium_cost * flows[at.PREMIUMS, k]


@inner
def present_values(flows: Floats, grid: Grid, cell: Ints, awards: Floats) -> tuple[float, float, float, float]:
    """Of benefits, surrenders, expenses and premiums. `awards` values a spouse's pension by the step of death."""
    discount = grid.discount
    benefits = surrenders = expenses = premiums = 0.0
    for k in range(cell[at.HORIZON]):
        benefits += flows[at.BENEFITS, k] * discount[at.DISCOUNT_SPREAD, k]
        benefits += flows[at.DUE, k] * discount[at.DISCOUNT_DUE, k] + flows[at.WIDOWING, k] * awards[k]
        surrenders += flows[at.SURRENDERS, k] * discount[at.DISCOUNT_PLAIN, k]
        expenses += flows[at.EXPENSES, k] * discount[at.DISCOUNT_PLAIN, k]
        premiums += flows[at.PREMIUMS, k] * discount[at.DISCOUNT_PLAIN, k]
    return benefits, surrenders, expenses, premiums


@inner
def _reserve_in_payment(
    desk: Desk, grid: Grid, cell: Ints, leg: Ints, share: float, occupancy: Floats, steps: int
) -> None:
    """Add the first-order reserve for what earlier events have set off: all payments ahead, less awards ahead."""
    paid, reserves, horizon = desk.one_leg, desk.reserves, cell[at.HORIZON]
    clear(paid, horizon)
    payments.pay_leg(paid, grid, cell, leg, share, occupancy, steps)
    first, last = max(leg[at.FIRST], 0), min(leg[at.LAST], steps)
    first_order.fill_awards(reserves, grid, cell, leg, first, last)
    factor, _ = first_order.interest(grid, cell)
    half, reserve = math.sqrt(factor), 0.0
    for k in range(horizon - 1, 0, -1):
        awarded = paid[payments.EVENTS, k] * reserves[first_order.AWARD, k] if first <= k < last else 0.0
        reserve = factor * reserve + half * (paid[at.BENEFITS, k] - awarded) + paid[at.DUE, k]
        if leg[at.WHO] & at.ON_PENSION and k == leg[at.LAST] and k < steps:
            retiring = share * occupancy[states.ACTIVE_AT, k]
            reserve -= retiring * first_order.children_value(grid, cell, k, leg[at.PAY_TO])
        desk.flows[at.RESERVE, k] += reserve


@inner
def expect_reserve(
    desk: Desk,
    grid: Grid,
    cell: Ints,
    count: int,
    life: Floats,
    occupancy: Floats,
    scale: float,
    premium: float,
    steps: int,
) -> None:
    """The expected first-order reserve at the start of each step, apart from spouses' pensions in payment."""
    flows, reserves = desk.flows, desk.reserves
    for k in range(steps):
        flows[at.RESERVE, k] = (
            scale * occupancy[states.ACTIVE_AT, k] * reserves[first_order.ACTIVE_AT, k]
            + scale * occupancy[states.DISABLED_AT, k] * reserves[first_order.DISABLED_AT, k]
            - premium * life[states.PAYING_AT, k] * reserves[first_order.PREMIUM_AT, k]
        )
    for leg in range(count):
        if at.DEAD_ANNUITY <= desk.legs[leg, at.KIND] < at.SPOUSE:
            _reserve_in_payment(desk, grid, cell, desk.legs[leg], scale * desk.shares[leg], occupancy, steps)
