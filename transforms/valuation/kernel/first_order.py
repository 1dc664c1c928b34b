"""The first-order reserve of a cell at every step: Thiele's equations, backwards."""

import math

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.layout import Grid, Ints
from levetid.transforms.valuation.kernel.legs import mean_to_come, span_of, to_come, weights

# A* for the active, its counterpart for the disabled, and a*: as means over each step, and at its start.
ACTIVE_MEAN, DISABLED_MEAN, PREMIUM_MEAN, ACTIVE_AT, DISABLED_AT, PREMIUM_AT = range(6)
# What one krone of benefit pays, or is worth when an event awards it.
RATE_ACTIVE, RATE_DISABLED, DUE_ACTIVE, DUE_DISABLED, ON_ACTIVE_DEATH, ON_DISABLED_DEATH, ON_DISABLEMENT = range(6, 13)
AWARD = 13
ROWS = 14


@inner
def interest(grid: Grid, cell: Ints) -> tuple[float, float]:
    """The discount factor over one step, and the value of one a year paid through it."""
    force = grid.force[cell[at.BASIS]]
    factor = math.exp(-force / grid.per_year)
    return factor, (1 + 4 * math.sqrt(factor) + factor) / (6 * grid.per_year)


@inner
def _annuity_certain(factor: float, step_annuity: float, steps: int) -> float:
    return step_annuity * (steps if factor == 1 else (1 - factor ** float(steps)) / (1 - factor))


@inner
def children_value(grid: Grid, cell: Ints, step: int, term: int) -> float:
    """At the start of a step: an annuity to each child already born, until it is `term` steps old."""
    factor, step_annuity = interest(grid, cell)
    value, unborn = 0.0, to_come(grid, cell, step)
    for k in range(step - 1, step - term - 1, -1):
        value = step_annuity * (mean_to_come(grid, cell, k) - unborn) + factor * value
    return value


@inner
def fill_awards(out: Floats, grid: Grid, cell: Ints, leg: Ints, first: int, last: int) -> None:
    """out[AWARD, k]: the value of what an event in step k sets off."""
    factor, step_annuity = interest(grid, cell)
    kind, pay_from, pay_to = leg[at.KIND], leg[at.PAY_FROM], leg[at.PAY_TO]
    if kind in (at.DEAD_ANNUITY, at.DEAD_ENDOWMENT):
        later = 1.0 if kind == at.DEAD_ENDOWMENT else 0.0
        for k in range(pay_to - 1, first - 1, -1):
            now = factor * later + (step_annuity if kind == at.DEAD_ANNUITY and k >= pay_from else 0.0)
            if k < last:
                out[AWARD, k] = (now + later) / 2
            later = now
    elif kind == at.CHILDREN:
        certain, over_term = _annuity_certain(factor, step_annuity, pay_to), factor ** float(pay_to)
        later = children_value(grid, cell, last, pay_to)
        window = later + certain * to_come(grid, cell, last)
        for k in range(last - 1, first - 1, -1):
            moved = mean_to_come(grid, cell, k - pay_to) - over_term * mean_to_come(grid, cell, k)
            window = step_annuity * moved + factor * window
            now = window - certain * to_come(grid, cell, k)
            out[AWARD, k] = (now + later) / 2
            later = now
    elif kind == at.SPOUSE:
        awards = grid.first_order_spouse[cell[at.BASIS], cell[at.SEX], cell[at.AGE] + first :]
        rows.scale(out[AWARD, first:last], awards, 1.0)
    else:
        value = _annuity_certain(factor, step_annuity, pay_to) if kind == at.INSTALMENTS else 1.0
        rows.fill(out[AWARD, first:last], value)


