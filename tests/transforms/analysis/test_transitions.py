"""Refits, tests and intervals, on made-up moves drawn from known intensities."""

import tomllib

import numpy as np
import polars as pl
import pytest

from levetid.settings import pasting
from levetid.settings.intensity import by_sex
from levetid.settings.valuation import Valuation
from levetid.transforms.analysis import amounts, transitions
from levetid.transforms.analysis.intervals import ratio_interval
from levetid.transforms.analysis.refit import Observed, refit
from levetid.transforms.intensities import BUILT_IN, SEXES, Piece, intensity_at, times
from levetid.transforms.mortality import from_table

AGES = np.arange(22, 65)
TRIALS = 2000
# What is assumed, and what is true.
FORMS = {
    "makeham": (BUILT_IN["GA82M"], (Piece(makeham=(0.001, 5.0, 0.052)),)),
    "negative constant": ((Piece(makeham=(-0.0003, 5.2, 0.05)),), (Piece(makeham=(-0.0006, 5.6, 0.045)),)),
    "falling gompertz": ((Piece(makeham=(0.0, 10.3, -0.05)),), (Piece(makeham=(0.0, 10.0, -0.035)),)),
    "line that reaches zero": ((Piece(linear=(-0.0004, 0.03)),), (Piece(linear=(-0.001, 0.058)),)),
    "line and constant": (
        (Piece(0, 45, (-0.002, 0.11)), Piece(45, 63, (0.0, 0.02))),
        (Piece(0, 45, (-0.001, 0.09)), Piece(45, 63, (0.0, 0.03))),
    ),
}
FLAT = (Piece(0, 60, (0.0, 0.01)),)


def cells(rng, female, male=None, lives=5000.0):
    rates = np.concatenate([intensity_at(own, AGES + 0.5) for own in (female, male or female)])
    rows = {"sex": np.repeat(SEXES, len(AGES)), "age": np.tile(AGES, 2), "exposure": lives}
    return pl.DataFrame(rows | {"actual": 1.0 * rng.poisson(lives * rates)})


def assess(rows, assumed):
    return transitions.assess(rows, dict.fromkeys(SEXES, assumed))


@pytest.mark.parametrize("form", FORMS)
def test_a_refit_recovers_the_true_intensity_and_can_be_pasted(form):
    assumed, true = FORMS[form]
    tested = assess(cells(np.random.default_rng(3), true), assumed)
    rows = tested.by_age.drop_nulls("refitted_se")
    assert len(rows) > 60
    assert (abs(rows["refitted"] - intensity_at(true, rows["age"].to_numpy() + 0.5)) < 3 * rows["refitted_se"]).all()
    assert [(one.start, one.end, one.linear is None) for one in tested.proposal["male"]] == [
        (one.start, one.end, one.linear is None) for one in assumed
    ]
    pasted = Valuation.model_validate(tomllib.loads(pasting.lines("surrender", tested.proposal)))
    assert by_sex(pasted.surrender) == tested.proposal


@pytest.mark.parametrize("form", ["makeham", "falling gompertz", "line and constant"])
def test_the_standard_errors_are_the_refits_own_spread(form):
    (assumed, true), rng, exposure = FORMS[form], np.random.default_rng(4), np.full(len(AGES), 5000.0)
    rates, scores = intensity_at(true, AGES + 0.5), []
    for _ in range(80):
        fit = refit(assumed, Observed(AGES + 0.5, exposure, rng.poisson(exposure * rates)))
        scores.append(((intensity_at(fit.intensity, AGES + 0.5) - rates) / fit.errors)[[3, 20, 38]])
    assert np.std(scores) == pytest.approx(1, abs=0.2)
    assert np.abs(np.mean(scores, axis=0)).max() < 0.35


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.DomainWarning")
def test_a_line_and_a_gompertz_curve_are_those_of_statsmodels():
    import statsmodels.api as sm

    ages, exposure = AGES + 0.5, np.linspace(4000, 1000, len(AGES))
    moves = np.random.default_rng(5).poisson(exposure * (0.06 - 0.0007 * ages))
    design, seen = np.column_stack([ages, np.ones(len(ages))]), Observed(ages, exposure, moves)
    line = sm.GLM(moves, design * exposure[:, None], sm.families.Poisson(sm.families.links.Identity())).fit(tol=1e-12)
    fit = refit((Piece(linear=(-0.001, 0.08)),), seen)
    assert fit.intensity[0].linear == pytest.approx(line.params, rel=1e-5)
    np.testing.assert_allclose(fit.errors, np.sqrt(((design @ line.cov_params()) * design).sum(axis=1)), rtol=1e-4)
    slope, level = sm.GLM(moves, design, sm.families.Poisson(), exposure=exposure).fit().params / np.log(10)
    assert refit((Piece(makeham=(0.0, 9.0, -0.02)),), seen).intensity[0].makeham == pytest.approx(
        (0, level + 10, slope), rel=1e-5
    )


def test_a_true_assumption_is_seldom_called_off():
    rng, (assumed, _) = np.random.default_rng(6), FORMS["line and constant"]
    assert sum(assess(cells(rng, assumed, lives=200.0), assumed).proposal is not None for _ in range(100)) <= 8


