"""A population that cannot give the improvements is refused with the cause."""

import polars as pl
import pytest
from typed_sources import faults

from levetid.demo import population

COUNTRY = population.population()
YEAR, AGE = pl.col("year"), pl.col("age")
SWAPPED = COUNTRY.rename({"deaths": "exposure", "exposure": "deaths"})


def with_deaths(value, **where):
    return COUNTRY.with_columns(deaths=pl.when(**where).then(value).otherwise("deaths"))


# The deaths, the exposure, and what the checks of the deaths say.
CASES = {
    "sound": (COUNTRY, COUNTRY, {}),
    "faults outside the years and ages read": (with_deaths(None, year=1996).filter(AGE > 5), COUNTRY, {}),
    "nobody at the oldest ages": (COUNTRY.filter(AGE < 108), COUNTRY.filter(AGE < 108), {}),
    "a missing year": (COUNTRY.filter(YEAR != 2011), COUNTRY, {"missing_years": "missing: 2011."}),
    "one file a year behind": (COUNTRY.filter(YEAR < 2026), COUNTRY, {"missing_years": "missing: 2026."}),
    "swapped": (SWAPPED, SWAPPED, {"deaths_and_exposure_swapped": "seem to be swapped"}),
    "too short": (*[COUNTRY.filter(YEAR > 2007)] * 2, {"history_too_short": "the window is 2007-2026"}),
    "a missing age": (
        COUNTRY.filter((YEAR != 2020) | (AGE != 70)),
        COUNTRY,
        {"missing_ages": "2020 female 70; 2020 male 70"},
    ),
    "an empty cell": (with_deaths(None, year=2020, age=70), COUNTRY, {"missing_deaths": "empty"}),
    "a row twice": (pl.concat([COUNTRY, COUNTRY.tail(1)]), COUNTRY, {"repeated_age": "given twice"}),
}


def rows(frame, column):
    return frame.select("year", "sex", "age", column).to_dicts()


@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named(validate, case):
    deaths, exposure, expected = CASES[case]
    found = validate({"population_exposure": rows(exposure, "exposure"), "population_deaths": rows(deaths, "deaths")})
    assert faults(found).keys() == expected.keys()
    assert all(found[check].stops and words in str(found[check]) for check, words in expected.items())


def test_the_settings_choose_the_years_that_must_be_there(validate):
    recent = COUNTRY.filter(YEAR.is_between(2014, 2025), YEAR != 2024, AGE <= 100)
    sources = {"population_deaths": rows(recent, "deaths"), "population_exposure": rows(recent, "exposure")}
    assert faults(validate(sources, population_years=10, population_last_year=2023)) == {"oldest_ages": 1}