@inner
def _add_leg(out: Floats, grid: Grid, cell: Ints, leg: Ints, share: float, steps: int) -> None:
    active, disabled, disablement = weights(leg[at.WHO], share)
    first, last = span_of(leg, steps)
    ends_ahead = 0 <= leg[at.LAST] < steps
    if leg[at.KIND] == at.ANNUITY:
        rows.shift(out[RATE_ACTIVE, first:last], active)
        rows.shift(out[RATE_DISABLED, first:last], disabled)
    elif leg[at.KIND] == at.ENDOWMENT:
        if ends_ahead:
            out[DUE_ACTIVE, last] += active
            out[DUE_DISABLED, last] += disabled
    else:
        fill_awards(out, grid, cell, leg, first, last)
        rows.add(out[ON_ACTIVE_DEATH, first:last], out[AWARD, first:], active)
        rows.add(out[ON_DISABLED_DEATH, first:last], out[AWARD, first:], disabled)
        rows.add(out[ON_DISABLEMENT, first:last], out[AWARD, first:], disablement)
        if leg[at.WHO] & at.ON_PENSION and ends_ahead:
            out[DUE_ACTIVE, last] += share * children_value(grid, cell, last, leg[at.PAY_TO])


@inner
def fill_first_order(out: Floats, grid: Grid, cell: Ints, legs: Ints, shares: Floats, count: int, steps: int) -> None:
    """The value of one krone of benefit and of premium, so that V* = b·A* − π·a*."""
    for row in range(RATE_ACTIVE, AWARD):
        rows.fill(out[row, :steps], 0.0)
    for leg in range(count):
        _add_leg(out, grid, cell, legs[leg], shares[leg], steps)

    factor, step_annuity = interest(grid, cell)
    mean_factor = step_annuity * grid.per_year
    basis, sex, age = cell[at.BASIS], cell[at.SEX], cell[at.AGE]
    premiums_end = min(cell[at.PENSION], cell[at.END])
    active = disabled = premium = 0.0
    if age + steps == grid.mortality.shape[3]:
        active, disabled = out[ON_ACTIVE_DEATH, steps - 1], out[ON_DISABLED_DEATH, steps - 1]
    table = grid.first_order[basis, sex]
    for back in range(steps):
        # Unsigned, so that Numba need not check for a negative index.
        k, x, working = uint64(steps - 1 - back), uint64(age + steps - 1 - back), steps - 1 - back < cell[at.PENSION]
        mu, disability = table[x, at.MU], table[x, at.DISABILITY] if working else 0.0
        stays_disabled, disabled_mean = table[x, at.ON_MU], table[x, at.ON_MU + 1]
        entrants_mean = table[x, at.ON_MU + 2]
        stays_active = table[x, at.ON_BOTH] if working else stays_disabled
        active_mean = table[x, at.ON_BOTH + 1] if working else disabled_mean
        on_events = mu * out[ON_ACTIVE_DEATH, k] + disability * out[ON_DISABLEMENT, k]
        to_active = step_annuity * out[RATE_ACTIVE, k] + mean_factor * on_events
        to_disabled = step_annuity * out[RATE_DISABLED, k] + mean_factor * mu * out[ON_DISABLED_DEATH, k]
        to_entrants = entrants_mean * to_disabled + factor * disabled_mean * disabled

        new_active = active_mean * (to_active + disability * to_entrants) + factor * stays_active * active
        new_disabled = disabled_mean * to_disabled + factor * stays_disabled * disabled
        new_premium = (
            active_mean * step_annuity * grid.net_premium[basis] + factor * stays_active * premium
            if back >= steps - premiums_end
            else 0.0
        )
        out[ACTIVE_MEAN, k], out[DISABLED_MEAN, k] = (new_active + active) / 2, (new_disabled + disabled) / 2
        out[PREMIUM_MEAN, k] = (new_premium + premium) / 2
        active, disabled, premium = new_active + out[DUE_ACTIVE, k], new_disabled + out[DUE_DISABLED, k], new_premium
        out[ACTIVE_AT, k], out[DISABLED_AT, k], out[PREMIUM_AT, k] = active, disabled, premium
