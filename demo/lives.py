"""Made-up people, who die at the illustrative benchmark's rates moved by known betas."""

import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levetid.demo import market
from levetid.transforms.intensities import SEXES, STATUSES, Floats
from levetid.transforms.mortality import END_OF_LIFE, central, regressors

FIRST_DAY, LAST_DAY = datetime.date(2020, 1, 1), datetime.date(2026, 9, 30)
YEAR = 365.25

TRUE_BETAS = {
    ("female", "active"): (0.0, 0.0, 0.0),
    ("male", "active"): (0.9, 0.0, 0.0),
    ("female", "disabled"): (0.9, 1.3, 0.0),
    ("male", "disabled"): (0.7, 0.8, 0.7),
}

# Days from FIRST_DAY.
Days = NDArray[np.int64]
SPAN = (LAST_DAY - FIRST_DAY).days
NEVER = 10**6


def as_dates(days: Days) -> pl.Series:
    """Null for what has not happened by LAST_DAY."""
    dates = pl.Series(days + (FIRST_DAY - datetime.date(1970, 1, 1)).days).cast(pl.Int32).cast(pl.Date)
    return dates.set(pl.Series(days > SPAN), None)


def true_rates(*, with_betas: bool = True) -> Floats:
    """[sex, status, year, age]"""
    ages, years = np.arange(END_OF_LIFE), range(FIRST_DAY.year, LAST_DAY.year + 1)
    return np.array(
        [
            [
                [
                    central(market.mortality(sex, year), ages)
                    * np.exp(regressors(ages) @ TRUE_BETAS[sex, status] * with_betas)
                    for year in years
                ]
                for status in STATUSES
            ]
            for sex in SEXES
        ]
    )


def draw_deaths(
    rng: np.random.Generator,
    rates: Floats,
    male: NDArray[np.bool_],
    born: Days,
    start: Days,
    disabled: Days,
    level: Floats,
    recovered: Days | None = None,
) -> Days:
    """By thinning: propose deaths at a rate that is too high, and accept each with the true rate's share of it."""
    sex = male.astype(int)
    oldest = np.minimum((SPAN - born) / YEAR + 1, END_OF_LIFE - 1).astype(int)
    bound = np.maximum.accumulate(rates.max(axis=(1, 2)), axis=1)[sex, oldest]
    time, death = np.maximum(start, 0).astype(float), np.full(len(born), NEVER)
    alive = np.arange(len(born))
    while len(alive):
        time[alive] += rng.exponential(YEAR / (bound * level)[alive])
        alive = alive[time[alive] < SPAN + 1]
        day = time[alive].astype(np.int64)
        year = as_dates(day).dt.year().to_numpy() - FIRST_DAY.year
        age = np.minimum((time[alive] - born[alive]) / YEAR, END_OF_LIFE - 1).astype(int)
        status = (day >= disabled[alive]) & (day < (NEVER if recovered is None else recovered[alive]))
        rate = rates[sex[alive], status.astype(int), year, age]
        dies = rng.random(len(alive)) * bound[alive] < rate
        death[alive[dies]] = day[dies]
        alive = alive[~dies]
    return death


def identities(prefix: str, male: NDArray[np.bool_], born: Days) -> pl.DataFrame:
    return pl.select(
        member_id=prefix + pl.int_range(1, len(born) + 1).cast(pl.String).str.zfill(8),
        sex=pl.when(pl.Series(male)).then(pl.lit("male")).otherwise(pl.lit("female")),
        birth_date=as_dates(born),
    )


def entrants(rng: np.random.Generator, count: int) -> tuple[NDArray[np.bool_], Days, Days]:
    """Who is male, and the days of birth and entry. A sixth join after FIRST_DAY, and a quarter of the rest are old."""
    male, joins = rng.random(count) < 0.5, rng.random(count) < 1 / 6
    ages = np.arange(23, 100)
    weights = np.minimum((ages - 20) / 12, 1) * np.exp(-np.exp((ages - 84) / 9))
    age = rng.choice(ages, count, p=weights / weights.sum()) + rng.random(count)
    entry_age = 20 + rng.gamma(2, 4, count).clip(0, 35)
    entry = np.where(joins, rng.integers(0, SPAN, count), (np.minimum(entry_age - age, -0.01) * YEAR).astype(np.int64))
    born = np.where(joins, entry - entry_age * YEAR, -age * YEAR).astype(np.int64)
    return male, born, entry


def members(rng: np.random.Generator, count: int) -> pl.DataFrame:
    """A mature fund's records at their plainest: dates, with no reasons and no weights."""
    male, born, entry = entrants(rng, count)
    disabled_age = 68 - rng.gamma(2, 6.5, count)
    disabled = (born + disabled_age * YEAR).astype(np.int64)
    disabled = np.where((rng.random(count) < 0.17) & (disabled > entry), disabled, NEVER)
    leaves = np.maximum(entry, 0) + rng.exponential(70 * YEAR, count).astype(np.int64)
    leaves = np.where((leaves < born + 60 * YEAR) & (leaves < disabled), leaves, NEVER)
    death = draw_deaths(rng, true_rates(), male, born, entry, disabled, np.ones(count))
    end = np.minimum(leaves, death)
    return identities("M", male, born).with_columns(
        entry_date=as_dates(entry),
        exit_date=as_dates(np.where(leaves < death, leaves, NEVER)),
        death_date=as_dates(np.where(death <= leaves, death, NEVER)),
        disability_date=as_dates(np.where(disabled <= end, disabled, NEVER)),
    )
