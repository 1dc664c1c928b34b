"""Reading a large fund's made-up members as Danish Excel saves them, beside the clean file."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measuring import Result, best_seconds

from levetid.settings.source import Source
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile

MEMBERS = 1_300_000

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


def _save_danish(members: pl.DataFrame, path: Path) -> None:
    danish = members.with_columns(
        pl.col("sex").replace({"female": "Kvinde", "male": "Mand"}), Afdeling=pl.lit("Århus Ø")
    )
    danish = danish.rename(dict(zip(members.columns, DANISH_HEADERS, strict=True)))
    path.write_bytes(danish.write_csv(separator=";", date_format="%d-%m-%Y", line_terminator="\r\n").encode("cp1252"))


def _read(path: Path) -> None:
    files = [InputFile(path.name, path)]
    reading = read_source("members", "members", files, Source(path=path.name), None, path.with_suffix(".parquet"))
    if reading.findings or reading.rows != MEMBERS:
        raise RuntimeError(f"{path.name} was not read whole")


def run() -> list[Result]:
    members = _members(np.random.default_rng(1))
    with tempfile.TemporaryDirectory() as folder:
        clean, danish = (Path(folder, f"{name}.csv") for name in ("clean", "danish"))
        members.write_csv(clean)
        _save_danish(members, danish)
        plain, saved = best_seconds(lambda: _read(clean), lambda: _read(danish))
    what = "Reading 1.3M rows, Danish Windows-1252: times the clean file"
    return [Result(what, saved / plain, f"{saved:.2f} s, {plain:.2f} s", at_most=3)]
