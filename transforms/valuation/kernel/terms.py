"""What a contract pays beside its benefits: surrender values, expenses and premiums (Farmakonomer 2.1.1)."""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.lives import open_steps
from levetid.transforms.valuation.kernel.model import ACTIVE, EXPENSES, LIVING, PREMIUMS, SURRENDER, SURRENDERS
from levetid.transforms.valuation.kernel.records import BENEFIT, NO_PRODUCT, PREMIUM, Cell, Chain, Grid, Working


@inner
def is_paid(grid: Grid, cell: Cell, unit: int, kind: int) -> bool:
    """Whether a krone of benefit, fee or premium gives any payments of this kind."""
    if unit == PREMIUM:
        return kind in (SURRENDERS, EXPENSES, PREMIUMS)
    if cell.product == NO_PRODUCT:
        return cell.is_fee == 1 and kind == EXPENSES
    if kind == SURRENDERS:
        return open_steps(cell, SURRENDER, 1) > 0
    return grid.reserve_cost != 0 if kind == EXPENSES else kind != PREMIUMS


@inner
def add_terms(working: Working, grid: Grid, cell: Cell, chain: Chain, unit: int, kind: int, weights: Floats) -> None:
    """Add one kind of payment to `working.payments`, for as many steps as there are `weights` to multiply it by."""
    rate, steps, step = working.payments.rate, len(weights), 1 / grid.per_year
    reserve = working.benefit_reserve if unit == BENEFIT else working.premium_reserve
    if kind == SURRENDERS:
        active, mu, value, kept = rate[ACTIVE], chain.mu[SURRENDER], reserve.mean[ACTIVE], 1 - grid.surrender_charge
        for k in range(open_steps(cell, SURRENDER, steps)):
            active[k] += kept * mu[k] * value[k] * weights[k]
    elif kind == EXPENSES:
        for j in range(LIVING):
            if cell.is_fee:
                rows.add(rate[j, : min(cell.end, steps)], weights, step)
            else:
                rows.add_product(rate[j, :steps], reserve.mean[j], weights, grid.reserve_cost * step)
        if unit == PREMIUM:
            rows.add(rate[ACTIVE, :steps], weights, grid.premium_cost * step)
    elif kind == PREMIUMS:
        rows.add(rate[ACTIVE, :steps], weights, -step)
