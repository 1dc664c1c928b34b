"""The Danish longevity stress (Jarner and Møller 2015): a lower level, a faster trend, and the fund's own size."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from levetid.transforms.mortality import Basis, Mortality, scaled
from levetid.transforms.valuation.assumptions import Mortalities

YEARS = 5
FEWEST_DEATHS = 5.0


@dataclass(frozen=True)
class DanishStress:
    """`expected_deaths` is H: the fund's deaths over five years, as the benchmark expects them."""

    level: float
    trend: float
    size: float
    expected_deaths: float

    @property
    def for_size(self) -> float:
        """2.6/√(5H), with H at least 5."""
        return self.size / math.sqrt(YEARS * max(self.expected_deaths, FEWEST_DEATHS))

    @property
    def parts(self) -> dict[str, tuple[float, float]]:
        """The factors on mortality and on improvements, as each part is added to those before it."""
        return {
            "level": (1 - self.level, 1.0),
            "trend": (1 - self.level, 1 + self.trend),
            "size": ((1 - self.level) * (1 - self.for_size), 1 + self.trend),
        }

    @property
    def factors(self) -> tuple[float, float]:
        return self.parts["size"]


def expected_deaths(actual_expected: pl.DataFrame, years: range) -> float:
    """H, from an analysis of these years: its last five, or a shorter one's scaled up to five."""
    last = [str(year) for year in years[-YEARS:]]
    rows = actual_expected.filter(
        pl.col("band").is_in(last), pl.col("sex") != "unisex", basis="benchmark", dimension="year"
    )
    return math.fsum(rows["expected"]) * YEARS / len(last)


def each_table(mortalities: Mortalities, change: Callable[[str, Mortality], Mortality]) -> Mortalities:
    """With `change(sex, table)` in place of every table, the investment groups' own too."""

    def changed(basis: Basis) -> Basis:
        return {sex: {status: change(sex, own) for status, own in tables.items()} for sex, tables in basis.items()}

    return Mortalities(changed(mortalities.fund), {name: changed(own) for name, own in mortalities.groups.items()})


def stressed(mortalities: Mortalities, level: float, trend: float) -> Mortalities:
    """Mortality times `level`, and its improvements times `trend` from the table's own year."""
    return each_table(
        mortalities,
        lambda _, own: replace(scaled(own, level), improvement=tuple(trend * rate for rate in own.improvement)),
    )
