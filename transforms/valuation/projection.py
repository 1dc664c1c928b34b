"""Running the kernel over all cells, on all cores."""

import math
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from levetid.transforms.intensities import SEXES, Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import CashFlows
from levetid.transforms.valuation.cells import COHORTS_A_BATCH, PACES, Cells
from levetid.transforms.valuation.contracts import LIFE_MONTHS
from levetid.transforms.valuation.discounting import growth, step_factors
from levetid.transforms.valuation.grid import make_grid
from levetid.transforms.valuation.kernel import policies
from levetid.transforms.valuation.kernel.loops import Holders, Results, pool_reserves, value_cells, workspace
from levetid.transforms.valuation.kernel.marriage import AGES
from levetid.transforms.valuation.kernel.model import BENEFITS, KINDS
from levetid.transforms.valuation.kernel.records import FIGURES, STEPS, Flows, Grid, Ints, Pool, Records, Stresses, new
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.scenarios import Scenario, as_stresses
from levetid.transforms.valuation.spouses import MarketSpouses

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


@dataclass(frozen=True)
class _Regime:
    """The assumptions for the cells of one regime and pace."""

    grid: Grid
    spouses: dict[int, MarketSpouses]
    # Turns today's money into that of each step's start, and is 0 for a step whose payments are not valued.
    accumulation: Floats


def _runs(*keys: Ints, offset: int = 0) -> list[slice]:
    """The stretches over which no key changes."""
    starts = [0, *(np.flatnonzero(np.any([np.diff(key) != 0 for key in keys], axis=0)) + 1), len(keys[0])]
    return [slice(offset + start, offset + end) for start, end in pairwise(starts)]


def _regimes(cells: Cells, groups: tuple[str, ...], setup: Setup, stresses: Stresses) -> dict[tuple[int, int], _Regime]:
    found, scales = {}, tuple(stresses.others[:, 0])
    for key in np.flatnonzero(np.bincount(cells.regime * len(PACES) + cells.pace)):
        regime, pace = divmod(int(key), len(PACES))
        married = (cells.regime == regime) & (cells.pace == pace) & (cells.table["spouse_row"] >= 0)
        mortality = setup.mortality.of(groups[regime])
        spouses = {
            sex: MarketSpouses.on(mortality, setup.assumptions.family, SEXES[sex], setup.date, scales)
            for sex in np.unique(cells.table["sex"][married])
        }
        grid = make_grid(setup, groups[regime], cells.bases, *PACES[pace], spouses=bool(spouses))
        due = step_factors(setup, grid.per_year, grid.steps)[1]
        found[regime, pace] = _Regime(grid, spouses, np.divide(1, due, out=np.zeros_like(due), where=due != 0))
    return found


class _Projector(threading.local):
    """Values batches into `out`. Each thread has its own arrays: fresh memory costs more than the sums made in it."""

    def __init__(
        self,
        cells: Cells,
        regimes: dict[tuple[int, int], _Regime],
        stresses: Stresses,
        out: Projection,
        groups: int,
        *,
        flows: bool,
    ) -> None:
        self.cells, self.regimes, self.stresses, self.out = cells, regimes, stresses, out
        self.groups, self.flows = groups, flows
        self.work = workspace(cells.products, stresses)
        self.room, self.pool_memory = np.empty((2, STEPS)), np.empty(0)

    @cached_property
    def married(self) -> Floats:
        return np.empty((COHORTS_A_BATCH, LIFE_MONTHS + 1, AGES))

    def _pool(self, batch: slice) -> Pool:
        table, holders = self.cells.table[batch], self.cells.holders
        held = holders.entries["pool_row"][holders.first[batch.start] : holders.first[batch.stop]]
        rows, months = table["pool_row"].max() + 1, table["pension"].max(where=table["pool_row"] >= 0, initial=0)
        shapes = (rows, months), (rows, KINDS + len(self.stresses.scenarios) - 1, months), (held.max() + 1, months)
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
        grid, discount = regime.grid, regime.grid.discounts[0]["spread"][: regime.grid.steps]
        with_spouse = np.flatnonzero(table["spouse_row"] >= 0)
        born = table["sex"][with_spouse] * LIFE_MONTHS + table["age"][with_spouse]
        keys, table["spouse_row"][with_spouse] = np.unique(born, return_inverse=True)
        cohorts = [divmod(int(key), LIFE_MONTHS) for key in keys]
        awards = np.zeros((len(cohorts), len(self.stresses.others), grid.steps))
        for row, (sex, age) in enumerate(cohorts):
            regime.spouses[sex].fill_awards(awards[row], self.married[row], age, discount)

        first = self.cells.holders.first[run.start : run.stop + 1]
        holders = Holders(first if self.flows else np.zeros_like(first), self.cells.holders.entries)
        widowing = np.zeros((max(len(cohorts), 1), self.groups, grid.steps))
        results = Results(self.out.figures[run], self.out.scenarios[run], flows, widowing)
        value_cells(results, pool, self.work, grid, self.cells.products, table, holders, self.stresses, awards)

        for row, group in np.argwhere(widowing[: len(cohorts)].any(axis=2)):
            (sex, age), deaths, paid = cohorts[row], widowing[row, group], np.zeros(grid.steps)
            regime.spouses[sex].pay(paid, self.married[row], age, deaths)
            flows["spread"][group, BENEFITS, : grid.steps] += paid
            # Spouses' pensions in payment count in the expected reserve at their market value.
            ahead = paid * discount - deaths * awards[row, 0]
            flows["reserve"][group, 1 : grid.steps] += np.cumsum(ahead[:0:-1])[::-1] * regime.accumulation[1:]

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
        flows = {per_year: new(Flows, self.groups) for per_year in {regime.grid.per_year for _, regime, _ in runs}}
        for run, regime, table in runs:
            self._value_run(run, regime, table, pool, flows[regime.grid.per_year])
        if own is not None and self.out.given_up is not None:
            policies.value_given_up(self.out.given_up, pool, own, self.out.figures, self.room)
        return flows


def project(
    portfolio: Portfolio, cells: Cells, setup: Setup, scenarios: Sequence[Scenario], threads: int | None, *, flows: bool
) -> Projection:
    groups, stresses, size = portfolio.groups, as_stresses(scenarios), len(cells.table)
    columns = policies.CONVERSIONS + KINDS + len(scenarios)
    given_up = None if cells.policies is None else np.zeros((len(portfolio.holding_starts) - 1, columns))
    parts = {PACES[pace].per_year: new(Flows, len(groups)) for pace in np.flatnonzero(np.bincount(cells.pace))}
    out = Projection(np.zeros((size, FIGURES, 2)), np.zeros((size, 1 + len(scenarios), 2)), given_up, CashFlows(parts))
    projector = _Projector(cells, _regimes(cells, groups, setup, stresses), stresses, out, len(groups), flows=flows)
    with ThreadPoolExecutor(threads or os.cpu_count()) as workers:
        for result in workers.map(projector.value, _runs(cells.batch)):
            for per_year, part in result.items() if flows else ():
                parts[per_year].view(float)[:] += part.view(float)
    for per_year, part in parts.items():
        for group, name in enumerate(groups):
            spread, due = growth(setup.assumptions.terms_of(name).indexation, per_year, STEPS)
            part["spread"][group, BENEFITS] *= spread
            part["due"][group] *= due
    return out
