"""Valuations that need only a portfolio's file, and so can run on any machine that sees the fund folder."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import polars as pl

from levetid.findings.finding import PLACES_SHOWN
from levetid.flows.steps.reuse import Reusable
from levetid.store import member_reserves
from levetid.transforms.analysis import longevity_stress
from levetid.transforms.intensities import Floats
from levetid.transforms.valuation import comparison
from levetid.transforms.valuation.assumptions import Setup
from levetid.transforms.valuation.cash_flows import net
from levetid.transforms.valuation.portfolio import prepare
from levetid.transforms.valuation.summary import Summary, needed_stresses, summarise
from levetid.transforms.valuation.valuation import Valuation, Valuer, as_projected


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
    # With each shift that was asked for added to the curve.
    shifted: tuple[Summary, ...]
    # How many coverages can never pay their benefit, and the first of them.
    worthless: int
    worthless_rows: list[int]


def with_stresses(coverages: Coverages, setup: Setup, shifts: tuple[float, ...]) -> Iterator[Valuation]:
    """On the setup's own curve, and then with each shift."""
    return coverages.valuer.on_curves(setup, (0.0, *shifts), needed_stresses(setup))


def _longer_lived(coverages: Coverages, setup: Setup, shifts: tuple[float, ...]) -> list[Floats | None]:
    """Each holding's value under the Danish stress, on each curve, if the SCR needs it."""
    if not (factors := setup.assumptions.longevity_stress) or setup.assumptions.balances.scr is not None:
        return [None] * (1 + len(shifts))
    danish = replace(setup, mortality=longevity_stress.stressed(setup.mortality, *factors))
    valuations = coverages.valuer.on_curves(danish, (0.0, *shifts), cash_flows=False)
    return [one.holdings["guaranteed_benefits"] for one in valuations]


def value(coverages: Coverages, setup: Setup, holdings: Path | None = None, shifts: tuple[float, ...] = ()) -> Valued:
    """With every stress. Each member's figures are saved at `holdings`."""
    valuations = with_stresses(coverages, setup, shifts)
    own = next(valuations)
    longer_lived = _longer_lived(coverages, setup, shifts)
    if holdings:
        member_reserves.save_holdings(own.holdings, holdings)
    worthless, summary = own.worthless_rows(), summarise(own, longer_lived[0])
    del own
    shifted = tuple(map(summarise, valuations, longer_lived[1:]))
    return Valued(summary, shifted, len(worthless), worthless[:PLACES_SHOWN].tolist())


def distinct(
    jobs: Mapping[str, Job], holdings: Mapping[str, Path], shifts: Mapping[str, tuple[float, ...]]
) -> dict[str, Callable[[], Valued]]:
    """A step for each job that saves its `holdings`, and for each other that is the first of its kind.

    Those that can share a projection come one after the other.
    """
    listed = list(jobs.values())
    kinds = [(coverages, as_projected(setup)) for coverages, setup in listed]
    return {
        name: Reusable(partial(value, *job, holdings.get(name), shifts.get(name, ())), holdings.get(name))
        for number, (name, job) in sorted(enumerate(jobs.items()), key=lambda one: kinds.index(kinds[one[0]]))
        if name in holdings or job not in listed[:number]
    }


def for_every_job(jobs: Mapping[str, Job], valued: Mapping[str, Valued]) -> dict[str, Valued]:
    """From the results of the `distinct` steps."""
    return {
        name: valued.get(name) or next(valued[other] for other in valued if jobs[other] == job)
        for name, job in jobs.items()
    }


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
