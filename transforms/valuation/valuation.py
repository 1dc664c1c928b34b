"""The value of a portfolio on one set of assumptions, member by member."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Balances, Setup
from levetid.transforms.valuation.cash_flows import SIGNS
from levetid.transforms.valuation.cells import Cells, find_cells, group_fees, regimes
from levetid.transforms.valuation.kernel import layout as at
from levetid.transforms.valuation.kernel.holdings import add_up
from levetid.transforms.valuation.kernel.layout import Ints
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.projection import Projection, project
from levetid.transforms.valuation.scenarios import Scenario

_STRETCHES_A_BATCH = 50_000
_UNIT_COLUMNS = (
    "pv_benefits",
    "pv_surrenders",
    "pv_expenses",
    "pv_premiums",
    "first_order_reserve",
    "free_policy_value",
)


@dataclass(frozen=True)
class Valuation:
    portfolio: Portfolio
    setup: Setup
    cells: Cells
    projection: Projection
    threads: int | None

    def per_contract(self, units: Floats) -> Floats:
        """From [cell, column, 2] to [contract, column, 3], whose third value is the member's fee."""
        fees = group_fees(self.portfolio, self.setup)[:, None] * units[self.cells.of_fee, :, 0]
        return np.concatenate([units[self.cells.of_contract], fees[:, :, None]], axis=2)

    def add_up(self, units: Floats, starts: Ints) -> Floats:
        """[column, stretch of rows] from unit values [cell, column, 2]."""
        portfolio = self.portfolio
        out = np.empty((units.shape[1], len(starts) - 1))
        amounts = portfolio.benefit, portfolio.premium, self.cells.pays_fee
        part = partial(add_up, out, starts, portfolio.contract, *amounts, self.per_contract(units))
        edges = [*range(0, out.shape[1], _STRETCHES_A_BATCH), out.shape[1]]
        with ThreadPoolExecutor(self.threads or os.cpu_count()) as pool:
            list(pool.map(part, edges, edges[1:]))
        return out

    def by_member(self, units: Floats) -> Floats:
        return self.add_up(units, self.portfolio.member_starts)

    @cached_property
    def holdings(self) -> dict[str, Floats]:
        """The figures of `member_reserves`. A missing retrospective reserve is the first-order reserve."""
        portfolio, units = self.portfolio, self.projection.units
        values = dict(zip(_UNIT_COLUMNS, self.add_up(units, portfolio.holding_starts), strict=True))
        values["guaranteed_benefits"] = sum(
            sign * values[name] for sign, name in zip(SIGNS, _UNIT_COLUMNS, strict=False)
        )
        missing = np.isnan(portfolio.retrospective_reserve)
        values["retrospective_reserve"] = values["first_order_reserve"]
        if not missing.all():
            first_order = units[self.cells.of_contract, at.FIRST_ORDER]
            own = portfolio.benefit * first_order[portfolio.contract, 0]
            own += portfolio.premium * first_order[portfolio.contract, 1]
            rows = np.where(missing, own, portfolio.retrospective_reserve)
            values["retrospective_reserve"] = np.add.reduceat(rows, portfolio.holding_starts[:-1])
        return values

    def scenario_changes(self) -> Floats:
        """[scenario, holding]: each scenario's guaranteed benefits less the best estimate's."""
        values = self.projection.scenarios
        return self.add_up(values[:, 1:] - values[:, :1], self.portfolio.holding_starts)

    def surrender_strain(self) -> Floats:
        """By holding: (1 − K)·V* less the provision, over the rows that may surrender today."""
        paid = (1 - self.setup.assumptions.surrender_charge) * self.projection.units[:, at.FIRST_ORDER]
        strain = (paid - self.projection.scenarios[:, 0]) * self.cells.table[:, at.MAY_SURRENDER, None]
        return np.asarray(self.add_up(strain[:, None], self.portfolio.holding_starts)[0])

    def first_order_by_coverage(self) -> Floats:
        """V* for each row of the table `coverages`."""
        portfolio, units = self.portfolio, self.projection.units[self.cells.of_contract, at.FIRST_ORDER]
        rows = portfolio.benefit * units[portfolio.contract, 0] + portfolio.premium * units[portfolio.contract, 1]
        return np.asarray(rows if portfolio.origin is None else np.bincount(portfolio.origin, rows))

    def worthless_rows(self) -> Ints:
        """The rows with a benefit that can never be paid, such as a cover that has expired."""
        never = self.projection.units[self.cells.of_contract, at.PV_BENEFITS, 0] == 0
        worthless, origin = never[self.portfolio.contract] & (self.portfolio.benefit > 0), self.portfolio.origin
        return np.flatnonzero(worthless if origin is None else np.bincount(origin, ~worthless) == 0)


class Valuer:
    """Values one portfolio many times, and finds its cells or projects them anew only when they would differ."""

    def __init__(self, portfolio: Portfolio, threads: int | None = None) -> None:
        self.portfolio = portfolio
        self._threads = threads
        self._last_cells: tuple[object, Cells] | None = None
        self._last_projection: tuple[object, Projection] | None = None

    def _cells(self, setup: Setup) -> Cells:
        groups, assumptions = self.portfolio.groups, setup.assumptions
        key = (
            setup.date,
            assumptions.products,
            regimes(groups, setup),
            [(assumptions.fee_of(name), assumptions.is_market_rate(name)) for name in groups],
        )
        last = self._last_cells
        if last is None or last[0] != key:
            last = self._last_cells = key, find_cells(self.portfolio, setup)
        return last[1]

    def value(self, setup: Setup, scenarios: Sequence[Scenario] = (), *, cash_flows: bool = True) -> Valuation:
        cells, groups = self._cells(setup), self.portfolio.groups
        # From one quarter to the next, the balances are often all that changes among the assumptions.
        projected = replace(setup, assumptions=replace(setup.assumptions, balances=Balances()))
        key, last = (projected, tuple(scenarios), cash_flows), self._last_projection
        if last is None or last[0] != key:
            last = key, project(cells, groups, projected, scenarios, self._threads, flows=cash_flows)
            self._last_projection = last
        return Valuation(self.portfolio, setup, cells, last[1], self._threads)
