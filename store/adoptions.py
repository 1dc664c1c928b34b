"""Which run's model mortality is filed from which date. Entries are only ever added."""

import datetime
import hashlib
import io
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.store import journal, ledger
from levetid.store.files import DamageError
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

    def entry(self, *, migrated: bool = False) -> ledger.Entry:
        at = self.adopted_utc.replace(tzinfo=datetime.UTC).isoformat()
        about = (self.run_id,), (self.number,), self.sha256, f"From {self.effective}."
        return ledger.Entry("adoption", *about, by=self.adopted_by, at=at, migrated=migrated)


def path_of(store: Store, number: int) -> Path:
    """Number 0 is an empty file, which gives the view its columns."""
    return store.adoptions / f"{number:06}.parquet"


def read(store: Store, number: int) -> Adoption:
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


def numbers_on_disk(store: Store) -> range:
    return range(1, max((int(path.stem) for path in store.adoptions.glob(f"{'[0-9]' * 6}.parquet")), default=0) + 1)


def _numbers(store: Store) -> range:
    """The ledger knows of a last one that was lost."""
    entered = (number for entry in ledger.entries(store) for number in entry.adoptions)
    return range(1, max([len(numbers_on_disk(store)), *entered]) + 1)


def is_withdrawn(store: Store, number: int) -> bool:
    return store.withdrawn_adoption(number).exists()


def history(store: Store) -> list[Adoption]:
    """Withdrawn ones too, unless their file is lost."""
    kept = (number for number in _numbers(store) if path_of(store, number).exists() or not is_withdrawn(store, number))
    return [read(store, number) for number in kept]


def standing(store: Store) -> list[Adoption]:
    return [read(store, number) for number in _numbers(store) if not is_withdrawn(store, number)]


def in_force(store: Store, date: datetime.date) -> Adoption | None:
    """Of two adoptions from the same date, the later one corrects the earlier."""
    begun = [adoption for adoption in standing(store) if adoption.effective <= date]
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
    with journal.settled(store):
        if run.withdrawn:
            raise RefusalError(f"Run {run.id} is withdrawn, and cannot be adopted. Make a new annual run.")
        adoption = Adoption(len(_numbers(store)) + 1, run.id, effective, by or ledger.user(), now, note)
        content = io.BytesIO()
        pl.DataFrame([asdict(adoption) | {"sha256": adoption.sha256}], schema(ADOPTIONS)).write_parquet(content)
        change = journal.Change(writes={path_of(store, adoption.number): content.getvalue()})
        ledger.record(store, adoption.entry(), change)
    return adoption
