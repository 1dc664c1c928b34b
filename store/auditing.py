"""Holding the store against its ledger, and each file against its hash."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from levetid.store import adoptions, journal, ledger, runs, withdrawals
from levetid.store.files import DamageError, digest
from levetid.store.layout import MANIFEST, PRUNED, Store
from levetid.store.ledger import Entry
from levetid.store.runs import Run


@dataclass(frozen=True)
class Audit:
    """`entries` is None if the ledger is broken, or if an older store could not be given one."""

    runs: int
    adoptions: int
    entries: list[Entry] | None
    damage: list[str]


def _promised(store: Store, entry: Entry) -> list[Path]:
    if entry.act == "publication":
        return [Run(store, run).folder for run in entry.runs]
    if entry.act == "adoption":
        return [adoptions.path_of(store, number) for number in entry.adoptions]
    if entry.act == "prune":
        return [Run(store, run).folder / PRUNED for run in entry.runs if Run(store, run).folder.exists()]
    return [*map(store.withdrawn_run, entry.runs), *map(store.withdrawn_adoption, entry.adoptions)]


def _is_as_entered(store: Store, entry: Entry, path: Path) -> bool:
    """A file that is damaged in itself is named elsewhere, and only once."""
    with contextlib.suppress(DamageError):
        if entry.act == "publication":
            return not Run(store, entry.runs[0]).manifest or digest(path / MANIFEST) == entry.sha256
        if entry.act == "adoption":
            return adoptions.read(store, entry.adoptions[0]).sha256 == entry.sha256
    return entry.act != "withdrawal" or path.read_bytes() == withdrawals.mark_of(entry)


def _against_ledger(store: Store, entries: list[Entry]) -> Iterator[DamageError]:
    promised = {path: entry for entry in entries for path in _promised(store, entry)}
    # A copy that may not be written to can hold a change that was under way.
    under_way = journal.pending(store) or journal.Change()
    for path, entry in promised.items():
        what = f"the {entry.act}{''.join(f' of run {run}' for run in entry.runs[:1])} by {entry.by} on {entry.at[:10]}"
        if not path.exists():
            yield DamageError(path, f"is missing. The ledger has {what}")
        elif not _is_as_entered(store, entry, path):
            yield DamageError(path, f"is not what the ledger has for {what}")
    present = [
        *(run.folder for run in runs.unordered(store)),
        *store.runs.glob(f"*/{PRUNED}"),
        *(path for path in store.adoptions.glob("[0-9]*.parquet") if path != adoptions.path_of(store, 0)),
        *store.withdrawals.glob("[!.]*.json"),
    ]
    for path in sorted(set(present) - promised.keys() - {*under_way.moves.values(), *under_way.writes}):
        yield DamageError(path, "is not in the ledger")


def _named_by_others(store: Store, entered: set[str]) -> Iterator[DamageError]:
    """A run that was lost before there was a ledger is known only from those that name it."""
    named = {}
    with contextlib.suppress(DamageError):
        named = {adoption.run_id: f"adoption {adoption.number}" for adoption in adoptions.history(store)}
    for run in runs.unordered(store):
        with contextlib.suppress(DamageError):
            context = run.record.context
            earlier = [one.run_id for one in (context.adoption, context.previous, context.analysis) if one]
            named |= dict.fromkeys(filter(None, [*earlier, run.record.parent]), f"run {run.id}")
    for name, by in named.items():
        if name not in entered and not Run(store, name).folder.exists():
            yield DamageError(Run(store, name).folder, f"is missing, and {by} names it")


def audit(store: Store, *, has_ledger: bool = True) -> Audit:
    damage: list[DamageError] = []
    entries = None
    with contextlib.ExitStack() as stack:
        # So that nothing is added meanwhile. Someone who may only read does without.
        with contextlib.suppress(OSError):
            stack.enter_context(journal.settled(store))
        try:
            entries = ledger.entries(store) if has_ledger else None
        except DamageError as error:
            damage.append(error)
        if entries is not None:
            damage += _against_ledger(store, entries)
        damage += _named_by_others(store, {run for entry in entries or () for run in entry.runs})
        everything, adopted = runs.unordered(store), adoptions.numbers_on_disk(store)
    for number in adopted:
        try:
            adoptions.read(store, number)
        except DamageError as error:
            damage += [error] if error.path not in {one.path for one in damage} else []
    faults = [*map(str, damage), *(fault for run in everything for fault in run.damage())]
    return Audit(len(everything), len(adopted), entries, list(dict.fromkeys(faults)))
