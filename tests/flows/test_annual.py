import numpy as np
import polars as pl
import pytest
from small_fund import NO_BETAS, SEPTEMBER, YEAR

from levetid.api import RefusalError
from levetid.demo import market

COMPANY = {"fund.kind": "company_pension_fund", "realisation_risk.repetitions": 200}


def mu(fund, run, basis, sex="female", status="active", column="mu"):
    rows = fund.table("mortality", run).filter(
        pl.col("investment_group").is_null(), basis=basis, sex=sex, status=status
    )
    return rows[column].to_numpy()


def improvements(factor):
    return market.as_published(*(factor * market.improvement(sex, YEAR) for sex in ("female", "male")))


def test_the_healthy_from_one_entity_and_the_disabled_from_several(fund):
    """PenSam's set-up. The people are in force all five years, so the exposure can be counted by hand."""
    rows = [
        f"{entity}{number},{sex},1960-01-01,2000-01-01,{disabled},{entity}"
        for entity, people in (("liv", 1), ("pension", 2), ("other", 4))
        for number, (sex, disabled) in enumerate([("female", ""), ("male", "2010-01-01")] * people)
    ]
    fund.write("members.csv", "\n".join(["member_id,sex,birth_date,entry_date,disability_date,entity", *rows]))
    fund.set({"analysis.entities": {"active": ["liv"], "disabled": ["liv", "pension"]}, "sources.portfolio": None})
    run = fund.annual(YEAR)
    exposure = dict(fund.table("exposure").group_by("status").agg(pl.sum("exposure")).iter_rows())
    assert exposure == pytest.approx({"active": 5, "disabled": 15})
    assert fund.table("parameters").filter(sex="male", status="active")["outcome"].item() == "no_data"
    assert "reserves" not in fund.manifest(run)["tables"]


@pytest.mark.slow
def test_one_unisex_mortality(fund):
    """Farmakonomer's set-up, with its averaged form."""
    pooling = {"pool_sexes": True, "pool_statuses": True, "female_share": 0.9, "form": "averaged"}
    override = {"unisex": {"all": {"betas": [0.2, -0.1, 0.0], "reason": "Made up."}}}
    fund.set({"analysis": pooling | {"overrides": override}, "filed.betas": {"unisex": {"all": [0.1, 0.0, 0.0]}}})
    run = fund.annual(YEAR)
    assert set(fund.table("tests").select("sex", "status").iter_rows()) == {
        (sex, "all") for sex in ("female", "male", "unisex")
    }
    assert fund.table("parameters").filter("used").select("sex", "reason").row(0) == ("unisex", "Made up.")
    tables = [mu(fund, run, "model", sex, status) for sex in ("female", "male") for status in ("active", "disabled")]
    assert all(np.array_equal(table, tables[0]) for table in tables)

    blend = 0.9 * market.mortality("female", YEAR) + 0.1 * market.mortality("male", YEAR)
    central = [np.exp(0.2 * (60 - age) / 20 - 0.1) * (blend[age] + blend[age + 1]) / 2 for age in (49, 50)]
    assert tables[0][50] == pytest.approx(np.mean(central), rel=1e-12)


@pytest.mark.parametrize(("members", "exempt"), [(249, True), (250, False)])
def test_a_company_fund_under_250_takes_the_benchmark_untested(fund, members, exempt):
    fund.write(
        "members.csv",
        fund.members.filter(
            pl.col("exit_date").is_null(), pl.col("death_date").is_null(), pl.col("entry_date").dt.year() <= YEAR
        ).head(members),
    )
    fund.set(COMPANY | {"sources.portfolio": None}).annual(YEAR)
    assert (fund.table("parameters")["outcome"] == "exempt").all() == exempt
    assert fund.table("tests")["reached"].any() != exempt


@pytest.mark.slow
def test_a_lower_realisation_rate_is_barred_under_250_and_else_documented(fund):
    fund.set(COMPANY | {"realisation_risk.rate": 0.01, "fund.members": 249, "valuation.ibns_factor": 0.003})
    with pytest.raises(RefusalError, match=r"realisation_risk\.rate is under 5%"):
        fund.annual(YEAR)
    with pytest.raises(RefusalError, match=r"realisation_risk\.rate is under 5%"):
        fund.quarterly(SEPTEMBER)
    run = fund.set({"fund.members": None}).annual(YEAR)
    reserves = fund.table("reserves")
    pensions = reserves["npv"] + 29 / 30 * 0.003 * reserves["first_order_reserve"]
    assert reserves["realisation_risk"].to_numpy() == pytest.approx(0.01 * pensions.to_numpy())
    assert fund.table("realisation_risk")["sex"].to_list() == ["female", "male"]
    assert "realisation_rate_supported" in fund.warnings(run)
    quarter = fund.table("validations", fund.quarterly(SEPTEMBER)).filter(check="realisation_rate_supported")
    assert "simulation does not support" in quarter["message"].item()


