"""The cash flows of one cell for given amounts of benefit and premium (Farmakonomer 2.1.1)."""

import math
from typing import NamedTuple

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import first_order, payments, rows, states
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.layout import Grid, Ints
from levetid.transforms.valuation.kernel.legs import span_of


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
def _clear_benefits(flows: Floats, horizon: int) -> None:
    for row in (at.BENEFITS, at.DUE, at.WIDOWING):
        rows.fill(flows[row, :horizon], 0.0)


@inner
def paying_steps(cell: Ints, steps: int) -> int:
    """Premiums, surrender and free policies all end here."""
    return max(min(cell[at.PENSION], cell[at.END], steps), 0)


@inner
def _lose_to_free_policies(desk: Desk, life: Floats, benefit: float, premium: float, steps: int) -> bool:
    """The benefit lost in each step, b·(1 − ρ) = π·a*/A*, or all of it where A* is 0. False if none is lost."""
    reserves, inflow, total = desk.reserves, desk.inflow, 0.0
    for k in range(steps):
        value = reserves[first_order.ACTIVE_MEAN, k]
        unpaid = premium * reserves[first_order.PREMIUM_MEAN, k] / value
        lost = (unpaid if value > 0 else benefit) * life[states.PAYING_MEAN, k] * life[states.MU_FREE_POLICY, k]
        inflow[k] = -lost
        total += abs(lost)
    return total > 0


@inner
def occupy(
    desk: Desk, cell: Ints, life: Floats, everybody: Floats, benefit: float, premium: float, span: int, steps: int
) -> bool:
    """Write the benefit in force in each state into `desk.occupancy`. False if free policies take none of it."""
    lapses = paying_steps(cell, steps)
    if not _lose_to_free_policies(desk, life, benefit, premium, lapses):
        return False
    followed = min(lapses + 1, steps)
    states.follow(desk.occupancy, life, benefit, 0.0, desk.inflow, lapses, followed, followed == span)
    if followed < steps:
        states.follow_like(desk.occupancy, everybody, lapses, steps)
    return True


@inner
def project_benefits(
    desk: Desk, grid: Grid, cell: Ints, count: int, occupancy: Floats, scale: float, steps: int
) -> None:
    _clear_benefits(desk.flows, cell[at.HORIZON])
    for leg in range(count):
        payments.pay_leg(desk.flows, grid, cell, desk.legs[leg], scale * desk.shares[leg], occupancy, steps)


@inner
def project_rest(
    desk: Desk, grid: Grid, cell: Ints, life: Floats, occupancy: Floats, scale: float, premium: float, steps: int
) -> None:
    """Write expenses for `steps`, and surrenders and premiums for `paying_steps`, into `desk.flows`."""
    flows, reserves, step = desk.flows, desk.reserves, 1 / grid.per_year
    surrenders, expenses, premiums = flows[at.SURRENDERS], flows[at.EXPENSES], flows[at.PREMIUMS]
    active, disabled = occupancy[states.ACTIVE_MEAN], occupancy[states.DISABLED_MEAN]
    paying = paying_steps(cell, steps)
    if cell[at.PRODUCT] == at.FEE:
        for k in range(steps):
            expenses[k] = scale * step * (active[k] + disabled[k])
        rows.fill(expenses[cell[at.END] : steps], 0.0)
        rows.fill(surrenders[:paying], 0.0)
        rows.fill(premiums[:paying], 0.0)
        return

    of_active, of_disabled = reserves[first_order.ACTIVE_MEAN], reserves[first_order.DISABLED_MEAN]
    paid_out, cost, premium_cost = 1 - grid.surrender_charge, grid.reserve_cost * step, grid.premium_cost
    for k in range(steps):
        expenses[k] = cost * scale * (active[k] * of_active[k] + disabled[k] * of_disabled[k])
    for k in range(paying):
        premiums[k] = premium * life[states.PAYING_MEAN, k] * step
    for k in range(paying):
        owed = premiums[k] * grid.per_year * reserves[first_order.PREMIUM_MEAN, k]
        surrenders[k] = paid_out * life[states.MU_SURRENDER, k] * (scale * active[k] * of_active[k] - owed)
        expenses[k] += premium_cost * premiums[k] - cost * owed


@inner
def present_values(
    flows: Floats, grid: Grid, cell: Ints, awards: Floats, steps: int
) -> tuple[float, float, float, float]:
    """Of benefits, surrenders, expenses and premiums. `awards` values a spouse's pension by the step of death."""
    discount, horizon, paying = grid.discount, cell[at.HORIZON], paying_steps(cell, steps)
    benefits = rows.dot(flows[at.BENEFITS, :horizon], discount[at.DISCOUNT_SPREAD])
    benefits += rows.dot(flows[at.DUE, :horizon], discount[at.DISCOUNT_DUE])
    if cell[at.SPOUSE_ROW] > 0:
        benefits += rows.dot(flows[at.WIDOWING, :horizon], awards)
    plain = discount[at.DISCOUNT_PLAIN]
    surrenders, premiums = rows.dot(flows[at.SURRENDERS, :paying], plain), rows.dot(flows[at.PREMIUMS, :paying], plain)
    return benefits, surrenders, rows.dot(flows[at.EXPENSES, :steps], plain), premiums


@inner
def _reserve_in_payment(
    desk: Desk, grid: Grid, cell: Ints, leg: Ints, share: float, occupancy: Floats, steps: int
) -> None:
    """Add the first-order reserve for what earlier events have set off: all payments ahead, less awards ahead."""
    paid, reserves, horizon = desk.one_leg, desk.reserves, cell[at.HORIZON]
    _clear_benefits(paid, horizon)
    payments.pay_leg(paid, grid, cell, leg, share, occupancy, steps)
    first, last = span_of(leg, steps)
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
    rows.fill(flows[at.RESERVE, : cell[at.HORIZON]], 0.0)
    for k in range(0 if cell[at.PRODUCT] == at.FEE else steps):
        flows[at.RESERVE, k] = (
            scale * occupancy[states.ACTIVE_AT, k] * reserves[first_order.ACTIVE_AT, k]
            + scale * occupancy[states.DISABLED_AT, k] * reserves[first_order.DISABLED_AT, k]
            - premium * life[states.PAYING_AT, k] * reserves[first_order.PREMIUM_AT, k]
        )
    for leg in range(count):
        if at.DEAD_ANNUITY <= desk.legs[leg, at.KIND] < at.SPOUSE:
            _reserve_in_payment(desk, grid, cell, desk.legs[leg], scale * desk.shares[leg], occupancy, steps)
