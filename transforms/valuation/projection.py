"""Running the kernel over all cells, on all cores."""

import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from levetid.transforms.intensities import SEXES, Floats
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import CashFlows
from levetid.transforms.valuation.cells import LIFE_MONTHS, PROJECTION_MONTHS, SHORT_MONTHS, Cells
from levetid.transforms.valuation.discounting import growth, step_factors
from levetid.transforms.valuation.grid import make_grid
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.cells import Amounts, Results, Workspace, value_cells, workspace
from levetid.transforms.valuation.kernel.layout import Grid, Ints
from levetid.transforms.valuation.kernel.spouses import AGES
from levetid.transforms.valuation.scenarios import Scenario, as_table
from levetid.transforms.valuation.spouses import MarketSpouses

# Work is cut by birth month and never by the number of threads, so that sums keep their order.
_BIRTH_MONTHS_A_BATCH = 8
_SHORT_STEPS_A_YEAR = 72


@dataclass(frozen=True)
class Projection:
    """`units` and `scenarios` as in the kernel's Results."""

    units: Floats
    scenarios: Floats
    cash_flows: CashFlows


@dataclass(frozen=True)
class _Batch:
    cells: slice
    grid: Grid
    spouses: dict[int, MarketSpouses]
    # The discount factor at the start of each step.
    discount: Floats


def _runs(*keys: Ints) -> list[slice]:
    """The stretches over which no key changes."""
    starts = [0, *(np.flatnonzero(np.any([np.diff(key) != 0 for key in keys], axis=0)) + 1), len(keys[0])]
    return [slice(start, end) for start, end in pairwise(starts)]


def _batches(cells: Cells, groups: tuple[str, ...], setup: Setup, scales: tuple[float, ...]) -> Iterator[_Batch]:
    for run in _runs(cells.regime, cells.short.astype(np.int64)):
        group, table = groups[cells.regime[run.start]], cells.table[run]
        per_year, months = (
            (_SHORT_STEPS_A_YEAR, SHORT_MONTHS + 1) if cells.short[run.start] else (12, PROJECTION_MONTHS)
        )
        spouses = {
            sex: MarketSpouses.on(setup.mortality.of(group), setup.assumptions.family, SEXES[sex], setup.date, scales)
            for sex in np.unique(table[table[:, at.SPOUSE_ROW] > 0, at.SEX])
        }
        grid = make_grid(setup, group, cells.bases, per_year, months, spouses=bool(spouses))
        discount = step_factors(setup, per_year, grid.steps)[1]
        cohorts = _runs(table[:, at.SEX], table[:, at.AGE])
        for first in range(0, len(cohorts), _BIRTH_MONTHS_A_BATCH):
            batch = cohorts[first : first + _BIRTH_MONTHS_A_BATCH]
            yield _Batch(slice(run.start + batch[0].start, run.start + batch[-1].stop), grid, spouses, discount)


class _Scratch(threading.local):
    """Each thread's own arrays, kept from batch to batch: fresh memory costs more than the sums made in it."""

    def __init__(self) -> None:
        self.married = np.empty((_BIRTH_MONTHS_A_BATCH, LIFE_MONTHS + 1, AGES))
        self.workspaces: dict[int, Workspace] = {}


def _value_batch(
    batch: _Batch, cells: Cells, out: Projection, scenarios: Floats, groups: int, scratch: _Scratch, *, flows: bool
) -> Floats:
    """Write the batch's unit values into `out`, and return its cash flows."""
    grid, table = batch.grid, cells.table[batch.cells].copy()
    table[:, [at.AGE, at.PENSION, at.EXPIRY, at.TERM, at.END, at.HORIZON]] *= grid.per_year // 12
    with_spouse = table[:, at.SPOUSE_ROW] > 0
    keys, rows = np.unique(table[with_spouse, at.SEX] * LIFE_MONTHS + table[with_spouse, at.AGE], return_inverse=True)
    table[with_spouse, at.SPOUSE_ROW] = rows + 1
    cohorts = [divmod(int(key), LIFE_MONTHS) for key in keys]

    awards = np.zeros((len(cohorts) + 1, int(scenarios[:, at.SPOUSE_TABLE].max()) + 1, grid.steps))
    married = scratch.married
    for row, (sex, age) in enumerate(cohorts):
        batch.spouses[sex].fill_awards(awards[row + 1], married[row], age, grid.discount[at.DISCOUNT_SPREAD])

    first = cells.amounts.first[batch.cells.start : batch.cells.stop + 1]
    amounts = Amounts(first if flows else np.zeros_like(first), cells.amounts.group, cells.amounts.totals)
    results = Results(
        out.units[batch.cells],
        out.scenarios[batch.cells],
        np.zeros((groups, at.FLOW_ROWS, grid.steps)),
        np.zeros((len(cohorts) + 1, groups, grid.steps)),
    )
    if grid.steps not in scratch.workspaces:
        scratch.workspaces[grid.steps] = workspace(grid, cells.products, len(scenarios))
    value_cells(results, scratch.workspaces[grid.steps], grid, cells.products, table, amounts, scenarios, awards)

    for row, group in np.argwhere(results.widowing.any(axis=2)):
        (sex, age), deaths, paid = cohorts[row - 1], results.widowing[row, group], np.zeros(grid.steps)
        batch.spouses[sex].pay(paid, married[row - 1], age, deaths)
        results.flows[group, at.BENEFITS] += paid
        # Spouses' pensions in payment count in the expected reserve at their market value.
        ahead = paid * grid.discount[at.DISCOUNT_SPREAD] - deaths * awards[row, 0]
        results.flows[group, at.RESERVE, 1:] += (
            np.cumsum(ahead[:0:-1])[::-1] / np.where(batch.discount, batch.discount, np.inf)[1:]
        )
    return results.flows


def project(
    cells: Cells,
    groups: tuple[str, ...],
    setup: Setup,
    scenarios: Sequence[Scenario],
    threads: int | None,
    *,
    flows: bool,
) -> Projection:
    table, scales = as_table(scenarios)
    size = len(cells.table)
    out = Projection(np.zeros((size, at.AS_FREE_POLICY + 1, 2)), np.zeros((size, len(table), 2)), CashFlows({}))
    parts = out.cash_flows.parts
    batches = list(_batches(cells, groups, setup, scales))
    value = partial(_value_batch, cells=cells, out=out, scenarios=table, groups=len(groups), scratch=_Scratch())
    with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
        results = pool.map(partial(value, flows=flows), batches)
        for batch, result in zip(batches, results, strict=True):
            parts[batch.grid.per_year] = parts.get(batch.grid.per_year, 0) + result
    for per_year, part in parts.items():
        for group, name in enumerate(groups):
            spread, due = growth(setup.assumptions.terms_of(name).indexation, per_year, part.shape[2])
            part[group, at.BENEFITS] *= spread
            part[group, at.DUE] *= due
    return out
