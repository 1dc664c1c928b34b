"""Next year's analysis, simulated on made-up data."""

import numpy as np
import polars as pl
import pytest
from experience import BENCHMARK, analyse, made_up_cells

from levetid.transforms.analysis import hierarchy
from levetid.transforms.analysis.design import by_class
from levetid.transforms.analysis.group_result import BETA_NAMES, Override, analyse_group
from levetid.transforms.analysis.groups import Group
from levetid.transforms.analysis.newton import fit_samples
from levetid.transforms.realisation.swing import BATCH, simulate_batch

pytestmark = pytest.mark.filterwarnings("error")
WOMEN = Group("female", "active")


def simulate(cells, results, **options):
    return simulate_batch(cells, results, BENCHMARK, **{"seed": 1, "batch": 0, "size": BATCH} | options)


def test_step_1_rejects_a_true_benchmark_one_time_in_twenty():
    expected = by_class(WOMEN.cells_of(made_up_cells(1000)), "expected")
    deaths = np.random.default_rng(1).poisson(expected, (10_000, len(expected))) * 1.0
    gains = np.column_stack([fit_samples(deaths, expected, size).gain for size in range(4)])
    rejected = hierarchy.p_values(hierarchy.statistics(gains)) < hierarchy.LEVEL
    assert rejected.mean(axis=0) == pytest.approx([0.05] * 4, abs=0.01)


@pytest.mark.parametrize("lives", [1, 3, 40])
def test_the_batched_hierarchy_selects_what_the_filed_analysis_does(lives):
    funds = [WOMEN.cells_of(made_up_cells(lives, (0.5, 0.6, 0.2), seed=seed)) for seed in range(25)]
    deaths = np.array([by_class(cells, "deaths") for cells in funds])
    sizes, betas = hierarchy.select_samples(deaths, by_class(funds[0], "expected"))
    results = [analyse_group(cells, WOMEN, used=True) for cells in funds]
    assert [hierarchy.MODELS[size] for size in sizes] == [result.model for result in results]
    np.testing.assert_allclose(betas, [result.betas for result in results], atol=1e-7)
    assert len(set(sizes)) > 1


def test_one_new_year_in_five_moves_the_betas_by_the_root_of_a_fifth_of_their_error():
    cells = made_up_cells(5000, (0.3, -0.2, 0.25))
    result = analyse(cells)[0]
    betas, errors = simulate(cells, [result]).select(BETA_NAMES).to_numpy(), result.parameters.select("^se_.*$").row(0)
    np.testing.assert_allclose(betas.std(axis=0), np.sqrt(0.2) * np.array(errors), 0.08)
    assert (np.abs(betas.mean(axis=0) - result.betas) < 0.05 * np.array(errors)).all()


def test_the_first_year_leaves_the_window():
    cells = made_up_cells(1e6, ages=[30]).with_columns(pl.col("deaths") * pl.when(year=2019).then(6).otherwise(1))
    result, expected = analyse(cells)[0], WOMEN.cells_of(cells)["expected"].to_numpy()
    coming = expected[-1] * 0.97
    factor = (expected[1:].sum() + np.exp(result.betas[0]) * coming) / (expected[1:].sum() + coming)
    assert simulate(cells, [result])["beta1"].mean() == pytest.approx(np.log(factor), abs=0.003)
    # A window that began before the fund did loses nothing.
    longer = simulate(cells, [result], window=range(2018, 2024))
    assert longer["beta1"].mean() == pytest.approx(result.betas[0], abs=0.003)


@pytest.mark.parametrize(
    ("options", "model", "varies"),
    [
        ({"exempt": True}, "H0", False),
        ({"override": Override("Why", "benchmark")}, "H0", False),
        ({"override": Override("Why", betas=(0.1, 0.2, 0.3))}, "M0", False),
        ({"override": Override("Why", "H1")}, "H1", True),
    ],
)
def test_exemptions_and_overrides_stand(options, model, varies):
    cells = made_up_cells(2000, (0.3, -0.2, 0.25))
    simulated = simulate(cells, analyse(cells, **options)[:1], size=50)
    assert set(simulated["model"]) == {model}
    assert (simulated["beta1"].n_unique() > 1) == varies


def test_a_batch_depends_only_on_the_seed_and_its_number():
    cells = made_up_cells(500, (0.3, 0.4, 0.2))
    results = analyse(cells, pool_sexes=True)
    second = simulate(cells, results, batch=1, size=5)
    assert second.equals(simulate(cells, results[::-1], batch=1, size=5))
    assert second.select("sex", "repetition").rows() == [("unisex", BATCH + index) for index in range(5)] * 2
    assert second["beta1"].n_unique() == 10
    for other in ({"batch": 2}, {"batch": 1, "seed": 2}):
        assert not set(second["beta1"]) & set(simulate(cells, results, size=5, **other)["beta1"])


def test_a_fund_without_data_stays_on_the_benchmark():
    cells = made_up_cells(0)
    assert set(simulate(cells, analyse(cells), size=5).select("model", *BETA_NAMES).rows()) == {("H0", 0, 0, 0)}
