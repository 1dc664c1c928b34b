"""The quarterly report's first page."""

import datetime

import polars as pl
import pytest
from documents import Published, Written
from small_fund import JUNE, SEPTEMBER, SmallFund

from levetid.reports import background
from levetid.store import history, runs
from levetid.store.opening import open_store

pytestmark = pytest.mark.slow

MARCH, TOO_EARLY = datetime.date(2026, 3, 31), datetime.date(2024, 9, 30)


@pytest.fixture(scope="module")
def quarters(tmp_path_factory):
    fund = SmallFund(tmp_path_factory.mktemp("quarters"))
    for date, rate in ((TOO_EARLY, 0.01), (MARCH, 0.02)):
        fund.add_quarter(date, rate=rate)
    made = {date: fund.quarterly(date) for date in (TOO_EARLY, MARCH, JUNE)}
    fund.rerun(made[JUNE], curve_shift=0.01)
    return fund, made | {SEPTEMBER: fund.quarterly(SEPTEMBER)}


def amount(cell):
    return float(cell.replace(",", "").replace("−", "-"))


def test_it_has_the_originals_of_the_last_eight_quarters(quarters):
    fund, made = quarters
    page = Written(fund.report(made[SEPTEMBER]).parent).page
    ((caption, (header, total, *_)),) = [one for one in page.tables.items() if "buffers by quarter" in one[0]]
    unit = 1000 if caption.endswith("thousand") else 1
    totals = [fund.table("reserves", made[date])["total"].sum() / unit for date in (MARCH, JUNE, SEPTEMBER)]
    assert header[1:] == ["31/3/2026", "30/6/2026", "30/9/2026"]
    assert list(map(amount, total[1:])) == pytest.approx(totals, abs=0.501)


def test_a_rerun_shows_the_history_of_its_snapshot(quarters):
    fund, made = quarters
    store = open_store(fund.folder)
    again = fund.quarterly(JUNE)
    rerun = runs.find(store, fund.rerun(made[SEPTEMBER]))
    assert [run.id for run in history.of(store, rerun.record)] == [made[MARCH], made[JUNE]]
    assert [run.id for run in history.before(store, "quarterly", None, SEPTEMBER)] == [made[MARCH], again]


def test_a_group_that_deviates_is_named_although_the_total_does_not(quarters, tmp_path):
    fund, made = quarters
    run = runs.find(open_store(fund.folder), made[SEPTEMBER])
    figures = ["sex", "status", "dimension", "band", "actual", "expected", "ratio", "ratio_lower", "ratio_upper"]
    rows = [
        ("male", "disabled", "total", "all", 84.0, 59.2, 1.42, 1.13, 1.76),
        ("male", "active", "total", "all", 290.0, 303.9, 0.954, 0.85, 1.07),
        ("male", "active", "age", "60-69", 20.0, 40.0, 0.5, 0.31, 0.77),
    ]
    deaths = pl.DataFrame(rows, figures, orient="row").with_columns(basis=pl.lit("filed"), exposure=1000.0)
    published = Published(run.manifest, background.aggregate_tables(run)).having(actual_expected=deaths)
    board = published.write(tmp_path).page.sections["For the board"]
    assert "Disabled men: deaths are 142% of those expected (113–176%), 84 against 59.2." in board
    assert "Active men aged 60–69: deaths are only 50% of those expected (31–77%)" in board
    assert "Active men:" not in board


def test_the_causes_add_up_to_the_change_in_total_provisions(quarters):
    fund, made = quarters
    page = Written(fund.report(made[JUNE]).parent).page
    ((caption, (header, row)),) = [one for one in page.tables.items() if one[0].startswith("Why the provisions moved")]
    unit, amounts = (
        1000 if caption.endswith("thousand") else 1,
        dict(zip(header[1:], map(amount, row[1:]), strict=True)),
    )
    before, after = (fund.table("reserves", made[date])["total"].sum() / unit for date in (MARCH, JUNE))
    assert amounts.pop("In all") == pytest.approx(after - before, abs=0.501)
    assert sum(amounts.values()) == pytest.approx(after - before, abs=3)
    # Rates rose from 2% to 2.5%, and no assumption changed.
    assert amounts["Yield curve"] < 0 == amounts["Basis"] < amounts["Interest"]
    assert "Table 1. Provisions and buffers" in page.text
