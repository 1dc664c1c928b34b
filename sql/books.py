"""The portfolio beside the fund's own books and the member records."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from levetid.sources.schemas import FILE, LINE
from levetid.sql.experience import stage_members
from levetid.sql.scripts import script
from levetid.sql.warehouse import Warehouse, parquet
from levetid.transforms.intensities import Floats

# The items of `balances` that count the portfolio, and are no part of the provisions.
CONTROL_TOTALS = ("coverages", "benefit_sum", "premium_sum")


@dataclass(frozen=True)
class Reconciled:
    """The views of reconciling/reserves.sql. `worst` is led by each coverage's file and line."""

    totals: pl.DataFrame
    table: pl.DataFrame
    worst: pl.DataFrame


def dead(warehouse: Warehouse, opening: datetime.date, closing: datetime.date) -> pl.DataFrame:
    stage_members(warehouse)
    warehouse.set(opening_date=opening, closing_date=closing)
    return warehouse.query(script("reconciling/dead"))


def totals(warehouse: Warehouse, coverages: Path) -> dict[str, float]:
    """The members and the control totals of a run's table `coverages`."""
    warehouse.connection.execute(f"create or replace view counted as from {parquet(coverages)}")
    return warehouse.query(script("reconciling/totals")).row(0, named=True)


def gives_reserves(warehouse: Warehouse) -> bool:
    given = "select 1 from portfolio where coalesce(reported_reserve, retrospective_reserve) is not null limit 1"
    return not warehouse.query(given).is_empty()


def reconcile(warehouse: Warehouse, first_order: Floats, at_market_rate: Sequence[str], tolerance: float) -> Reconciled:
    """`first_order` is our reserve for each row of the table `coverages`."""
    warehouse.stage("staging/coverages")
    warehouse.put("first_order", pl.DataFrame({"coverage": np.arange(len(first_order)) + 1, "reserve": first_order}))
    warehouse.set(groups_at_market_rate=list(at_market_rate), tolerance=tolerance)
    warehouse.connection.execute(script("reconciling/reserves"))
    summed, table, worst = (
        warehouse.query(f"from {view}") for view in ("reserve_totals", "reconciliation", "worst_coverages")
    )
    warehouse.connection.execute("drop table reconciled; drop table first_order")
    files = pl.Series("file", warehouse.readings["portfolio"].files, pl.String).gather(worst[FILE])
    return Reconciled(summed, table, worst.select(files, pl.col(LINE).alias("line"), pl.exclude(FILE, LINE)))
