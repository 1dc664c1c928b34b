"""A product's benefits as the payments of Thiele's equations, on either basis."""

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import model, rows
from levetid.transforms.valuation.kernel.compiling import inner, local_array
from levetid.transforms.valuation.kernel.equations import has
from levetid.transforms.valuation.kernel.model import DEAD, LIVING, MOVES, SOURCE, TARGET
from levetid.transforms.valuation.kernel.records import (
    MARGIN_YEARS,
    NO_PRODUCT,
    STEPS,
    Cell,
    Discount,
    Grid,
    Leg,
    Payments,
    Products,
    Records,
    Time,
)

_row = local_array(STEPS)


@inner
def _step_of(time: Time, cell: Cell, per_year: int) -> int:
    own = time.age * cell.age + time.pension * cell.pension + time.expiry * cell.expiry + time.term * cell.term
    return time.months * (per_year // 12) + own


@inner
def fill_legs(room: Records, products: Products, cell: Cell, per_year: int) -> int:
    """Write the legs of the cell's product into `room`, and return how many there are."""
    if cell.product == NO_PRODUCT:
        return 0
    patterns = products.patterns[products.first[cell.product] : products.first[cell.product + 1]]
    for i in range(len(patterns)):
        leg, pattern = room[i], patterns[i]
        leg.kind, leg.share = pattern.kind, pattern.share
        leg.states, leg.transitions = pattern.states, pattern.transitions
        leg.first, leg.last = max(_step_of(pattern.first, cell, per_year), 0), _step_of(pattern.last, cell, per_year)
        latest = STEPS if leg.kind >= model.INSTALMENTS else 2 * STEPS - 1 if cell.second_age < 0 else cell.horizon
        leg.pay_to = max(min(_step_of(pattern.pay_to, cell, per_year), latest), 0)
        leg.pay_from = max(min(_step_of(pattern.pay_from, cell, per_year), leg.pay_to), 0)
    return len(patterns)


@inner
def last_of(leg: Leg, steps: int) -> int:
    """Where the leg ends among the first `steps`. It is not before `first`, so the two can bound a slice."""
    return max(min(leg.last, steps), leg.first)


@inner
def births_index(grid: Grid, cell: Cell, step: int) -> int:
    """Where a step, which may lie in the past, is in the grid's `unborn` and `mean_unborn`."""
    return MARGIN_YEARS * grid.per_year + cell.age + step


@inner
def _fill_child_awards(out: Floats, grid: Grid, cell: Cell, leg: Leg, discount: Discount, last: int) -> None:
    """An annuity to each child that is born by the event, until it is `pay_to` steps old.

    `out[last]` is the value at the very start of that step.
    """
    term, step = leg.pay_to, 1 / grid.per_year
    now = births_index(grid, cell, 0)
    unborn, mean_unborn = grid.unborn[cell.sex, now:], grid.mean_unborn[cell.sex, now:]
    not_of_age = grid.mean_unborn[cell.sex, now - term :]
    window = step * rows.dot(discount.spread[last : last + term], not_of_age[last:])
    out[last] = window - (discount.ahead[last] - discount.ahead[last + term]) * unborn[last]
    # Only the window's sum needs the steps in turn.
    first, windows = leg.first, _row(out)[: last + 1]
    spread, beyond, changes = discount.spread[first:], discount.spread[first + term :], windows[first:last]
    not_of_age, mean_unborn, unborn = not_of_age[first:], mean_unborn[first:], unborn[first:]
    for k in range(len(changes)):
        changes[k] = step * (spread[k] * not_of_age[k] - beyond[k] * mean_unborn[k])
    windows[last], windows = window, windows[first:]
    for back in range(len(changes)):
        window += changes[uint64(len(changes) - 1 - back)]
        changes[uint64(len(changes) - 1 - back)] = window
    awards, ahead, after = out[first:last], discount.ahead[first:], discount.ahead[first + term :]
    early, late, births_lag = discount.early, discount.late, discount.births_lag
    for k in range(len(awards)):
        lag = births_lag * (unborn[k] - unborn[k + 1])
        at_start = windows[k] - (ahead[k] - after[k]) * (unborn[k] - lag)
        at_end = windows[k + 1] - (ahead[k + 1] - after[k + 1]) * (unborn[k + 1] + lag)
        awards[k] = early * at_start + late * at_end


@inner
def fill_awards(out: Floats, grid: Grid, cell: Cell, leg: Leg, discount: Discount, steps: int) -> None:
    """out[k]: today's value of what a transition in step k sets off. For a SPOUSE the caller has it."""
    first, last, early, late = leg.first, last_of(leg, steps), discount.early, discount.late
    awards, ahead = out[first:last], discount.ahead[first:]
    if leg.kind == model.SUM:
        rows.scale(awards, discount.spread[first:], 1.0)
    elif leg.kind == model.DEAD_ENDOWMENT:
        rows.fill(awards, discount.due[leg.pay_to] * (early + late))
    elif leg.kind == model.DEAD_ANNUITY:
        whole, after = discount.ahead[leg.pay_from], discount.ahead[leg.pay_to]
        for k in range(len(awards)):
            awards[k] = early * (min(ahead[k], whole) - after) + late * max(min(ahead[k + 1], whole) - after, 0.0)
    elif leg.kind == model.INSTALMENTS:
        beyond = ahead[leg.pay_to :]
        for k in range(len(awards)):
            awards[k] = early * (ahead[k] - beyond[k]) + late * (ahead[k + 1] - beyond[k + 1])
    elif leg.kind == model.CHILDREN and first < steps:
        _fill_child_awards(out, grid, cell, leg, discount, last)


@inner
def clear(payments: Payments, steps: int) -> None:
    for j in range(LIVING):
        rows.fill(payments.rate[j, :steps], 0.0)
        rows.fill(payments.due[j, payments.first_due : payments.last_due], 0.0)
    payments.moves, payments.first_due, payments.last_due = 0, STEPS, 0


@inner
def pay_on(payments: Payments, transition: int, steps: int) -> None:
    """Make a row of b_jk ready to be added to."""
    if not has(payments.moves, transition):
        rows.fill(payments.on[transition, :steps], 0.0)
        payments.moves |= 1 << transition


@inner
def _fall_due(payments: Payments, state: int, step: int, value: float) -> None:
    payments.due[state, step] += value
    payments.first_due, payments.last_due = min(payments.first_due, step), max(payments.last_due, step + 1)


@inner
def add_benefits(
    payments: Payments,
    legs: Records,
    awards: Floats,
    discount: Discount,
    per_year: int,
    steps: int,
    dies: bool,
) -> None:
    """For a krone of benefit. With `dies`, whoever outlives the last step dies in it."""
    for i in range(len(legs)):
        leg, award = legs[i], awards[i]
        first, last = leg.first, last_of(leg, steps)
        for j in range(LIVING):
            if has(leg.states, j) and leg.kind == model.ANNUITY:
                rows.add(payments.rate[j, first:last], discount.spread[first:], leg.share / per_year)
            elif has(leg.states, j) and first <= leg.last < steps:
                value = discount.due[last] if leg.kind == model.ENDOWMENT else award[last]
                _fall_due(payments, j, last, leg.share * value)
        for t in range(MOVES):
            if has(leg.transitions, t):
                pay_on(payments, t, steps)
                rows.add(payments.on[t, first:last], award[first:], leg.share)
                if dies and TARGET[t] == DEAD and first < last == steps:
                    _fall_due(payments, SOURCE[t], steps, leg.share * award[steps - 1])
