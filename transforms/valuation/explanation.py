"""One member's valuation laid out over time, for an auditor to recompute."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Mortalities, Setup
from levetid.transforms.valuation.cash_flows import KINDS, net
from levetid.transforms.valuation.cells import MONTHLY
from levetid.transforms.valuation.contracts import PROJECTION_MONTHS, as_cells, contracts_at, is_open
from levetid.transforms.valuation.discounting import step_factors
from levetid.transforms.valuation.grid import make_grid
from levetid.transforms.valuation.kernel import model
from levetid.transforms.valuation.kernel.loops import Holders, Results, value_cells, workspace
from levetid.transforms.valuation.kernel.records import FIGURES, LIFE_MONTHS, STEPS, Flows, Holder, Pool, new
from levetid.transforms.valuation.portfolio import in_whole_months, prepare
from levetid.transforms.valuation.scenarios import as_stresses
from levetid.transforms.valuation.spouses import market_spouses
from levetid.transforms.valuation.valuation import Valuer

_INTENSITIES = {
    "mu_active": model.ACTIVE_DEATH,
    "mu_disabled": model.DISABLED_DEATH,
    "mu_disability": model.DISABLEMENT,
    "mu_surrender": model.SURRENDER,
    "mu_free_policy": model.FREE_POLICY,
    "mu_recovery": model.RECOVERY,
}


@dataclass(frozen=True)
class _Worked:
    """The kernel's own working for one coverage, month by month. The reserves are b·A* and −π·a* [state, month]."""

    cell: Any
    life: Any
    benefits: Floats
    premiums: Floats
    second_alive: Floats
    # Equal for the coverages that share a free-policy factor, and None for one that has its own.
    policy: object

    @property
    def paying_months(self) -> int:
        return max(int(self.cell["pension"]), 0) if is_open(self.cell, model.FREE_POLICY) else 0


def _work_through_piece(piece: pl.DataFrame, setup: Setup) -> _Worked:
    """For a coverage with a term in whole months."""
    portfolio, stresses = prepare(piece.lazy()), as_stresses([])
    contracts = contracts_at(portfolio, setup)
    cells = as_cells(contracts.covers)
    cell, terms = cells[0], piece.row(0, named=True)
    policy = (terms.get("policy_id"), cell["state"], cell["pension"]) if cell["pool_row"] >= 0 else None
    cells["pool_row"] = -1
    grid = make_grid([setup], portfolio.groups[0], contracts.bases, *MONTHLY, spouses=bool(cell["has_spouse"]))
    spouses = market_spouses([setup], portfolio.groups[0], stresses, cells["sex"][cells["has_spouse"] == 1])
    work, nothing = workspace(contracts.products, stresses, 1, 1), np.zeros((1, STEPS))
    results = Results(np.zeros((1, 1, FIGURES, 2)), np.zeros((1, 1, 1, 2)), new(Flows, 2, 1))
    pool, holders = Pool(nothing, nothing[None, None], nothing), Holders(np.zeros(2, np.int64), new(Holder, 0))
    value_cells(results, 0, pool, work, grid, contracts.products, cells, holders, stresses, spouses)
    working = work.working[0]
    return _Worked(
        cell,
        work.lives[0],
        terms["benefit"] * working["benefit_reserve"]["at"],
        (terms["premium"] or 0.0) * working["premium_reserve"]["at"],
        work.second_market[0]["survival_at"] if cell["second_age"] >= 0 else np.full(STEPS, np.nan),
        policy,
    )


def _work_through(coverage: pl.DataFrame, setup: Setup) -> _Worked:
    first, *others = (
        _work_through_piece(one, setup) for one in in_whole_months(coverage.lazy()).collect().iter_slices(1)
    )
    benefits, premiums = (
        sum((getattr(one, name) for one in others), getattr(first, name)) for name in ("benefits", "premiums")
    )
    return replace(first, benefits=benefits, premiums=premiums)


