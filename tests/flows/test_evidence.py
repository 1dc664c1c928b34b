"""The evidence in whole runs of one made-up fund, against the same changes made by hand."""

import datetime
import pickle
import tomllib
from collections import Counter

import numpy as np
import polars as pl
import pytest
from equipped_fund import PEOPLE, equip, with_population
from small_fund import JUNE, PORTFOLIO, SEPTEMBER, YEAR, SmallFund

from levetid.api import RefusalError
from levetid.demo import careers, market, population
from levetid.flows.pipelines.steps import Steps
from levetid.flows.steps import needs, outlook
from levetid.reports.language import phrases
from levetid.settings.population import Population
from levetid.transforms.intensities import intensity_at
from levetid.transforms.mortality import central, from_table

NEW_TABLES = {
    "population_improvements",
    "outlook",
    "outlook_life_expectancies",
    "longevity_stress",
    "transition_tests",
    "mortality_by_amounts",
    "amounts_effect",
    "backtest",
}
SECTIONS = "outlook", "longevity_stress", "transitions", "amounts", "backtest"


def equipped(folder):
    return equip(SmallFund(folder, members=10))


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    fund = equipped(tmp_path_factory.mktemp("evidence") / "fund")
    return fund, fund.annual(YEAR, SEPTEMBER)


def one(fund, run, table, **where):
    (row,) = fund.table(table, run).filter(**where).to_dicts()
    return row


def change(fund, run, other, column, basis="model"):
    return (
        other.table("reserves").filter(basis=basis)[column].sum()
        - fund.table("reserves", run).filter(basis=basis)[column].sum()
    )


def report(fund, run):
    return fund.report(run).read_text("utf-8")


def test_the_assumption_that_is_off_is_found_and_each_refit_is_near_the_truth(analysed):
    fund, run = analysed
    verdicts = dict(fund.table("transition_tests", run)["transition", "outcome"].iter_rows())
    assert verdicts == {"disablement": "holds", "recovery": "holds", "surrender": "off", "free_policy": "holds"}
    assert {"surrender_as_assumed", "rebuilds_benchmark"} & set(fund.warnings(run)) == {"surrender_as_assumed"}
    for name, true in careers.TRUE_INTENSITIES.items():
        rows = fund.table("transitions", run).filter(transition=name).drop_nulls("refitted_se")
        assert (
            abs(rows["refitted"] - intensity_at(true, rows["age"].to_numpy() + 0.5)) < 3 * rows["refitted_se"]
        ).all()
    found = one(fund, run, "transition_tests", transition="surrender")
    assert found["proposal"] in report(fund, run)


@pytest.mark.slow
def test_pasting_the_refit_has_the_effect_given(analysed, tmp_path):
    fund, run = analysed
    found = one(fund, run, "transition_tests", transition="surrender")
    pasted = equipped(tmp_path / "fund").set({"valuation.surrender": tomllib.loads(found["proposal"])["surrender"]})
    again = pasted.annual(YEAR, SEPTEMBER)
    assert found["npv_change"] == pytest.approx(change(fund, run, pasted, "npv"))
    assert one(pasted, again, "transition_tests", transition="surrender")["ratio"] == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
def test_the_outlook_enters_no_provision_until_it_is_chosen(analysed, tmp_path):
    fund, run = analysed
    windows = fund.table("outlook", run)
    assert windows["last_year"].to_list() == list(range(YEAR - 9, YEAR + 2))
    rebuilt = fund.table("population_improvements", run).filter(sex="male")
    assert rebuilt["benchmark"].to_list() == market.improvement("male", YEAR).tolist()
    assert rebuilt["rebuilt"].head(25).to_list() == rebuilt["benchmark"].head(25).to_list()
    assert (
        fund.table("mortality", run)
        .filter(basis="model", sex="male", status="active")["improvement"]
        .equals(rebuilt["benchmark"])
    )

    chosen = equipped(tmp_path / "fund").set({"population.as_own_improvements": True})
    chosen.annual(YEAR, SEPTEMBER)
    assert windows["npv_change"][-1] == pytest.approx(change(fund, run, chosen, "npv"))
    assert windows["total_change"][-1] == pytest.approx(change(fund, run, chosen, "total"), rel=0.1)
    where = {"sex": "male", "age": 60}
    before, after = (
        one(*own, "life_expectancies", basis="model", status="active", **where)
        for own in (analysed, (chosen, "latest"))
    )
    gain = one(fund, run, "outlook_life_expectancies", last_year=YEAR + 1, **where)["complete_change"]
    assert gain == pytest.approx(after["complete"] - before["complete"])
    assert "This is a reconstruction" in report(fund, run)


