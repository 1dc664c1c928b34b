"""Improvements rebuilt from a population: the published years, and populations with a known trend."""

import numpy as np
import polars as pl
import pytest
from experience import published_benchmark
from shared_files import SHARED, needs_shared

from levetid.transforms.analysis import population
from levetid.transforms.errors import UndefinedError
from levetid.transforms.mortality import from_table


def denmark(name, column):
    lines = (SHARED / f"data/population/DNK_{name}_1x1.txt").read_text().splitlines()[3:]
    rows = [
        (int(year), sex, int(age.rstrip("+")), float(value))
        for year, age, female, male, _ in map(str.split, lines)
        for sex, value in (("female", female), ("male", male))
    ]
    return pl.DataFrame(rows, ["year", "sex", "age", column], orient="row")


def published(year):
    if year == 2012:
        return {sex: np.array(own.improvement) for sex, own in published_benchmark().items()}
    sheet = pl.read_excel(SHARED / "data/benchmark/Benchmark_levetidsforbedringer2019 xls.xls")
    return {"female": sheet[:, 1].to_numpy(), "male": sheet[:, 2].to_numpy()}


@needs_shared
@pytest.mark.parametrize(
    ("year", "window", "tolerance"), [(2012, range(1982, 2012), 2e-4), (2019, range(2000, 2020), 5e-4)]
)
def test_the_published_improvements_are_reproduced(year, window, tolerance):
    found = population.windows(denmark("Deaths", "deaths"), denmark("Exposures", "exposure"), len(window), window[-1])
    assert list(found) == [range(window.start - back, window.stop - back) for back in range(10, -1, -1)]
    for sex, rates in published(year).items():
        gap = np.abs(found[window][sex] - rates[25:111]).max()
        assert gap < tolerance


def country(fall, years=range(2000, 2012), lives=1e5):
    """Logistic mortality, whose odds fall by `fall(age)` a year."""
    rows = pl.DataFrame(
        [(year, sex, age) for year in years for sex in ("female", "male") for age in range(111)],
        ["year", "sex", "age"],
        orient="row",
    )
    age, year = rows["age"].to_numpy(), rows["year"].to_numpy()
    rate = (1 - fall(age)) ** (year - 2000) / (1 + np.exp(3 - 0.12 * (age + 0.5 - 80)))
    return rows.with_columns(deaths=lives * rate, exposure=lives)


def test_a_steady_fall_is_found_half_a_year_younger_and_a_rise_becomes_zero():
    rows = country(lambda age: np.where(age < 88, 0.0005 * (60 - age), 0))
    rebuilt = population.windows(rows, rows, 10, None)[range(2002, 2012)]["male"]
    ages = np.arange(25, 111)
    np.testing.assert_allclose(rebuilt, np.maximum(0.0005 * (60.5 - ages), 0), atol=1e-9)


def test_a_year_with_no_deaths_at_an_age_is_passed_over():
    rows = country(lambda age: 0.02 * (age < 88))
    thin = rows.with_columns(deaths=pl.when(year=2009, age=30).then(0).otherwise("deaths"))
    assert population.windows(thin, thin, 12, None)[range(2000, 2012)]["female"][5] == pytest.approx(0.02)


def test_old_age_mortality_maximises_the_likelihood():
    from scipy.optimize import minimize

    ages, exposure = np.arange(90.0, 111), 4000 * 0.68 ** np.arange(21)
    deaths = np.random.default_rng(1).poisson(exposure / (1 + np.exp(2.8 - 0.13 * (ages - 80))))

    def rates(ab):
        return 1 / (1 + np.exp(-ab[0] - ab[1] * (ages + 0.5 - 80)))

    best = minimize(
        lambda ab: exposure @ rates(ab) - deaths @ np.log(rates(ab)), [-2, 0.1], method="Nelder-Mead", tol=1e-10
    )
    np.testing.assert_allclose(population.old_age_rates(ages, deaths, exposure, ages), rates(best.x), rtol=1e-5)


@pytest.mark.parametrize(
    ("ages", "cause"), [((40, 40), "at age 40 in fewer than two"), ((90, 110), "ages 90-110 in 2000")]
)
def test_a_population_too_small_for_a_trend_is_refused(ages, cause):
    rows = country(lambda age: 0.01).with_columns(
        deaths=pl.when(pl.col("age").is_between(*ages)).then(0).otherwise("deaths")
    )
    with pytest.raises(UndefinedError, match=cause):
        population.windows(rows, rows, 12, None)


def test_the_young_keep_their_improvements_and_a_unisex_table_gets_the_blend():
    improving, still = (from_table(np.full(111, 0.01), np.full(111, rate), 2020) for rate in (0.05, 0))
    basis = {sex: {"active": improving, "disabled": still} for sex in ("female", "male")}
    rolled = population.improving_as(basis, {"female": np.full(86, 0.01), "male": np.full(86, 0.03)}, 0.75)
    assert rolled["male"]["active"].improvement == pytest.approx([0.05] * 25 + [0.015] * 86)
    assert rolled["male"]["active"].mu == improving.mu
    assert rolled["female"]["disabled"] == still
