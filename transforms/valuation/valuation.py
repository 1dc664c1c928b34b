"""The value of a portfolio on one set of assumptions, member by member."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from levetid.transforms.intensities import Floats
from levetid.transforms.valuation.assumptions import Balances, Setup
from levetid.transforms.valuation.cash_flows import KINDS, SIGNS
from levetid.transforms.valuation.cells import Cells, find_cells, group_fees, what_cells_depend_on
from levetid.transforms.valuation.contracts import may_surrender_today
from levetid.transforms.valuation.discounting import shifted
from levetid.transforms.valuation.kernel.holdings import add_up
from levetid.transforms.valuation.kernel.model import BENEFITS
from levetid.transforms.valuation.kernel.policies import CONVERSIONS, SURRENDERABLE, TODAY
from levetid.transforms.valuation.kernel.records import (
    BENEFIT,
    FIRST_ORDER,
    FREE_POLICY_VALUE,
    NO_PRODUCT,
    PREMIUM,
    Ints,
)
from levetid.transforms.valuation.portfolio import Portfolio
from levetid.transforms.valuation.projection import Projection, project
from levetid.transforms.valuation.scenarios import Scenario

_STRETCHES_A_BATCH = 50_000
_BEST_ESTIMATE, _SCENARIOS = slice(CONVERSIONS, CONVERSIONS + len(KINDS)), slice(CONVERSIONS + len(KINDS), None)


@dataclass(frozen=True)
class Valuation:
    portfolio: Portfolio
    setup: Setup
    cells: Cells
    projection: Projection
    threads: int | None

    def _by_contract(self, units: Floats) -> Floats:
        """From [cell, column, unit] to [contract, 3, column], whose third value is the member's fee."""
        cells, benefits, premiums = self.cells, units[:, :, BENEFIT].copy(), units[:, :, PREMIUM].copy()
        fees = group_fees(self.portfolio, self.setup)[:, None] * benefits.take(cells.of_fee, 0)
        return np.stack([benefits.take(cells.of_contract, 0), premiums.take(cells.of_premium, 0), fees], axis=1)

    def _add_up(self, by_contract: Floats, starts: Ints) -> Floats:
        """[column, stretch of rows]"""
        portfolio, out = self.portfolio, np.empty((by_contract.shape[2], len(starts) - 1))
        amounts = portfolio.benefit, portfolio.premium, self.cells.pays_fee
        part = partial(add_up, out, starts, portfolio.contract, *amounts, by_contract)
        edges = [*range(0, out.shape[1], _STRETCHES_A_BATCH), out.shape[1]]
        with ThreadPoolExecutor(self.threads or os.cpu_count()) as pool:
            list(pool.map(lambda first, last: part(np.empty(len(out)), first, last), edges, edges[1:]))
        return out

    def _by_holding(self, units: Floats) -> Floats:
        return self._add_up(self._by_contract(units), self.portfolio.holding_starts)

    def _first_order_by_row(self) -> Floats:
        portfolio, cells, units = self.portfolio, self.cells, self.projection.figures[:, FIRST_ORDER]
        rows = portfolio.benefit * units[cells.of_contract, BENEFIT][portfolio.contract]
        rows += portfolio.premium * units[cells.of_premium, PREMIUM][portfolio.contract]
        return np.asarray(rows)

    @cached_property
    def holdings(self) -> dict[str, Floats]:
        """The figures of `member_reserves`. A missing retrospective reserve is the first-order reserve."""
        portfolio, figures = self.portfolio, self._by_holding(self.projection.figures)
        payments = figures[: len(KINDS)]
        if (given_up := self.projection.given_up) is not None:
            payments += given_up[:, _BEST_ESTIMATE].T
            figures[FREE_POLICY_VALUE] += given_up[:, TODAY]
        guaranteed = payments.sum(axis=0)
        payments *= SIGNS[:, None]
        # Adding zero turns a premium of -0.0 into 0.0.
        payments += 0.0
        retrospective, missing = figures[FIRST_ORDER], np.isnan(portfolio.retrospective_reserve)
        if not missing.all():
            rows = np.where(missing, self._first_order_by_row(), portfolio.retrospective_reserve)
            retrospective = np.add.reduceat(rows, portfolio.holding_starts[:-1])
        return {f"pv_{kind}": values for kind, values in zip(KINDS, payments, strict=True)} | {
            "first_order_reserve": figures[FIRST_ORDER],
            "free_policy_value": figures[FREE_POLICY_VALUE],
            "guaranteed_benefits": guaranteed,
            "retrospective_reserve": retrospective,
        }

    def scenario_changes(self) -> Floats:
        """[scenario, holding]: each scenario's guaranteed benefits less the best estimate's."""
        values = self.projection.scenarios
        changes = self._by_holding(values[:, 1:] - values[:, :1])
        if (given_up := self.projection.given_up) is not None:
            changes += given_up[:, _SCENARIOS].T
            changes -= given_up[:, _BEST_ESTIMATE].sum(axis=1)
        return changes

    @cached_property
    def _scenarios_by_contract(self) -> Floats:
        return self._by_contract(self.projection.scenarios)

    def scenario_values(self, starts: Ints) -> Floats:
        """[scenario, stretch]: the guaranteed benefits, led by the best estimate's, of stretches of whole holdings."""
        values = self._add_up(self._scenarios_by_contract, starts)
        if (given_up := self.projection.given_up) is not None:
            holdings = np.searchsorted(self.portfolio.holding_starts, starts)
            sums = np.add.reduceat(given_up[: holdings[-1]], holdings[:-1])
            values[0] += sums[:, _BEST_ESTIMATE].sum(axis=1)
            values[1:] += sums[:, _SCENARIOS].T
        return values

    def surrender_strain(self) -> Floats:
        """By holding: (1 − K)·V* less the provision, over the rows that may surrender today."""
        paid = (1 - self.setup.assumptions.surrender_charge) * self.projection.figures[:, FIRST_ORDER]
        strains = (paid - self.projection.scenarios[:, 0]) * may_surrender_today(self.cells.table)[:, None]
        strain, given_up = self._by_holding(strains[:, None])[0], self.projection.given_up
        return np.asarray(strain if given_up is None else strain - given_up[:, SURRENDERABLE])

    def first_order_by_coverage(self) -> Floats:
        """V* for each row of the table `coverages`."""
        rows, origin = self._first_order_by_row(), self.portfolio.origin
        return np.asarray(rows if origin is None else np.bincount(origin, rows))

    def worthless_rows(self) -> Ints:
        """The rows with a benefit that can never be paid, such as a cover that has expired."""
        never = (self.projection.figures[:, BENEFITS, BENEFIT] == 0) & (self.cells.table["product"] != NO_PRODUCT)
        worthless = never[self.cells.of_contract][self.portfolio.contract] & (self.portfolio.benefit > 0)
        origin = self.portfolio.origin
        return np.flatnonzero(worthless if origin is None else np.bincount(origin, ~worthless) == 0)


