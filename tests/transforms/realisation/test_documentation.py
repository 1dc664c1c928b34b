"""The realisation risk of made-up funds, with each approximation held to a direct calculation."""

from dataclasses import replace

import made_up
import numpy as np
import polars as pl
import pytest
from experience import BENCHMARK, analyse, assert_is_table, made_up_cells

from levetid.transforms.analysis.group_result import BETA_NAMES, basis_from_betas, model_basis
from levetid.transforms.analysis.groups import Group
from levetid.transforms.realisation import run_off
from levetid.transforms.realisation.documentation import document
from levetid.transforms.realisation.model_points import totals, with_ages_rounded
from levetid.transforms.realisation.swing import BATCH, simulate_batch
from levetid.transforms.valuation.assumptions import Mortalities
from levetid.transforms.valuation.scenarios import Scenario
from levetid.transforms.valuation.valuation import Valuer

pytestmark = pytest.mark.filterwarnings("error")
MARKET = made_up.market_setup()


def fund(members, *, spouses=False):
    """Rows of coverages for men and women from 25 to 95, one in ten of them disabled."""
    random, rows = np.random.default_rng(members), []
    for index, (age, size) in enumerate(
        zip(random.uniform(25, 95, members), random.lognormal(0, 0.5, members), strict=True)
    ):
        status = "disabled" if index % 20 < 2 else "active"
        member = {"member_id": f"{index:06}", "sex": ("female", "male")[index % 2], "status": status}
        member["state"] = "retired" if age >= 65 else status
        premium = 15_000 * size * (member["state"] == "active")
        rows.append(made_up.coverage("211", age, benefit=100_000 * size, premium=premium, **member))
        if spouses:
            rows.append(made_up.coverage("810", age, benefit=60_000 * size, **member))
    return rows


def documented(rows, cells, repetitions=BATCH, share=None, **options):
    results = analyse(cells, **options)
    sizes = np.diff([*range(0, repetitions, BATCH), repetitions])
    batches = [simulate_batch(cells, results, BENCHMARK, seed=1, batch=b, size=size) for b, size in enumerate(sizes)]
    setup, simulated = (
        replace(MARKET, mortality=Mortalities(model_basis(results, BENCHMARK, "exact", share))),
        pl.concat(batches),
    )
    tables = document(
        made_up.valuer(rows), setup, results, BENCHMARK, "exact", share, simulated, seed=1, rate_used=0.04
    )
    for name, table in tables.items():
        assert_is_table(table, name)
    return tables, simulated, setup


def test_the_supported_rate_is_positive_and_falls_with_size():
    rates = []
    for members in (300, 5_000, 50_000):
        cells = made_up_cells(members / 240, (0.3, 0.2, 0.1), seed=members, ages=range(25, 85))
        tables = documented(fund(members), cells)[0]
        risk = tables["realisation_risk"]
        assert risk["supported_rate"].equals(risk.select(pl.max_horizontal("swing_rate", "runoff_rate")).to_series())
        assert risk["deaths"].to_list() == [cells.filter(sex=sex)["deaths"].sum() for sex in risk["sex"]]
        assert set(risk["method"]) == {"lifetimes" if members == 300 else "normal"}
        assert tables["realisation_models"]["share"].sum() == pytest.approx(4)
        rates.append(risk["supported_rate"].to_numpy())
    assert (np.diff([*rates, np.zeros(2)], axis=0) < 0).all()


@pytest.mark.parametrize(
    ("lives", "spouses", "options"),
    [(4, False, {}), (400, True, {}), (40, False, {"pool_sexes": True, "pool_statuses": True, "share": 0.6})],
)
def test_the_swing_agrees_with_revaluing_every_repetition(lives, spouses, options):
    rows, cells = fund(12, spouses=spouses), made_up_cells(lives, (0.5, 0.4, 0.3), seed=3)
    tables, simulated, setup = documented(rows, cells, 60, **options)
    valuer = made_up.valuer(rows)

    def reserves(basis):
        values = valuer.value(replace(setup, mortality=Mortalities(basis)), cash_flows=False).holdings
        return values["guaranteed_benefits"].reshape(-1, 2).sum(axis=0)

    now, changes = reserves(setup.mortality.fund), []
    for _, repetition in simulated.group_by("repetition"):
        betas = {Group(*row[:2]): row[2:] for row in repetition.select("sex", "status", *BETA_NAMES).rows()}
        changes.append(reserves(basis_from_betas(betas, BENCHMARK, "exact", options.get("share"))) - now)
    risk, width = tables["realisation_risk"], np.ptp(changes, axis=0)
    np.testing.assert_allclose(risk["reserve"], now)
    assert (width > 0).all()
    for column, direct in (("swing_mean", np.mean), ("swing_lower", np.min), ("swing_upper", np.max)):
        assert (np.abs(risk[column].to_numpy() - direct(changes, axis=0)) < 0.02 * width).all()


def test_the_simulation_keeps_the_funds_own_improvements():
    faster = {sex: replace(table, improvement=(0.04,) * 111) for sex, table in BENCHMARK.items()}
    rows, cells = fund(12), made_up_cells(20, (0.5, 0.4, 0.3), seed=3)
    results = analyse(cells)
    setup = replace(MARKET, mortality=Mortalities(model_basis(results, faster, "exact", None)))
    given = results, BENCHMARK, "exact", None, simulate_batch(cells, results, BENCHMARK, seed=1, batch=0, size=20)
    risk = document(made_up.valuer(rows), setup, *given, seed=1, rate_used=0.04)["realisation_risk"]
    assert risk["reserve"].sum() == pytest.approx(made_up.figures(rows, setup)["guaranteed_benefits"].sum())


