"""The evidence tables, on made-up data."""

import numpy as np
import polars as pl
import pytest
from experience import BENCHMARK, YEARS, analyse, assert_is_table, made_up_cells
from scipy.optimize import minimize

from levetid.transforms.analysis.evidence import actual_expected_on, evidence
from levetid.transforms.analysis.graduation import fit_makeham
from levetid.transforms.intensities import STATUSES
from levetid.transforms.mortality import from_table, scaled

pytestmark = pytest.mark.filterwarnings("error")
FILED = {sex: dict.fromkeys(STATUSES, scaled(table, 2)) for sex, table in BENCHMARK.items()}


def tables_of(cells, breaks=(), **options):
    tables = evidence(cells, analyse(cells, **options), FILED, breaks)
    assert len(tables) == 6
    for name, table in tables.items():
        assert_is_table(table, name)
    return tables


def women(table):
    return table.filter(sex="female", status="active")


def test_each_dimension_sums_to_the_total_on_each_basis():
    cells = made_up_cells(2000, (0.3, -0.2, 0.25))
    table = women(tables_of(cells)["actual_expected"])
    deaths, on_benchmark = women(cells).select("deaths", "expected").sum().row(0)
    for (basis, _), rows in table.group_by("basis", "dimension"):
        assert rows["actual"].sum() == pytest.approx(deaths)
        expected = {"benchmark": on_benchmark, "model": deaths, "filed": 2 * on_benchmark}[basis]
        # The filed basis averages mortality and improvements separately, where the benchmark averages their product.
        assert rows["expected"].sum() == pytest.approx(expected, rel=1e-3 if basis == "filed" else 1e-9)
    bands = table.filter(basis="model", dimension="age")["band"].to_list()
    assert bands == ["00-39", "40-49", "50-59", "60-69", "70-79", "80-89", "90+"]


def test_exact_intervals_and_projection_on_one_basis():
    rows = [("female", "active", 2025, 70, 1000.0, 10), ("male", "active", 2023, 126, 100.0, 0)]
    exposure = pl.DataFrame(rows, schema=["sex", "status", "year", "age", "exposure", "deaths"], orient="row")
    flat = dict.fromkeys(STATUSES, from_table(np.full(111, 0.01), np.full(111, 0.1), 2023))
    table = actual_expected_on(exposure, "filed", {"female": flat, "male": flat})
    assert_is_table(table, "actual_expected")
    totals = table.filter(dimension="total").select("expected", "ratio", "ratio_lower", "ratio_upper").rows()
    # Garwood's limits: 4.7954 to 18.3904 for 10 deaths, and up to −ln 0.025 for none.
    assert totals[0] == pytest.approx((8.1, 10 / 8.1, 4.7954 / 8.1, 18.3904 / 8.1), abs=1e-5)
    assert totals[1] == (0, None, None, None)
    assert totals[2] == pytest.approx((1, 0, 0, -np.log(0.025)))


def test_an_age_with_too_many_deaths_stands_out():
    cells = made_up_cells(2000).with_columns(pl.col("deaths") * pl.when(age=101).then(2).otherwise(1))
    residuals = women(tables_of(cells)["residuals"])
    odd = residuals.row(by_predicate=pl.col("age") == 101, named=True)
    assert odd["residual"] == pytest.approx(np.sqrt(2 * odd["expected"] * (2 * np.log(2) - 1)))
    assert odd["observed_mu"] == pytest.approx(odd["deaths"] / 10_000)
    assert residuals.filter(pl.col("age") != 101)["residual"].abs().max() < 1e-6


@pytest.mark.parametrize("copies", [1, 3])
def test_dispersion_counts_people_who_are_in_the_data_several_times(copies):
    cells = made_up_cells(3000, (0.3, 0.3, 0.2), seed=2)
    cells = cells.with_columns(pl.col("exposure", "deaths", "expected") * copies)
    table = tables_of(cells)["dispersion"]
    assert table["dispersion"].mean() == pytest.approx(copies, rel=0.12)
    assert (table["p_value"] < 1e-6).to_list() == [copies > 1] * 4


def test_thin_ages_are_joined_into_stretches():
    cells = made_up_cells(1000, ages=range(25, 85)).filter(~pl.col("age").is_between(50, 59))
    thin = women(tables_of(cells)["thin_exposure"])
    assert thin.select("age_from", "age_to", "exposure").rows() == [(20, 24, 0), (50, 59, 0), (85, 99, 0)]
    thin = women(tables_of(made_up_cells(0.01))["thin_exposure"])
    assert thin.select("age_from", "age_to", "exposure").rows() == [(20, 99, pytest.approx(3.75))]


def test_leaving_a_year_out_equals_an_analysis_of_the_other_years():
    cells = made_up_cells(500).with_columns(pl.col("deaths") * pl.when(year=2021).then(1.5).otherwise(1))
    table = women(tables_of(cells)["leave_one_out"])
    assert table["changed"].to_list() == [year == 2021 for year in YEARS]
    for row in table.iter_rows(named=True):
        result = analyse(cells.filter(pl.col("year") != row["year"]))[0]
        assert row["model"] == result.model
        assert (row["beta1"], row["beta2"], row["beta3"]) == pytest.approx(result.betas, abs=1e-8)


def test_graduation_recovers_each_piece_and_compares_on_the_last_year():
    middle = pl.col("age") + 0.5
    young, old = 0.0005 + 10 ** (5.88 + 0.038 * middle - 10), 0.002 + 10 ** (4.9 + 0.05 * middle - 10)
    cells = made_up_cells(2000).with_columns(deaths=2000 * pl.when(pl.col("age") < 65).then(young).otherwise(old))
    table = women(tables_of(cells, [65])["graduation"])
    assert table.select("age_from", "age_to").rows() == [(0, 64), (65, 124)]
    np.testing.assert_allclose(table.select("a", "b", "c"), [(0.0005, 5.88, 0.038), (0.002, 4.9, 0.05)], 2e-3)
    assert table["actual"].sum() == pytest.approx(women(cells).filter(year=2023)["deaths"].sum())
    np.testing.assert_allclose(table["expected_graduated"], table["actual"])


@pytest.mark.parametrize("seed", range(4))
def test_no_general_optimiser_improves_on_the_graduation(seed):
    ages, exposure = np.arange(30, 90) + 0.5, np.linspace(900, 20, 60)
    deaths = np.random.default_rng(seed).poisson(exposure * (0.0005 * (seed % 2) + 10 ** (0.04 * ages - 4.5))) * 1.0

    def loss(makeham):
        means = exposure * (abs(makeham[0]) + 10 ** (makeham[1] + makeham[2] * ages - 10))
        return (means - deaths * np.log(means)).sum()

    best = minimize(loss, (0.0005, 5.5, 0.04), method="Nelder-Mead", options={"fatol": 1e-10, "xatol": 1e-8})
    assert loss(fit_makeham(ages, exposure, deaths)) == pytest.approx(best.fun, abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"pool_sexes": True, "pool_statuses": True}, {"exempt": True}])
@pytest.mark.parametrize("lives", [0, 0.01, 0.4, 3])
def test_sparse_and_empty_groups_give_whole_tables(lives, options):
    for seed in range(3):
        cells = made_up_cells(lives, (1, 0.5, 0.5), seed=seed, ages=range(20, 130, 3), statuses=["active"])
        totals = tables_of(cells, [50, 80], **options)["actual_expected"].filter(basis="model", dimension="total")
        assert totals.filter(pl.col("sex") != "unisex")["actual"].sum() == cells["deaths"].sum()
