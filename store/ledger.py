"""The ledger: every publication, adoption, withdrawal and prune, each entry chained to the one before by its hash."""

import datetime
import getpass
import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Literal

from levetid.store import journal
from levetid.store.files import DamageError, as_json, read_json
from levetid.store.journal import Change
from levetid.store.layout import Store

Act = Literal["publication", "adoption", "withdrawal", "prune"]


def user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Entry:
    """`runs` and `adoptions` are those that the act concerns. `sha256` is a manifest's or an adoption's hash.

    An entry is `migrated` if it was written after the fact, from a store that had no ledger.
    """

    act: Act
    runs: tuple[str, ...] = ()
    adoptions: tuple[int, ...] = ()
    sha256: str = ""
    note: str = ""
    by: str = field(default_factory=user)
    at: str = field(default_factory=now)
    migrated: bool = False
    number: int = 1
    previous: str = ""

    @property
    def hash(self) -> str:
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()

    def after(self, last: "Entry | None") -> "Entry":
        return replace(self, number=last.number + 1, previous=last.hash) if last else self

    def as_bytes(self) -> bytes:
        return as_json(asdict(self) | {"hash": self.hash})


def path_of(store: Store, number: int) -> Path:
    return store.ledger / f"{number:06}.json"


def _read(store: Store, number: int) -> Entry:
    path = path_of(store, number)
    content = read_json(path)
    try:
        recorded = content.pop("hash")
        entry = Entry(**content | {"runs": tuple(content["runs"]), "adoptions": tuple(content["adoptions"])})
    except (AttributeError, LookupError, TypeError):
        raise DamageError(path, "cannot be read") from None
    if (recorded, number) != (entry.hash, entry.number):
        raise DamageError(path)
    return entry


def entries(store: Store) -> list[Entry]:
    """Oldest first. A broken chain is refused."""
    last = max((int(path.stem) for path in store.ledger.glob(f"{'[0-9]' * 6}.json")), default=0)
    found = [_read(store, number) for number in range(1, last + 1)]
    for expected, entry in zip(["", *(one.hash for one in found)], found, strict=False):
        if entry.previous != expected:
            raise DamageError(path_of(store, entry.number), "does not follow from the entry before it")
    return found


def published(store: Store) -> list[str]:
    return [run for entry in entries(store) if entry.act == "publication" for run in entry.runs]


def record(store: Store, entry: Entry, change: Change) -> None:
    """Make a change and its entry, both or neither. Call it inside `journal.settled`."""
    entry = entry.after(next(reversed(entries(store)), None))
    journal.commit(store, replace(change, writes={**change.writes, path_of(store, entry.number): entry.as_bytes()}))