def test_an_exempt_fund_has_no_swing_but_still_a_risk():
    tables = documented(fund(40), made_up_cells(0.2, seed=1), exempt=True)[0]
    assert set(tables["realisation_risk"].select("^swing_.*$").rows()) == {(0, 0, 0, 0)}
    assert (tables["realisation_risk"]["supported_rate"] > 0.05).all()
    assert tables["realisation_models"].filter(model="H0")["share"].to_list() == [1] * 4


def test_without_members_or_a_reserve_there_is_no_rate():
    rows = [made_up.coverage("115", 30, premium=5000, may_surrender=False)]
    risk = documented(rows, made_up_cells(0), 200)[0]["realisation_risk"]
    assert risk.select("method", "supported_rate").rows() == [("no_reserve", None), ("no_members", None)]


def test_the_same_seed_gives_the_same_tables():
    first, second = (documented(fund(20), made_up_cells(30, (0.5, 0.4, 0.3), seed=1), 200)[0] for _ in range(2))
    assert all(first[name].equals(second[name]) for name in first)


@pytest.mark.parametrize(("members", "deaths"), [(40, 2), (400, 40), (400, 1e6), (1500, 1e6)])
def test_the_run_off_agrees_with_drawing_exact_lifetimes(members, deaths):
    """Pensioners on Gompertz's law, whose lifetimes and annuities have closed forms."""
    random, repetitions, force = np.random.default_rng(1), 20_000, np.log(1.02)
    ages, benefits = random.integers(65 * 12, 95 * 12, members) / 12, random.lognormal(11, 0.7, members)
    level, slope = 10**-4.8, 0.045 * np.log(10)
    gompertz = made_up.from_formula((made_up.Piece(makeham=(0, 5.2, 0.045)),), np.zeros(111), 2023)
    basis = {sex: {"active": gompertz, "disabled": gompertz} for sex in ("female", "male")}
    setup = replace(made_up.constant_setup(0.01, 0.02), mortality=Mortalities(basis))
    rows = [
        made_up.coverage("210", age, member_id=f"{index:04}", state="retired", benefit=benefit)
        for index, (age, benefit) in enumerate(zip(ages, benefits, strict=True))
    ]
    valuer, factors = made_up.valuer(rows), random.gamma(deaths + 0.5, 1 / (deaths + 0.5), repetitions)
    reserve, direct = totals(valuer.value(setup))[0], np.zeros(repetitions)
    for age, benefit in zip(ages, benefits, strict=True):
        hazard = random.standard_exponential(repetitions) / factors
        lifetime = np.minimum(np.log1p(hazard * slope / (level * np.exp(slope * age))) / slope, 125 - age)
        direct += benefit * -np.expm1(-force * lifetime) / force
    direct -= reserve

    rounded = Valuer(with_ages_rounded(valuer.portfolio, setup.date, 1))
    found = run_off.excess(rounded, setup, factors, factors, random)
    # Two samples of 20,000 differ by about 0.7% in deviation and 2% in the 99.5% point.
    assert found.mean() == pytest.approx(direct.mean(), abs=0.03 * direct.std())
    assert found.std() == pytest.approx(direct.std(), rel=0.025)
    assert np.quantile(found, 0.995) == pytest.approx(np.quantile(direct, 0.995), rel=0.05)


def test_the_scatter_of_a_death_cover_is_binomial():
    rows = [made_up.coverage("115", 55, member_id=f"{index:04}", benefit=1.0) for index in range(900)]
    ones, dying = np.ones(20_000), 1 - np.exp(-0.01 * 10)
    found = run_off.excess(
        made_up.valuer(rows), made_up.constant_setup(0.01, 0.0), ones, ones, np.random.default_rng(1)
    )
    assert found.std() == pytest.approx(np.sqrt(900 * dying * (1 - dying)), rel=0.02)


def test_the_mean_under_a_factor_agrees_with_a_valuation_of_members_and_spouses_together(monkeypatch):
    # With few lifetimes to draw, there is time for enough repetitions to average the scatter away.
    monkeypatch.setattr(run_off, "MOST_DRAWN", 2)
    valuer = made_up.valuer([row for row in fund(120, spouses=True) if row["sex"] == "male"])
    pairs = np.array([(0.7, 1.0), (0.83, 1.0), (1.01, 0.78), (0.99, 1.3), (0.85, 0.9), (1.25, 1.2)])
    scenarios = [Scenario(mortality_scale=own, spouse_mortality_scale=other) for own, other in pairs]
    reserve, *direct = totals(valuer.value(MARKET, scenarios))
    rounded = Valuer(with_ages_rounded(valuer.portfolio, MARKET.date, 1))
    found = run_off.excess(rounded, MARKET, *np.repeat(pairs, 200_000, axis=0).T, np.random.default_rng(1))
    np.testing.assert_allclose(found.reshape(len(pairs), -1).mean(axis=1), np.subtract(direct, reserve), 0.03)
