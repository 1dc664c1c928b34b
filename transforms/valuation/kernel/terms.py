"""What a contract pays beside its benefits: surrender values, expenses and premiums (Farmakonomer 2.1.1)."""

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.benefits import pay_on
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.lives import open_steps
from levetid.transforms.valuation.kernel.model import ACTIVE, EXPENSES, LIVING, PREMIUMS, SURRENDER, SURRENDERS
from levetid.transforms.valuation.kernel.records import BENEFIT, NO_PRODUCT, PREMIUM, Cell, Grid, Payments, Working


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
def add_terms(
    payments: Payments, working: Working, grid: Grid, cell: Cell, unit: int, kind: int, weights: Floats
) -> None:
    """Add one kind of payment, for as many steps as there are `weights` to multiply it by."""
    rate, steps, step = payments.rate, len(weights), 1 / grid.per_year
    reserve = working.benefit_reserve if unit == BENEFIT else working.premium_reserve
    if kind == SURRENDERS:
        pay_on(payments, SURRENDER, steps)
        paid = payments.on[SURRENDER, : open_steps(cell, SURRENDER, steps)]
        rows.add_product(paid, reserve.mean[ACTIVE], weights, 1 - grid.surrender_charge)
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
