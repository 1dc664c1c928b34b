"""Exposure by age and year for 1.3 million made-up lives over 5 years, beside R's survival::pyears and actxps.

The tools take turns, each on data that it has in memory, and each one's best time counts. levetid also looks for
people with several rows and splits by disability status; the peers do neither, and actxps does not split by age.
"""

import datetime
import importlib.util
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measuring import Result, best_seconds

from levetid.sources.reading.result import Reading
from levetid.sql.experience import Window, exposure
from levetid.sql.warehouse import Warehouse

LIVES = 1_300_000
WINDOW = Window(datetime.date(2020, 1, 1), datetime.date(2024, 12, 31))
ROUNDS = 5
_NOT_GIVEN = dict.fromkeys(("entity", "status", "exit_reason"), pl.String) | {
    "free_policy_date": pl.Date,
    "pension_age": pl.Float64,
    "weight": pl.Float64,
}

_PYEARS = """
suppressMessages(library(survival))
arguments <- commandArgs(trailingOnly = TRUE)
lives <- read.csv(arguments[1])
years <- as.numeric(as.Date(paste0(2020:2025, "-01-01")))
count <- function() {
    start <- pmax(lives$entry, years[1])
    stop <- pmin(lives$exit + 1, lives$death + 1, years[6], na.rm = TRUE)
    died <- !is.na(lives$death) & lives$death + 1 == stop
    age <- tcut(start - lives$birth, 0:126 * 365.25)
    year <- tcut(start, years)
    pyears(Surv(stop - start, died) ~ age + year + lives$male, scale = 365.25)
}
seconds <- min(replicate(2, system.time(counted <<- count())[["elapsed"]]))
cat(seconds, sum(counted$pyears), sum(counted$event))
"""


def made_up_lives(count: int) -> pl.DataFrame:
    """Daily birth dates over 80 years, with entries, exits, disablements and deaths. All are seen in the window."""
    random = np.random.default_rng(1)
    first, last = ((day - datetime.date(1970, 1, 1)).days for day in (WINDOW.first_day, WINDOW.last_day))
    birth = first - random.integers(18 * 365, 98 * 365, count)
    entry = np.maximum(random.integers(first - 25 * 365, last, count), birth + 18 * 365)
    start = np.maximum(entry, first)
    death = start + random.exponential(365 / (0.0003 + 10 ** (0.045 * (start - birth) / 365 - 5))).astype(int)
    leaving = start + random.exponential(365 / 0.03, count).astype(int)
    disability = entry + random.exponential(365 / 0.004, count).astype(int)
    end = np.minimum(np.minimum(death, leaving), last)
    days = {
        "birth_date": birth,
        "entry_date": entry,
        "exit_date": np.where((leaving == end) & (death > end), leaving, np.nan),
        "death_date": np.where(death == end, death, np.nan),
        "disability_date": np.where(disability <= end, disability, np.nan),
    }
    return pl.DataFrame(days, nan_to_null=True).select(
        pl.Series("member_id", random.permutation(count)).cast(pl.String).str.zfill(10),
        pl.Series("sex", ["female", "male"]).gather(random.integers(0, 2, count)),
        pl.all().cast(pl.Int32).cast(pl.Date),
        **{name: pl.lit(None, kind) for name, kind in _NOT_GIVEN.items()},
        _file=pl.lit(0, pl.Int32),
        _line=pl.int_range(2, count + 2),
    )


def _levetid(path: Path) -> tuple[float, pl.DataFrame]:
    with Warehouse(path.parent) as warehouse:
        warehouse.load(Reading("members", "members", path, LIVES, ("made up",), ({},), ()))
        warehouse.connection.execute("create table in_memory as from members")
        warehouse.connection.execute("create or replace view members as from in_memory")
        return best_seconds(lambda: exposure(warehouse, WINDOW), repeats=1)[0], exposure(warehouse, WINDOW)


def _pyears(lives: pl.DataFrame, cells: pl.DataFrame, folder: Path) -> float | None:
    has_survival = ["Rscript", "-e", "library(survival)"]
    if not shutil.which("Rscript") or subprocess.run(has_survival, capture_output=True).returncode:
        return None
    days = {name: pl.col(f"{name}_date").cast(pl.Int32) for name in ("birth", "entry", "exit", "death")}
    lives.select(male=(pl.col("sex") == "male").cast(pl.Int8), **days).write_csv(folder / "lives.csv")
    (folder / "pyears.R").write_text(_PYEARS)
    command = ["Rscript", str(folder / "pyears.R"), str(folder / "lives.csv")]
    seconds, years, deaths = map(float, subprocess.run(command, capture_output=True, check=True).stdout.split())
    if deaths != cells["deaths"].sum() or abs(years / float(cells["exposure"].sum()) - 1) > 1e-3:
        raise RuntimeError("pyears and levetid did not count the same lives.")
    return seconds


def _actxps(lives: pl.DataFrame) -> float | None:
    if importlib.util.find_spec("actxps") is None:
        return None
    import actxps

    ended = {"Death": pl.col("death_date"), "Exit": pl.col("exit_date")}
    census = lives.select(
        "sex",
        pol_num=pl.col("_line"),
        status=pl.coalesce(
            *(pl.when(day.is_not_null()).then(pl.lit(name)) for name, day in ended.items()), pl.lit("Active")
        ),
        issue_date=pl.col("entry_date"),
        term_date=pl.coalesce(*ended.values()),
    )

    def count() -> pl.DataFrame:
        study = actxps.ExposedDF.expose_cy(
            census, WINDOW.last_day, start_date=WINDOW.first_day, default_status="Active"
        )
        return study.data.group_by("sex", "cal_yr").agg(pl.sum("exposure"), (pl.col("status") == "Death").sum())

    return best_seconds(count, repeats=1)[0]


def run() -> list[Result]:
    lives = made_up_lives(LIVES)
    with tempfile.TemporaryDirectory() as name:
        path, rounds = Path(name, "members.parquet"), []
        lives.write_parquet(path)
        for _ in range(ROUNDS):
            seconds, cells = _levetid(path)
            rounds.append((seconds, _actxps(lives), _pyears(lives, cells, path.parent)))
    ours, actxps, pyears = (None if None in times else min(times) for times in zip(*rounds, strict=True))
    peers = [("survival::pyears", pyears, 10), ("actxps", actxps, 10)]
    return [
        Result(
            f"Exposure, 1.3M lives: times faster than {peer}",
            theirs and theirs / ours,
            f"{ours:.2f} s, {theirs or 0:.2f} s",
            at_least=target,
        )
        for peer, theirs, target in peers
    ]