def test_the_danish_stress_has_the_formulas_factors_and_is_the_scrs(analysed):
    fund, run = analysed
    cells = fund.table("exposure", run).iter_rows(named=True)
    deaths = sum(cell["exposure"] * central(market.mortality(cell["sex"], cell["year"]), cell["age"]) for cell in cells)
    danish = one(fund, run, "longevity_stress", part="danish")
    assert danish["mortality_factor"] == pytest.approx(0.94 * (1 - 2.6 / (5 * deaths) ** 0.5))
    assert danish["improvement_factor"] == pytest.approx(1.06)
    assert danish["amount"] == pytest.approx(one(fund, run, "scr", basis="model", risk="longevity")["amount"])
    parts = fund.table("longevity_stress", run).filter(pl.col("part").is_in(["level", "trend", "size"]))
    assert (parts["amount"] > 0).all()
    assert (parts["amount"].sum(), parts["mortality_factor"].product()) == pytest.approx(
        (danish["amount"], danish["mortality_factor"])
    )


def test_the_danish_stress_on_an_annuity_equals_its_closed_form(fund):
    """With H under 5, constant mortality and no interest, an annuity is 1/μ times the chance of dying before 125."""
    fund.add_quarter(JUNE, PORTFOLIO.splitlines()[0] + "\nP,male,1956-06-15,retired,210,1000,,65,,g82,A\n", rate=0.0)
    fund.set({"filed": {"formula": {"linear": [0.0, 0.1]}}, "valuation.fee": 0, "risk_margin.longevity": "danish"})
    with pytest.raises(RefusalError, match=r"no annual run.*risk_margin\.expected_deaths"):
        fund.quarterly(JUNE)
    run = fund.set({"risk_margin.expected_deaths": 2}).quarterly(JUNE)

    def rise(factor):
        return pytest.approx(1000 * np.diff([-np.expm1(-55 * mu) / mu for mu in (0.1, 0.1 * factor)])[0], rel=1e-3)

    assert one(fund, run, "scr", risk="longevity")["amount"] == rise(0.94 * (1 - 2.6 / 5))
    assert one(fund, run, "longevity_stress", part="level")["npv_change"] == rise(0.94)
    assert one(fund, run, "longevity_stress", part="standard")["amount"] == rise(0.8)


def test_a_quarter_has_the_outlook_and_the_analysiss_stress(analysed):
    fund, annual = analysed
    run = fund.quarterly(JUNE)
    newest = one(fund, run, "outlook", last_year=YEAR + 1)
    assert (newest["basis"], newest["benchmark_year"]) == ("filed", YEAR - 1)
    assert newest["npv_change"] > 0
    assert "When the window rolls" in report(fund, run)
    ours, theirs = (one(fund, own, "longevity_stress", part="danish") for own in (run, annual))
    assert ours["mortality_factor"] == theirs["mortality_factor"]


def test_mortality_by_amounts_counts_each_death_with_its_weight(analysed):
    fund, run = analysed
    dead = PEOPLE.filter(pl.col("death_date").dt.year().is_between(YEAR - 4, YEAR))
    whole = one(fund, run, "mortality_by_amounts", sex="all", fifth="all")
    assert (whole["deaths"], whole["actual"]) == (len(dead), (0.22 * dead["salary"]).round().sum())
    on_model = fund.table("actual_expected", run).filter(basis="model", dimension="total")
    assert whole["expected_deaths"] == pytest.approx(on_model["expected"].sum(), rel=0.005)
    poor, rich = (one(fund, run, "mortality_by_amounts", sex="all", fifth=fifth) for fifth in "15")
    assert rich["ratio_upper"] < poor["ratio_lower"]
    lower, central_, upper = (
        one(fund, run, "amounts_effect", estimate=name)["npv_change"] for name in ("lower", "central", "upper")
    )
    assert lower > central_ > max(upper, 0)


