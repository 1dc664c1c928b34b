"""What a file's name, a sheet's name and the titles above a header say of the table."""

import datetime
import re
from collections.abc import Iterable

import polars as pl

from levetid.sources._reading.dates import DateReader
from levetid.sources._reading.sheet import Row, Sheet

_DATE = r"(?<!\d)(?:(?:19|20)\d\d([-_.]?)\d\d\1\d\d|\d\d([-_./]?)\d\d\2(?:19|20)\d\d)(?!\d)"
# A bare date in a title is as likely the day of printing.
_AS_OF = re.compile(r"\b(?:pr|per|as of|as at)\b[.: ]*(?:den )?(\d[\d./-]+\d|\d\d?\.? [a-z]+ \d{4})", re.IGNORECASE)
_SCALED = re.compile(
    r"\b(?:t|mio|mill?|mia|tus)\.? ?(?:kr|dkk)\b|\b[kmt]dkk\b|\bdkk ?(?:'000|m\b|mio|million|thousand)"
    r"|(?:\bi|\bin|\() ?(?:hele )?(?:1[., ]?000 ?(?:kr|dkk)|tusinde?r?\b|thousands|millioner|millions|mio\b)",
    re.IGNORECASE,
)
_BENCHMARK_YEAR = re.compile(
    r"(?:benchmark|dødelighed|forbedringer|mortality|improvements)(?: for)? ((?:19|20)\d\d)\W*$", re.IGNORECASE
)


def titles(sheet: Sheet, header: Row) -> list[str]:
    return [" ".join(filter(None, row.cells)) for row in sheet.head if row.line < header.line]


def read_dates(texts: list[str]) -> list[datetime.date]:
    dates = DateReader("date", "day_first").read(pl.Series(texts, dtype=pl.String)).values
    return dates.drop_nulls().unique(maintain_order=True).to_list()


def dates_in_name(name: str) -> list[datetime.date]:
    return read_dates([match[0].replace("_", "-") for match in re.finditer(_DATE, name)])


def dates_as_of(texts: Iterable[str]) -> list[datetime.date]:
    """As in "Rentekurve pr. 30.09.2012"."""
    return read_dates([found for text in texts for found in _AS_OF.findall(text)])


def says_scaled(texts: Iterable[str]) -> bool:
    """Whether amounts are said to be in thousands or millions."""
    return any(_SCALED.search(text) for text in texts)


def benchmark_years(texts: Iterable[str]) -> set[int]:
    return {int(year) for text in texts for year in _BENCHMARK_YEAR.findall(text)}
