"""Which run's model mortality is filed from which date. Entries are only ever added."""

import datetime
import hashlib
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.store import access
from levetid.store.draft import user
from levetid.store.files import DamageError, replacing, sync
from levetid.store.frames import schema
from levetid.store.layout import Store
from levetid.store.runs import Run
from levetid.store.tables import ADOPTIONS


@dataclass(frozen=True)
class Adoption:
    number: int
    run_id: str
    effective: datetime.date
    adopted_by: str
    adopted_utc: datetime.datetime
    note: str

    @property
    def sha256(self) -> str:
        return hashlib.sha256("\n".join(map(str, astuple(self))).encode()).hexdigest()


def path_of(store: Store, number: int) -> Path:
    """Number 0 is an empty file, which gives the view its columns."""
    return store.adoptions / f"{number:06}.parquet"


def _read(store: Store, number: int) -> Adoption:
    path = path_of(store, number)
    if not path.is_file():
        raise DamageError(path, "is missing")
    try:
        row = pl.read_parquet(path.read_bytes()).row(0, named=True)
        recorded, adoption = row.pop("sha256"), Adoption(**row)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, LookupError, TypeError, ValueError):
        raise DamageError(path, "cannot be read") from None
    if (recorded, number) != (adoption.sha256, adoption.number):
        raise DamageError(path)
    return adoption


def history(store: Store) -> list[Adoption]:
    last = max((int(path.stem) for path in store.adoptions.glob(f"{'[0-9]' * 6}.parquet")), default=0)
    return [_read(store, number) for number in range(1, last + 1)]


def in_force(store: Store, date: datetime.date) -> Adoption | None:
    """Of two adoptions from the same date, the later one corrects the earlier."""
    begun = [adoption for adoption in history(store) if adoption.effective <= date]
    return max(begun, key=lambda adoption: (adoption.effective, adoption.number), default=None)


def adopt(run: Run, effective: datetime.date, by: str | None, note: str) -> Adoption:
    if run.flow != "annual":
        raise RefusalError(f"Run {run.id} is a {run.flow} run. Only an annual run has a model mortality to adopt.")
    if run.what_if:
        raise RefusalError(
            f"Run {run.id} is a what-if, which cannot be adopted. Put the change in levetid.toml and run again."
        )
    if damage := run.damage():
        raise RefusalError("\n".join(damage))
    store, now = run.store, datetime.datetime.now(datetime.UTC).replace(tzinfo=None)
    with store.locked():
        adoption = Adoption(len(history(store)) + 1, run.id, effective, by or user(), now, note)
        with replacing(path_of(store, adoption.number)) as partial:
            with partial.open("wb") as file:
                pl.DataFrame([asdict(adoption) | {"sha256": adoption.sha256}], schema(ADOPTIONS)).write_parquet(file)
            access.as_store(store, partial)
        sync(store.adoptions)
    return adoption