def as_projected(setup: Setup) -> Setup:
    """The balances play no part in a projection, and are often all that changes from one quarter to the next."""
    return replace(setup, assumptions=replace(setup.assumptions, balances=Balances()))


class Valuer:
    """Values one portfolio many times, and finds its cells or projects them anew only when they would differ."""

    def __init__(self, portfolio: Portfolio, threads: int | None = None) -> None:
        self.portfolio = portfolio
        self._threads = threads
        self._last_cells: tuple[object, Cells] | None = None
        self._last_projections: tuple[object, dict[float, Projection]] | None = None

    def _cells(self, setup: Setup) -> Cells:
        key, last = what_cells_depend_on(self.portfolio.groups, setup), self._last_cells
        if last is None or last[0] != key:
            last = self._last_cells = key, find_cells(self.portfolio, setup)
        return last[1]

    def on_curves(
        self, setup: Setup, shifts: Sequence[float], scenarios: Sequence[Scenario] = (), *, cash_flows: bool = True
    ) -> Iterator[Valuation]:
        """With each of these added to the spot rates. A further curve costs a third of a valuation."""
        cells, setups = self._cells(setup), [shifted(setup, shift) for shift in shifts]
        key, last = (as_projected(setup), tuple(scenarios), cash_flows), self._last_projections
        if last is None or last[0] != key or not last[1].keys() >= set(shifts):
            last = self._last_projections = None
            projections = project(self.portfolio, cells, setups, scenarios, self._threads, flows=cash_flows)
            last = self._last_projections = key, dict(zip(shifts, projections, strict=True))
        for shift, own in zip(shifts, setups, strict=True):
            yield Valuation(self.portfolio, own, cells, last[1][shift], self._threads)

    def value(self, setup: Setup, scenarios: Sequence[Scenario] = (), *, cash_flows: bool = True) -> Valuation:
        return next(self.on_curves(setup, [0.0], scenarios, cash_flows=cash_flows))
