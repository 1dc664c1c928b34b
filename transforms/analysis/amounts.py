"""Mortality by amounts: actual against expected deaths when each life counts with its weight."""

import math

import numpy as np
import polars as pl

from levetid.transforms.analysis.actual_expected import expected_on
from levetid.transforms.analysis.intervals import with_interval
from levetid.transforms.intensities import SEXES
from levetid.transforms.mortality import Basis

ALL = "all"
# Fewer deaths say nothing of a sex's level, and their sum of weights could point at a person.
FEWEST_DEATHS = 5
_SUMS = ("exposure", "weighted_exposure", "deaths", "expected_deaths", "actual", "expected", "variance")


def by_amounts(cells: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """The table `mortality_by_amounts`: each sex and both, for each fifth of weight and for all.

    The cells have a `fifth`, and beside `exposure` and `deaths` the sums Σ w·E, Σ w²·E and Σ w·D.
    """
    rates = pl.Series(expected_on(cells.with_columns(exposure=pl.lit(1.0)), basis))
    cells = cells.with_columns(
        pl.col("fifth").cast(pl.String),
        expected_deaths=pl.col("exposure") * rates,
        actual="weighted_deaths",
        expected=pl.col("weighted_exposure") * rates,
        variance=pl.col("squared_exposure") * rates,
    )
    rows = []
    for sex in (*SEXES, ALL):
        for fifth in (*"12345", ALL):
            own = cells.filter((pl.col("sex") == sex) | (sex == ALL), (pl.col("fifth") == fifth) | (fifth == ALL))
            if len(own):
                rows.append({"sex": sex, "fifth": fifth} | {name: math.fsum(own[name]) for name in _SUMS})
    sums = with_interval(pl.DataFrame(rows), "deaths", "expected_deaths", "lives_ratio")
    unit = (sums["variance"] / sums["expected"]).fill_nan(1).to_numpy()
    return with_interval(sums, unit=unit).with_columns(
        pl.when(~pl.col("deaths").is_between(1, FEWEST_DEATHS - 1)).then(pl.col("actual", "expected")),
        mean_weight=pl.when(pl.col("expected_deaths") + pl.col("deaths") >= FEWEST_DEATHS).then(
            pl.col("weighted_exposure") / pl.col("exposure")
        ),
    )


def factors(table: pl.DataFrame) -> dict[str, dict[str, float]]:
    """What each sex's mortality must be multiplied by to hold by amounts, and at either end of the interval."""
    totals = {row["sex"]: row for row in table.filter(pl.col("deaths") >= FEWEST_DEATHS, fifth=ALL).to_dicts()}
    if not totals.keys() & set(SEXES):
        return {}
    whole = totals[ALL]
    return {
        estimate: {sex: totals[sex]["ratio"] * whole[end] / whole["ratio"] if sex in totals else 1.0 for sex in SEXES}
        for estimate, end in (("central", "ratio"), ("lower", "ratio_lower"), ("upper", "ratio_upper"))
    }


def lacking_follows_death(cells: pl.DataFrame, basis: Basis) -> bool:
    """Whether those with no weight (`fifth` 0) die so much more than the rest that it was likely removed at death."""
    from scipy.special import bdtrc

    lacking, expected = cells["fifth"].to_numpy() == 0, expected_on(cells, basis)
    deaths = cells["deaths"].to_numpy().astype(np.int64)
    if not deaths[lacking].any():
        return False
    share = expected[lacking].sum() / expected.sum()
    is_twice = deaths[lacking].sum() * (1 - share) > 2 * deaths[~lacking].sum() * share
    return bool(is_twice and bdtrc(deaths[lacking].sum() - 1, deaths.sum(), share) < 0.001)
