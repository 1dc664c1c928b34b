"""Reading made-up files of a large fund: Danish against clean, and clean against DuckDB's plain copy."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from levetid.sources._reading.read import read_source
from levetid.sources._reading.result import InputFile
from levetid.sources._settings.source import Source

MEMBERS = 1_300_000
COVERAGES = 3_000_000
REPEATS = 3

DANISH_HEADERS = [
    "Medlemsnr",
    "Køn",
    "Fødselsdato",
    "Indtrædelsesdato",
    "Udtrædelsesdato",
    "Dødsdato",
    "Invaliditetsdato",
]


def _members(random: np.random.Generator) -> pl.DataFrame:
    def days(first: int, last: int, share: float = 1) -> pl.Series:
        dates = pl.Series(random.integers(first, last, MEMBERS), dtype=pl.Int32).cast(pl.Date)
        return dates.set(pl.Series(random.random(MEMBERS) > share), None)

    return pl.DataFrame(
        {
            "member_id": pl.int_range(MEMBERS, eager=True).cast(pl.String).str.zfill(8),
            "sex": random.choice(["female", "male"], MEMBERS),
            "birth_date": days(-18_000, 12_000),
            "entry_date": days(5_000, 20_000),
            "exit_date": days(15_000, 20_000, 0.3),
            "death_date": days(18_000, 20_000, 0.04),
            "disability_date": days(10_000, 20_000, 0.05),
        }
    )


def _portfolio(members: pl.DataFrame, random: np.random.Generator) -> pl.DataFrame:
    return members.select("member_id", "sex", "birth_date")[np.sort(random.integers(0, MEMBERS, COVERAGES))].hstack(
        pl.DataFrame(
            {
                "state": random.choice(["active", "free_policy", "retired"], COVERAGES),
                "product": random.choice([115, 211, 415], COVERAGES),
                "benefit": random.integers(10**5, 10**8, COVERAGES) / 100,
                "premium": random.integers(0, 10**7, COVERAGES) / 100,
                "pension_age": random.integers(60, 70, COVERAGES),
                "technical_basis": random.choice(["g82_1", "g82_3"], COVERAGES),
            }
        )
    )


def _save_danish(members: pl.DataFrame, path: Path) -> None:
    danish = members.with_columns(
        pl.col("sex").replace({"female": "Kvinde", "male": "Mand"}), Afdeling=pl.lit("Århus Ø")
    )
    danish = danish.rename(dict(zip(members.columns, DANISH_HEADERS, strict=True)))
    path.write_bytes(danish.write_csv(separator=";", date_format="%d-%m-%Y", line_terminator="\r\n").encode("cp1252"))


def _read(schema: str, path: Path, rows: int) -> None:
    files = [InputFile(path.name, path)]
    reading = read_source(schema, schema, files, Source(path=path.name), None, path.with_suffix(".parquet"))
    if reading.findings or reading.rows != rows:
        raise RuntimeError(f"{path.name} was not read whole")


def _copy(path: Path) -> None:
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.read_csv(str(path)).write_parquet(str(path.with_suffix(".copy")))


def _best_times(*jobs: Callable[[], None]) -> list[float]:
    """The jobs take turns, so that a busy moment falls on all alike."""
    times = np.empty((REPEATS, len(jobs)))
    for repeat, number in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[number]()
        times[repeat, number] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def run() -> list[tuple[str, float, str]]:
    """What was measured, its ratio of times, and the target."""
    random = np.random.default_rng(1)
    members = _members(random)
    with tempfile.TemporaryDirectory() as folder:
        clean, danish, portfolio = (Path(folder, f"{name}.csv") for name in ("clean", "danish", "portfolio"))
        members.write_csv(clean)
        _save_danish(members, danish)
        _portfolio(members, random).write_csv(portfolio)
        read_clean, read_danish, read_portfolio, copy_clean, copy_portfolio = _best_times(
            lambda: _read("members", clean, MEMBERS),
            lambda: _read("members", danish, MEMBERS),
            lambda: _read("portfolio", portfolio, COVERAGES),
            lambda: _copy(clean),
            lambda: _copy(portfolio),
        )
    return [
        (
            "1.3M members in Windows-1252 with Danish dates, against the clean file",
            read_danish / read_clean,
            "at most 3",
        ),
        (
            "Reading 1.3M members and 3M coverages, against DuckDB copying them to Parquet",
            (read_clean + read_portfolio) / (copy_clean + copy_portfolio),
            "at most 2.5",
        ),
    ]


if __name__ == "__main__":
    for what, ratio, target in run():
        print(f"{what}: {ratio:.2f} (target: {target})")
