"""Improvements (levetidsforbedringer) rebuilt from a population's deaths and exposure.

The recipe is a reconstruction: it was found by trying variants against the published benchmarks of 2012 and 2019.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from levetid.transforms.errors import UndefinedError
from levetid.transforms.intensities import SEXES, Floats
from levetid.transforms.mortality import LAST_TABLE_AGE, TABLE_AGES, Basis, Mortality

# The recipe fails for children, so younger ages keep the improvements that they have.
FIRST_AGE = 25
# The weights of r(x − 4), ..., r(x + 3).
_WEIGHTS = np.array([1, 2, 3, 4, 4, 3, 2, 1]) / 20
FIRST_AGE_READ = FIRST_AGE - 4
_AGES = np.arange(FIRST_AGE_READ, LAST_TABLE_AGE + 4)
_FITTED = (_AGES >= 90) & (_AGES <= LAST_TABLE_AGE)
SMOOTH_FROM = 100
MOVES_SHOWN = 10

# Each sex's improvements at the ages 25-110.
Rebuilt = dict[str, Floats]


@dataclass(frozen=True)
class Rates:
    """Each sex's death rates m[year, age], with a row for each of `years`. A rate of 0 had no deaths."""

    years: range
    by_sex: Mapping[str, Floats]


def old_age_rates(ages: Floats, deaths: Floats, exposure: Floats, at: Floats) -> Floats | None:
    """Kannisto's logit m = a + b·(x + ½ − 80) by Poisson likelihood, at the ages `at`. None if it has no maximum."""
    seen = exposure > 0
    if np.count_nonzero(deaths[seen]) < 2:
        return None
    deaths, exposure = deaths[seen], exposure[seen]
    design, wanted = (np.column_stack([np.ones(len(own)), own + 0.5 - 80]) for own in (ages[seen], at))
    estimate = np.array([-3.0, 0.12])
    for _ in range(200):
        rate = 1 / (1 + np.exp(-design @ estimate))
        score = design.T @ ((deaths - exposure * rate) * (1 - rate))
        information = design.T @ (design * (exposure * rate * (1 - rate) ** 2)[:, None])
        step = np.linalg.lstsq(information, score)[0]
        # Fisher's scoring overshoots from afar, so no step moves a logit by more than 1.
        reach = np.abs(design @ step).max()
        estimate += step / max(reach, 1)
        if reach < 1e-10:
            return np.asarray(1 / (1 + np.exp(-wanted @ estimate))) if rate.max() < 1 - 1e-9 else None
    return None


def _by_year_and_age(rows: pl.DataFrame, column: str, sex: str, years: range) -> Floats:
    own = rows.filter(
        pl.col("year").is_between(years[0], years[-1]),
        pl.col("age").is_between(FIRST_AGE_READ, LAST_TABLE_AGE),
        sex=sex,
    )
    values = np.zeros((len(years), len(_AGES)))
    values[own["year"].to_numpy() - years[0], own["age"].to_numpy() - FIRST_AGE_READ] = own[column].to_numpy()
    return values


def death_rates(deaths: pl.DataFrame, exposure: pl.DataFrame, years: range) -> Rates:
    """Step 1: deaths over exposure, and from age 100 each year's own fit to the ages 90-110."""
    by_sex, smooth, ages = {}, _AGES >= SMOOTH_FROM, _AGES.astype(np.float64)
    for sex in SEXES:
        died, lived = _by_year_and_age(deaths, "deaths", sex, years), _by_year_and_age(exposure, "exposure", sex, years)
        by_sex[sex] = np.divide(died, lived, out=np.zeros_like(died), where=lived > 0)
        for row, year in enumerate(years):
            fitted = old_age_rates(ages[_FITTED], died[row, _FITTED], lived[row, _FITTED], ages[smooth])
            if fitted is None:
                raise UndefinedError(
                    f"The population's {sex} deaths at the ages 90-110 in {year} are too few or too many to fit "
                    "old-age mortality to. Check that year in both files, or use a larger population."
                )
            by_sex[sex][row, smooth] = fitted
    return Rates(years, by_sex)


def _yearly_fall(rates: Floats, sex: str, window: range) -> Floats:
    """Step 2: r(x) = 1 − e^slope, from the least-squares line of ln m on t through the years with deaths."""
    seen = rates > 0
    if (few := _AGES[seen.sum(axis=0) < 2]).size:
        raise UndefinedError(
            f"The population has {sex} deaths at age {few[0]} in fewer than two of the years {window[0]}-{window[-1]}, "
            "so it shows no trend there. Use a larger population, or raise population.years."
        )
    years = np.arange(len(rates))[:, None]
    centred = seen * (years - (seen * years).sum(axis=0) / seen.sum(axis=0))
    return np.asarray(-np.expm1((centred * np.log(np.where(seen, rates, 1))).sum(axis=0) / (centred**2).sum(axis=0)))


def rebuild(rates: Rates, window: range) -> Rebuilt:
    """Step 3: R(x) = max(0, Σ w·r(x − 4 … x + 3))."""
    rows = slice(window[0] - rates.years[0], window[-1] - rates.years[0] + 1)
    return {
        sex: np.maximum(np.correlate(_yearly_fall(own[rows], sex, window), _WEIGHTS), 0)
        for sex, own in rates.by_sex.items()
    }


def windows(deaths: pl.DataFrame, exposure: pl.DataFrame, length: int, last_year: int | None) -> dict[range, Rebuilt]:
    """The improvements of the chosen window, last, and of up to ten before it. The rows are validated."""
    known = [rows["year"].to_numpy() for rows in (deaths, exposure)]
    last = last_year or int(max(own.max() for own in known))
    first = max(last - length + 1 - MOVES_SHOWN, *(int(own.min()) for own in known))
    rates = death_rates(deaths, exposure, range(first, last + 1))
    spans = [range(start, start + length) for start in range(first, last - length + 2)]
    return {span: rebuild(rates, span) for span in spans}


def _with_the_young(rebuilt: Floats, kept: Mortality) -> tuple[float, ...]:
    return (*kept.improvement[:FIRST_AGE], *rebuilt.tolist())


def beside_benchmark(rebuilt: Rebuilt, benchmark: Mapping[str, Mortality]) -> pl.DataFrame:
    """The table `population_improvements`."""
    return pl.concat(
        pl.DataFrame(
            {"sex": sex, "age": TABLE_AGES, "rebuilt": _with_the_young(rebuilt[sex], own), "benchmark": own.improvement}
        )
        for sex, own in benchmark.items()
    )


def improving_as(basis: Basis, rebuilt: Rebuilt, female_share: float | None) -> Basis:
    """The same level with the rebuilt improvements, blended for a unisex table. A table with none stays so."""
    if female_share is not None:
        rebuilt = dict.fromkeys(SEXES, female_share * rebuilt["female"] + (1 - female_share) * rebuilt["male"])
    return {
        sex: {
            status: replace(own, improvement=_with_the_young(rebuilt[sex], own)) if any(own.improvement) else own
            for status, own in tables.items()
        }
        for sex, tables in basis.items()
    }
