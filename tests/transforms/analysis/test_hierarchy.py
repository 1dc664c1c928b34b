"""Every branch of the hierarchy, and the groups that it is run on. The data are made up."""

import pickle

import numpy as np
import polars as pl
import pytest
from experience import BENCHMARK, TABLES_BY_YEAR, analyse, assert_is_table, made_up_cells

from levetid.transforms.analysis.group_result import Override, analyse_group, model_basis
from levetid.transforms.analysis.groups import Group, groups, with_benchmark
from levetid.transforms.errors import UndefinedError
from levetid.transforms.mortality import regressors

WOMEN = Group("female", "active")


def result_of(cells, **options):
    result = analyse_group(cells, WOMEN, used=True, **options)
    assert_is_table(result.tests, "tests")
    assert_is_table(result.parameters, "parameters")
    return result, result.parameters.row(0, named=True)


def by_age(*rows):
    """Cells from (age, deaths, expected deaths)."""
    frame = pl.DataFrame(rows, schema={"age": pl.Int64, "deaths": pl.Float64, "expected": pl.Float64}, orient="row")
    return frame.with_columns(sex=pl.lit("female"), status=pl.lit("active"), year=2023, exposure=1000.0)


def deviance(deaths, expected):
    return 2 * (deaths * np.log(deaths / expected) - deaths + expected)


@pytest.mark.parametrize(
    ("betas", "model", "steps"),
    [((0, 0, 0), "H0", 1), ((0.3, -0.2, 0.25), "M0", 2), ((0.3, 0.4, 0), "H2", 3), ((-0.6, 0, 0), "H1", 4)],
)
def test_deaths_without_noise_give_back_their_model(betas, model, steps):
    result, row = result_of(made_up_cells(2000, betas))
    assert (row["model"], row["tested_model"], row["outcome"], row["unexposed"]) == (model, model, "tested", None)
    assert result.betas == pytest.approx(betas, abs=1e-9)
    assert result.tests["reached"].to_list() == [step <= steps for step in (1, 2, 3, 4)]
    assert [row[f"se_beta{m}"] is not None for m in (1, 2, 3)] == [beta != 0 for beta in betas]
    assert result.tests["statistic"][1:].sum() == pytest.approx(result.tests["statistic"][0], abs=1e-9)


def test_the_benchmark_can_be_rejected_at_step_1_and_accepted_at_step_4():
    # At the knots each model frees one more age, so the statistics have a closed form.
    result, row = result_of(by_age((40, 100, 120), (60, 100, 84), (80, 1130, 1100)))
    h2 = deviance(100, 120) + deviance(100, 84)
    step_2, step_3, step_4 = deviance(1130, 1100), deviance(100, 84), deviance(100, 120)
    assert step_2 + h2 < 7.8147 < h2 + deviance(1150, 1100)
    assert result.tests["statistic"].to_list() == pytest.approx([h2 + step_2, step_2, step_3, step_4])
    assert result.tests["reached"].to_list() == [True, False, False, False]

    result, row = result_of(by_age((40, 100, 120), (60, 100, 84), (80, 1150, 1100)))
    assert result.tests["rejected"].to_list() == [True, False, False, False]
    assert result.tests["reached"].all()
    assert (row["model"], result.betas) == ("H0", (0, 0, 0))


def test_standard_errors_at_the_knots_are_those_of_log_counts():
    result, row = result_of(by_age((30, 50, 10), (60, 200, 100), (80, 400, 300)))
    assert result.betas == pytest.approx(np.log([5 / 2, 2 / (4 / 3), 4 / 3]))
    errors = [row[f"se_beta{m}"] for m in (1, 2, 3)]
    assert errors == pytest.approx(np.sqrt([1 / 50 + 1 / 200, 1 / 200 + 1 / 400, 1 / 400]))


def test_true_betas_are_recovered_within_three_standard_errors():
    truth = (0.5, 0.3, 0.2)
    for result in analyse(made_up_cells(1500, truth, seed=1)):
        errors = result.parameters.select("^se_.*$").row(0)
        assert result.model == "M0"
        assert (np.abs(np.subtract(result.betas, truth)) < 3 * np.array(errors)).all()


def test_no_finite_estimate_gives_the_benchmark_and_the_supremum():
    result, row = result_of(by_age((35, 0, 1.5), (60, 30, 20), (80, 90, 40)))
    assert (row["model"], row["tested_model"], row["outcome"]) == ("H0", "M0", "no_finite_estimate")
    assert result.tests["statistic"].to_list()[1:] == pytest.approx([deviance(90, 40), deviance(30, 20), 3])
    assert result.betas == (0, 0, 0)


def test_an_infinite_estimate_of_a_model_not_used_does_no_harm():
    result, row = result_of(by_age((35, 30, 5), (60, 10, 10), (80, 0, 0.5)))
    assert (row["model"], row["outcome"]) == ("H1", "tested")
    assert result.betas == pytest.approx((np.log(6), 0, 0))


@pytest.mark.parametrize(("expected", "outcome"), [(1, "tested"), (20, "no_finite_estimate")])
def test_no_deaths_at_all(expected, outcome):
    result, row = result_of(by_age((50, 0, expected), (70, 0, expected), (90, 0, expected), (104, 0, 7)))
    assert result.tests["statistic"][0] == pytest.approx(6 * expected)
    assert (row["model"], row["outcome"]) == ("H0", outcome)


