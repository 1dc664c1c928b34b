"""The Danish longevity stress (Jarner and Møller 2015): a lower level, a faster trend, and the fund's own size."""

import math
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from levetid.transforms.mortality import Basis, Mortality, scaled
from levetid.transforms.valuation.assumptions import DanishStress, Mortalities

YEARS = 5
FEWEST_DEATHS = 5.0


def parts(constants: DanishStress, expected_deaths: float) -> dict[str, tuple[float, float]]:
    """The factors on mortality and on improvements, as each part is added to those before it. `size` has all three.

    `expected_deaths` is H: the fund's deaths over five years, as the benchmark expects them.
    """
    level, trend = 1 - constants.level, 1 + constants.improvements
    for_size = constants.realisation / math.sqrt(YEARS * max(expected_deaths, FEWEST_DEATHS))
    return {"level": (level, 1.0), "trend": (level, trend), "size": (level * (1 - for_size), trend)}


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
