"""Commands that make a fund folder, or add to or take from its store."""

import datetime
from pathlib import Path

import click

from levetid.app import results
from levetid.app.cli.common import PATH, date_option, fund_option, note_option
from levetid.store.opening import open_store


@click.command()
@click.argument("folder", metavar="[DIR]", type=PATH, required=False)
@fund_option
def init(folder: Path | None, fund: Path) -> None:
    """Write a commented levetid.toml and input templates."""
    from levetid.app.starter import write_starter

    target = folder or fund
    for path in write_starter(target):
        print(path)
    print(f"Fill in levetid.toml and the inputs, then run: levetid check --fund {target}")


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
        print(f"  {one.run_id} from {one.effective}, adopted by {one.adopted_by} {one.adopted_utc:%Y-%m-%d %H:%M} UTC")


@click.command()
@date_option("--before", "Runs that were made before this day are pruned.")
@fund_option
def prune(before: datetime.date, fund: Path) -> None:
    """Drop older runs' person-level data, and keep their totals."""
    from levetid.store import pruning

    pruned = pruning.prune(open_store(fund), before)
    print(f"Pruned {', '.join(pruned)}." if pruned else f"No run made before {before} has person-level data left.")
