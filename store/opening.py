"""Opening a fund folder's store, wherever the folder now is."""

import contextlib
import hashlib
import json
import os
from pathlib import Path

from levetid.findings.refusal import RefusalError
from levetid.sql.tables import TABLES
from levetid.store import access, journal, migrations
from levetid.store.files import DamageError, write_json
from levetid.store.layout import Store

# Raise this when a view's SQL changes, so that each fund's DuckDB file is made anew.
_VIEWS = 2


def _links(store: Store) -> dict[str, object]:
    columns = json.dumps({name: table.columns for name, table in TABLES.items()})
    return {"fund": str(store.fund), "views": _VIEWS, "tables": hashlib.sha256(columns.encode()).hexdigest()}


def _is_linked(store: Store) -> bool:
    try:
        return store.database.is_file() and json.loads(store.links.read_bytes()) == _links(store)
    except (OSError, ValueError):
        return False


def _relink(store: Store) -> None:
    from levetid.store import views

    with store.locked():
        if _is_linked(store):
            return
        for folder in (store.runs, store.snapshots, store.adoptions, store.ledger, store.withdrawals, store.work):
            folder.mkdir(mode=0o700, exist_ok=True)
        views.write_database(store)
        write_json(store.links, _links(store))
        access.as_store(
            store, store.blank_run, store.adoptions, store.ledger, store.withdrawals, store.database, store.links
        )


def _create(store: Store) -> None:
    if any(store.runs.glob("*")):
        raise DamageError(store.format_file, "is missing")
    store.root.mkdir(mode=0o700, exist_ok=True)
    with store.locked():
        if not store.format_file.exists():
            write_json(store.format_file, {"format": migrations.FORMAT})
            access.as_store(store, store.format_file)


def open_store(fund: Path) -> Store:
    """Make the store if there is none. Otherwise migrate it, finish a change that was cut off, and relink it."""
    store = Store(fund.resolve())
    if not store.format_file.exists():
        if not (store.fund / "levetid.toml").is_file():
            raise RefusalError(
                f"There is no levetid.toml in {store.fund}. "
                "Name the fund folder with --fund, or make one with `levetid init`."
            )
        _create(store)
    # Format 2 only adds files, so someone who may only read can read a store of format 1 as it is.
    if migrations.version(store) < migrations.FORMAT and os.access(store.root, os.W_OK):
        migrations.bring_up_to_date(store)
    if store.journal.exists() and os.access(store.root, os.W_OK):
        with journal.settled(store):
            pass
    if not _is_linked(store):
        # Someone who may only read, or a read-only backup, still gets all but the DuckDB file.
        with contextlib.suppress(*((OSError,) if store.blank_run.is_dir() else ())):
            _relink(store)
    return store
