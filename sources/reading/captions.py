"""What a file's name, a sheet's name and the titles above a header say of the table."""

import datetime
import re
from collections.abc import Iterable

import polars as pl

from levetid.sources.reading.dates import DateReader, PeriodReader
from levetid.sources.reading.sheet import Row, Sheet

_DATE = r"(?<!\d)(?:(?:19|20)\d\d([-_.]?)\d\d\1\d\d|\d\d([-_./]?)\d\d\2(?:19|20)\d\d)(?!\d)"
# A bare date in a title is as likely the day of printing, and so is one after such a word.
_AS_OF = re.compile(r"(\w*)\W*\b(?:pr|per|as of|as at)\b[.: ]*(?:den )?(\d[\d./-]+\d|\d\d?\.? [a-z]+ \d{4})")
_PRINTED = re.compile(r"hentet|udskrevet|udtrukket|kørt|dannet|opdateret|printed|exported|downloaded|updated")
_MULTIPLE = r"(?:t|mio|mill?|mia|tus|million(?:er)?|tusinde?)\.? ?(?:kr|kroner|dkk)\b"
# "Op til 2 mio. kr." is an amount, and no unit.
_AMOUNT = re.compile(rf"(?<![\d.,/-])\d{{1,3}}(?:\.\d{{3}})*(?:,\d+)? ?{_MULTIPLE}")
_THOUSAND = r"(?<![\d.,])1[., ]?000(?![.,]?\d)"
_SCALED = re.compile(
    rf"\b{_MULTIPLE}|\b[km]dkk\b|{_THOUSAND} ?(?:kr|dkk)|\b(?:kr\.?|dkk) ?(?:{_THOUSAND}|'000|(?:m|mio|mia)\b|million)"
    r"|(?:\bi|\bin|\() ?(?:hele )?(?:tusinde?r?|thousands|millioner|millions|mio|mia)\b"
)
_BENCHMARK_YEAR = re.compile(
    r"(?:benchmark|dødelighed|forbedringer|mortality|improvements)(?: for)? ((?:19|20)\d\d)(?![./-]?\d)", re.IGNORECASE
)


def titles(sheet: Sheet, header: Row) -> list[str]:
    return [" ".join(filter(None, row.cells)) for row in sheet.head if row.line < header.line]


def read_dates(texts: list[str]) -> list[datetime.date]:
    dates = DateReader("date", "day_first").read(pl.Series(texts, dtype=pl.String)).values
    return dates.drop_nulls().unique(maintain_order=True).to_list()


def dates_in_name(name: str) -> list[datetime.date]:
    return read_dates([match[0].replace("_", "-") for match in re.finditer(_DATE, name)])


def periods_in_name(name: str) -> list[datetime.date]:
    """The last day of each year, quarter or month, as in "medlemmer_2021" or "bestand_2024Q3"."""
    found = re.findall(r"(?<!\d)(?:19|20)\d\d(?:[-_]?(?:[qk][1-4]|0[1-9]|1[0-2]))?(?!\d)", name.lower())
    texts = pl.Series([text.replace("_", "-") for text in found], dtype=pl.String)
    return PeriodReader("as_of", None).read(texts).values.drop_nulls().to_list()


def dates_as_of(texts: Iterable[str]) -> list[datetime.date]:
    """The first date as in "Rentekurve pr. 30.09.2012", if there is one."""
    found = [day for text in texts for word, day in _AS_OF.findall(text.lower()) if not _PRINTED.fullmatch(word)]
    return read_dates(found)[:1]


def says_scaled(texts: Iterable[str]) -> bool:
    """Whether amounts are said to be in thousands or millions."""
    return any(_SCALED.search(_AMOUNT.sub("", text.lower())) for text in texts)


def benchmark_years(texts: Iterable[str]) -> set[int]:
    return {int(year) for text in texts for year in _BENCHMARK_YEAR.findall(text)}
