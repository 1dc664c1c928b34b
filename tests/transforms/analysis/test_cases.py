"""The two worked cases, from their exposure onwards."""

import numpy as np
import polars as pl
import pytest
from experience import analyse, published_benchmark, read_benchmark
from shared_files import SHARED, needs_shared

from levetid.transforms.analysis.group_result import basis_from_betas, model_basis
from levetid.transforms.analysis.groups import Group, with_benchmark
from levetid.transforms.life_expectancy import life_expectancies
from levetid.transforms.mortality import moved

pytestmark = needs_shared
CASES = SHARED / "cases"


def diabetes_register():
    tables = {y: {sex: moved(table, y) for sex, table in published_benchmark().items()} for y in range(2005, 2010)}
    return analyse(with_benchmark(pl.read_csv(CASES / "diabetes_register/expected/exposure.csv"), tables))


def every_branch():
    inputs = CASES / "every_branch/inputs"
    tables = {year: read_benchmark(inputs / f"made_up_mortality_{year}.csv") for year in range(2020, 2025)}
    return analyse(with_benchmark(pl.read_csv(inputs / "experience.csv", infer_schema_length=None), tables))


@pytest.mark.parametrize(("case", "tolerance"), [(diabetes_register, 1e-4), (every_branch, 1e-3)])
@pytest.mark.parametrize("table", ["tests", "parameters"])
def test_tests_and_parameters(case, tolerance, table):
    expected = pl.read_csv(CASES / case.__name__ / "expected" / f"{table}.csv")
    found = pl.concat(getattr(result, table) for result in case()).select(expected.columns)
    assert found.select(pl.col(pl.String)).equals(expected.select(pl.col(pl.String)))
    np.testing.assert_allclose(found.select(pl.col(pl.Float64)), expected.select(pl.col(pl.Float64)), 0, tolerance)


def test_the_group_without_young_deaths_falls_back_and_says_why():
    row = every_branch()[1].parameters.row(0, named=True)
    assert (row["model"], row["tested_model"], row["outcome"]) == ("H0", "M0", "no_finite_estimate")
    assert "no finite estimate" in row["reason"]


def test_life_expectancies_on_the_three_bases():
    benchmark = published_benchmark()
    filed = {
        Group("female", "active"): (-0.056, 0.2816, 0.0),
        Group("male", "active"): (0.1368, 0.2109, 0.1864),
        Group("female", "disabled"): (1.3316, 0.841, 0.3972),
        Group("male", "disabled"): (1.2003, 1.2164, 0.3882),
    }
    bases = {
        "filed": basis_from_betas(filed, benchmark, "averaged", None),
        "benchmark": basis_from_betas(dict.fromkeys(filed, (0, 0, 0)), benchmark, "averaged", None),
        "model": model_basis(diabetes_register(), benchmark, "exact", None),
    }
    expected = pl.read_csv(CASES / "diabetes_register/expected/life_expectancies.csv")
    assert len(expected) == 60
    for (basis, sex, status), rows in expected.group_by("basis", "sex", "status"):
        found = life_expectancies(bases[basis][sex][status], 2013)
        columns = ["age", "complete", "annual_sum"]
        np.testing.assert_allclose(found.select(columns), rows.select(columns), 0, 0.002)
