"""Commands that make a fund folder, or add to or take from its store."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from levetid.flows import _results
from levetid.flows._cli.common import HERE, Fund, Note, RunName, date_option
from levetid.sql._store.opening import open_store


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="The fund folder to make.")] = None,
    fund: Fund = HERE,
) -> None:
    """Write a commented levetid.toml and input templates."""
    from levetid.sources._starter import write_starter

    target = folder or fund
    for path in write_starter(target):
        print(path)
    print(f"Fill in levetid.toml and the inputs, then run: levetid check --fund {target}")


def adopt(
    run: RunName,
    effective: Annotated[datetime.date, date_option("Valuations on and after this day use it.")],
    by: Annotated[str | None, typer.Option(help="Who decided. Default: your login name.")] = None,
    note: Note = "",
    fund: Fund = HERE,
) -> None:
    """Make an annual run's model mortality the filed basis from a date."""
    from levetid.sql._store import adoptions

    store = open_store(fund)
    made = adoptions.adopt(_results.run_to_adopt(store, run), effective, by, note)
    print(f"The model mortality of run {made.run_id} is filed from {made.effective}. The history:")
    for one in adoptions.history(store):
        print(f"  {one.run_id} from {one.effective}, adopted by {one.adopted_by} {one.adopted_utc:%Y-%m-%d %H:%M} UTC")


def prune(
    before: Annotated[datetime.date, date_option("Runs that were made before this day are pruned.")],
    fund: Fund = HERE,
) -> None:
    """Drop older runs' person-level data, and keep their totals."""
    from levetid.sql._store import pruning

    pruned = pruning.prune(open_store(fund), before)
    print(f"Pruned {', '.join(pruned)}." if pruned else f"No run made before {before} has person-level data left.")