def _probabilities(worked: _Worked, state: str) -> dict[str, Floats]:
    """The seven states at the start of each month."""
    life, paying_months = worked.life, min(worked.paying_months, worked.life["span"])
    mu, everybody, paying = life["chain"]["mu"], life["everybody"], life["paying"]

    def so_far(by_month: Floats) -> Floats:
        return np.cumsum(by_month) - by_month

    living = everybody["at"] * (np.arange(STEPS) < LIFE_MONTHS - worked.cell["age"])
    surrendered = so_far(everybody["mean"][model.ACTIVE] * mu[model.SURRENDER])
    whole = np.vstack([living, 1 - living.sum(axis=0) - surrendered])
    own = np.zeros_like(whole) if state == "free_policy" else whole
    if paying_months:
        then = everybody["at"][:, paying_months]
        share = np.divide(paying["at"][:, paying_months], then, out=np.zeros_like(then), where=then > 0)
        own_living = np.where(np.arange(STEPS) < paying_months, paying["at"], share[:, None] * living)
        left = so_far(paying["mean"][model.ACTIVE] * (mu[model.SURRENDER] + mu[model.FREE_POLICY]))
        own = np.vstack([own_living, 1 - own_living.sum(axis=0) - left])
    names = ("active", "disabled", "dead")
    return {
        **{f"p_{name}": values for name, values in zip(names, own, strict=True)},
        **{f"p_free_policy_{name}": values for name, values in zip(names, np.maximum(whole - own, 0), strict=True)},
        "p_surrendered": surrendered,
    }


def _first_order(worked: _Worked, everything: list[_Worked]) -> dict[str, Floats]:
    """V* in each living state, and ρ wherever a free policy can be taken."""
    sharing = [worked] if worked.policy is None else [one for one in everything if one.policy == worked.policy]
    benefits = np.sum([one.benefits[model.ACTIVE] for one in sharing], axis=0)
    reserve = benefits + np.sum([one.premiums[model.ACTIVE] for one in sharing], axis=0)
    factor = np.divide(reserve, benefits, out=np.zeros_like(reserve), where=benefits > 0)
    active, disabled = worked.benefits + worked.premiums
    return {
        "first_order_active": active,
        "first_order_disabled": disabled,
        "free_policy_factor": np.where(np.arange(STEPS) < worked.paying_months, factor, np.nan),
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
    kind of payment has its own discount factor, since they are spread differently over the period. On two lives,
    the probabilities are the member's, and the reserves hold while the second life is alive.
    """
    separate, separate_setup = _apart(coverages, setup)
    valuation = Valuer(prepare(separate.lazy()), threads=1).value(separate_setup)
    length, flows = 1 if monthly else 12, valuation.projection.cash_flows

    def summed(by_month: Floats) -> Floats:
        return np.asarray(by_month[..., :PROJECTION_MONTHS].reshape(*by_month.shape[:-1], -1, length).sum(axis=-1))

    amounts, values = summed(flows.monthly()), summed(flows.monthly(setup))
    even = summed(step_factors(setup, 12, PROJECTION_MONTHS)[0]) / length
    factors = np.divide(values, amounts, out=np.broadcast_to(even, amounts.shape).copy(), where=amounts != 0)
    months = np.arange(0, PROJECTION_MONTHS, length)
    everything = [_work_through(coverage, setup) for coverage in coverages.iter_slices(1)]

    parts = []
    for row, (coverage, worked) in enumerate(zip(coverages.iter_rows(named=True), everything, strict=True)):
        at_start = _probabilities(worked, coverage["state"]) | {"second_life_alive": worked.second_alive}
        at_start |= _first_order(worked, everything)
        saved = setup.assumptions.is_market_rate(coverage["investment_group"])
        columns = {
            "year": months // 12 + 1,
            **({"month": months + 1} if monthly else {}),
            "age": (worked.cell["age"] + months) / 12,
            **{name: summed(worked.life["chain"]["mu"][t]) * 12 / length for name, t in _INTENSITIES.items()},
            **{name: by_month[months] for name, by_month in at_start.items()},
            **{kind: amounts[row, index] for index, kind in enumerate(KINDS)},
            **{f"discount_{kind}": factors[row, index] for index, kind in enumerate(KINDS)},
            "present_value": net(values)[row],
            "market_rate_savings": np.full(len(months), coverage["retrospective_reserve"] if saved else np.nan, float),
        }
        periods = int(np.flatnonzero(amounts[row].any(axis=0)).max(initial=0)) + 1
        terms = coverages[row].select("investment_group", "coverage", "coverage_id", "product", "benefit", "premium")
        parts.append(
            terms.join(pl.DataFrame(columns).head(periods).fill_nan(None), how="cross", maintain_order="right")
        )
    return pl.concat(parts)
