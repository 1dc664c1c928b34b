"""Where things are in a fund folder."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

MANIFEST = "manifest.json"
MANIFEST_HASH = "manifest.sha256"
PRUNED = "pruned.json"
REPORT = "report.html"
# The one row that the view `runs` shows of a run.
RUN_ROW = "run.parquet"


def table_file(name: str) -> str:
    return f"tables/{name}.parquet"


@dataclass(frozen=True)
class Store:
    fund: Path

    @property
    def root(self) -> Path:
        return self.fund / "store"

    @property
    def format_file(self) -> Path:
        return self.root / "format.json"

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def blank_run(self) -> Path:
        """Empty tables, so that every view has its columns before any run has made the table."""
        return self.runs / "_blank"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def adoptions(self) -> Path:
        return self.root / "adoptions"

    @property
    def ledger(self) -> Path:
        return self.root / "ledger"

    @property
    def withdrawals(self) -> Path:
        return self.root / "withdrawals"

    def withdrawn_run(self, run_id: str) -> Path:
        return self.withdrawals / f"{run_id}.json"

    def withdrawn_adoption(self, number: int) -> Path:
        return self.withdrawals / f"adoption-{number}.json"

    @property
    def journal(self) -> Path:
        """A change that is under way."""
        return self.root / "journal.json"

    @property
    def work(self) -> Path:
        return self.root / "work"

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    @property
    def prefect(self) -> Path:
        return self.root / "prefect"

    @property
    def links(self) -> Path:
        """Says which folder and which tables the DuckDB file was made for."""
        return self.root / "links.json"

    @property
    def database(self) -> Path:
        return self.fund / "levetid.duckdb"

    @property
    def faults(self) -> Path:
        """Offending rows, and the details of unforeseen errors: both may hold personal data."""
        return self.fund / "faults"

    def locked(self) -> AbstractContextManager[object]:
        """Held for the moment in which anything is added to the store or taken from it."""
        from filelock import FileLock

        return FileLock(self.root / "lock", mode=0o600)