def test_a_wrong_slope_is_found_though_the_total_is_right():
    tested = assess(
        cells(np.random.default_rng(7), (Piece(linear=(0.0002, 0.0113)),)), (Piece(linear=(-0.0002, 0.0287)),)
    )
    (whole,) = transitions.totals(tested.by_age.with_columns(all=1), "all").to_dicts()
    assert whole["ratio_lower"] < 1 < whole["ratio_upper"]
    assert tested.proposal["male"][0].linear[0] == pytest.approx(0.0002, rel=0.2)


def test_a_shared_intensity_stays_shared_unless_the_sexes_differ():
    alike, unlike = (cells(np.random.default_rng(8), times(FLAT, 2), times(FLAT, men)) for men in (2, 3))
    rate = alike["actual"].sum() / alike.filter(pl.col("age") < 60)["exposure"].sum()
    assert [own[0].linear for own in assess(alike, FLAT).proposal.values()] == [pytest.approx((0, rate))] * 2
    proposal = assess(unlike, FLAT).proposal
    assert [proposal[sex][0].linear[1] for sex in SEXES] == pytest.approx([0.02, 0.03], rel=0.05)
    assert by_sex(Valuation.model_validate(tomllib.loads(pasting.lines("recovery", proposal))).recovery) == proposal


def test_moves_at_ages_that_the_assumption_rules_out_get_a_piece_of_their_own():
    rows = cells(np.random.default_rng(9), (Piece(linear=(0.0, 0.01)),))
    tested, late = assess(rows, FLAT), rows.filter(pl.col("age") >= 60)["actual"].sum()
    assert tested.unforeseen == late
    assert tested.proposal["male"][1] == Piece(60, None, (0.0, pytest.approx(late / 50_000)))
    assert assess(rows, ()).proposal["male"] == (Piece(linear=(0.0, pytest.approx(rows["actual"].sum() / 430_000))),)


def test_any_sparse_records_give_a_proposal_that_the_settings_take():
    rng = np.random.default_rng(10)
    for assumed, _ in [*FORMS.values()] * 6:
        ages = np.sort(rng.choice(AGES, rng.integers(1, 9), replace=False))
        rows = pl.DataFrame({"sex": "male", "age": ages, "exposure": 10 ** rng.uniform(-1, 4, len(ages))})
        tested = assess(rows.with_columns(actual=1.0 * rng.integers(0, 15, len(ages))), assumed)
        assert 0 <= tested.p_value <= 1
        assert tested.by_age["refitted"].is_finite().all()
        if tested.proposal:
            assert by_sex(
                Valuation.model_validate(tomllib.loads(pasting.lines("surrender", tested.proposal))).surrender
            )


@pytest.mark.parametrize("expected", [8, 25, 120, 3000])
def test_intervals_by_count_cover(expected):
    _, lower, upper = ratio_interval(np.random.default_rng(11).poisson(1.3 * expected, TRIALS), expected)
    covered = np.mean((lower <= 1.3) & (upper >= 1.3))
    assert 0.93 <= covered <= 0.97


@pytest.mark.parametrize(("lives", "spread", "gradient"), [(500, 0.5, 0), (2000, 1.0, 0), (2000, 0.7, -0.3)])
def test_intervals_by_amounts_cover_where_those_by_count_do_not(lives, spread, gradient):
    """Each life is followed until death or for five years, so its exposure is random too."""
    rng = np.random.default_rng(12)
    weights, rates = rng.lognormal(0, spread, lives), 10 ** rng.uniform(-2.7, -1.2, lives)
    own = 0.9 * rates * weights**gradient
    lifetimes = rng.exponential(1 / own, (TRIALS, lives))
    actual, hazard = (lifetimes < 5) @ weights, np.minimum(lifetimes, 5) * rates
    expected, variance = hazard @ weights, hazard @ weights**2
    true = weights @ -np.expm1(-5 * own) / (weights @ (rates * -np.expm1(-5 * own) / own))

    def covered(unit):
        _, lower, upper = ratio_interval(actual, expected, unit)
        return np.mean((lower <= true) & (true <= upper))

    assert 0.93 <= covered(variance / expected) <= 0.97
    assert covered(expected / hazard.sum(axis=1)) < 0.93


def test_the_rich_living_longer_shows_by_amounts_and_not_by_lives():
    table = from_table(np.full(111, 0.01), np.zeros(111), 2020)
    rows = pl.DataFrame({"fifth": [1, 5], "deaths": [140.0, 60.0], "weight": [1.0, 3.0], "exposure": 10_000.0})
    weight, exposure = pl.col("weight"), pl.col("exposure")
    rows = rows.with_columns(
        sex=pl.lit("male"),
        status=pl.lit("active"),
        year=2020,
        age=70,
        weighted_exposure=weight * exposure,
        squared_exposure=weight**2 * exposure,
        weighted_deaths=weight * pl.col("deaths"),
    )
    found = amounts.by_amounts(rows, {"male": {"active": table}})
    (whole,) = found.filter(sex="male", fifth="all").to_dicts()
    assert (whole["lives_ratio"], whole["ratio"], whole["mean_weight"]) == pytest.approx((1, 320 / 400, 2))
    # The variance is 0.8·(100·1² + 100·3²).
    assert whole["ratio_upper"] - whole["ratio_lower"] == pytest.approx(2 * 1.96 * 800**0.5 / 400, rel=0.01)
    assert amounts.factors(found)["central"] == pytest.approx({"female": 1, "male": 0.8})