@pytest.mark.parametrize(
    ("ages", "betas", "unexposed"),
    [
        (range(60, 103), (0, 0.3, 0.2), "beta1"),
        (range(80, 103), (0, 0, 0.2), "beta1, beta2"),
        (range(25, 61), (0.4, 0.6, 0), "beta3"),
        (range(25, 41), (0.9, 0, 0), "beta2, beta3"),
        (range(100, 105), (0, 0, 0), "beta1, beta2, beta3"),
    ],
)
def test_a_beta_that_the_exposure_cannot_show_is_zero_and_flagged(ages, betas, unexposed):
    result, row = result_of(made_up_cells(5000, betas, ages=ages))
    assert result.betas == pytest.approx(betas, abs=1e-9)
    assert (row["unexposed"], row["outcome"]) == (unexposed, "tested")
    assert result.tests["df"].to_list() == [3, 1, 1, 1]


def test_a_group_with_no_data_gets_the_benchmark():
    result, row = result_of(made_up_cells(100, statuses=["disabled"]))
    assert (row["model"], row["outcome"], row["exposure"], result.betas) == ("H0", "no_data", 0, (0, 0, 0))


def test_an_exempt_group_takes_the_benchmark_and_shows_its_tests():
    cells = made_up_cells(2000, (0.3, 0.4, 0))
    result, row = result_of(cells, exempt=True)
    assert (row["model"], row["tested_model"], row["outcome"], result.betas) == ("H0", "H2", "exempt", (0, 0, 0))
    assert not result.tests["reached"].any()
    assert result.tests.drop("reached").equals(result_of(cells)[0].tests.drop("reached"))


@pytest.mark.parametrize(
    ("choice", "model", "betas"),
    [
        ({"model": "benchmark"}, "H0", (0, 0, 0)),
        ({"model": "H1"}, "H1", (np.log(5), 0, 0)),
        ({"model": "H2"}, "H2", (np.log(2.5), np.log(2), 0)),
        ({"betas": (0.0, 0.25, 0.0)}, "H2", (0, 0.25, 0)),
    ],
)
def test_an_override_keeps_the_tests_beside_it(choice, model, betas):
    cells = by_age((30, 50, 10), (60, 200, 100), (80, 400, 300))
    result, row = result_of(cells, override=Override("A scheme has left.", **choice))
    assert (row["model"], row["tested_model"], row["outcome"]) == (model, "M0", "override")
    assert row["reason"] == "A scheme has left."
    assert result.betas == pytest.approx(betas)
    assert result.tests.equals(result_of(cells)[0].tests)
    assert pickle.loads(pickle.dumps(result)).parameters.equals(result.parameters)


def test_an_override_to_a_model_without_an_estimate_is_refused():
    with pytest.raises(UndefinedError, match="female active asks for H1, which has no finite estimate"):
        result_of(by_age((35, 0, 1.5), (60, 30, 20)), override=Override("Why not.", "H1"))


@pytest.mark.parametrize("arguments", [("Why",), ("Why", "H1", (1, 0, 0)), ("Why", "H3"), (" ", "H1")])
def test_a_malformed_override_is_refused(arguments):
    with pytest.raises(UndefinedError, match="An override needs"):
        Override(*arguments)


def test_each_cell_is_set_against_its_own_year_sex_and_central_age():
    rows = [("male", "active", 2019, 70, 10.0, 1), ("female", "active", 2022, 114, 2.0, 0)]
    rows.append(("female", "active", 2022, 50, 0.0, 0))
    exposure = pl.DataFrame(rows, schema=["sex", "status", "year", "age", "exposure", "deaths"], orient="row")
    men, women = TABLES_BY_YEAR[2019]["male"], TABLES_BY_YEAR[2022]["female"]
    assert with_benchmark(exposure, TABLES_BY_YEAR)["expected"].to_list() == [2 * women[110], 5 * (men[70] + men[71])]
    with pytest.raises(UndefinedError, match="exposure in 2019 but no male benchmark"):
        with_benchmark(exposure, {2022: TABLES_BY_YEAR[2022]})
    with pytest.raises(UndefinedError, match="where the exposure or the benchmark is zero"):
        with_benchmark(exposure.with_columns(exposure=0.0), TABLES_BY_YEAR)


def test_each_sex_is_tested_even_when_the_sexes_are_pooled():
    pooled = groups(pool_sexes=True, pool_statuses=True)
    assert pooled == {Group("female", "all"): False, Group("male", "all"): False, Group("unisex", "all"): True}
    assert list(groups(pool_sexes=False, pool_statuses=False).values()) == [True] * 4


@pytest.mark.parametrize("share", [None, 0.8])
def test_pooled_sexes_share_their_betas(share):
    betas = (0.3, -0.2, 0.25)
    results = analyse(made_up_cells(2000, betas), pool_sexes=True, pool_statuses=True)
    basis = model_basis(results, BENCHMARK, "exact", share)
    factors = np.exp(regressors(np.arange(111)) @ betas)
    for sex, own_share in (("female", 1), ("male", 0)):
        weight = own_share if share is None else share
        blend = weight * np.array(BENCHMARK["female"].mu) + (1 - weight) * np.array(BENCHMARK["male"].mu)
        assert basis[sex]["active"] == basis[sex]["disabled"]
        np.testing.assert_allclose(basis[sex]["active"].mu, factors * blend, 1e-9)


def test_a_group_on_the_benchmark_keeps_the_published_table_under_either_form():
    basis = model_basis(analyse(made_up_cells(2000)), BENCHMARK, "averaged", None)
    assert basis == {sex: {"active": table, "disabled": table} for sex, table in BENCHMARK.items()}
