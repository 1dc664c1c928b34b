"""Sensitivities and what-ifs. Both are measured from the unshocked filed basis, so that bonus absorbs the shock."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import polars as pl

from levetid.flows.steps.bases import all_scaled
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.flows.steps.valuing import Valued
from levetid.sql.tables import TABLES
from levetid.store import setups
from levetid.store.runs import Run
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.provisions import changes, provisions
from levetid.transforms.valuation.summary import Summary

UNSHOCKED, _PARENT = "unshocked", "parent"
_RATES = {"rate_up": 0.01, "rate_down": -0.01}
_MORTALITY = {"mortality_up": 1.1, "mortality_down": 0.9}
_EVERY_BASIS_UP_TO = 10_000


def _reserves(summary: Summary, valued: Mapping[str, Valued]) -> pl.DataFrame:
    return provisions(summary.position, valued[UNSHOCKED].summary.position).reserves


def _shocked(setup: Setup) -> dict[str, Setup]:
    terms = setup.assumptions
    if terms.risk_margin_rules == "none":
        # The total does not depend on the SCR, and giving one spares the stresses.
        setup = replace(setup, assumptions=replace(terms, balances=replace(terms.balances, scr=0.0)))
    return {name: replace(setup, mortality=all_scaled(setup.mortality, by)) for name, by in _MORTALITY.items()}


def with_sensitivities(plan: Plan, bases: Iterable[str], coverages: int) -> list[str]:
    """They cost three more valuations, so a large portfolio has them only on the basis that the run is about."""
    return list(bases) if coverages <= _EVERY_BASIS_UP_TO else [_headline(plan)]


def of_mortality(bases: Mapping[str, Setup]) -> dict[str, Setup]:
    return {f"{basis}, {name}": own for basis, setup in bases.items() for name, own in _shocked(setup).items()}


def of_rates(plan: Plan, bases: Iterable[str]) -> dict[str, tuple[float, ...]]:
    """The shifts of each job's curve. A what-if asks as its parent did, so that it finds the answer in the cache."""
    shifts = {basis: tuple(_RATES.values()) for basis in bases}
    return shifts | {UNSHOCKED: shifts.get("filed", ()), _PARENT: shifts[_headline(plan)]}


def sensitivities(basis: str, valued: Mapping[str, Valued]) -> pl.DataFrame:
    base = _reserves(valued[basis].summary, valued)
    if not valued[basis].shifted:
        unvalued = [*_MORTALITY, *(f"total_{name}" for name in _RATES | _MORTALITY)]
        return valued[basis].summary.sensitivities.with_columns(**dict.fromkeys(unvalued, pl.lit(None, pl.Float64)))
    summaries = dict(zip(_RATES, valued[basis].shifted, strict=True))
    summaries |= {name: valued[f"{basis}, {name}"].summary for name in _MORTALITY}
    shocked = {name: _reserves(summary, valued) for name, summary in summaries.items()}
    return valued[basis].summary.sensitivities.with_columns(
        **{name: shocked[name]["npv"] - base["npv"] for name in _MORTALITY},
        **{f"total_{name}": after["total"] - base["total"] for name, after in shocked.items()},
    )


def _parent(plan: Plan) -> tuple[Run, bool] | None:
    """The run that a what-if is set against, and whether it had the same inputs.

    One what-if replaces another and does not add to it, so this is the nearest ancestor that is none.
    """
    if plan.what_if.changes_nothing or plan.parent is None:
        return None
    run, same_inputs = plan.parent, not plan.request.fresh
    while run.what_if and run.record.parent:
        run, same_inputs = Run(run.store, run.record.parent), same_inputs and not run.record.fresh
    return (run, same_inputs) if "reserves" in run.tables else None


def _headline(plan: Plan) -> str:
    return "model" if plan.flow == "annual" else "filed"


def of_what_if(plan: Plan, unshocked: Setup) -> dict[str, Setup]:
    """The parent is valued again where it can be, so that a newer levetid's corrections are no part of the effect."""
    match _parent(plan):
        case run, True:
            parent = replace(unshocked, mortality=setups.read_setup(run, _headline(plan)).mortality)
            return {UNSHOCKED: unshocked, _PARENT: parent}
        case _:
            return {UNSHOCKED: unshocked}


def effect(plan: Plan, valued: Mapping[str, Valued]) -> Output:
    """The table `what_if_effect`, if the run is a what-if."""
    if (found := _parent(plan)) is None:
        return Output()
    (parent, _), basis, group = found, _headline(plan), "investment_group"
    before = (
        _reserves(valued[_PARENT].summary, valued)
        if _PARENT in valued
        else parent.table("reserves").filter(basis=basis)
    )
    after = _reserves(valued[basis].summary, valued).select(
        name for name in TABLES["reserves"].columns if name != "basis"
    )
    table = changes(before, [("what_if", after)]).join(
        before.select(group, parent_total="total"), group, "left", maintain_order="left"
    )
    labels = {"basis": pl.lit(basis), "parent": pl.lit(parent.id)}
    figures = {"parent_total": pl.col("parent_total").fill_null(0.0), "equity_effect": 0.0 - pl.col("total")}
    return Output({"what_if_effect": table.with_columns(**labels, **figures)})
