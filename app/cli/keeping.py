"""Commands that add to a fund's store, or take from it."""

import datetime
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from levetid.app import results
from levetid.app.cli.common import date_option, fund_option, note_option, say
from levetid.findings.refusal import RefusalError
from levetid.store.layout import Store
from levetid.store.opening import open_store

if TYPE_CHECKING:
    from levetid.store.pruning import Doomed


@click.command()
@click.argument("run")
@date_option("--effective", "Valuations on and after this day use it.")
@click.option("--by", help="Who decided. Default: your login name.")
@note_option
@fund_option
def adopt(run: str, effective: datetime.date, by: str | None, note: str, fund: Path) -> None:
    """Make an annual run's model the filed mortality from a date."""
    from levetid.store import adoptions

    store = open_store(fund)
    made = adoptions.adopt(results.run_to_adopt(store, run), effective, by, note)
    print(f"The model mortality of run {made.run_id} is filed from {made.effective}. The history:")
    for one in adoptions.history(store):
        mark = ", withdrawn" * adoptions.is_withdrawn(store, one.number)
        when = f"{one.adopted_utc:%Y-%m-%d %H:%M} UTC"
        print(f"  {one.run_id} from {one.effective}, adopted by {one.adopted_by} {when}{mark}")


@click.command()
@click.argument("run")
@click.option("--reason", required=True, help="Why; it is kept on record. Name no member.")
@click.option("--adoption", is_flag=True, help="Withdraw only the run's adoption, and let the run stand.")
@date_option("--effective", "Which adoption, if the run has several.", required=False)
@click.option("--by", help="Who decided. Default: your login name.")
@fund_option
def withdraw(
    run: str, reason: str, adoption: bool, effective: datetime.date | None, by: str | None, fund: Path
) -> None:
    """Take a wrong run or adoption out of use. It stays readable."""
    from levetid.store import withdrawals

    found = results.run_to_withdraw(open_store(fund), run, adoption=adoption or effective is not None)
    if adoption or effective:
        done = withdrawals.withdraw_adoption(found, reason, by, effective)
        print(f"The adoption of run {found.id} is withdrawn. The run stands, and can be adopted anew.")
    else:
        done = withdrawals.withdraw(found, reason, by)
        print(f"Run {found.id} is withdrawn{', and so is its adoption' * bool(done.adoptions)}.")
    if not done.leaning:
        print("No run leaned on it.")
        return
    print("These runs leaned on it. They stand until you withdraw them, or make them anew with `rerun --fresh`:")
    for name, how in done.leaning.items():
        print(f"  {name} {how}")


def _what_goes(store: Store, going: "Doomed", before: datetime.date) -> Iterator[str]:
    from levetid.store import adoptions

    adopted = {adoption.run_id for adoption in adoptions.standing(store)}
    yield f"The person-level data of {len(going.runs)} runs made before {before} will go, for good:"
    for run in going.runs:
        made = run.record.created.astimezone()
        yield f"  {run.id}  {run.flow} {run.year or run.date}, made {made:%Y-%m-%d}{', adopted' * (run.id in adopted)}"
    yield f"That is {len(going.tables)} tables, {len(going.snapshots)} inputs and {len(going.faults)} files in faults."
    if going.runs and not going.spared:
        yield "No run will be left that can be explained or rerun from its snapshot."
    if before > datetime.date.today():
        yield f"{before} lies in the future. Is it the date that you meant?"


@click.command()
@date_option("--before", "Runs that were made before this day are pruned.")
@click.option("--dry-run", is_flag=True, help="Only show what would go.")
@click.option("--yes", is_flag=True, help="Do not ask. Without a terminal it never does.")
@fund_option
def prune(before: datetime.date, dry_run: bool, yes: bool, fund: Path) -> None:
    """Drop older runs' person-level data, and keep their totals."""
    from levetid.store import pruning

    store = open_store(fund)
    if going := pruning.doomed(store, before):
        (print if dry_run else say)("\n".join(_what_goes(store, going, before)))
        if dry_run:
            print("This was a dry run, and nothing was removed.")
            return
        if not yes and sys.stdin and sys.stdin.isatty() and not click.confirm("Remove it?", err=True):
            raise RefusalError("Nothing was removed.")
    pruned = [] if dry_run else [run.id for run in pruning.prune(store, before).runs]
    print(f"Pruned {', '.join(pruned)}." if pruned else f"No run made before {before} has person-level data left.")
