"""Valuations that need only a portfolio's file, and so can run on any machine that sees the fund folder."""

import datetime
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import polars as pl

from levetid.findings.finding import PLACES_SHOWN
from levetid.store import member_reserves
from levetid.transforms.valuation import comparison
from levetid.transforms.valuation.assumptions import Setup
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


@dataclass(frozen=True)
class Valued:
    summary: Summary
    # How many coverages can never pay their benefit, and the first of them.
    worthless: int
    worthless_rows: list[int]


def value(coverages: Coverages, setup: Setup, holdings: Path | None = None) -> Valued:
    """With every stress. Each member's figures are saved at `holdings`."""
    valuation = value_with_stresses(coverages.valuer, setup)
    if holdings:
        member_reserves.save_holdings(valuation.holdings, holdings)
    worthless = valuation.worthless_rows()
    return Valued(summarise(valuation), len(worthless), worthless[:PLACES_SHOWN].tolist())


def check_improvements(coverages: Coverages, on_benchmark: Setup, holdings: Path) -> pl.DataFrame:
    valuer, figure = coverages.valuer, "guaranteed_benefits"
    return comparison.improvement_check(
        member_reserves.load_holdings(holdings)[figure],
        valuer.value(on_benchmark, cash_flows=False).holdings[figure],
        valuer.portfolio,
    )
