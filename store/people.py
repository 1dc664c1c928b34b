"""All that a fund folder holds on one person, for a request for access (indsigtsret)."""

import contextlib
import fnmatch
import mmap
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.settings import loading
from levetid.settings.source import Source
from levetid.sources.reading import raw
from levetid.sources.reading.faults import UnreadableError
from levetid.sources.reading.headers import Names
from levetid.sources.reading.result import InputFile
from levetid.sources.schemas import LINE
from levetid.sql.tables import TABLES
from levetid.store import cache, journal, runs
from levetid.store.draft import sweep
from levetid.store.layout import Store

_ANY_FILE = Source(path=".")
_CPR = r"^(\d{5,6})[- ]?(\d{4})$"
_COLUMNS = {
    "file": pl.String,
    "name": pl.String,
    "runs": pl.String,
    "line": pl.Int64,
    "column": pl.String,
    "value": pl.String,
}


@dataclass(frozen=True)
class Held:
    """`cells` has a row for each cell. `unsearched` are the files that may hold more, each with the reason."""

    cells: pl.DataFrame
    unsearched: list[str]


@dataclass(frozen=True)
class _File:
    """`name` is what the fund calls it, and `runs` are those that read it."""

    path: Path
    name: str
    source: Source = _ANY_FILE
    runs: list[str] = field(default_factory=list)


def _plain(cells: pl.Expr) -> pl.Expr:
    """An id without what a spreadsheet adds to it, and a CPR number as its ten digits."""
    text = cells.cast(pl.String).str.strip_chars(" '").str.replace(r'^="(.*)"$|^(\d+)[.,]00?$', "${1}${2}")
    return pl.when(text.str.contains(_CPR)).then(text.str.replace(_CPR, "${1}${2}").str.zfill(10)).otherwise(text)


def _is_distinctive(person: str) -> bool:
    """A short number may be anyone's age or benefit, so it counts only in a column of ids."""
    return len(person) >= 9 or (len(person) >= 5 and not person.isdigit())


def _snapshots(store: Store) -> list[_File]:
    found = {path.name: _File(path, path.name) for path in sorted(store.snapshots.glob("*"))}
    for run in reversed(runs.newest_first(store)):
        given = dict(run.record.settings.sources)
        for name, source in run.record.inputs.items():
            for file in source.files:
                if not source.personal:
                    found.pop(file.sha256, None)
                elif known := found.get(file.sha256):
                    users = [*known.runs, *[run.id] * (not run.pruned)]
                    found[file.sha256] = _File(known.path, file.name, given[name], users)
    return list(found.values())


def _other_files(store: Store) -> Iterator[_File]:
    """Faults, the fund's own inputs, and whatever else has been saved in the folder."""
    sources: list[Source] = []
    with contextlib.suppress(RefusalError):
        sources = [source for _, source in loading.load(store.fund).sources if source and source.path]
    for path in sorted(store.fund.rglob("*")):
        if path.is_file() and path.stat().st_size and store.root not in path.parents and path != store.database:
            name = path.relative_to(store.fund).as_posix()
            naming = (one for one in sources if fnmatch.fnmatch(name, str(one.path).replace("{date}", "*")))
            yield _File(path, name, next(naming, _ANY_FILE))


def _as_cells(rows: pl.DataFrame, store: Store, file: _File, label: str) -> pl.DataFrame:
    cells = rows.select(LINE, pl.exclude(LINE).cast(pl.String)).unpivot(index=LINE).drop_nulls("value")
    return cells.sort(LINE, maintain_order=True).select(
        file=pl.lit(file.path.relative_to(store.fund).as_posix()),
        name=pl.lit(label),
        runs=pl.lit(" ".join(file.runs) or None, pl.String),
        line=pl.col(LINE).cast(pl.Int64),
        column=pl.nth(1),
        value=pl.nth(2),
    )


def _is_text(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4096)
    return b"\0" not in start and not start.startswith(b"%PDF")


def _mentions(path: Path, ids: set[str]) -> bool:
    spellings = (re.sub(r"^0?(\d{5,6})(\d{4})$", r"0?\1[- ]?\2", re.escape(one)) for one in ids)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return re.search(rf"(?<![\w.])({'|'.join(spellings)})(?!\w)".encode(), content) is not None


def _search(store: Store, file: _File, ids: set[str]) -> tuple[list[pl.DataFrame], set[str], str | None]:
    """The person's cells, the other ids that their rows give them, and why the file may hold more."""
    found, aliases, has_ids = [], set[str](), False
    anywhere, own_id = list(filter(_is_distinctive, ids)), Names(("member_id", "cpr"), file.source).column
    try:
        for label, batch in raw.own_rows(InputFile(file.name, file.path), file.source):
            columns = {name: raw.is_id(name, file.source) for name in batch.columns if name != LINE}
            has_ids |= any(columns.values())
            hits = (_plain(pl.col(name)).is_in(list(ids) if is_id else anywhere) for name, is_id in columns.items())
            rows = batch.filter(pl.any_horizontal(False, *hits))
            found.append(_as_cells(rows, store, file, label))
            if own := [name for name in columns if own_id(name)]:
                theirs = rows.select(_plain(pl.col(own))).filter(pl.any_horizontal(pl.all().is_in(list(ids))))
                aliases |= {
                    one for column in theirs for one in column.drop_nulls() if not re.fullmatch(r"\d{6}0000|0+", one)
                }
    except UnreadableError:
        if not _is_text(file.path):
            return found, aliases, "it is not a table that levetid reads"
    sought = ids if file.runs else set(anywhere)
    is_mentioned = sought and not has_ids and not any(map(len, found)) and _mentions(file.path, sought)
    return found, aliases, "it mentions the id, outside a column of ids" if is_mentioned else None


def _in_tables(store: Store, ids: set[str]) -> Iterator[pl.DataFrame]:
    for run in reversed(runs.newest_first(store)):
        for name in (name for name in run.tables if TABLES[name].personal):
            table = _File(run.table_path(name), name, runs=[run.id])
            rows = pl.scan_parquet(table.path, glob=False, hive_partitioning=False).with_row_index(LINE, 1)
            yield _as_cells(rows.filter(_plain(pl.col("member_id")).is_in(list(ids))).collect(), store, table, name)


def held_on(store: Store, person: str) -> Held:
    """A file that gives someone both a member number and a CPR number lets either find what is under the other."""
    if not person.strip():
        raise RefusalError("Give the person's id, as the portfolio does, or their CPR number.")
    # What a killed run left holds copies of its inputs, and so does the cache.
    with contextlib.suppress(OSError), journal.settled(store):
        sweep(store)
        cache.clear(store)
    ids, files = {pl.select(_plain(pl.lit(person))).item()}, [*_snapshots(store), *_other_files(store)]
    results = [_search(store, file, ids) for file in files]
    if more := set().union(*(aliases for _, aliases, _ in results)) - ids:
        ids |= more
        results = [_search(store, file, ids) for file in files]
    cells = [
        pl.DataFrame(schema=_COLUMNS),
        *_in_tables(store, ids),
        *(part for found, _, _ in results for part in found),
    ]
    doubts = zip(files, (reason for _, _, reason in results), strict=True)
    return Held(pl.concat(cells), [f"{file.path}: {reason}" for file, reason in doubts if reason])
