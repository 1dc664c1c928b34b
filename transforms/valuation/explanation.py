"""One member's valuation laid out over time, for an auditor to recompute."""

from dataclasses import replace

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.cash_flows import KINDS, net
from levetid.transforms.valuation.cells import LIFE_MONTHS, PROJECTION_MONTHS, contract_cells
from levetid.transforms.valuation.discounting import step_factors
from levetid.transforms.valuation.grid import make_grid
from levetid.transforms.valuation.kernel import first_order, states
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.cells import Amounts, Results, Workspace, value_cells, workspace
from levetid.transforms.valuation.kernel.layout import Ints
from levetid.transforms.valuation.portfolio import in_whole_months, prepare
from levetid.transforms.valuation.scenarios import as_table
from levetid.transforms.valuation.valuation import Valuer

_INTENSITIES = {
    "mu_active": states.MU_ACTIVE,
    "mu_disabled": states.MU_DISABLED,
    "mu_disability": states.MU_DISABILITY,
    "mu_surrender": states.MU_SURRENDER,
    "mu_free_policy": states.MU_FREE_POLICY,
}


def _work_through(coverage: pl.DataFrame, setup: Setup) -> tuple[Ints, Workspace]:
    """The kernel's own working for one coverage with a term in whole months, month by month."""
    portfolio = prepare(coverage.lazy())
    table, products, bases = contract_cells(portfolio, setup)
    grid = make_grid(setup, portfolio.groups[0], bases, 12, PROJECTION_MONTHS, spouses=bool(table[0, at.SPOUSE_ROW]))
    work, nothing = workspace(grid, products, 1), np.zeros((2, 1, grid.steps))
    results = Results(np.zeros((1, at.AS_FREE_POLICY + 1, 2)), np.zeros((1, 1, 2)), nothing, nothing)
    amounts = Amounts(np.zeros(2, np.int64), np.zeros(1, np.int64), np.zeros((1, 2)))
    value_cells(results, work, grid, products, np.ascontiguousarray(table), amounts, as_table([])[0], nothing)
    return table[0], work


def _probabilities(work: Workspace, state: str, cell: Ints) -> dict[str, Floats]:
    """The seven states at the start of each month."""
    life, everybody = work.lives[0], work.everybody[0]
    active, disabled = everybody[states.ACTIVE_AT], everybody[states.DISABLED_AT]

    def so_far(by_month: Floats) -> Floats:
        return np.cumsum(by_month) - by_month

    surrendered = so_far(everybody[states.ACTIVE_MEAN] * life[states.MU_SURRENDER])
    dead = 1 - active - disabled - surrendered
    own = [active, disabled, dead]
    if state == "free_policy":
        own = [np.zeros_like(active)] * 3
    elif cell[at.START] == at.PAYING:
        disablements = life[states.PAYING_MEAN] * life[states.MU_DISABILITY]
        own_active, own_disabled = life[states.PAYING_AT].copy(), np.zeros_like(active)
        for k in range(LIFE_MONTHS - cell[at.AGE] - 1):
            if k >= cell[at.PENSION]:
                own_active[k + 1] = own_active[k] * life[states.ACTIVE_DECAY, k]
            stays, entrants_stay = life[states.DISABLED_DECAY : states.DISABLED_DECAY + 2, k]
            own_disabled[k + 1] = own_disabled[k] * stays + disablements[k] * entrants_stay
        left = so_far(life[states.PAYING_MEAN] * (life[states.MU_SURRENDER] + life[states.MU_FREE_POLICY]))
        own = [own_active, own_disabled, 1 - own_active - own_disabled - left]
    names = ("active", "disabled", "dead")
    return {
        **{f"p_{name}": values for name, values in zip(names, own, strict=True)},
        **{
            f"p_free_policy_{name}": np.maximum(whole - part, 0)
            for name, whole, part in zip(names, (active, disabled, dead), own, strict=True)
        },
        "p_surrendered": surrendered,
    }


