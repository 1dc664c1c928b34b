"""The evidence for the assumptions, and what other assumptions would do. None of it enters a provision."""

from collections.abc import Mapping
from functools import partial
from typing import TypeVar

import polars as pl

from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import amounts, backtest, effects, longevity, needs, outlook, transitions
from levetid.flows.steps.bases import FiledMortality
from levetid.flows.steps.effects import Baseline, Effect
from levetid.flows.steps.outlook import Standing, Windows
from levetid.flows.steps.output import Output
from levetid.flows.steps.plan import Plan
from levetid.settings.bases import Tables
from levetid.sql.warehouse import Warehouse
from levetid.transforms.valuation.assumptions import Mortalities, Setup

K = TypeVar("K")


def _effects(stage: str, baseline: Baseline, setups: Mapping[K, Setup], steps: Steps) -> dict[K, Effect]:
    valuations = {key: partial(effects.npv, baseline.coverages, setup) for key, setup in setups.items()}
    return baseline.effects(steps.spread(stage, valuations)) if valuations else {}


def _of_mortalities(
    stage: str, baseline: Baseline | None, others: Mapping[K, Mortalities], steps: Steps
) -> dict[K, Effect]:
    if baseline is None:
        return {}
    return _effects(stage, baseline, {key: baseline.with_mortality(own) for key, own in others.items()}, steps)


def rebuild_improvements(plan: Plan, tables: Tables, steps: Steps) -> Windows:
    """None are rebuilt for a fund that gives no population."""
    if not tables.keys() >= set(needs.POPULATION):
        return {}
    return steps.run("Rebuild improvements", outlook.rebuild, tables, plan.settings.population)


def look_ahead(windows: Windows, standing: Standing | None, baseline: Baseline | None, steps: Steps) -> Output:
    if not (windows and standing):
        return Output()
    moved = _of_mortalities("Value each window", baseline, outlook.mortalities(windows, standing), steps)
    return outlook.tables(windows, standing, moved)


def stress_longevity(plan: Plan, baseline: Baseline | None, deaths: float | None, steps: Steps) -> Output:
    if baseline is None or deaths is None or not longevity.is_shown(plan):
        return Output()
    setup = baseline.summary.setup
    valued = steps.send(
        "Stress longevity", longevity.value, baseline.coverages, setup, longevity.factors(setup, deaths)
    )
    return longevity.table(baseline, deaths, valued)


def check_assumptions(
    plan: Plan, model: Mortalities, baseline: Baseline | None, warehouse: Warehouse, steps: Steps
) -> Output:
    """Against the member records: the other transitions, and mortality by amounts."""
    if "members" not in warehouse.readings:
        return Output()
    compared = steps.run("Test the transitions", transitions.compare, plan, warehouse)
    refits = {}
    if baseline:
        refits = _effects("Value the refits", baseline, transitions.refitted(compared, baseline.summary.setup), steps)
    weighed = steps.run("Weigh deaths by amounts", amounts.compare, warehouse, needs.analysis_window(plan), model.fund)
    levels = _of_mortalities("Value by amounts", baseline, amounts.mortalities(weighed, model), steps)
    return transitions.tables(plan, compared, refits) + weighed + amounts.effect(weighed, levels)


def look_back(plan: Plan, exposure: pl.DataFrame, steps: Steps) -> Output:
    return (
        steps.run("Backtest earlier adoptions", backtest.of_adoptions, plan, exposure)
        if plan.context.backtested
        else Output()
    )


def of_quarter(plan: Plan, tables: Tables, filed: FiledMortality, baseline: Baseline, steps: Steps) -> Output:
    windows = rebuild_improvements(plan, tables, steps)
    standing = outlook.on_filed(plan, filed, baseline.summary.setup.mortality, windows) if windows else None
    return look_ahead(windows, standing, baseline, steps) + stress_longevity(
        plan, baseline, longevity.expected_deaths(plan), steps
    )
