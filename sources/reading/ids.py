"""Ids, and what a CPR number (personnummer) says of its holder."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from levetid.findings.text import Text
from levetid.sources.reading.cells import EMPTY, Parsed, Reader, as_text
from levetid.sources.reading.faults import Problem
from levetid.sources.reading.labels import ERROR_VALUE, FORMULA_ERROR, NO_TEXT

# Day, month, year and serial number. Excel drops the zero of days 1 to 9.
_CPR = r"^(?:0?[1-9]|[12][0-9]|3[01])(?:0[1-9]|1[0-2])[0-9]{2}[- ]?[0-9]{4}$"
_ROUNDED = r"^[0-9](?:[.,][0-9]+)?[eE]\+[0-9]+$"
# As a formula that keeps its zeros in Excel, or as a float.
_WRAPPED = r'^="(.*)"$|^([0-9]+)[.,]00?$'

_ROUNDED_ID = Problem(
    "rounded", "A spreadsheet has rounded the id, as in 1,01E+09.", "Export it again, with the column as text."
)
_NOT_CPR = Problem(
    "not_cpr",
    "There is no such column, and the id that would give it is not a CPR number.",
    "Correct the number, or add columns for birth date and sex.",
)
# No serial number is 0000. Systems write that, or letters, for someone who has no number.
_NO_ONES = r"^[0-9]{5,6}[- ]?(?:0000|[xX?*]{4})$|^(?:0{1,10}|9{6}-?9{4})$"
_PLACEHOLDER = Problem(
    "placeholder_cpr",
    Text(
        "The CPR number is a placeholder, such as one that ends in 0000. It tells neither who it is nor their sex.",
        "CPR-nummeret er en pladsholder, fx et der ender på 0000. Det viser hverken personen eller kønnet.",
    ),
    Text(
        "Export a member number and a column for sex, or give each of these people an id and a sex in {source}.sql.",
        "Eksportér et medlemsnummer og en kolonne med køn, eller giv hver person et id og et køn i {source}.sql.",
    ),
)


class IdReader(Reader):
    """Ids stay text. In a column of CPR numbers, each becomes its ten digits.

    Unless its header says so, a column is one when most ids are CPR numbers and some have all ten digits: nine
    digits alone may be a member number.
    """

    def __init__(self, *, is_cpr: bool | None) -> None:
        self._stated = is_cpr
        self._ids = self._like_cpr = self._in_full = 0
        self._used: set[bool] = set()

    @property
    def _is_cpr(self) -> bool:
        return self._in_full > 0 and 2 * self._like_cpr > self._ids if self._stated is None else self._stated

    def read(self, cells: pl.Series) -> Parsed:
        ids, faults = as_text(cells), {}
        if ids.str.contains(r"^(?:[#=\\]|NULL$)|\+|[.,]0").any():
            faults = {FORMULA_ERROR: ids.str.contains(ERROR_VALUE), _ROUNDED_ID: ids.str.contains(_ROUNDED)}
            lost = faults[FORMULA_ERROR] | faults[_ROUNDED_ID] | ids.is_in(NO_TEXT)
            ids = ids.set(lost.fill_null(False), None).str.replace(_WRAPPED, "${1}${2}").replace("", None)
        self._ids += ids.count()
        if self._stated:
            faults[_PLACEHOLDER] = ids.str.contains(_NO_ONES).fill_null(False)
        if self._stated is False or not (like_cpr := ids.str.contains(_CPR).fill_null(False)).any():
            return Parsed(ids, faults)
        self._like_cpr += int(like_cpr.sum())
        self._in_full += int((like_cpr & (ids.str.len_bytes() >= 10)).sum())
        self._used.add(self._is_cpr)
        if self._is_cpr and not self._stated:
            faults[_PLACEHOLDER] = ids.str.contains(_NO_ONES).fill_null(False)
        return Parsed(_ten_digits(ids).zip_with(like_cpr, ids) if self._is_cpr else ids, faults)

    def settle(self, readers: Sequence[Reader]) -> bool:
        self._stated = self._is_cpr
        return bool(self._used - {self._stated})

    def understood(self) -> str | None:
        return "CPR number" if self._is_cpr else None


class CprReader(Reader):
    """Birth date or sex from a CPR number. There is no modulus-11 test: numbers given since 2007 need not pass it."""

    def __init__(self, part: Literal["birth_date", "sex"], *, is_id: bool = True) -> None:
        """A placeholder among ids is told of by the ids' reader."""
        self._part, self._is_id = part, is_id

    def read(self, cells: pl.Series) -> Parsed:
        text = as_text(cells).str.replace(_WRAPPED, "${1}${2}")
        number = _ten_digits(text.set(~text.str.contains(_CPR).fill_null(True), None)).cast(pl.Int64)
        born = _birth_dates(number)
        values = born if self._part == "birth_date" else pl.Series(["female", "male"]).gather(number % 2)
        faults = {_NOT_CPR: cells.is_not_null() & born.is_null()}
        if not self._is_id:
            is_none = text.str.contains(r"^[0 -]+$") | text.str.to_lowercase().is_in(EMPTY)
            faults[_NOT_CPR] &= ~is_none.fill_null(False)
            faults[_PLACEHOLDER] = ((number % 10_000 == 0) & (self._part == "sex")).fill_null(False)
        return Parsed(values.set(born.is_null(), None), faults)

    def understood(self) -> str:
        return "from the CPR number"


def mostly_cpr(cells: pl.Series) -> bool:
    return 2 * CprReader("birth_date").read(cells).values.count() > cells.count()


def _ten_digits(text: pl.Series) -> pl.Series:
    return text.str.replace_many(["-", " "], ["", ""]).str.zfill(10)


def _birth_dates(numbers: pl.Series) -> pl.Series:
    """The seventh digit and the year give the century."""
    number = pl.first()
    day, month, year, seventh = number // 10**8, number // 10**6 % 100, number // 10**4 % 100, number // 1000 % 10
    century = (
        pl.when(seventh <= 3)
        .then(1900)
        .when(seventh.is_in([4, 9]))
        .then(pl.when(year <= 36).then(2000).otherwise(1900))
        .otherwise(pl.when(year <= 57).then(2000).otherwise(1800))
    )
    digits = ((century + year) * 10_000 + month * 100 + day).cast(pl.String)
    return numbers.to_frame().select(digits.str.to_date("%Y%m%d", strict=False, cache=False)).to_series()
