"""The expected benefits of one leg, given how the states are occupied."""

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel import rows, states
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.layout import Grid, Ints
from levetid.transforms.valuation.kernel.legs import births_index, mean_to_come, span_of, to_come, weights

# A row of scratch below the cash flows: the events of the leg in hand.
EVENTS = at.FLOW_ROWS
ROWS = EVENTS + 1


@inner
def _pay_the_dead(flows: Floats, grid: Grid, leg: Ints, first: int, last: int) -> None:
    """Payments between fixed dates, for everyone who has died by then."""
    dead, step = 0.0, 1 / grid.per_year
    for k in range(first, min(leg[at.PAY_TO], grid.steps)):
        deaths = flows[EVENTS, k] if k < last else 0.0
        if leg[at.KIND] == at.DEAD_ANNUITY and k >= leg[at.PAY_FROM]:
            flows[at.BENEFITS, k] += (dead + deaths / 2) * step
        dead += deaths
    if leg[at.KIND] == at.DEAD_ENDOWMENT and 0 <= leg[at.PAY_TO] < grid.steps:
        flows[at.DUE, leg[at.PAY_TO]] += dead


@inner
def _pay_for_a_term(flows: Floats, grid: Grid, cell: Ints, leg: Ints, first: int, last: int) -> None:
    """Instalments for the events within a term back, or annuities to the children born before each of them."""
    term, children = leg[at.PAY_TO], leg[at.KIND] == at.CHILDREN
    out, events = flows[at.BENEFITS, first : last + term], flows[EVENTS, first:last]
    to_be_born = grid.births_to_come[cell[at.SEX], 1, births_index(grid, cell, first) :]
    under_age = grid.births_to_come[cell[at.SEX], 1, births_index(grid, cell, first - term) :]
    running, unborn, step = 0.0, 0.0, 1 / grid.per_year
    for k in range(len(out)):
        starting = events[k] if k < len(events) else 0.0
        ending = events[uint64(k - term)] if k >= term else 0.0
        paid = running + (starting - ending) / 2
        running += starting - ending
        if children:
            change = starting * to_be_born[k] - ending * under_age[k]
            paid = paid * under_age[k] - (unborn + change / 2)
            unborn += change
        out[k] += paid * step


@inner
def pay_leg(flows: Floats, grid: Grid, cell: Ints, leg: Ints, share: float, occupancy: Floats, steps: int) -> None:
    """Add the leg's payments to `flows`. The member is followed for `steps`; payments to others may go on."""
    kind = leg[at.KIND]
    active, disabled, disablement = weights(leg[at.WHO], share)
    first, last = span_of(leg, steps)
    ends_ahead = 0 <= leg[at.LAST] < steps
    if kind == at.ANNUITY:
        paid = flows[at.BENEFITS, first:last]
        rows.add(paid, occupancy[states.ACTIVE_MEAN, first:], active / grid.per_year)
        rows.add(paid, occupancy[states.DISABLED_MEAN, first:], disabled / grid.per_year)
        return
    if kind == at.ENDOWMENT:
        if ends_ahead:
            flows[at.DUE, last] += (
                active * occupancy[states.ACTIVE_AT, last] + disabled * occupancy[states.DISABLED_AT, last]
            )
        return

    events = flows[EVENTS, first:last]
    rows.scale(events, occupancy[states.ACTIVE_DEATHS, first:], active)
    rows.add(events, occupancy[states.DISABLED_DEATHS, first:], disabled)
    rows.add(events, occupancy[states.DISABLEMENTS, first:], disablement)
    if kind in (at.SUM, at.SPOUSE):
        rows.add(flows[at.BENEFITS if kind == at.SUM else at.WIDOWING, first:last], events, 1.0)
    elif kind in (at.DEAD_ANNUITY, at.DEAD_ENDOWMENT):
        _pay_the_dead(flows, grid, leg, first, last)
    elif first < last:
        _pay_for_a_term(flows, grid, cell, leg, first, last)

    if leg[at.WHO] & at.ON_PENSION and ends_ahead:
        retiring, unborn = share * occupancy[states.ACTIVE_AT, last] / grid.per_year, to_come(grid, cell, last)
        for k in range(last, min(last + leg[at.PAY_TO], grid.steps)):
            flows[at.BENEFITS, k] += retiring * (mean_to_come(grid, cell, k - leg[at.PAY_TO]) - unborn)
