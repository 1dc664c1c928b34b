"""A quarter's movement, from the previous quarter's valuation to this one's: `movement` and `reserve_changes`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from levetid.flows.steps import reserves, valuing
from levetid.flows.steps.output import Output
from levetid.flows.steps.reuse import Reusable
from levetid.flows.steps.shocks import UNSHOCKED
from levetid.flows.steps.valuing import Coverages, Job, Valued, Worth
from levetid.sql import books
from levetid.sql.warehouse import Warehouse
from levetid.store import member_reserves, setups
from levetid.store.runs import Run
from levetid.transforms.valuation import comparison, movement
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.products import term_runs_from_now
from levetid.transforms.valuation.provisions import changes

_OF_ASSUMPTIONS = ("curve", "mortality", "other_assumptions")
_MERGED = "time_and_portfolio"


def causes(previous: Run | None, coverages: Coverages, setup: Setup) -> dict[str, Job]:
    """The portfolio and setup after each cause of `reserve_changes`. The last is this quarter's own."""
    if previous is None:
        return {}
    old_groups = previous.table("reserves")["investment_group"].to_list()
    before = comparison.with_new_groups(setups.read_setup(previous, "filed"), setup, old_groups)
    steps = comparison.movement(before, setup)
    time = steps.pop("time")
    later = {cause: (coverages, step) for cause, step in steps.items()}
    if previous.pruned:
        return {_MERGED: later.pop("portfolio"), **later}
    running = tuple(name for name, product in before.assumptions.products.items() if term_runs_from_now(product))
    aged = Coverages(previous.table_path("coverages"), coverages.threads, (before.date, setup.date, running))
    return {"time": (aged, time), **later}


def without_what_if(previous: Run | None, coverages: Coverages, unshocked: Setup) -> dict[str, Job]:
    """What each cause is measured from, so that bonus absorbs a what-if's shock under the cause that brings it."""
    return {f"{cause}, {UNSHOCKED}": job for cause, job in causes(previous, coverages, unshocked).items()}


def _on_opening_terms(jobs: Mapping[str, Job]) -> Job:
    """Today's portfolio, on the previous quarter's curve and assumptions."""
    return jobs.get("portfolio") or jobs[_MERGED]


def rolling(previous: Run, jobs: Mapping[str, Job], scratch: Path) -> dict[str, Callable[[], Worth]]:
    """Steps that value, on the opening forward curve, today's portfolio and what is left of the opening one."""
    (coverages, today), opening = _on_opening_terms(jobs), setups.read_setup(previous, "filed")
    months = comparison.months_between(opening.date, today.date)
    wanted = {"actual": (coverages, replace(today, forward_months=months))}
    if "time" in jobs:
        left = replace(opening, forward_months=months, skipped_months=months)
        wanted["expected"] = replace(jobs["time"][0], ageing=None), left
    targets = {name: scratch / f"worth-{name}.npy" for name in wanted}
    return {name: Reusable(partial(valuing.worth, *wanted[name], path), path) for name, path in targets.items()}


def _npv(groups: pl.DataFrame) -> dict[str, float]:
    return dict(groups.select("investment_group", "npv").iter_rows())


def _until_today(previous: Run, job: Job, rolled: Mapping[str, Worth], warehouse: Warehouse) -> list[pl.DataFrame]:
    """The causes that leave the assumptions as they were. A pruned quarter has no members to follow."""
    (coverages, today), opening, actual = job, _npv(previous.table("reserves")), rolled["actual"]
    if (expected := rolled.get("expected")) is None:
        return [movement.steps(opening, {_MERGED: actual.npv})]
    paid_out = {group: npv - expected.skipped[group] for group, npv in opening.items()}
    then, now = (
        movement.holdings(member_reserves.scan(path), np.load(worth.holdings))
        for path, worth in ((previous.table_path("coverages"), expected), (coverages.path, actual))
    )
    assert previous.date is not None
    return [
        movement.steps(opening, {"expected_payments": paid_out, "unwinding": expected.npv}),
        movement.by_member(then, now, books.dead(warehouse, previous.date, today.date)),
    ]


def split(
    previous: Run,
    jobs: Mapping[str, Job],
    valued: Mapping[str, Valued],
    rolled: Mapping[str, Worth],
    warehouse: Warehouse,
) -> Output:
    levels = {cause: _npv(valued[cause].summary.groups) for cause in _OF_ASSUMPTIONS}
    parts = _until_today(previous, _on_opening_terms(jobs), rolled, warehouse)
    steps = [(cause, reserves.provisions_of(valued[cause], valued[f"{cause}, {UNSHOCKED}"])) for cause in jobs]
    # The assets move between quarters, so no cause has an effect on equity of its own.
    changed = changes(previous.table("reserves"), steps).with_columns(equity_effect=None)
    by_cause = movement.table([*parts, movement.steps(rolled["actual"].npv, levels)])
    return Output({"reserve_changes": changed, "movement": by_cause})
