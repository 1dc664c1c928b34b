"""A run in the making. Nothing of it is visible until one rename publishes all of it."""

import datetime
import os
import secrets
import shutil
import stat
from pathlib import Path
from types import TracebackType
from typing import Self

import polars as pl
from filelock import FileLock, Timeout

from levetid.findings.refusal import RefusalError
from levetid.sql.tables import TABLES
from levetid.store import access, files, journal, ledger
from levetid.store.frames import schema
from levetid.store.layout import MANIFEST, MANIFEST_HASH, RUN_ROW, Store, table_file
from levetid.store.record import Record
from levetid.store.runs import Run
from levetid.store.tables import RUNS


def sweep(store: Store) -> None:
    """Remove what killed runs left. A living run holds its lock. Call it inside `journal.settled`."""
    for name in {path.name.removesuffix(".lock") for path in store.work.iterdir()}:
        lock = store.work / f"{name}.lock"
        try:
            with FileLock(lock, timeout=0):
                shutil.rmtree(store.work / name, ignore_errors=True)
        except Timeout:
            continue
        lock.unlink(missing_ok=True)


class Draft:
    def __init__(self, store: Store) -> None:
        self.store = store
        # A leading letter keeps Excel and CSV readers from taking the id for a number.
        self.id = secrets.choice("abcdef") + secrets.token_hex(6)[1:]
        self.created = datetime.datetime.now(datetime.UTC)
        self._work = store.work / self.id
        self.folder, self.scratch, self._inputs = (self._work / name for name in ("run", "scratch", "inputs"))
        self._lock = FileLock(store.work / f"{self.id}.lock", mode=0o600, thread_local=False)

    def __enter__(self) -> Self:
        with journal.settled(self.store):
            self.store.work.mkdir(mode=0o700, exist_ok=True)
            sweep(self.store)
            self._lock.acquire()
        try:
            for folder in (self.folder / "tables", self.scratch, self._inputs):
                folder.mkdir(parents=True)
        except OSError:
            self._lock.release()
            raise
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if not self._awaits_its_move():
            shutil.rmtree(self._work, ignore_errors=True)
        with self.store.locked():
            self._lock.release()
            Path(self._lock.lock_file).unlink(missing_ok=True)

    def _awaits_its_move(self) -> bool:
        """The journal has it, so the next command publishes it."""
        with self.store.locked():
            return self.folder in (journal.pending(self.store) or journal.Change()).moves

    def keep(self, path: Path) -> Path:
        """Copy an input, and return the copy, which is named by its hash. The run reads only the copy."""
        partial = self._inputs / "partial"
        before = path.stat()
        sha = files.copy(path, partial)
        after = path.stat()
        if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
            raise RefusalError(f"{path} changed while it was being read. Run again when it has been written in full.")
        files.patiently(partial.replace, self._inputs / sha)
        return self._inputs / sha

    def reuse(self, sha: str) -> Path:
        """An input from the store, under a name of this run's own so that pruning cannot take it away."""
        stored, own = files.verified(self.store.snapshots / sha, sha), self._inputs / sha
        if not own.exists():
            try:
                os.link(stored, own)
            except OSError:
                shutil.copyfile(stored, own)
        return own

    def is_input(self, path: Path) -> bool:
        """Then its name is its hash."""
        return path.parent == self._inputs

    def table_path(self, name: str) -> Path:
        return self.folder / table_file(name)

    def write(self, name: str, frame: pl.DataFrame) -> None:
        with self.table_path(name).open("wb") as file:
            frame.write_parquet(file)

    @property
    def tables(self) -> dict[str, Path]:
        return {name: self.table_path(name) for name in TABLES if self.table_path(name).exists()}

    def _write_row(self, record: Record) -> None:
        row = {
            "run_id": record.run_id,
            "flow": record.flow,
            "created_utc": record.created.replace(tzinfo=None),
            "year": record.parameters.year,
            "date": record.parameters.date,
            "parent": record.parent,
            "what_if": record.what_if is not None,
            "note": record.note,
            "run_by": record.user,
            "tables": list(record.tables),
        }
        with (self.folder / RUN_ROW).open("wb") as file:
            pl.DataFrame([row], schema(RUNS)).write_parquet(file)

    def publish(self, record: Record) -> Run:
        record = record.model_copy(update={"tables": tuple(self.tables)})
        self._write_row(record)
        written = sorted(path for path in self.folder.rglob("*") if path.is_file())
        hashes = {path.relative_to(self.folder).as_posix(): files.digest(path) for path in written}
        manifest = record.model_copy(update={"files": hashes}).model_dump(mode="json")
        (self.folder / MANIFEST).write_bytes(files.as_json(manifest))
        (self.folder / MANIFEST_HASH).write_text(f"{files.digest(self.folder / MANIFEST)}  {MANIFEST}\n", "ascii")

        inputs = sorted({self._inputs / file.sha256 for source in record.inputs.values() for file in source.files})
        for path in (*inputs, *self.folder.rglob("*"), self.folder):
            files.sync(path)
        for path in written:
            if path.suffix in (".docx", ".xlsx"):
                # So that Word and Excel ask for another name rather than change the run.
                path.chmod(stat.S_IRUSR)
        access.as_store(self.store, self.folder, *inputs)
        moves = {path: self.store.snapshots / path.name for path in inputs} | {self.folder: self.store.runs / self.id}
        entry = ledger.Entry("publication", (self.id,), sha256=files.digest(self.folder / MANIFEST), by=record.user)
        with journal.settled(self.store):
            ledger.record(self.store, entry, journal.Change(moves))
        return Run(self.store, self.id)
