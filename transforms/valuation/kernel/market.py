"""The market value GY of a krone of benefit and of a krone of premium, in each scenario."""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import model, rows
from levetid.transforms.valuation.kernel.benefits import add_benefits, clear, fill_awards, last_of
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.equations import expected_value, thiele
from levetid.transforms.valuation.kernel.lanes import lane, ratio
from levetid.transforms.valuation.kernel.lives import (
    as_lives,
    fill_mortality,
    in_bundle,
    paying_steps,
    span_of,
    with_second_life,
)
from levetid.transforms.valuation.kernel.model import ACTIVE, BENEFITS, FREE_POLICY, KINDS, LIVING
from levetid.transforms.valuation.kernel.records import (
    BENEFIT,
    ENTRANT,
    FIRST_ORDER,
    FREE_POLICY_VALUE,
    NO_PRODUCT,
    PREMIUM,
    Cell,
    Discount,
    Grid,
    Life,
    Payments,
    Pool,
    Records,
    Stresses,
    Working,
    Workspace,
)
from levetid.transforms.valuation.kernel.terms import add_terms, is_paid


@inner
def _has_others(cell: Cell) -> bool:
    return cell.second_age >= 0 or cell.has_spouse == 1


@inner
def market_discount(work: Workspace, grid: Grid, cell: Cell, curve: int, others: int) -> Discount:
    discount: Discount = grid.markets[curve] if cell.second_age < 0 else work.second_market[others]
    return discount


@inner
def start_market(work: Workspace, grid: Grid, cell: Cell, legs: Records, stresses: Stresses, curve: int) -> None:
    """The cell's discount and awards, for each mortality of other lives that it depends on."""
    steps, row = min(cell.end + 1, grid.lifetime - cell.age), 0
    for s in range(len(stresses.scenarios) if _has_others(cell) else 1):
        # The rows are numbered in the order of their first scenarios.
        if stresses.scenarios[s].others != row:
            continue
        if cell.second_age >= 0:
            mu = work.working[0].second_mu[: min(grid.lifetime - cell.second_age, cell.horizon)]
            scale = stresses.others[row, int(cell.second_sex == cell.sex)]
            fill_mortality(mu, grid, cell.second_sex, ACTIVE, cell.second_age, scale)
            with_second_life(work.second_market[row], grid.markets[curve], mu, grid.per_year, cell.horizon)
        for i in range(len(legs)):
            leg, awards = legs[i], work.awards[row, i]
            fill_awards(awards, grid, cell, leg, market_discount(work, grid, cell, curve, row), steps)
            if leg.kind == model.SPOUSE:
                of_spouses = work.spouse_awards[curve, stresses.scenarios[s].spouses, leg.first :]
                rows.scale(awards[leg.first : last_of(leg, steps)], of_spouses, 1.0)
        row += 1


@inner
def _fill_payments(
    work: Workspace, grid: Grid, cell: Cell, legs: Records, curve: int, others: int, span: int, kinds: range
) -> tuple[int, int]:
    """These kinds of payment, for a life of `span` steps.

    Returns the steps of `working.payments` and of `working.premiums`, or −1 for a unit that pays none of them.
    """
    working, discount = work.working[0], market_discount(work, grid, cell, curve, others)
    steps = min(cell.end + 1, span)
    # A pooled cell has either benefits or premiums, and `policies` finds what its free policies give up.
    paying = paying_steps(cell, steps) if cell.pool_row < 0 or cell.product == NO_PRODUCT else 0
    of_benefit = of_premium = -1
    for kind in kinds:
        if is_paid(grid, cell, BENEFIT, kind):
            if of_benefit < 0:
                clear(working.payments, steps)
            if kind == BENEFITS:
                add_benefits(working.payments, legs, work.awards[others], discount, grid.per_year, steps, steps == span)
            add_terms(working.payments, working, grid, cell, BENEFIT, kind, discount.plain[:steps])
            of_benefit = steps
        if is_paid(grid, cell, PREMIUM, kind) and paying > 0:
            if of_premium < 0:
                clear(working.premiums, paying)
            add_terms(working.premiums, working, grid, cell, PREMIUM, kind, discount.plain[:paying])
            of_premium = paying
    return of_benefit, of_premium


@inner
def _value_for_everybody(payments: Payments, life: Life, state: int, lapses: int, steps: int) -> float:
    """Leaves p_paying·μ_free_policy·W for `lapses` steps in `life.conversions`.

    After those steps death is the only way out of a state, so the probabilities give V there without Thiele.
    """
    total = 0.0
    for j in range(LIVING):
        later = expected_value(payments, life.chain, life.everybody, j, lapses, steps)
        life.values[j, lapses] = ratio(later, life.everybody.at[j, lapses])
        total += later
    if lapses > 0:
        thiele(life.values[:], life.chain, payments, lapses)
        total = life.values[state, 0]
    for k in range(lapses):
        life.conversions[k] = life.paying.mean[ACTIVE, k] * life.chain.mu[FREE_POLICY, k] * life.values[ENTRANT, k]
    return total


