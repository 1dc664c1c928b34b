"""The existence of an estimate against a linear program, and the batched fit against plain statsmodels."""

import warnings

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import kl_div
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from levetid.transforms.analysis.design import CLASS_AGES, REGRESSORS, estimable, vanishing
from levetid.transforms.analysis.glm import fit
from levetid.transforms.analysis.newton import fit_samples


def samples(seed, count=8):
    """Made-up funds from a handful of deaths to thousands, often with whole ranges of age missing."""
    random = np.random.default_rng(seed)
    exposed = random.random(60) < random.choice([0.07, 0.3, 1.0])
    exposed &= (random.choice([40, 40, 55, 60, 80]) <= CLASS_AGES) & (random.choice([61, 81, 99, 99]) >= CLASS_AGES)
    expected = exposed * np.exp(0.05 * (CLASS_AGES - 70)) * random.lognormal(random.uniform(-4, 3), 1, 60)
    return random.poisson(expected * np.exp(REGRESSORS @ random.normal(0, 0.4, 3)), (count, 60)) * 1.0, expected


def vanishing_by_linear_program(deaths, expected, size):
    """Lower as many classes without deaths as possible by 1, raising none and moving none with deaths."""
    empty, lost = (expected > 0) & (deaths == 0), np.zeros(60, bool)
    count, fixed = empty.sum(), REGRESSORS[deaths > 0, :size]
    result = linprog(
        np.r_[np.zeros(size), -np.ones(count)],
        np.c_[REGRESSORS[empty, :size], np.eye(count)],
        np.zeros(count),
        np.c_[fixed, np.zeros((len(fixed), count))],
        np.zeros(len(fixed)),
        [(None, None)] * size + [(0, 1)] * count,
    )
    lost[empty] = result.x[size:] > 0.5
    return lost


def test_existence_agrees_with_a_linear_program():
    infinite = []
    for seed in range(100):
        deaths, expected = samples(seed, 3)
        for size in (1, 2, 3):
            found = vanishing(deaths, expected, size)
            assert (found == [vanishing_by_linear_program(row, expected, size) for row in deaths]).all()
            infinite += list(found.any(axis=1))
    assert min(infinite.count(True), infinite.count(False)) > 100


def test_deaths_under_every_regressor_do_not_ensure_an_estimate():
    expected, deaths = np.ones(60), np.zeros((1, 60))
    deaths[0, 0] = 3
    assert (vanishing(deaths, expected, 3)[0] == (CLASS_AGES > 40)).all()


def test_the_batched_fit_agrees_with_statsmodels_from_its_own_start():
    compared = {True: 0, False: 0}
    for seed in range(60):
        deaths, expected = samples(seed, 4)
        for size in (1, 2, 3):
            fits = fit_samples(deaths, expected, size)
            for sample, row in enumerate(deaths):
                kept = (expected > 0) & ~vanishing(row[None], expected, size)[0]
                columns = estimable(kept, size)
                means = expected * kept
                if columns and row[kept].any():
                    with warnings.catch_warnings(action="ignore"):
                        model = GLM(row[kept], REGRESSORS[kept][:, columns], Poisson(), exposure=expected[kept])
                        result = model.fit(tol=1e-12, maxiter=300)
                    means[kept] = result.fittedvalues
                    if fits.finite[sample]:
                        assert fits.betas[sample, columns] == pytest.approx(result.params, rel=1e-6, abs=1e-6)
                    compared[bool(fits.finite[sample])] += 1
                elif columns:
                    continue
                dead = row > 0
                gain = 2 * ((row[dead] * np.log(means[dead] / expected[dead])).sum() - means.sum() + expected.sum())
                assert fits.gain[sample] == pytest.approx(gain, abs=1e-7)
    assert min(compared.values()) > 40


@pytest.mark.filterwarnings("error")
def test_the_filed_fit_and_the_batched_fit_agree_on_sparse_data():
    for seed in range(100, 200):
        deaths, expected = samples(seed, 3)
        for size in (1, 2, 3):
            fits = fit_samples(deaths, expected, size)
            for sample, row in enumerate(deaths):
                one = fit(row, expected, size)
                assert (one.finite, one.gain) == (fits.finite[sample], pytest.approx(fits.gain[sample], abs=1e-8))
                assert [one.betas.get(m, 0) for m in range(3)] == pytest.approx(fits.betas[sample], abs=1e-7)
                assert all(0 < error < np.inf for error in one.errors.values())


@pytest.mark.parametrize("expected_deaths", [1e-9, 1e9])
def test_an_estimate_far_from_the_benchmark_is_found(expected_deaths):
    deaths, expected = np.zeros(60), np.zeros(60)
    deaths[0], expected[0] = 1, expected_deaths
    assert fit(deaths, expected, 1).betas[0] == pytest.approx(-np.log(expected_deaths))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [138, 153, 396, 441, 446, 478, 497])
def test_absurd_data_still_solve_the_likelihood_equations(seed):
    """A few deaths placed regardless of exposure, which takes some means far below a double's precision."""
    random = np.random.default_rng(seed)
    exposed = random.random(60) < random.choice([0.05, 0.1, 0.3, 1])
    expected, deaths = exposed * random.lognormal(random.uniform(-8, 4), random.choice([1, 3]), 60), np.zeros(60)
    classes = random.choice(np.flatnonzero(exposed), random.integers(0, 5))
    deaths[classes] = random.choice([1, 1, 2, 0.01, 50], len(classes))
    fits = [fit(deaths, expected, size) for size in (1, 2, 3)]
    saturated = 2 * kl_div(deaths, expected).sum()
    assert (np.diff([0, *(one.gain for one in fits), saturated]) > -1e-7).all()
    for one in (one for one in fits if one.betas):
        design = REGRESSORS[exposed][:, list(one.betas)]
        score = (deaths[exposed] - expected[exposed] * np.exp(design @ list(one.betas.values()))) @ design
        assert np.abs(score).max() < 1e-7
