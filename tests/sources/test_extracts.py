"""Extracts that an administration system might send, all made up, each with its right result.

The kroner were worked out apart from the readers, on the benchmark of 2019, a flat 2% curve, and G82 at 1%.
"""

import datetime
import shutil
from pathlib import Path

import polars as pl
import pytest
from shared_files import SHARED, needs_shared
from small_fund import G82, NO_BETAS
from sources.made_up_extracts import DATE
from typed_sources import window

from levetid.sql.experience import stage_cells
from levetid.sql.warehouse import Warehouse

EVENTS = """
    select CPR, min(as_date(Dato)) as entry_date, min(as_date(Dato)) filter (Hændelse = 'Død') as death_date
    from file group by CPR
"""
RESOLVED = {
    "members_sas_days": ("serial_dates", {"serial_dates": "sas"}),
    "members_events": ("log of events", {"sql": EVENTS}),
    "portfolio_monthly_header": ("scale.benefit = 12", {"scale": {"benefit": 12}}),
    "portfolio_monthly_title": ("scale.benefit = 12", {"scale": {"benefit": 12}}),
    "portfolio_oere": ("scale.benefit = 0.01", {"scale": {"benefit": 0.01}}),
    "portfolio_term_in_months": ('scale.term = "1/12"', {"scale": {"term": "1/12"}}),
    "portfolio_frequency_currency": ('"Valuta"', {"scale": {"benefit": 12 * 7.5}, "ignore": ["Frekvens", "Valuta"]}),
    "portfolio_dead_member": ("portfolio.where", None),
    "members_placeholder_cpr": ("placeholder", None),
}


@pytest.fixture
def case(read):
    def case(name, **settings):
        paths = sorted((Path(__file__).parent / "extracts").glob(f"{name}*.csv"))
        return read(name.split("_")[0], {path.name: path.read_bytes() for path in paths}, DATE, **settings)

    return case


def resolved(case, name):
    return case(name, **RESOLVED.get(name, ("", {}))[1])


@pytest.mark.parametrize("name", RESOLVED)
def test_a_refusal_names_the_cause_and_the_setting(case, name):
    assert RESOLVED[name][0] in " ".join(map(str, case(name).errors))
    assert RESOLVED[name][1] is None or not resolved(case, name).errors


@pytest.mark.parametrize(
    ("name", "status", "years", "deaths"),
    [
        ("members_status_by_period", "disabled", 2 + 181 / 365, 1),
        ("members_exit_reason", "active", 5 + 3 + 181 / 365, 1),
        ("members_sas_days", "disabled", 346 / 365 + 3 + 276 / 365 + 1, 0),
        ("members_snapshot", "active", 1 + 90 / 365, 0),
        ("members_1900", "active", 5 + 2 + 126 / 365, 1),
        ("members_events", "active", 2 + 213 / 365, 1),
    ],
)
def test_exposure_and_deaths(case, tmp_path, name, status, years, deaths):
    result = resolved(case, name)
    assert not result.errors, result.said
    with Warehouse(tmp_path) as warehouse:
        warehouse.load(result.reading)
        stage_cells(warehouse, window())
        cells = warehouse.query("from exposure_cells").filter(status=status)
    assert (cells["exposure"].sum(), cells["deaths"].sum()) == (pytest.approx(years), deaths)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("deaths_status_codes", {}),
        ("deaths_status_codes", {"columns": {"death_date": "Statusdato"}}),
        ("deaths_with_the_living", {}),
    ],
)
def test_a_register_gives_only_the_dead(case, name, settings):
    result = case(name, **settings)
    assert result.rows.rows() == [("0211410001", datetime.date(2022, 5, 6))]
    assert result.reading.understood[0]["left_out"] == {"living": 2}


def test_portfolios_that_need_no_converting(case):
    assert case("portfolio_correction", net_rows=True)["benefit"] == [96_000]
    assert case("portfolio_other_states")["state"] == ["retired", "free_policy"]
    assert case("portfolio_pension_date")["pension_age"] == [68]
    assert case("portfolio_two_dates")["retrospective_reserve"] == [1_490_000]
    assert resolved(case, "portfolio_frequency_currency")["benefit"] == [900_000]


@needs_shared
def test_the_portfolios_have_their_right_values(case, fund):
    right = {
        "monthly_header": 2_015_357,
        "monthly_title": 2_015_357,
        "oere": 2_015_357,
        "two_dates": 1_679_464,
        "term_in_months": 920_521,
        "no_pension_age": 1_679_464,
        "deferred_cover": 1_679_464,
    }
    rows = {name: resolved(case, f"portfolio_{name}").rows for name in right}
    rows["deferred"], right["deferred"] = rows["deferred_cover"].with_columns(state=pl.lit("free_policy")), 812_231
    named = (own.with_columns(member_id=pl.lit(name), investment_group=pl.lit(name)) for name, own in rows.items())
    columns = ["member_id", "sex", "birth_date", "state", "product", "benefit", "pension_age", "term"]
    fund.add_quarter(DATE, pl.concat(named).select(*columns, "technical_basis", "investment_group"), rate=0.02)
    for name, published in (("mortality", "doedelighed"), ("improvement", "levetidsforbedringer")):
        path = shutil.copy(next(SHARED.glob(f"data/**/Benchmark_{published}2019*")), fund.inputs / f"{published}2019")
        fund.set({f"sources.benchmark_{name}": str(path)})
    basis = {"g1": {"interest": 0.01, "mortality": G82}}
    fund.set({"sources.members": None, "valuation": None, "technical_bases": basis})
    run = fund.set({"filed": {"benchmark_year": 2019, "betas": NO_BETAS}}).quarterly(DATE)
    reserves = fund.table("reserves", run).filter(basis="filed").group_by("investment_group").agg(pl.sum("npv"))
    assert dict(reserves.rows()) == pytest.approx(right, abs=1)
    assert any("deferred" in check for check in fund.warnings(run))
