"""What goes into a reader and what comes out."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from levetid.findings.finding import Finding


@dataclass(frozen=True)
class InputFile:
    """`name` is what the user calls the file; `path` is where its bytes are, and says nothing of its format.

    `label` is what messages call a file that came out of an archive.
    """

    name: str
    path: Path
    label: str | None = None


@dataclass(frozen=True)
class Part:
    """The typed rows of a small table from one file or sheet, and how it was understood."""

    label: str
    rows: pl.DataFrame
    understood: dict[str, object]


@dataclass(frozen=True)
class Reading:
    """One source, read.

    `source` is its name in the settings and `schema` its key in SCHEMAS. `path` is the typed table, as
    Parquet, or None if the source could not be read at all. A cell that could not be read is null there
    and has an error among `findings`. The column FILE indexes `files`. `understood` says for each of
    `files` how it was read, in values fit for JSON and free of personal data.
    """

    source: str
    schema: str
    path: Path | None
    rows: int
    files: tuple[str, ...]
    understood: tuple[dict[str, object], ...]
    findings: tuple[Finding, ...]
