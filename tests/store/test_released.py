"""What users stored with each released format opens whole, and can be built on."""

import datetime

import duckdb
import polars as pl
import pytest
from commands import levetid
from in_process import InProcess
from polars.testing import assert_frame_equal
from small_fund import PORTFOLIO

from levetid.store.migrations import FORMAT


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request, unpacked):
    return unpacked(request.param)


def test_every_stored_table_opens_as_it_was_written(stored):
    written = {
        (path.parents[1].name, path.stem): pl.read_parquet(path) for path in stored.glob("store/runs/*/tables/*")
    }
    fund = InProcess(stored)
    assert fund.runs()["flow"].to_list() == ["annual", "quarterly", "quarterly", "quarterly", "rating"]
    levetid("verify", "--fund", stored)
    assert len(written) > 40
    with duckdb.connect(stored / "levetid.duckdb", read_only=True) as client:
        for (run, name), table in written.items():
            assert_frame_equal(fund.table(name, run).select(table.columns), table)
            assert client.execute(f"select count(*) from {name} where run_id = ?", [run]).fetchone() == (len(table),)


def test_a_stored_run_can_be_explained_and_rerun(stored):
    fund = InProcess(stored)
    annual = fund.runs()["run_id"][0]
    members = fund.table("member_reserves", annual)
    published = members.filter(basis="model", member_id="P1")["guaranteed_benefits"].item()
    assert fund.explain("P1", annual, basis="model")["present_value"].sum() == pytest.approx(published)
    again = fund.table("member_reserves", fund.rerun(annual))
    assert_frame_equal(again.drop("run_id"), members.drop("run_id"))


def test_the_next_quarter_builds_on_the_stored_adoption_and_quarter(stored):
    fund, december = InProcess(stored), datetime.date(2026, 12, 31)
    annual, _, september, *_ = fund.runs()["run_id"]
    (stored / "inputs" / f"portfolio_{december}.csv").write_text(PORTFOLIO)
    (stored / "inputs" / f"curve_{december}.csv").write_text("term,rate\n1,0.03\n2,0.03\n3,0.03\n")
    run = fund.quarterly(december)
    adopted = fund.table("mortality", annual).filter(basis="model")["mu"]
    assert fund.table("mortality", run).filter(basis="filed")["mu"].equals(adopted)
    change = fund.table("reserves", run)["npv"].sum() - fund.table("reserves", september)["npv"].sum()
    assert fund.table("reserve_changes", run)["npv"].sum() == pytest.approx(change)