@inner
def _value_payments(
    working: Working, cell: Cell, life: Life, steps: tuple[int, int]
) -> tuple[float, float, float, int]:
    """After `_fill_payments`, which gave the `steps`.

    Returns the value of a krone of benefit and of premium, that of a krone of benefit which free policies leave
    whole, and how many steps of `life.conversions` are filled.
    """
    lapses, whole, premium = paying_steps(cell, max(steps[BENEFIT], 0)), 0.0, 0.0
    if steps[BENEFIT] >= 0:
        whole = _value_for_everybody(working.payments, life, cell.state, lapses, steps[BENEFIT])
    for j in range(LIVING if steps[PREMIUM] >= 0 else 0):
        premium += expected_value(working.premiums, life.chain, life.paying, j, 0, steps[PREMIUM])
    own = lapses if cell.pool_row < 0 else 0
    benefit = whole - rows.dot(working.unpaid[BENEFIT, :own], life.conversions[:])
    return benefit, premium - rows.dot(working.unpaid[PREMIUM, :own], life.conversions[:]), whole, lapses


@inner
def _fill_first_order(figures: Floats, working: Working, cell: Cell, whole: float) -> None:
    """V* today, and the value as a free policy from today, which only a paying, active member can take."""
    paying = paying_steps(cell, 1) > 0
    benefits = 0.0 if cell.product == NO_PRODUCT else working.benefit_reserve.at[cell.state, 0]
    figures[FIRST_ORDER, BENEFIT] = benefits
    if paying and (cell.pool_row < 0 or cell.product == NO_PRODUCT):
        figures[FIRST_ORDER, PREMIUM] = working.premium_reserve.at[cell.state, 0]
    if not paying or cell.state != ACTIVE:
        for kind in range(KINDS):
            rows.add(figures[FREE_POLICY_VALUE], figures[kind], 1.0)
    elif benefits > 0 or cell.pool_row >= 0:
        figures[FREE_POLICY_VALUE, BENEFIT] = whole
        if benefits > 0:
            figures[FREE_POLICY_VALUE, PREMIUM] = whole * figures[FIRST_ORDER, PREMIUM] / benefits


@inner
def value_cell(figures: Floats, pool: Pool, work: Workspace, grid: Grid, cell: Cell, legs: Records, curve: int) -> None:
    """Fill `figures[figure, unit]`, which start at zero, on the best estimate."""
    working, life, wholes = work.working[0], work.lives[0], 0.0
    for kind in range(KINDS):
        steps = _fill_payments(work, grid, cell, legs, curve, 0, life.span, range(kind, kind + 1))
        figures[kind, BENEFIT], figures[kind, PREMIUM], whole, lapses = _value_payments(working, cell, life, steps)
        wholes += whole
        if cell.pool_row >= 0 and len(legs):
            rows.add_by_month(
                pool.conversions[curve, cell.pool_row, kind], life.conversions[:lapses], grid.per_year // 12, 1.0
            )
    _fill_first_order(figures, working, cell, wholes)


@inner
def value_scenarios(
    values: Floats,
    figures: Floats,
    pool: Pool,
    work: Workspace,
    grid: Grid,
    cell: Cell,
    legs: Records,
    stresses: Stresses,
    curve: int,
) -> None:
    """Fill GY as `values[scenario, unit]`, which start at zero. `value_cell` comes first.

    The scenarios of a bundle are valued together for as long as they have the same payments.
    """
    working, is_pooled = work.working[0], cell.pool_row >= 0 and len(legs) > 0
    pooled = pool.conversions[curve, cell.pool_row]
    for kind in range(KINDS):
        rows.add(values[0], figures[kind], 1.0)
    filled, steps = (-1, -1), (-1, -1)
    for bundle in range(len(work.bundles)):
        life, valued = as_lives(work.bundles[bundle]), (-1, -1)
        benefit, premium, lapses = 0.0, 0.0, 0
        first, last = in_bundle(stresses, bundle)
        for s in range(first, last):
            others = stresses.scenarios[s].others if _has_others(cell) else 0
            if not work.stressed[s] and others == 0:
                rows.scale(values[s], values[0], 1.0)
                for kind in range(KINDS if is_pooled else 0):
                    rows.add(pooled[KINDS + s - 1], pooled[kind], 1.0)
                continue
            terms = others, span_of(grid, cell, stresses.scenarios[s])
            if terms != filled:
                filled, steps = terms, _fill_payments(work, grid, cell, legs, curve, *terms, range(KINDS))
            if terms != valued:
                valued, (benefit, premium, _, lapses) = terms, _value_payments(working, cell, life, steps)
            values[s, BENEFIT], values[s, PREMIUM] = lane(benefit, s - first), lane(premium, s - first)
            if is_pooled:
                conversions = working.conversions[:lapses]
                for k in range(lapses):
                    conversions[k] = lane(life.conversions[k], s - first)
                rows.add_by_month(pooled[KINDS + s - 1], conversions, grid.per_year // 12, 1.0)
