"""What the documents need beyond a run's record and tables: its assumptions, what it valued, and earlier runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from levetid.sql.tables import TABLES
from levetid.store import history, runs, setups
from levetid.store.layout import Store, table_file
from levetid.store.record import Record
from levetid.transforms.valuation.assumptions import Setup

_LOOKED_BACK_ON = ("reserves", "parameters", "life_expectancies", "actual_expected")


@dataclass(frozen=True)
class Earlier:
    record: Record
    tables: Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class InUse:
    """The names that the portfolio holds."""

    products: frozenset[str]
    technical_bases: frozenset[str]


@dataclass(frozen=True)
class Background:
    """`setup` is on the basis that the run stands for: an annual run's model, or a quarter's filed mortality.

    `in_use` is unknown once a run is pruned. `earlier` runs are oldest first. `adopted` is the setup of the analysis
    that was filed before this one.
    """

    setup: Setup | None = None
    in_use: InUse | None = None
    earlier: tuple[Earlier, ...] = ()
    adopted: Setup | None = None


def _basis(record: Record) -> str:
    return "model" if record.flow == "annual" else "filed"


def _in_use(coverages: Path) -> InUse:
    rows = pl.scan_parquet(coverages, glob=False, hive_partitioning=False)
    pairs = rows.select("product", "technical_basis").unique().collect()
    return InUse(*(frozenset(column.drop_nulls()) for column in pairs))


def _earlier(store: Store, record: Record) -> tuple[Earlier, ...]:
    return tuple(
        Earlier(run.record, {name: run.table(name) for name in _LOOKED_BACK_ON if name in run.tables})
        for run in history.of(store, record)
    )


def _adopted(store: Store, record: Record) -> Setup | None:
    if record.flow != "annual" or record.context.adoption is None:
        return None
    run = runs.Run(store, record.context.adoption.run_id)
    return setups.read_setup(run, "model") if run.record.facts.valuation else None


def of_draft(store: Store, record: Record, folder: Path) -> Background:
    """For a run that is being made in `folder`."""
    if record.facts.valuation is None:
        return Background(earlier=_earlier(store, record))
    setup = setups.read_draft_setup(folder, _basis(record))
    return Background(
        setup, _in_use(folder / table_file("coverages")), _earlier(store, record), _adopted(store, record)
    )


def of_stored(run: runs.Run) -> Background:
    setup = setups.read_setup(run, _basis(run.record)) if run.record.facts.valuation else None
    in_use = _in_use(run.table_path("coverages")) if "coverages" in run.tables else None
    return Background(setup, in_use, _earlier(run.store, run.record), _adopted(run.store, run.record))


def aggregate_tables(run: runs.Run) -> dict[str, pl.DataFrame]:
    return {name: run.table(name) for name in run.tables if not TABLES[name].personal}