def _first_order(parts: pl.DataFrame, worked: list[tuple[Ints, Workspace]]) -> dict[str, Floats]:
    """V* in each living state, and ρ wherever a free policy can be taken, over the parts of one coverage."""
    reserves, cell = np.array([work.desk.reserves for _, work in worked]), worked[0][0]
    benefit, premium = (parts[name].fill_null(0.0).to_numpy() for name in ("benefit", "premium"))
    benefits = benefit @ reserves[:, first_order.ACTIVE_AT]
    paying = cell[at.START] == at.PAYING
    active = benefits - paying * premium @ reserves[:, first_order.PREMIUM_AT]
    factor = np.divide(active, benefits, out=np.zeros_like(active), where=benefits > 0)
    return {
        "first_order_active": active,
        "first_order_disabled": benefit @ reserves[:, first_order.DISABLED_AT],
        "free_policy_factor": np.where(paying & (np.arange(len(factor)) < cell[at.PENSION]), factor, np.nan),
    }


def _apart(coverages: pl.DataFrame, setup: Setup) -> tuple[pl.DataFrame, Setup]:
    """Each coverage in an investment group of its own, on the terms of the real one, in the same order."""
    groups = coverages["investment_group"].to_list()
    aliases = {f"{group}\0{row:06}": group for row, group in enumerate(groups)}
    terms = {alias: setup.assumptions.terms_of(group) for alias, group in aliases.items()}
    mortality = Mortalities(
        setup.mortality.fund, {alias: setup.mortality.of(group) for alias, group in aliases.items()}
    )
    apart = replace(setup, mortality=mortality, assumptions=replace(setup.assumptions, groups=terms))
    return coverages.with_columns(investment_group=pl.Series(list(aliases))), apart


def explain(coverages: pl.DataFrame, setup: Setup, *, monthly: bool = False) -> pl.DataFrame:
    """A row for each of one member's coverages and each year or month.

    Probabilities, reserves and ρ are those at the period's start, and intensities are its yearly means. Each
    kind of payment has its own discount factor, since they are spread differently over the period.
    """
    separate, separate_setup = _apart(coverages, setup)
    valuation = Valuer(prepare(separate.lazy()), threads=1).value(separate_setup)
    length, flows = 1 if monthly else 12, valuation.projection.cash_flows

    def summed(by_month: Floats) -> Floats:
        return np.asarray(by_month.reshape(*by_month.shape[:-1], -1, length).sum(axis=-1))

    amounts, values = summed(flows.monthly()), summed(flows.monthly(setup))
    even = summed(step_factors(setup, 12, PROJECTION_MONTHS)[0]) / length
    factors = np.divide(values, amounts, out=np.broadcast_to(even, amounts.shape).copy(), where=amounts != 0)
    months = np.arange(0, PROJECTION_MONTHS, length)

    parts = []
    for row, coverage in enumerate(coverages.iter_rows(named=True)):
        pieces = in_whole_months(coverages[row].lazy()).collect()
        worked = [_work_through(piece, setup) for piece in pieces.iter_slices(1)]
        cell, work = worked[0]
        at_start = _probabilities(work, coverage["state"], cell) | _first_order(pieces, worked)
        columns = {
            "year": months // 12 + 1,
            **({"month": months + 1} if monthly else {}),
            "age": (cell[at.AGE] + months) / 12,
            **{name: summed(work.lives[0, index]) * 12 / length for name, index in _INTENSITIES.items()},
            **{name: by_month[::length] for name, by_month in at_start.items()},
            **{kind: amounts[row, index] for index, kind in enumerate(KINDS)},
            **{f"discount_{kind}": factors[row, index] for index, kind in enumerate(KINDS)},
            "present_value": net(values)[row],
        }
        periods = int(np.flatnonzero(amounts[row].any(axis=0)).max(initial=0)) + 1
        terms = coverages[row].select("investment_group", "coverage", "coverage_id", "product", "benefit", "premium")
        parts.append(
            terms.join(pl.DataFrame(columns).head(periods).fill_nan(None), how="cross", maintain_order="right")
        )
    return pl.concat(parts)
