"""Running the kernel over all cells, on all cores."""

import math
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import CashFlows
from levetid.transforms.valuation.cells import PACES, Cells
from levetid.transforms.valuation.discounting import growth
from levetid.transforms.valuation.grid import make_grid
from levetid.transforms.valuation.kernel import policies
from levetid.transforms.valuation.kernel.loops import Holders, Results, pool_reserves, value_cells, workspace
from levetid.transforms.valuation.kernel.model import BENEFITS, KINDS
from levetid.transforms.valuation.kernel.records import (
    FIGURES,
    STEPS,
    Flows,
    Grid,
    Ints,
    Pool,
    Records,
    Spouses,
    Stresses,
    new,
)
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.scenarios import Scenario, as_stresses
from levetid.transforms.valuation.spouses import market_spouses

_TIMES = ("age", "pension", "expiry", "term", "end", "horizon", "second_age")


@dataclass(frozen=True)
class Projection:
    """`figures` and `scenarios` are the cells', as in the kernel's Results. They are linear in benefit and premium.

    With a free-policy factor for each policy, `given_up[holding]` has the rest, in the columns of `kernel.policies`.
    """

    figures: Floats
    scenarios: Floats
    given_up: Floats | None
    cash_flows: CashFlows


class _Out(NamedTuple):
    """The arrays of a Projection, for each curve."""

    figures: Floats
    scenarios: Floats
    given_up: Floats | None


@dataclass(frozen=True)
class _Regime:
    """The assumptions for the cells of one regime and pace."""

    grid: Grid
    spouses: Spouses


def _runs(*keys: Ints, offset: int = 0) -> list[slice]:
    """The stretches over which no key changes."""
    starts = [0, *(np.flatnonzero(np.any([np.diff(key) != 0 for key in keys], axis=0)) + 1), len(keys[0])]
    return [slice(offset + start, offset + end) for start, end in pairwise(starts)]


def _regimes(
    cells: Cells, groups: tuple[str, ...], setups: Sequence[Setup], stresses: Stresses
) -> dict[tuple[int, int], _Regime]:
    found = {}
    for key in np.flatnonzero(np.bincount(cells.regime * len(PACES) + cells.pace)):
        regime, pace = divmod(int(key), len(PACES))
        married = (cells.regime == regime) & (cells.pace == pace) & (cells.table["has_spouse"] == 1)
        sexes = np.unique(cells.table["sex"][married])
        grid = make_grid(setups, groups[regime], cells.bases, *PACES[pace], spouses=len(sexes) > 0)
        found[regime, pace] = _Regime(grid, market_spouses(setups, groups[regime], stresses, sexes))
    return found


