"""Published runs: finding one, and reading it with every file checked against its hash."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from levetid.findings.refusal import RefusalError
from levetid.sql.tables import TABLES
from levetid.store import ledger
from levetid.store.files import DamageError, read_json, verified
from levetid.store.layout import MANIFEST, MANIFEST_HASH, PRUNED, Store, table_file

if TYPE_CHECKING:
    import polars as pl

    from levetid.store.record import Flow, Record


@dataclass(frozen=True)
class Withdrawal:
    at: datetime.datetime
    by: str
    reason: str


@dataclass(frozen=True)
class Run:
    store: Store
    id: str

    @property
    def folder(self) -> Path:
        return self.store.runs / self.id

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """The record as it is stored. Code reads `record`."""
        recorded = self.folder / MANIFEST_HASH
        if not recorded.is_file():
            raise DamageError(recorded, "is missing")
        expected = recorded.read_text("ascii", errors="replace").partition(" ")[0]
        manifest: dict[str, Any] = read_json(verified(self.folder / MANIFEST, expected))
        if manifest["run_id"] != self.id:
            raise DamageError(self.folder, f"holds the run {manifest['run_id']}")
        return manifest

    @cached_property
    def record(self) -> Record:
        from levetid.store.record import Record

        return Record.model_validate(self.manifest)

    @property
    def flow(self) -> Flow:
        return self.record.flow

    @property
    def year(self) -> int | None:
        return self.record.parameters.year

    @property
    def date(self) -> datetime.date | None:
        return self.record.parameters.date

    @property
    def what_if(self) -> bool:
        return self.record.what_if is not None

    @property
    def is_original(self) -> bool:
        """Fit to build on: neither withdrawn, a what-if, nor a repeat of an older run's snapshot."""
        return not self.withdrawn and not self.what_if and (self.record.parent is None or self.record.fresh)

    @property
    def withdrawn(self) -> bool:
        return self.store.withdrawn_run(self.id).exists()

    @property
    def withdrawal(self) -> Withdrawal | None:
        if not self.withdrawn:
            return None
        mark = read_json(self.store.withdrawn_run(self.id))
        return Withdrawal(datetime.datetime.fromisoformat(mark["at"]), mark["by"], mark["reason"])

    @property
    def pruned(self) -> bool:
        return (self.folder / PRUNED).exists()

    @property
    def tables(self) -> list[str]:
        """Those it still has."""
        return [name for name in self.record.tables if not (self.pruned and TABLES[name].personal)]

    def file(self, name: str) -> Path:
        return verified(self.folder / name, self.record.files[name])

    def table_path(self, name: str) -> Path:
        if name in self.tables:
            return self.file(table_file(name))
        if name in self.record.tables:
            raise RefusalError(f"Run {self.id} was pruned, and {name} went with its other person-level data.")
        raise RefusalError(f"Run {self.id} ({self.flow}) has no table {name!r}. It has {', '.join(self.tables)}.")

    def table(self, name: str) -> pl.DataFrame:
        import polars as pl

        return pl.read_parquet(self.table_path(name), glob=False, hive_partitioning=False)

    def snapshots(self) -> Iterator[tuple[str, bool]]:
        """The hash of each input file, and whether it holds personal data."""
        for source in self.record.inputs.values():
            for file in source.files:
                yield file.sha256, source.personal

    def damage(self) -> list[str]:
        """What is wrong with each of its files and inputs that is not as it was published."""
        try:
            gone = {table_file(name) for name in self.record.tables if name not in self.tables}
        except DamageError as error:
            return [str(error)]
        files = {self.folder / name: sha for name, sha in self.record.files.items() if name not in gone}
        files |= {
            self.store.snapshots / sha: sha for sha, personal in self.snapshots() if not (personal and self.pruned)
        }
        found = []
        for path, sha in files.items():
            try:
                verified(path, sha)
            except DamageError as error:
                found.append(str(error))
        return found


def unordered(store: Store) -> list[Run]:
    """Without reading them, so that a damaged run is among them too."""
    return [Run(store, path.name) for path in sorted(store.runs.glob("[0-9a-z]*")) if path.is_dir()]


def newest_first(store: Store) -> list[Run]:
    return sorted(unordered(store), key=lambda run: run.record.created, reverse=True)


def made_by(store: Store, prefect_run_id: str) -> Run | None:
    """The run that a Prefect flow run published, if it has."""
    return next((run for run in newest_first(store) if run.record.prefect_run_id == prefect_run_id), None)


def lost(store: Store) -> list[Run]:
    """Published, and no longer there."""
    return [run for name in ledger.published(store) if not (run := Run(store, name)).folder.exists()]


def find(store: Store, name: str, fits: Callable[[Run], bool] = lambda run: True) -> Run:
    """By id, unique prefix, the id of its Prefect run, or `latest`.

    `latest` is the newest run that is not withdrawn. If `fits` has no use for its flow, it is the newest of another.
    """
    if name == "latest":
        newest: dict[str, Run] = {}
        for run in newest_first(store):
            if not run.withdrawn:
                newest.setdefault(run.flow, run)
        if not newest:
            raise RefusalError(
                f"There are no runs in {store.fund} {'but withdrawn ones' if unordered(store) else 'yet'}."
            )
        return next(filter(fits, newest.values()), next(iter(newest.values())))
    matches = [run for run in unordered(store) if name and run.id.startswith(name.lower())]
    if len(matches) > 1:
        raise RefusalError(
            f"Several runs start with {name!r}: {', '.join(run.id for run in matches)}. Give more of it."
        )
    if not matches and "-" in name and (made := made_by(store, name.lower())):
        return made
    if not matches:
        raise RefusalError(f"There is no run {name!r} in {store.fund}. `levetid runs` lists them.")
    return matches[0]
