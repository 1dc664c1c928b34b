"""Published results as frames, for the command line and the Python API alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from levetid.findings.refusal import RefusalError
from levetid.store import runs
from levetid.store.layout import Store
from levetid.store.runs import Run

if TYPE_CHECKING:
    import polars as pl


def run_with(store: Store, name: str, table: str) -> Run:
    return runs.find(store, name, lambda run: table in run.record.tables)


def table(run: Run, name: str) -> pl.DataFrame:
    import polars as pl

    rows = run.table(name)
    return rows.insert_column(0, pl.repeat(run.id, len(rows), dtype=pl.String, eager=True).alias("run_id"))


def run_to_adopt(store: Store, name: str) -> Run:
    return runs.find(store, name, lambda run: run.flow == "annual")


def run_to_withdraw(store: Store, name: str, *, adoption: bool) -> Run:
    """A lost run can be withdrawn too, by its whole id."""
    lost = {run.id: run for run in runs.lost(store)}
    return lost.get(name) or (run_to_adopt(store, name) if adoption else runs.find(store, name))


def explain(run: Run, member: str, basis: str, *, monthly: bool) -> pl.DataFrame:
    """A CPR number is found with or without its hyphen."""
    import polars as pl

    from levetid.store import member_reserves, setups
    from levetid.transforms.valuation import explanation

    coverages, setup = member_reserves.scan(run.table_path("coverages")), setups.read_setup(run, basis)
    member = member.strip()
    digits = member.replace("-", "", 1)
    for spelling in (member, digits.zfill(10)) if digits.isdigit() and len(digits) in (9, 10) else (member,):
        if len(own := coverages.filter(pl.col("member_id") == spelling).collect()):
            return explanation.explain(own, setup, monthly=monthly)
    raise RefusalError(f"Run {run.id} has no member with that id. Give it as the portfolio does.")
