"""Dropping older runs' person-level data."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from levetid.sql.tables import TABLES
from levetid.store import cache, journal, ledger, runs
from levetid.store.draft import sweep
from levetid.store.files import as_json
from levetid.store.layout import PRUNED, Store, table_file
from levetid.store.runs import Run


@dataclass(frozen=True)
class Doomed:
    """What a prune takes. `spared` is how many runs keep their person-level data."""

    runs: list[Run]
    tables: list[Path]
    snapshots: list[Path]
    faults: list[Path]
    spared: int

    @property
    def files(self) -> list[Path]:
        return [*self.tables, *self.snapshots, *self.faults]

    def __bool__(self) -> bool:
        return bool(self.runs or self.files)


def doomed(store: Store, before: datetime.date) -> Doomed:
    """Of the runs made before a day. An input stays while a newer run shares it."""
    everything = runs.newest_first(store)[::-1]
    old = [run for run in everything if run.pruned or run.record.created.astimezone().date() < before]
    tables = [run.folder / table_file(name) for run in old for name, table in TABLES.items() if table.personal]
    kept = {sha for run in everything for sha, personal in run.snapshots() if not (personal and run in old)}
    faults = (path for path in sorted(store.faults.rglob("*")) if path.is_file())
    return Doomed(
        [run for run in old if not run.pruned],
        [path for path in tables if path.exists()],
        [path for path in sorted(store.snapshots.glob("*")) if path.name not in kept],
        [path for path in faults if datetime.date.fromtimestamp(path.stat().st_mtime) < before],
        len(everything) - len(old),
    )


def prune(store: Store, before: datetime.date) -> Doomed:
    with journal.settled(store):
        # First, so that nothing of a pruned run is left there if this is cut off.
        cache.clear(store)
        if going := doomed(store, before):
            entry = ledger.Entry("prune", tuple(run.id for run in going.runs), note=f"Before {before}.")
            marks = {run.folder / PRUNED: as_json({"at": entry.at, "by": entry.by}) for run in going.runs}
            ledger.record(store, entry, journal.Change(writes=marks, removes=going.files))
        if store.work.is_dir():
            sweep(store)
    return going