class _Projector(threading.local):
    """Values batches into `out`. Each thread has its own arrays: fresh memory costs more than the sums made in it."""

    def __init__(
        self,
        cells: Cells,
        regimes: dict[tuple[int, int], _Regime],
        stresses: Stresses,
        out: _Out,
        groups: int,
        *,
        flows: bool,
    ) -> None:
        self.cells, self.regimes, self.stresses, self.out = cells, regimes, stresses, out
        self.groups, self.flows = groups, flows
        self.work = workspace(cells.products, stresses, groups, len(out.figures))
        self.room, self.pool_memory = np.empty((2, STEPS)), np.empty(0)

    def _pool(self, batch: slice) -> Pool:
        table, holders = self.cells.table[batch], self.cells.holders
        held = holders.entries["pool_row"][holders.first[batch.start] : holders.first[batch.stop]]
        rows, months = table["pool_row"].max() + 1, table["pension"].max(where=table["pool_row"] >= 0, initial=0)
        columns = KINDS + len(self.stresses.scenarios) - 1
        shapes = (rows, months), (len(self.out.figures), rows, columns, months), (held.max() + 1, months)
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        if len(self.pool_memory) < ends[-1]:
            self.pool_memory = np.empty(2 * ends[-1])
        self.pool_memory[: ends[-1]] = 0
        return Pool(
            *(part.reshape(shape) for part, shape in zip(np.split(self.pool_memory, ends), shapes, strict=False))
        )

    def _in_steps(self, run: slice) -> tuple[_Regime, Records]:
        regime = self.regimes[self.cells.regime[run.start], self.cells.pace[run.start]]
        table = self.cells.table[run].copy()
        for name in _TIMES if regime.grid.per_year != 12 else ():
            table[name] *= regime.grid.per_year // 12
        return regime, table

    def _value_run(self, run: slice, regime: _Regime, table: Records, pool: Pool, flows: Records) -> None:
        first = self.cells.holders.first[run.start : run.stop + 1]
        holders = Holders(first if self.flows else np.zeros_like(first), self.cells.holders.entries)
        results, products = Results(self.out.figures, self.out.scenarios, flows), self.cells.products
        value_cells(
            results, run.start, pool, self.work, regime.grid, products, table, holders, self.stresses, regime.spouses
        )

    def value(self, batch: slice) -> dict[int, Records]:
        """Returns the batch's Flows by steps a year."""
        cells, pool = self.cells, self._pool(batch)
        runs = [
            (run, *self._in_steps(run)) for run in _runs(cells.regime[batch], cells.pace[batch], offset=batch.start)
        ]
        own = None
        if cells.policies is not None and pool.reserves.size:
            first, last = np.searchsorted(cells.policy_batch, cells.batch[batch.start] + np.arange(2))
            own = cells.policies._replace(starts=cells.policies.starts[first : last + 1])
            for _, regime, table in runs:
                pool_reserves(pool, self.work, regime.grid, cells.products, table)
            if self.flows:
                policies.give_up(pool, own, self.room)
        paces = {regime.grid.per_year for _, regime, _ in runs}
        flows = {per_year: new(Flows, 1 + len(self.out.figures), self.groups) for per_year in paces}
        for run, regime, table in runs:
            self._value_run(run, regime, table, pool, flows[regime.grid.per_year])
        if own is not None and self.out.given_up is not None:
            for curve, (given_up, figures) in enumerate(zip(self.out.given_up, self.out.figures, strict=True)):
                policies.value_given_up(given_up, pool, own, figures, curve, self.room)
        return flows


def _cash_flows(parts: dict[int, Records], curve: int, setup: Setup, groups: tuple[str, ...]) -> CashFlows:
    """From the kernel's Results."""
    own = {per_year: part[0].copy() for per_year, part in parts.items()}
    for per_year, flows in own.items():
        flows["reserve"] += parts[per_year][1 + curve]["reserve"]
        for group, name in enumerate(groups):
            spread, due = growth(setup.assumptions.terms_of(name).indexation, per_year, STEPS)
            flows["spread"][group, BENEFITS] *= spread
            flows["due"][group] *= due
    return CashFlows(own)


def project(
    portfolio: Portfolio,
    cells: Cells,
    setups: Sequence[Setup],
    scenarios: Sequence[Scenario],
    threads: int | None,
    *,
    flows: bool,
) -> list[Projection]:
    """The setups differ only in their curves, so they share all probabilities, first-order reserves and payments."""
    groups, stresses, size = portfolio.groups, as_stresses(scenarios), (len(setups), len(cells.table))
    by_holding = len(setups), len(portfolio.holding_starts) - 1, policies.CONVERSIONS + KINDS + len(scenarios)
    given_up = None if cells.policies is None else np.zeros(by_holding)
    out = _Out(np.zeros((*size, FIGURES, 2)), np.zeros((*size, 1 + len(scenarios), 2)), given_up)
    paces = np.flatnonzero(np.bincount(cells.pace))
    parts = {PACES[pace].per_year: new(Flows, 1 + len(setups), len(groups)) for pace in paces}
    projector = _Projector(cells, _regimes(cells, groups, setups, stresses), stresses, out, len(groups), flows=flows)
    with ThreadPoolExecutor(threads or os.cpu_count()) as workers:
        for result in workers.map(projector.value, _runs(cells.batch)):
            for per_year, part in result.items() if flows else ():
                parts[per_year].view(float)[:] += part.view(float)
    return [
        Projection(
            out.figures[curve],
            out.scenarios[curve],
            None if given_up is None else given_up[curve],
            _cash_flows(parts, curve, setup, groups),
        )
        for curve, setup in enumerate(setups)
    ]
