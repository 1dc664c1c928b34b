"""Experience rating against published figures, a worked example and its own invariants."""

import numpy as np
import polars as pl
import pytest
from experience import assert_is_table
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shared_files import SHARED, needs_shared

from levetid.transforms.credibility import expected_deaths, rate_schemes
from levetid.transforms.errors import UndefinedError

pytestmark = pytest.mark.filterwarnings("error")
# Made up: each scheme's (actual, expected) by year.
WORKED = {"a": [(1, 2), (1, 2)], "b": [(3, 2), (5, 2)], "c": [(5, 4), (3, 4)]}
PREMIUMS = {"a": 100, "b": 200, "c": 300}
TABLE = [(1, 0.2), (4, 0.5), (10, 1.0)]


def frames(histories, premiums=None, lives=None):
    rows = [(name, 2019 + t, *year) for name, years in histories.items() for t, year in enumerate(years)]
    schema = {"scheme_id": pl.String, "year": pl.Int64, "actual": pl.Float64, "expected": pl.Float64}
    schemes = [(name, (premiums or {}).get(name, 100), (lives or {}).get(name)) for name in histories]
    columns = {"scheme_id": pl.String, "base_premium": pl.Float64, "lives": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row"), pl.DataFrame(schemes, columns, orient="row")


def rate(histories, premiums=None, lives=None, estimator="filed", **options):
    rating = rate_schemes(*frames(histories, premiums, lives), estimator=estimator, **options)
    assert_is_table(rating.parameters, "rating_parameters")
    assert_is_table(rating.factors, "rating_factors")
    return rating


def checks(rating):
    return {check: count for check, count, _ in rating.warnings}


@needs_shared
def test_hachemeister():
    data = pl.read_csv(SHARED / "data/credibility/hachemeister.csv").to_numpy()
    histories = {str(row[0]): list(zip(row[1:13] * row[13:], row[13:], strict=True)) for row in data}
    rating = rate(histories, estimator="unbiased")
    variances = rating.parameters.select("between_variance", "within_variance").row(0)
    assert variances == pytest.approx((89638.726, 139120025.925), abs=0.0005)
    printed = [0.98474, 0.92764, 0.89848, 0.72791, 0.95879]
    assert rating.factors["credibility"].to_list() == pytest.approx(printed, abs=5e-6)


def test_a_worked_example():
    # p = 4, 4, 8 and X̄ = 1/2, 2, 1, so μ = 9/8. φ = (0 + 1 + 1/2) / 3 = 1/2.
    # Σ p·(X̄ − μ)² = 19/4 and Σp − Σp²/Σp = 10. Filed: λ = 19/40 − 2φ/16 = 33/80. Unbiased: 19/40 − 2φ/10 = 3/8.
    credibility = np.array([33 / 43, 33 / 43, 33 / 38])
    unadjusted = np.array([1 - 33 / 86, 1 + 33 / 43, 1])
    normalisation = unadjusted @ [100, 200, 300] / 600
    rating = rate(WORKED, PREMIUMS, previous={"b": 1.2, "gone": 2.0})
    figures = rating.parameters.select(pl.col(pl.Float64)).row(0)
    assert figures == pytest.approx((1 / 2, 33 / 80, normalisation, 9 / 8, 3 / 8))
    np.testing.assert_allclose(rating.factors["credibility"], credibility)
    np.testing.assert_allclose(rating.factors["unadjusted_factor"], unadjusted)
    np.testing.assert_allclose(rating.factors["factor"], unadjusted / normalisation)
    np.testing.assert_allclose(rating.factors["other_estimator_factor"], np.array([5 / 8, 7 / 4, 1]) / (19 / 16))
    assert rating.factors["previous_factor"].to_list() == [None, 1.2, None]
    assert not rating.warnings


YEARS = st.lists(st.tuples(st.integers(0, 30), st.just(0.0) | st.floats(0.01, 50)), max_size=5)
SCHEMES = st.lists(st.tuples(YEARS, st.floats(1, 1e7)), min_size=1, max_size=8)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(SCHEMES, st.sampled_from(["filed", "unbiased"]), st.booleans())
def test_invariants(drawn, estimator, overridden):
    histories = {f"s{i}": years for i, (years, _) in enumerate(drawn)}
    premiums = {f"s{i}": premium for i, (_, premium) in enumerate(drawn)}
    assume(any(sum(expected > 0 for _, expected in years) > 1 for years in histories.values()))
    options = {"estimator": estimator, "overrides": {"s0": (0.7, "Why")} if overridden and len(drawn) > 1 else {}}
    assume(any(actual for name in histories if name not in options["overrides"] for actual, _ in histories[name]))
    rating = rate(histories, premiums, **options)
    factors = rating.factors.sort("expected")
    assert (factors["factor"] * factors["base_premium"]).sum() == pytest.approx(sum(premiums.values()), rel=1e-12)
    assert factors["credibility"].is_between(0, 1).all()
    assert factors["credibility"].is_sorted()
    shuffled = (frame.sample(fraction=1, shuffle=True, seed=1) for frame in frames(histories, premiums))
    again = rate_schemes(*shuffled, **options)
    assert again.factors.equals(rating.factors)
    assert again.parameters.equals(rating.parameters)


@pytest.mark.parametrize("estimator", ["filed", "unbiased"])
def test_factors_are_closer_to_the_truth_than_the_raw_ratio_and_than_1(estimator):
    random = np.random.default_rng(7)
    truth, size = random.gamma(10, 0.1, 300), random.lognormal(0, 1.2, 300)
    histories = {f"{i:03}": [(random.poisson(truth[i] * size[i]), size[i]) for _ in range(5)] for i in range(300)}
    factors = rate(histories, dict(zip(histories, size, strict=True)), estimator=estimator).factors

    def error(estimates):
        return np.mean((np.asarray(estimates) - truth) ** 2)

    assert error(factors["factor"]) < 0.8 * min(error(factors["actual"] / factors["expected"]), error(1))


@pytest.mark.parametrize(
    ("histories", "warnings"),
    [
        ({"a": [(1, 2), (9, 2)]}, {"single_scheme": 1}),
        ({"a": [(9, 2)]}, {"single_scheme": 1}),
        ({"a": [(0, 2), (0, 2)], "b": [(0, 1), (0, 5)]}, {"no_deaths": 2}),
        ({"a": [(0, 2), (4, 2)], "b": [(5, 2), (0, 2)]}, {"negative_between_variance": 2}),
        ({"a": [(0, 0), (1, 0)], "b": []}, {"no_expected_deaths": 2, "deaths_without_expected": 1}),
    ],
)
def test_without_evidence_every_factor_is_1_with_a_warning(histories, warnings):
    rating = rate(histories)
    assert set(rating.factors.select("credibility", "factor").rows()) == {(0, 1)}
    assert rating.parameters["between_variance"][0] in (0, None)
    assert checks(rating) == warnings


def test_schemes_without_expected_deaths_leave_the_estimates_alone():
    rating, plain = rate(WORKED | {"new": [], "nil": [(0, 0), (0, 0)]}), rate(WORKED)
    columns = ["within_variance", "between_variance", "mean"]
    assert rating.parameters.select(columns).equals(plain.parameters.select(columns))
    assert rating.factors.select("years", "credibility", "unadjusted_factor").rows()[3:] == [(0, 0, 1)] * 2
    assert checks(rating) == {"no_expected_deaths": 2}


def test_a_scheme_with_one_year_adds_nothing_to_the_within_variance():
    rating = rate(WORKED | {"d": [(9, 4)]})
    assert rating.parameters["within_variance"][0] == pytest.approx(1 / 2)
    assert rating.factors["credibility"][3] == rating.factors["credibility"][0] > 0


def test_a_scheme_that_has_left_still_informs_the_estimates():
    years, schemes = frames(WORKED)
    rating = rate_schemes(years, schemes.head(2), estimator="filed")
    assert rating.parameters["between_variance"][0] == pytest.approx(33 / 80)
    assert rating.factors["base_premium"].to_list() == [100, 100, 0]


def test_the_others_make_up_for_a_factor_set_by_the_actuary():
    factors = rate(WORKED, PREMIUMS, overrides={"b": (1.1, "The plant has closed.")}).factors
    scale = (600 - 220) / (100 * 53 / 86 + 300)
    assert factors["factor"].to_list() == [pytest.approx(scale * 53 / 86), 1.1, pytest.approx(scale)]
    assert factors["reason"].to_list() == [None, "The plant has closed.", None]


def test_the_table_model():
    histories = {"a": [(3, 1.5)], "b": [(3, 1.5)], "c": [(3.32, 1.66)], "d": [(2, 4)], "e": [(3, 1.5)], "f": [(1, 0.5)]}
    rating = rate(histories, lives={"a": 499, "b": 500, "c": 10, "d": 10, "f": 900}, model="table", table=TABLE)
    assert rating.factors["factor"].to_list() == pytest.approx([1, 1.2, 1.2, 0.75, 1, 1])
    assert checks(rating) == {"lives_unknown": 1, "not_normalised": 6}
    assert "+15 kroner" in rating.warnings[-1][2]


def test_the_table_model_is_shown_beside_the_newer():
    assert rate(WORKED, table=TABLE).factors["table_factor"].to_list() == [0.75, 1.5, 1]


@pytest.mark.parametrize(
    ("histories", "options", "message"),
    [
        ({"a": [(1, 2)], "b": [(3, 2)]}, {}, "within-variance cannot be estimated"),
        (WORKED, {"premiums": dict.fromkeys(WORKED, 0)}, "sum to zero"),
        (WORKED, {"overrides": {"x": (1, "Why")}}, "no scheme has that id"),
        (WORKED, {"overrides": {"a": (1, " ")}}, "needs a reason"),
        (WORKED, {"overrides": {"a": (3.5, "Why")}}, "no positive factors"),
        (WORKED, {"overrides": dict.fromkeys(WORKED, (0.9, "Why"))}, "no positive factors"),
        (WORKED, {"model": "table"}, "needs a table"),
        ({"a": [(0, 1), (0, 1)], "b": [(2, 1), (2, 1)]}, {"premiums": {"b": 0}}, "would be zero"),
        ({"a": [(1, None)]}, {}, "must be numbers"),
    ],
)
def test_refusals(histories, options, message):
    with pytest.raises(UndefinedError, match=message):
        rate(histories, **options)


def test_expected_deaths_use_one_mortality_for_all_years():
    rows = [
        ("b", "male", 2021, 130, 2.0, 0, 0),
        ("a", "female", 2020, 40, 100.0, 1, 0),
        ("a", "female", 2021, 40, 100.0, 0, 0),
        ("a", "male", 2020, 50, 10.0, 2, 1),
    ]
    exposure = pl.DataFrame(rows, ["scheme_id", "sex", "year", "age", "exposure", "deaths", "rbns"], orient="row")
    pricing = {"female": np.arange(125) / 1000, "male": np.arange(125) / 500}
    table = expected_deaths(exposure, pricing)
    assert_is_table(table, "rating_years")
    assert table.rows() == [("a", 2020, 110, 3, 1, 5), ("a", 2021, 100, 0, 0, 4), ("b", 2021, 2, 0, 0, 0.496)]
    assert_is_table(expected_deaths(exposure.clear(), pricing), "rating_years")
