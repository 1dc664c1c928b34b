"""Valuations that need only a portfolio's file, and so can run on any machine that sees the fund folder."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import polars as pl

from levetid.findings.finding import PLACES_SHOWN
from levetid.flows.steps.reuse import Reusable
from levetid.store import member_reserves
from levetid.transforms.analysis import longevity_stress
from levetid.transforms.valuation import comparison
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import net
from levetid.transforms.valuation.portfolio import prepare
from levetid.transforms.valuation.summary import Summary, summarise, value_with_stresses
from levetid.transforms.valuation.valuation import Valuer


@lru_cache(maxsize=1)
def _valuer(coverages: "Coverages") -> Valuer:
    rows = member_reserves.scan(coverages.path)
    if coverages.ageing:
        rows = comparison.aged(rows, *coverages.ageing)
    return Valuer(prepare(rows), coverages.threads)


def forget() -> None:
    """Let go of the portfolio that was last valued."""
    _valuer.cache_clear()


@dataclass(frozen=True)
class Coverages:
    """A run's table `coverages`, as it is or after `comparison.aged` with the arguments in `ageing`."""

    path: Path
    threads: int | None
    ageing: tuple[datetime.date, datetime.date, tuple[str, ...]] | None = None

    @property
    def valuer(self) -> Valuer:
        return _valuer(self)


Job = tuple[Coverages, Setup]


@dataclass(frozen=True)
class Valued:
    summary: Summary
    # How many coverages can never pay their benefit, and the first of them.
    worthless: int
    worthless_rows: list[int]


def value(coverages: Coverages, setup: Setup, holdings: Path | None = None) -> Valued:
    """With every stress. Each member's figures are saved at `holdings`."""
    valuation = value_with_stresses(coverages.valuer, setup)
    longer_lived = None
    if (factors := setup.assumptions.longevity_stress) and setup.assumptions.balances.scr is None:
        danish = replace(setup, mortality=longevity_stress.stressed(setup.mortality, *factors))
        longer_lived = coverages.valuer.value(danish, cash_flows=False).holdings["guaranteed_benefits"]
    if holdings:
        member_reserves.save_holdings(valuation.holdings, holdings)
    worthless = valuation.worthless_rows()
    return Valued(summarise(valuation, longer_lived), len(worthless), worthless[:PLACES_SHOWN].tolist())


def distinct(jobs: Mapping[str, Job], holdings: Mapping[str, Path]) -> dict[str, Callable[[], Valued]]:
    """A step for each job that saves its `holdings`, and for each other that is the first of its kind."""
    listed = list(jobs.values())
    return {
        name: Reusable(partial(value, *job, holdings.get(name)), holdings.get(name))
        for number, (name, job) in enumerate(jobs.items())
        if name in holdings or job not in listed[:number]
    }


def for_every_job(jobs: Mapping[str, Job], valued: Mapping[str, Valued]) -> dict[str, Valued]:
    """From the results of the `distinct` steps."""
    return {name: next(valued[other] for other in valued if jobs[other] == job) for name, job in jobs.items()}


@dataclass(frozen=True)
class Worth:
    """By investment group: the NPV, and the net payments in the months that it skips. `holdings` has each one's."""

    npv: dict[str, float]
    skipped: dict[str, float]
    holdings: Path


def worth(coverages: Coverages, setup: Setup, target: Path) -> Worth:
    """With no stresses."""
    months = setup.skipped_months
    valuation = coverages.valuer.value(setup, cash_flows=months > 0)
    portfolio, values = valuation.portfolio, valuation.holdings["guaranteed_benefits"]
    np.save(target, values)
    paid = net(valuation.projection.cash_flows.monthly())[:, :months].sum(axis=1)
    npv, skipped = (
        dict(zip(portfolio.groups, one.tolist(), strict=True)) for one in (portfolio.by_group(values), paid)
    )
    return Worth(npv, skipped, target)


def check_improvements(coverages: Coverages, on_benchmark: Setup, holdings: Path) -> pl.DataFrame:
    valuer, figure = coverages.valuer, "guaranteed_benefits"
    return comparison.improvement_check(
        member_reserves.load_holdings(holdings)[figure],
        valuer.value(on_benchmark, cash_flows=False).holdings[figure],
        valuer.portfolio,
    )
