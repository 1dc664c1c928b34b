"""Spouses' pensions on the market basis. The marriage model is solved once for a cohort: a sex and a birth month."""

from levetid.transforms.valuation.kernel import rows
from levetid.transforms.valuation.kernel.compiling import inner
from levetid.transforms.valuation.kernel.marriage import marry, pay_spouses, spouse_awards
from levetid.transforms.valuation.kernel.model import BENEFITS
from levetid.transforms.valuation.kernel.records import LIFE_MONTHS, Cell, Grid, Records, Spouses, Workspace


@inner
def start_cohort(work: Workspace, grid: Grid, spouses: Spouses, cell: Cell) -> None:
    """Fill `work.spouse_awards`, and leave the unstressed h in `work.married`.

    Marriages before today are thinned by the spouses' mortality projected back, and never by a stressed one.
    """
    model, survival, born = spouses.models[cell.sex], spouses.survival[cell.sex], spouses.month - cell.age
    today, later = work.working[0].married_today[:], work.working[0].married_later[:]
    rows.fill(today, 0.0)
    marry(today, work.married[:0], model, min(model.first_month, cell.age), cell.age, born, survival[0])
    for table in range(len(survival) - 1, -1, -1):
        rows.scale(later, today, 1.0)
        marry(later, work.married, model, cell.age, LIFE_MONTHS, born, survival[table])
        for curve in range(len(grid.markets)):
            discount = grid.markets[curve].spread[: grid.steps]
            spouse_awards(work.spouse_awards[curve, table], work.married, cell.age, born, survival[table], discount)


@inner
def pay_cohort(flows: Records, work: Workspace, grid: Grid, spouses: Spouses, cell: Cell) -> None:
    """Add the pensions that follow the deaths in `work.widowing`, and clear those.

    Pensions in payment count in the expected reserve at their market value, which goes to `flows[1 + curve]`.
    """
    paid = work.working[0].paid[: grid.steps]
    for group in range(len(work.widowing)):
        deaths = work.widowing[group, : grid.steps]
        if rows.dot(deaths, deaths) == 0:
            continue
        pay_spouses(paid, work.married, cell.age, spouses.month - cell.age, spouses.survival[cell.sex][0], deaths)
        rows.add(flows[0, group].spread[BENEFITS, : grid.steps], paid, 1.0)
        for curve in range(len(grid.markets)):
            discount, awards, reserve = grid.markets[curve].spread, work.spouse_awards[curve, 0], 0.0
            for k in range(grid.steps - 1, 0, -1):
                reserve += paid[k] * discount[k] - deaths[k] * awards[k]
                flows[1 + curve, group].reserve[k] += reserve * spouses.accumulation[curve, k]
        rows.fill(deaths, 0.0)
