"""From format 1 to 2: a ledger of what the store holds, in the order in which it happened."""

import contextlib
import datetime
from collections.abc import Iterator

from levetid.store import access, adoptions, files, ledger, runs
from levetid.store.files import DamageError
from levetid.store.layout import MANIFEST, MANIFEST_HASH, PRUNED, Store
from levetid.store.ledger import Entry
from levetid.store.runs import Run

_UNKNOWN = datetime.datetime.fromtimestamp(0, datetime.UTC).isoformat()


def _publication(run: Run) -> Entry:
    """A damaged run is entered too, with the hash that it should have, so that `verify` names it."""
    try:
        at, by, sha256 = run.record.created.isoformat(), run.record.user, files.digest(run.folder / MANIFEST)
    except DamageError:
        recorded = run.folder / MANIFEST_HASH
        at, by, sha256 = _UNKNOWN, "unknown", ""
        if recorded.is_file():
            sha256 = recorded.read_text("ascii", errors="replace").partition(" ")[0]
        elif (run.folder / MANIFEST).is_file():
            sha256 = files.digest(run.folder / MANIFEST)
    return Entry("publication", (run.id,), sha256=sha256, by=by, at=at, migrated=True)


def _acts(store: Store) -> Iterator[Entry]:
    pruned: dict[tuple[str, str], list[str]] = {}
    for run in runs.unordered(store):
        yield _publication(run)
        if run.pruned:
            mark = {"at": _UNKNOWN, "by": "unknown"}
            with contextlib.suppress(DamageError, TypeError):
                mark |= files.read_json(run.folder / PRUNED)
            pruned.setdefault((mark["at"], mark["by"]), []).append(run.id)
    for number in adoptions.numbers_on_disk(store):
        try:
            yield adoptions.read(store, number).entry(migrated=True)
        except DamageError:
            yield Entry("adoption", adoptions=(number,), by="unknown", at=_UNKNOWN, migrated=True)
    for (at, by), names in pruned.items():
        yield Entry("prune", tuple(names), by=by, at=at, migrated=True)


def write(store: Store) -> None:
    """It starts afresh each time, so it can be cut off anywhere."""
    for folder in (store.ledger, store.withdrawals):
        folder.mkdir(mode=0o700, exist_ok=True)
    for path in store.ledger.iterdir():
        path.unlink()
    last = None
    # A prune's time is kept to the second, and it follows all else within that.
    for act in sorted(_acts(store), key=lambda act: (act.at[:19], act.act == "prune", act.at)):
        last = act.after(last)
        with files.replacing(ledger.path_of(store, last.number)) as partial:
            partial.write_bytes(last.as_bytes())
    files.sync(store.ledger)
    access.as_store(store, store.ledger, store.withdrawals)
