"""A published run in a few lines."""

import polars as pl

from levetid.sql.tables import TABLES
from levetid.store import differences
from levetid.store.layout import REPORT
from levetid.store.runs import Run

_WARNINGS_SHOWN = 5


def aggregate_tables(run: Run) -> dict[str, pl.DataFrame]:
    return {name: run.table(name) for name in run.tables if not TABLES[name].personal}


def _against_parent(run: Run) -> list[str]:
    if run.record.parent is None:
        return []
    parent = Run(run.store, run.record.parent)
    origin = f"Rerun of {parent.id} from {'fresh sources' if run.record.fresh else 'its snapshot'}"
    unequal = differences.unequal_tables(parent, run) + sorted(set(parent.record.tables) ^ set(run.tables))
    if not unequal:
        return [f"{origin}: {'its remaining tables are' if parent.pruned else 'every table is'} bit-identical."]
    said = [f"{origin}: {len(unequal)} of the tables differ. See `levetid diff {parent.id} {run.id}`."]
    if run.flow == "quarterly" and (previous := run.record.context.previous) and Run(run.store, previous.run_id).pruned:
        said.append("The quarter before was pruned, so the movement cannot tell time from portfolio.")
    return said


def lines(run: Run) -> list[str]:
    from levetid.reports.digest import digest
    from levetid.reports.findings import ON_TOP

    tables = aggregate_tables(run)
    told = digest(run.record, tables)
    failed = tables["validations"].filter(pl.col("failed_rows") > 0, ~pl.col("check").is_in(ON_TOP), severity="warning")
    warnings = failed["message"].to_list()
    more = len(warnings) - _WARNINGS_SHOWN
    return [
        f"Published {run.flow} {'what-if ' if run.what_if else ''}run {run.id}",
        *(f"  {line}" for line in told.first),
        *(f"  {line}" for line in (*told.lines, *_against_parent(run))),
        *(f"  Note: {alert}" for alert in told.alerts),
        *(f"  Warning: {warning}" for warning in warnings[:_WARNINGS_SHOWN]),
        *([f"  Warning: {more} more are in the report."] if more > 0 else []),
        f"Report: {run.folder / REPORT}",
    ]
