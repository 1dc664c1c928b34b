"""Dropping older runs' person-level data."""

import datetime

from levetid.sql.tables import TABLES
from levetid.store import access, runs
from levetid.store.draft import sweep, user
from levetid.store.files import write_json
from levetid.store.layout import PRUNED, Store, table_file


def prune(store: Store, before: datetime.date) -> list[str]:
    """Prune the runs made before a day, and return their ids. An input stays while a newer run shares it.

    The mark is set before anything is removed, so a prune that is cut off leaves no run looking damaged.
    """
    mark = {"at": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"), "by": user()}
    with store.locked():
        everything = runs.newest_first(store)
        old = [run for run in everything if run.record.created.astimezone().date() < before]
        pruned_now = [run for run in old if not run.pruned]
        for run in pruned_now:
            write_json(run.folder / PRUNED, mark)
            access.as_store(store, run.folder / PRUNED)
        for run in old:
            for name, table in TABLES.items():
                if table.personal:
                    (run.folder / table_file(name)).unlink(missing_ok=True)
        kept = {sha for run in everything for sha, personal in run.snapshots() if not (personal and run.pruned)}
        for path in store.snapshots.glob("*"):
            if path.name not in kept:
                path.unlink()
        for path in store.faults.glob("*"):
            if path.is_file() and datetime.date.fromtimestamp(path.stat().st_mtime) < before:
                path.unlink()
        if store.work.is_dir():
            sweep(store)
    return [run.id for run in pruned_now]
