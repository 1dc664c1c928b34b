"""The market value GY of a krone of benefit and of a krone of premium, in each scenario."""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import model, rows
from levetid.transforms.valuation.kernel.benefits import add_benefits, clear, fill_awards, last_of
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.equations import thiele
from levetid.transforms.valuation.kernel.first_order import unpaid_share
from levetid.transforms.valuation.kernel.lives import fill_mortality, paying_steps, with_second_life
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
    Pool,
    Records,
    Stresses,
    Working,
    Workspace,
)
from levetid.transforms.valuation.kernel.terms import add_terms, is_paid


@inner
def market_discount(work: Workspace, grid: Grid, cell: Cell, others: int) -> Discount:
    discount: Discount = grid.discounts[0] if cell.second_age < 0 else work.second_market[others]
    return discount


@inner
def start_market(work: Workspace, grid: Grid, cell: Cell, legs: Records, others: Floats, spouses: Floats) -> None:
    """The cell's discount and awards, for each mortality of other lives that it depends on."""
    steps = min(cell.end + 1, grid.lifetime - cell.age)
    for row in range(len(others) if cell.second_age >= 0 or cell.spouse_row >= 0 else 1):
        if cell.second_age >= 0:
            mu = work.working[0].second_mu[: min(grid.lifetime - cell.second_age, cell.horizon)]
            scale = others[row, int(cell.second_sex == cell.sex)]
            fill_mortality(mu, grid, cell.second_sex, ACTIVE, cell.second_age, scale)
            with_second_life(work.second_market[row], grid.discounts[0], mu, grid.per_year, cell.horizon)
        for i in range(len(legs)):
            leg, awards = legs[i], work.awards[row, i]
            fill_awards(awards, grid, cell, leg, market_discount(work, grid, cell, row), steps)
            if leg.kind == model.SPOUSE:
                rows.scale(awards[leg.first : last_of(leg, steps)], spouses[cell.spouse_row, row, leg.first :], 1.0)


@inner
def _value_for_everybody(working: Working, life: Life, state: int, lapses: int, steps: int) -> float:
    """The value of `working.payments`. Leaves p_paying·μ_free_policy·W for `lapses` steps in `working.conversions`.

    After those steps death is the only way out of a state, so the probabilities give V there without Thiele.
    """
    payments, everybody, total = working.payments, life.everybody, 0.0
    first_due = max(payments.first_due, lapses)
    for j in range(LIVING):
        later = rows.dot(payments.rate[j, lapses:steps], everybody.mean[j, lapses:])
        later += rows.dot(payments.due[j, first_due : payments.last_due], everybody.at[j, first_due:])
        working.values[j, lapses] = later / everybody.at[j, lapses] if everybody.at[j, lapses] > 0 else 0.0
        total += later
    if lapses == 0:
        return total
    thiele(working.values[:], life.chain, payments, lapses)
    for k in range(lapses):
        converting = life.paying.mean[ACTIVE, k] * life.chain.mu[FREE_POLICY, k]
        working.conversions[k] = converting * working.values[ENTRANT, k]
    return float(working.values[state, 0])


@inner
def _value_kinds(
    work: Workspace, grid: Grid, cell: Cell, legs: Records, life: Life, others: int, first: int, last: int
) -> tuple[float, float, float, int]:
    """The kinds of payment from `first` up to `last`, valued together.

    Returns the value of a krone of benefit and of premium, that of a krone of benefit which free policies leave
    whole, and how many steps of `working.conversions` are filled.
    """
    working, discount = work.working[0], market_discount(work, grid, cell, others)
    payments, steps = working.payments, min(cell.end + 1, life.span)
    paying, lapses, whole, premium = paying_steps(cell, steps), 0, 0.0, 0.0
    pays_benefit = pays_premium = False
    for kind in range(first, last):
        pays_benefit |= is_paid(grid, cell, BENEFIT, kind)
        pays_premium |= is_paid(grid, cell, PREMIUM, kind)

    if pays_benefit:
        clear(payments, steps)
        if first == BENEFITS:
            awards = work.awards[others]
            add_benefits(payments, legs, awards, discount, life.chain, grid.per_year, steps, steps == life.span)
        for kind in range(first, last):
            if is_paid(grid, cell, BENEFIT, kind):
                add_terms(working, grid, cell, life.chain, BENEFIT, kind, discount.plain[:steps])
        lapses = paying
        whole = _value_for_everybody(working, life, cell.state, lapses, steps)

    # A pooled cell has either benefits or premiums, and `policies` finds what its free policies give up.
    if pays_premium and paying > 0 and (cell.pool_row < 0 or cell.product == NO_PRODUCT):
        clear(payments, paying)
        for kind in range(first, last):
            add_terms(working, grid, cell, life.chain, PREMIUM, kind, discount.plain[:paying])
        for j in range(LIVING):
            premium += rows.dot(payments.rate[j, :paying], life.paying.mean[j])
    benefit = whole
    for k in range(lapses if cell.pool_row < 0 else 0):
        benefit -= working.conversions[k] * unpaid_share(working, 1.0, 0.0, k)
        premium -= working.conversions[k] * unpaid_share(working, 0.0, 1.0, k)
    return benefit, premium, whole, lapses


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
def value_cell(
    figures: Floats,
    values: Floats,
    pool: Pool,
    work: Workspace,
    grid: Grid,
    cell: Cell,
    legs: Records,
    stresses: Stresses,
) -> None:
    """Fill `figures[figure, unit]` for the best estimate, and GY as `values[scenario, unit]`. Both start at zero."""
    working, wholes = work.working[0], 0.0
    is_pooled, has_others = cell.pool_row >= 0 and len(legs) > 0, cell.second_age >= 0 or cell.spouse_row >= 0
    # Each kind of payment on the best estimate, and then all of them together in each of the other scenarios.
    for column in range(KINDS + len(values) - 1):
        s = max(column - KINDS + 1, 0)
        others = stresses.scenarios[s].others if has_others else 0
        if s > 0 and work.life_of[s] == 0 and others == 0:
            rows.scale(values[s], values[0], 1.0)
            for kind in range(KINDS if is_pooled else 0):
                rows.add(pool.conversions[cell.pool_row, column], pool.conversions[cell.pool_row, kind], 1.0)
            continue
        first, last = (column, column + 1) if s == 0 else (BENEFITS, KINDS)
        life = work.lives[work.life_of[s]]
        benefit, premium, whole, lapses = _value_kinds(work, grid, cell, legs, life, others, first, last)
        values[s, BENEFIT] += benefit
        values[s, PREMIUM] += premium
        if s == 0:
            figures[column, BENEFIT], figures[column, PREMIUM] = benefit, premium
            wholes += whole
        if is_pooled:
            by_month = pool.conversions[cell.pool_row, column]
            rows.add_by_month(by_month, working.conversions[:lapses], grid.per_year // 12, 1.0)
    _fill_first_order(figures, working, cell, wholes)
