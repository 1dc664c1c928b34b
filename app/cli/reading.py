"""Commands that read published runs."""

import sys
from pathlib import Path

import click

from levetid.app import results
from levetid.app.cli.common import fund_option, output_option, say
from levetid.app.cli.delivery import deliver, excel_option
from levetid.findings.refusal import RefusalError
from levetid.sql.tables import TABLES
from levetid.store import runs as stored
from levetid.store.files import DamageError
from levetid.store.opening import open_store


def _listed(run: stored.Run) -> list[str]:
    made = run.record.created.astimezone()
    withdrawn = f"withdrawn ({run.withdrawal.reason})" if run.withdrawal else ""
    marks = [withdrawn, "what-if" * run.what_if, "pruned" * run.pruned, run.record.note]
    cells = run.id, run.flow, run.year, run.date, f"{made:%Y-%m-%d %H:%M}", run.record.parent
    return [*(str(cell or "-") for cell in cells), " ".join(", ".join(filter(None, marks)).split())]


@click.command()
@fund_option
def runs(fund: Path) -> None:
    """List the runs, oldest first."""
    whole, damage = [], []
    for run in stored.unordered(open_store(fund)):
        try:
            whole.append((run.record.created, _listed(run)))
        except DamageError as error:
            damage.append(str(error))
    rows = [["run_id", "flow", "year", "date", "made", "parent", "note"], *(row for _, row in sorted(whole))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows if whole else ():
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    if damage:
        raise RefusalError("\n".join(damage))
    if not whole:
        say("There are no runs yet.")


def _say_which(name: str, run: stored.Run) -> None:
    labels = ["withdrawn"] * run.withdrawn + ["a what-if"] * run.what_if + ["of made-up data"] * run.record.made_up
    if name == "latest" or labels:
        say(f"From {run.flow} run {run.id}{''.join(f', {label}' for label in labels)}.")


@click.command()
@click.argument("run")
@click.argument("table")
@output_option
@excel_option
@fund_option
def export(run: str, table: str, output: Path | None, for_excel: bool, fund: Path) -> None:
    """Write a table, such as reserves, as CSV or to a file."""
    found = results.run_with(open_store(fund), run, table)
    rows = results.table(found, table)
    _say_which(run, found)
    deliver(found.store, rows, output, personal=TABLES[table].personal, for_excel=for_excel)


@click.command()
@click.argument("run")
@click.argument("member")
@click.option("--basis", default="filed", show_default=True, help="filed, benchmark or model.")
@click.option("--monthly", is_flag=True, help="A row for each month, not each year.")
@output_option
@excel_option
@fund_option
def explain(run: str, member: str, basis: str, monthly: bool, output: Path | None, for_excel: bool, fund: Path) -> None:
    """Show one member's intensities, probabilities and cash flows."""
    found = results.run_with(open_store(fund), run, "coverages")
    rows = results.explain(found, member, basis, monthly=monthly)
    _say_which(run, found)
    deliver(found.store, rows, output, personal=True, for_excel=for_excel)
    say(f"On the basis {basis}, present_value sums to the guaranteed benefits: {rows['present_value'].sum():,.2f}")


@click.command()
@click.argument("sql")
@output_option
@excel_option
@fund_option
def query(sql: str, output: Path | None, for_excel: bool, fund: Path) -> None:
    """Query every run's tables, read-only.

    SQL is one SELECT, such as "from latest.reserves". The answer is CSV, or a table on a terminal.
    """
    import polars as pl

    from levetid.store import views

    store = open_store(fund)
    rows = views.query(store, sql)
    if output is None and not for_excel and sys.stdout.isatty():
        with pl.Config(tbl_rows=100, tbl_cols=-1, fmt_str_lengths=100, tbl_hide_column_data_types=True):
            print(rows)
    else:
        deliver(store, rows, output, personal=True, for_excel=for_excel)


@click.command()
@click.argument("old", metavar="RUN")
@click.argument("new", metavar="RUN")
@fund_option
def diff(old: str, new: str, fund: Path) -> None:
    """Compare two runs' inputs, settings and results."""
    from levetid.store.differences import differences

    store = open_store(fund)
    for heading, lines in differences(stored.find(store, old), stored.find(store, new)).items():
        print("\n  ".join([f"{heading}:", *lines]) if lines else f"{heading}: identical")
