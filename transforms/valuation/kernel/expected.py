"""The expected payments in each step, and the expected first-order reserve, of what a group holds of a cell."""

from numba import uint64

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import model, rows
from levetid.transforms.valuation.kernel.benefits import births_index, clear, last_of
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.equations import has, kolmogorov
from levetid.transforms.valuation.kernel.first_order import technical_discount
from levetid.transforms.valuation.kernel.lives import open_steps, paying_steps
from levetid.transforms.valuation.kernel.market import market_discount
from levetid.transforms.valuation.kernel.model import (
    ACTIVE,
    BENEFITS,
    DEAD,
    FREE_POLICY,
    KINDS,
    LIVING,
    MOVES,
    SOURCE,
    SURRENDER,
    SURRENDERS,
    TARGET,
)
from levetid.transforms.valuation.kernel.records import (
    BENEFIT,
    PREMIUM,
    ByStep,
    Cell,
    Discount,
    Flows,
    Grid,
    Holder,
    Leg,
    Life,
    Records,
    Working,
    Workspace,
)
from levetid.transforms.valuation.kernel.terms import add_terms, is_paid


@inner
def _follow_benefit(
    working: Working, life: Life, cell: Cell, holder: Holder, given_up: Floats, steps_a_month: int, steps: int
) -> bool:
    """Fill `working.in_force`, with what free policies give up as a negative inflow. False if they give up nothing."""
    lapses, everybody, in_force, total = paying_steps(cell, steps), life.everybody, working.in_force, 0.0
    inflow = working.conversions[:lapses]
    if holder.pool_row < 0:
        rows.scale(inflow, working.unpaid[PREMIUM], holder.premium)
        rows.add(inflow, working.unpaid[BENEFIT], holder.benefit)
    else:
        for k in range(lapses):
            inflow[k] = given_up[holder.pool_row, k if steps_a_month == 1 else k // steps_a_month]
    for k in range(lapses):
        inflow[k] *= -life.paying.mean[ACTIVE, k] * life.chain.mu[FREE_POLICY, k]
        total += abs(inflow[k])
    if total == 0:
        return False
    for j in range(LIVING):
        in_force.at[j, 0] = holder.benefit * everybody.at[j, 0]
    kolmogorov(in_force, life.chain, inflow, lapses)
    for j in range(LIVING):
        share = in_force.at[j, lapses] / everybody.at[j, lapses] if everybody.at[j, lapses] > 0 else 0.0
        rows.scale(in_force.at[j, lapses : steps + 1], everybody.at[j, lapses:], share)
        rows.scale(in_force.mean[j, lapses:steps], everybody.mean[j, lapses:], share)
    return True


@inner
def _fill_events(working: Working, life: Life, leg: Leg, occupancy: ByStep, share: float, steps: int) -> None:
    first, last = leg.first, last_of(leg, steps)
    events = working.events[first:last]
    rows.fill(events, 0.0)
    for t in range(MOVES):
        if has(leg.transitions, t):
            rows.add_product(events, life.chain.mu[t, first:], occupancy.mean[SOURCE[t], first:], share)
            if TARGET[t] == DEAD and first < last == life.span:
                working.events[last - 1] += share * occupancy.at[SOURCE[t], last]


@inner
def _pay_the_dead(working: Working, leg: Leg, last: int, horizon: int, step: float) -> None:
    """Payments between fixed dates, for everyone who has died by then."""
    dead = 0.0
    for k in range(leg.first, min(leg.pay_to, horizon)):
        deaths = working.events[k] if k < last else 0.0
        if leg.kind == model.DEAD_ANNUITY and k >= leg.pay_from:
            working.paid[k] = (dead + deaths / 2) * step
        dead += deaths
    if leg.kind == model.DEAD_ENDOWMENT and leg.pay_to < horizon:
        working.paid_due[leg.pay_to] = dead


@inner
def _pay_for_a_term(working: Working, grid: Grid, cell: Cell, leg: Leg, last: int) -> None:
    """Instalments for the events within a term back, or annuities to the children born before each of them."""
    first, term = leg.first, leg.pay_to
    out, events = working.paid[first : min(last + term, cell.horizon)], working.events[first:last]
    then = births_index(grid, cell, first)
    unborn_then, not_of_age = grid.mean_unborn[cell.sex, then:], grid.mean_unborn[cell.sex, then - term :]
    running, unborn, step = 0.0, 0.0, 1 / grid.per_year
    for k in range(len(out)):
        starting = events[k] if k < len(events) else 0.0
        ending = events[uint64(k - term)] if k >= term else 0.0
        paid = running + (starting - ending) / 2
        running += starting - ending
        if leg.kind == model.CHILDREN:
            change = starting * unborn_then[k] - ending * not_of_age[k]
            paid = paid * not_of_age[k] - (unborn + change / 2)
            unborn += change
        out[k] = paid * step


@inner
def _add_what_follows(
    flows: Flows, work: Workspace, grid: Grid, cell: Cell, leg: Leg, awards: Floats, last: int, at_last: float
) -> None:
    """The payments that `working.events` set off, and `at_last` events at the start of the step `last`.

    Their first-order reserve is that of all such payments ahead, less the `awards` that are still ahead.
    """
    working, horizon, step = work.working[0], cell.horizon, 1 / grid.per_year
    market, technical = market_discount(work, grid, cell, 0, 0), technical_discount(working, grid, cell)
    paid, paid_due = working.paid[:horizon], working.paid_due[:horizon]
    rows.fill(paid, 0.0)
    rows.fill(paid_due, 0.0)
    if leg.kind in (model.DEAD_ANNUITY, model.DEAD_ENDOWMENT):
        _pay_the_dead(working, leg, last, horizon, step)
    elif leg.first < last:
        _pay_for_a_term(working, grid, cell, leg, last)
    if at_last != 0:
        then = births_index(grid, cell, last)
        not_of_age, unborn = grid.mean_unborn[cell.sex, then - leg.pay_to :], grid.unborn[cell.sex, then]
        rows.add(paid[last : last + leg.pay_to], not_of_age, at_last * step)
        rows.shift(paid[last : last + leg.pay_to], -at_last * step * unborn)
    rows.add_product(flows.spread[BENEFITS, :horizon], paid, market.survival[:], 1.0)
    rows.add_product(flows.due[:horizon], paid_due, market.survival_at[:], 1.0)

    for k in range(horizon):
        paid[k] = paid[k] * technical.spread[k] + paid_due[k] * technical.due[k]
    rows.add_product(paid[leg.first : last], working.events[leg.first :], awards[leg.first :], -1.0)
    if at_last != 0:
        paid[last] -= at_last * awards[last]
    reserve = 0.0
    for back in range(horizon - 1):
        then = horizon - 1 - back
        reserve += paid[then]
        flows.reserve[then] += reserve * technical.growth[then] * market.survival_at[then]


@inner
def _add_benefits(
    flows: Flows, widowing: Floats, work: Workspace, grid: Grid, cell: Cell, legs: Records, held: ByStep, scale: float
) -> None:
    working, life, market = work.working[0], work.lives[0], market_discount(work, grid, cell, 0, 0)
    steps = min(cell.end + 1, life.span)
    for i in range(len(legs)):
        leg = legs[i]
        first, last, share, at_last = leg.first, last_of(leg, steps), scale * leg.share, 0.0
        paid, survival = flows.spread[BENEFITS, first:last], market.survival[first:]
        for j in range(LIVING):
            if has(leg.states, j) and leg.kind == model.ANNUITY:
                rows.add_product(paid, held.mean[j, first:], survival, share / grid.per_year)
            elif has(leg.states, j) and first <= leg.last < steps:
                at_last += share * held.at[j, last]
        if leg.kind == model.ENDOWMENT and at_last != 0:
            flows.due[last] += at_last * market.survival_at[last]
        if leg.kind in (model.ANNUITY, model.ENDOWMENT):
            continue
        _fill_events(working, life, leg, held, share, steps)
        if leg.kind in (model.SUM, model.SPOUSE):
            out = paid if leg.kind == model.SUM else widowing[first:last]
            rows.add_product(out, working.events[first:], survival, 1.0)
        else:
            _add_what_follows(flows, work, grid, cell, leg, work.technical_awards[i], last, at_last)


@inner
def _add_terms_and_reserve(
    flows: Flows, work: Workspace, grid: Grid, cell: Cell, unit: int, held: ByStep, scale: float, steps: int
) -> None:
    working, chain = work.working[0], work.lives[0].chain
    market: Discount = market_discount(work, grid, cell, 0, 0)
    for kind in range(SURRENDERS, KINDS):
        if is_paid(grid, cell, unit, kind):
            length = open_steps(cell, SURRENDER, steps) if kind == SURRENDERS else steps
            clear(working.payments, length)
            add_terms(working.payments, working, grid, cell, unit, kind, market.survival[:length])
            if kind == SURRENDERS:
                rate = working.payments.rate[ACTIVE, :length]
                rows.multiply(rate, working.payments.on[SURRENDER], chain.mu[SURRENDER])
            for j in range(LIVING):
                rows.add_product(flows.spread[kind, :length], working.payments.rate[j], held.mean[j], scale)
    reserve = working.benefit_reserve if unit == BENEFIT else working.premium_reserve
    for j in range(0 if cell.is_fee else LIVING):
        expected, probability, value = flows.reserve[:steps], held.at[j], reserve.at[j]
        for k in range(steps):
            expected[k] += scale * probability[k] * value[k] * market.survival_at[k]


@inner
def add_flows(
    flows: Flows,
    work: Workspace,
    grid: Grid,
    cell: Cell,
    legs: Records,
    holder: Holder,
    given_up: Floats,
) -> None:
    """On the best estimate. The deaths that set off a spouse's pension go to `work.widowing`."""
    working, life = work.working[0], work.lives[0]
    steps = min(cell.end + 1, life.span)
    if len(legs) or cell.is_fee:
        held, scale = life.everybody, holder.benefit
        if _follow_benefit(working, life, cell, holder, given_up, grid.per_year // 12, steps):
            held, scale = working.in_force, 1.0
        _add_benefits(flows, work.widowing[holder.group], work, grid, cell, legs, held, scale)
        _add_terms_and_reserve(flows, work, grid, cell, BENEFIT, held, scale, steps)
    if holder.premium != 0:
        _add_terms_and_reserve(flows, work, grid, cell, PREMIUM, life.paying, holder.premium, paying_steps(cell, steps))