@pytest.mark.slow
def test_each_part_of_the_change_is_a_revaluation_with_that_part_alone(fund):
    fixed = {"betas": [0.3, -0.2, -0.1], "reason": "Made up."}
    fund.set({"analysis": {"pool_statuses": True, "overrides": {sex: {"all": fixed} for sex in ("female", "male")}}})
    annual = fund.annual(YEAR)
    changes = fund.table("reserve_changes", annual)

    filed_improvements = f"inputs/improvement_{YEAR - 1}.csv"
    betas = {sex: {"all": fixed["betas"]} for sex in ("female", "male")}
    fund.set({"filed": {"benchmark_year": YEAR, "betas": betas, "own_improvements": filed_improvements}})
    halfway = fund.npv(fund.quarterly(SEPTEMBER))
    model = fund.npv(fund.set({"filed.own_improvements": None}).quarterly(SEPTEMBER))
    for cause, change in (("current_mortality", halfway - fund.npv(annual)), ("improvements", model - halfway)):
        assert changes.filter(cause=cause)["guaranteed_benefits"].to_numpy() == pytest.approx(change, rel=1e-9)
        assert (np.abs(change) > 100).all()


@pytest.mark.parametrize(("factor", "lower"), [(1.2, False), (0.8, True)])
@pytest.mark.slow
def test_own_improvements_alone_show_nothing_under_current_mortality(fund, factor, lower):
    on_benchmark = {sex: {"all": {"model": "benchmark", "reason": "Made up."}} for sex in ("female", "male")}
    fund.set({"analysis": {"pool_statuses": True, "overrides": on_benchmark}})
    fund.set({"filed": {"benchmark_year": YEAR, "betas": NO_BETAS}})
    run = fund.set({"sources.own_improvement": fund.write("own.csv", improvements(factor))}).annual(YEAR)
    changes = fund.table("reserve_changes")
    assert not changes.filter(cause="current_mortality").select(pl.col(pl.Float64)).to_numpy().any()
    assert (changes.filter(cause="improvements")["npv"] < 0).to_list() == [lower, lower]

    deviation = fund.table("own_improvements").filter(sex="male", status="active")["deviation"].to_numpy()
    assert deviation == pytest.approx((factor - 1) * market.improvement("male", YEAR))
    check = fund.table("improvement_check")
    assert check["difference"].to_numpy() == pytest.approx(fund.npv(run, "model") - fund.npv(run, "benchmark"))
    assert (check["members_lower"].sum() > 0) == lower == ("no_provision_lower" in fund.warnings(run))


@pytest.mark.slow
def test_a_filed_table_and_a_groups_own_formula(fund):
    table = market.as_published(*(1.1 * market.mortality(sex, YEAR) for sex in ("female", "male")))
    fund.set({"filed": {"benchmark_year": YEAR - 2, "table": fund.write("filed.csv", table)}})
    run = fund.set({"investment_groups.B.filed": {"makeham": [0.0, 5.0, 0.045]}}).annual(YEAR)
    assert mu(fund, run, "filed") == pytest.approx(table["Kvinder"].to_numpy())
    assert mu(fund, run, "filed", column="improvement") == pytest.approx(market.improvement("female", YEAR - 2))
    own = fund.table("mortality").filter(investment_group="B", sex="male", status="active", age=70)
    assert own.select("basis", "mu", "improvement").row(0) == ("filed", pytest.approx(10 ** (0.045 * 70 - 5)), 0)


@pytest.mark.slow
def test_a_missing_benchmark_year_stops_the_run_unless_it_may_be_projected_back(fund):
    (fund.inputs / f"mortality_{YEAR - 3}.csv").unlink()
    fund.set({"sources.portfolio": None})
    with pytest.raises(RefusalError, match=str(YEAR - 3)):
        fund.annual(YEAR)
    assert fund.runs().is_empty()
    run = fund.set({"analysis.earlier_benchmarks": "back_project"}).annual(YEAR)
    assert fund.manifest(run)["facts"]["back_projected_years"] == [YEAR - 3]
