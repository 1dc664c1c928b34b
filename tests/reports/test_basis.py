"""The chapter on the basis: that it is enough to recompute a member, and what it marks."""

import datetime
import io

import basis_reader
import polars as pl
import pytest
from basis_reader import Chapter
from small_fund import G82, SEPTEMBER, YEAR, SmallFund

from levetid.app import filing
from levetid.findings.refusal import RefusalError
from levetid.store.opening import open_store

pytestmark = pytest.mark.slow

PORTFOLIO = """\
member_id,sex,birth_date,state,product,benefit,premium,pension_age,term,technical_basis,investment_group,second_sex,second_birth_date
P1,female,1980-03-14,active,211,90000,12000,67,,g82,A,,
P1,female,1980-03-14,active,415,150000,2000,67,,g82,A,,
P1,female,1980-03-14,active,165,50000,900,67,10,g82,A,,
P2,male,1975-11-02,free_policy,185,40000,,65,10,low,Indexed,,
P2,male,1975-11-02,free_policy,115,300000,,65,,low,Indexed,,
P3,female,1968-01-30,disabled,211,70000,8000,67,,low,A,,
P3,female,1968-01-30,disabled,415,70000,1000,67,,low,A,,
P4,male,1950-07-21,retired,210,120000,,65,,g82,Indexed,,
"""
TWO_LIVES = "P5,male,1966-05-09,active,610,60000,7000,67,,g82,A,female,1970-12-24\n"
SETTINGS = {
    "report.language": "da",
    "valuation.premium_cost": 0.011,
    "valuation.reserve_cost": 0.0004,
    "valuation.surrender_charge": 0.03,
    "valuation.free_policy": [
        {"to": 55, "linear": [-0.00262, 0.133295]},
        {"from": 55, "to": 63, "linear": [0.0, 0.016477]},
    ],
    "technical_bases.g82.premium_loading": 0.05,
    "technical_bases.low": {"interest": 0.005, "mortality": {"makeham": [0.0, 4.3, 0.05]}, "disability": "GA82K"},
    "investment_groups.Indexed": {"indexation": 0.02, "fee": 150, "bonus": False},
}
WIDER = {
    "valuation.recovery": {"linear": [-0.002, 0.15]},
    "valuation.free_policy_factor": "policy",
    "technical_bases.g82.recovery": {"linear": [0.0, 0.005]},
    "technical_bases.low": SETTINGS["technical_bases.low"] | {"disabled_mortality": G82},
}


def valued(folder, portfolio, settings):
    fund = SmallFund(folder).set(settings)
    fund.write(f"portfolio_{SEPTEMBER}.csv", portfolio)
    fund.write(
        f"curve_{SEPTEMBER}.csv",
        pl.DataFrame({"term": range(1, 23), "rate": [0.012 + n**0.5 / 250 for n in range(22)]}),
    )
    return fund, fund.annual(YEAR)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return valued(tmp_path_factory.mktemp("plain"), PORTFOLIO, SETTINGS)


def assert_recomputed(fund, run, portfolio, stated):
    chapter = Chapter(fund.report(run).parent / "filing.docx")
    assert [words for words in stated if words not in chapter.text] == []
    for (member,), rows in pl.read_csv(io.StringIO(portfolio), schema_overrides={"product": pl.String}).group_by(
        "member_id"
    ):
        ours = fund.table("member_reserves", run).filter(basis="model", member_id=member).row(0, named=True)
        expected = ours["guaranteed_benefits"], ours["first_order_reserve"]
        assert basis_reader.value(chapter, rows.to_dicts()) == pytest.approx(expected, rel=0.0002), member
    return chapter


def test_the_danish_chapter_alone_gives_each_members_reserves(plain):
    chapter = assert_recomputed(*plain, PORTFOLIO, [*basis_reader.STATED, "ρ=Va∗bAa∗"])
    assert {row[0] for row in chapter.tables["Anvendte grundformer"][1:]} == {"115", "165", "185", "210", "211", "415"}
    for absent in ("μia", "medforsikrede", "markedsrente", "Ægtefælle", "faderskab"):
        assert absent not in chapter.text


def test_and_so_it_does_with_recovery_one_factor_and_two_lives(tmp_path):
    stated = [*basis_reader.STATED, *basis_reader.STATED_WITH_RECOVERY, "μy lægges til renteintensiteten"]
    assert_recomputed(*valued(tmp_path, PORTFOLIO + TWO_LIVES, SETTINGS | WIDER), PORTFOLIO + TWO_LIVES, stated)


def test_the_consolidated_basis_has_the_mortality_and_the_rates_of_its_date(plain):
    (fund, run), new_year = plain, datetime.date(2027, 1, 1)
    fund.adopt(run, new_year)
    fund.set({"valuation.changes": [{"from": datetime.date(2027, 4, 1), "fee": 275}]})

    def on(date):
        chapter = Chapter(io.BytesIO(filing.consolidated_basis(open_store(fund.folder), date)))
        return chapter.table_year, chapter.row("Investeringsgruppernes", "A")[1], chapter.by_age["Invalide mænd"][70]

    mu = dict(fund.table("mortality", run).filter(sex="male", status="disabled", age=70)["basis", "mu"].rows())
    assert on(datetime.date(2026, 12, 31)) == (YEAR - 1, "200 kr.", pytest.approx(mu["filed"], abs=1e-9))
    assert on(new_year) == (YEAR, "200 kr.", pytest.approx(mu["model"], abs=1e-9))
    assert on(datetime.date(2027, 6, 30))[:2] == (YEAR, "275 kr.")
    with pytest.raises(RefusalError, match="No portfolio is valued on or before 2026-01-01"):
        on(datetime.date(2026, 1, 1))
    fund.set({"filed.benchmark_year": YEAR - 2})
    with pytest.raises(RefusalError, match="No run up to that date has used filed as it now stands"):
        on(datetime.date(2026, 12, 31))