def test_weights_that_the_dead_have_lost_give_no_result_and_unrecorded_moves_are_untested(fund):
    fund.write("members.csv", fund.members.with_columns(pension_age=67, weight=1000 * pl.col("death_date").is_null()))
    run = fund.set({"sources.portfolio": None}).annual(YEAR)
    assert "weight_kept_at_death" in fund.warnings(run)
    assert "mortality_by_amounts" not in fund.manifest(run)["tables"]
    assert fund.table("transitions", run)["transition"].unique().to_list() == ["disablement"]
    surrender = one(fund, run, "transition_tests", transition="surrender")
    assert (surrender["outcome"], surrender["actual"]) == ("untested", None)
    assert "Surrender: untested" in report(fund, run)


@pytest.mark.slow
def test_an_adoption_is_set_against_the_deaths_that_followed_also_in_a_rerun(fund):
    fund.set({"sources.portfolio": None, "analysis.years": 3, "filed.benchmark_year": YEAR - 2})
    earlier = fund.annual(YEAR - 2)
    fund.adopt(earlier, datetime.date(YEAR - 1, 12, 31))
    run = fund.annual(YEAR)
    table = fund.table("mortality", earlier).filter(basis="model")
    predicted = 0
    for cell in fund.table("exposure", run).filter(pl.col("year") > YEAR - 2).iter_rows(named=True):
        own = table.filter(sex=cell["sex"], status=cell["status"], age=pl.col("age").clip(cell["age"], cell["age"] + 1))
        predicted += cell["exposure"] * own["mu"].mean() * (1 - own["improvement"].mean()) ** (cell["year"] - YEAR + 2)
    whole = one(fund, run, "backtest", sex="unisex", band="all")
    assert whole["actual"] == fund.members["death_date"].dt.year().is_in([YEAR - 1, YEAR]).sum()
    assert whole["expected"] == pytest.approx(predicted)
    assert f"The analysis of {YEAR - 2}" in report(fund, run)
    fund.adopt(earlier, datetime.date(YEAR - 1, 1, 1))
    assert fund.table("backtest", fund.rerun(run)).drop("run_id").equals(fund.table("backtest", run).drop("run_id"))


@pytest.mark.slow
def test_a_fund_with_none_of_the_inputs_hears_nothing_of_them(fund):
    run = fund.annual(YEAR, SEPTEMBER)
    assert not NEW_TABLES & set(fund.manifest(run)["tables"])
    titles = [pair[0] for key, pair in phrases().items() if key.removeprefix("section.") in SECTIONS]
    assert len(titles) == len(SECTIONS)
    assert not [title for title in titles if title in report(fund, run)]


@pytest.mark.slow
def test_a_worker_elsewhere_gets_all_that_an_extra_valuation_needs(analysed, monkeypatch):
    """Each step and its result go through a pickle, as they do to and from a Dask worker."""
    fund, run = analysed
    sent = Counter()

    def spread(self, stage, steps):
        sent[stage] += len(steps)
        return {key: pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(step))())) for key, step in steps.items()}

    monkeypatch.setattr(Steps, "spread", spread)
    again = fund.rerun(run)
    stages = "Value each window", "Stress longevity", "Value the refits", "Value by amounts"
    assert [sent[stage] for stage in stages] == [11, 1, 1, 3]
    for name in NEW_TABLES - {"backtest"} | {"transitions"}:
        assert fund.table(name, again).drop("run_id").equals(fund.table(name, run).drop("run_id")), name


def test_a_population_that_does_not_rebuild_the_benchmark_is_warned_of():
    country = population.population()
    windows = outlook.rebuild(dict.fromkeys(needs.POPULATION, country), Population())

    def warned(further):
        benchmark = {
            sex: from_table(market.mortality(sex, YEAR), market.improvement(sex, YEAR) + further, YEAR)
            for sex in ("female", "male")
        }
        return outlook.beside_benchmark(windows, benchmark).findings[0].count

    assert (warned(0), warned(0.005)) == (0, 1)


def test_a_population_needs_both_files(fund):
    with pytest.raises(RefusalError, match=r"lacks sources\.population_exposure"):
        with_population(fund).set({"sources.population_exposure": None}).annual(YEAR)
