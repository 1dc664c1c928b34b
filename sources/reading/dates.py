"""Dates in the forms that Danish systems, SAS and Excel write."""

import datetime
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import polars as pl

from levetid.findings.text import Text
from levetid.sources.reading.cells import EMPTY, Parsed, Reader, TwoWayReader, as_text
from levetid.sources.reading.faults import Problem

_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_EPOCH = datetime.date(1970, 1, 1).toordinal()


def _number(year: int, month: int, day: int) -> int:
    return datetime.date(year, month, day).toordinal() - _EPOCH


_DAY_ZERO = {"excel": _number(1899, 12, 30), "1904": _number(1904, 1, 1), "sas": _number(1960, 1, 1)}
# Serials that all lie below this are before 1970 as Excel's, and before 2030 as SAS's. Either could be meant.
_IN_BOTH_COUNTS = 25_569
# The same for birth dates: Excel's before 1936, and SAS's before 1996.
_BORN_IN_BOTH_COUNTS = 13_150

# A two-digit year is read only if one century alone puts it in the column's span. The spans are fixed, so that
# a file reads the same in any year.
_SPANS = {
    "birth_date": (1896, 2030),
    "second_birth_date": (1896, 2030),
    "entry_date": (1927, 2030),
    "exit_date": (1950, 2099),
    "pension_date": (1950, 2099),
    "expiry_date": (1950, 2099),
}
_OTHER_SPAN = (1950, 2049)

# What systems write for "has not happened". Any day in 9999 is one too. The last is PostgreSQL's infinity.
_MAY_BE_OPEN = (
    "exit_date",
    "death_date",
    "disability_date",
    "free_policy_date",
    "second_birth_date",
    "pension_date",
    "expiry_date",
)
# The day zero of Excel and of SQL Server, where a system has no empty date.
_ZERO_DAYS = [_number(1899, 12, 30), _number(1899, 12, 31), _number(1900, 1, 1)]
# The day zero of SAS and of Unix, on which something may also have happened.
_SUSPECT_DAYS = {"1960-01-01": _number(1960, 1, 1), "1970-01-01": _number(1970, 1, 1)}
_OPEN_ENDS = {(2999, 12, 31), (3000, 1, 1), (4712, 12, 31), (1, 1, 1), (1753, 1, 1), (0, 0, 0), (1900, 1, 0)}
_OPEN_TEXTS = ("-", "0", "2958465", "99999999", "00000000", "infinity", "+262142-12-31")

_MONTH_NAMES = (
    "januar februar marts april maj juni juli august september oktober november december",
    "january february march april may june july august september october november december",
)
_MONTHS = {
    name[:letters]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for letters in (3, 4, None)
}
_TIME = re.compile(
    r"(?<=\d)[ t:]+(\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?) ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$"
)
_WHOLE_DAY = re.compile(r"[0:.,]+(?: ?am)?|12[0:.]+ ?am|23[:.]59[:.]59(?:[.,]\d+)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-./ ]) ?(\d\d?)[-./ ] ?(\d{4}|\d\d)")
_USUAL = r"^[0-9]{2}[-./][0-9]{2}[-./](?:19(?:0[1-9]|[1-9][0-9])|20[0-9]{2})$"
_YEAR_FIRST = re.compile(r"(\d{4})([-./])(\d\d?)[-./](\d\d?)")
_DAY_AND_NAME = re.compile(r"(?P<day>\d\d?)[-./ ]*(?P<month>[a-z]+)[-./ ]*(?P<year>\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(r"(?P<month>[a-z]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})")
_DIGITS = re.compile(r"(\d{1,8})(?:[.,]0{1,2})?")
_SERIALS = {"excel": "Excel serial", "1904": "Excel serial from 1904", "sas": "SAS days"}
_SAS_DAYS = re.compile(r"(-?\d{1,5})(?:[.,]00?)?")
_SAS_LAST_DAY = "2936549"
_SAS_FORM = re.compile(r"\d\d[a-z]{3}\d{4}")
_YEAR = r"(?P<year>(?:19|20)\d\d)"
# Each with its length in months.
_PERIODS = (
    (_YEAR, 12),
    (rf"{_YEAR}[-_ /]?[qk](?P<part>[1-4])", 3),
    (rf"[qk](?P<part>[1-4])[-_ /]?{_YEAR}", 3),
    (rf"(?P<part>[1-4])\. ?(?:kvt\.?|kvartal) {_YEAR}", 3),
    (rf"{_YEAR}[-/m]?(?P<part>0[1-9]|1[0-2])", 1),
    (rf"(?P<part>0[1-9]|1[0-2])[-/]{_YEAR}", 1),
)

_PROBLEMS = (
    Problem(
        "unreadable",
        "The cell is not a date.",
        "Write a day that exists, like 2012-12-31 or 31-12-2012. If it is a count of days, set "
        '{source}.serial_dates = "excel" or "sas". If it stands for no date at all, list it in {source}.no_date.',
    ),
    Problem("two_digit_year", "The year has two digits, and its century is in doubt.", "Export four-digit years."),
    Problem(
        "time_of_day", "The date has a time that is not midnight, so the day is in doubt.", "Export the date alone."
    ),
    Problem("six_digits", "Six digits leave the century or the day in doubt.", "Export a four-digit year and a day."),
)
_NOT_A_DATE, _CENTURY, _TIME_OF_DAY, _SIX_DIGITS = range(4)
_IN_DOUBT = Problem(
    "ambiguous_date",
    "The date is ambiguous: the file does not show clearly whether the day or the month comes first.",
    'Set {source}.date_order = "day_first" or "month_first".',
)
_WHICH_COUNT = Problem(
    "serial_dates",
    Text(
        "The dates are counts of days, and could be Excel's from 1900 or SAS's from 1960.",
        "Datoerne er antal dage og kan være Excels fra 1900 eller SAS' fra 1960.",
    ),
    Text(
        'Ask which system wrote them, and set {source}.serial_dates = "sas" or "excel".',
        'Spørg, hvilket system der har skrevet dem, og sæt {source}.serial_dates = "sas" eller "excel".',
    ),
)


class _Day(NamedTuple):
    """Days since 1970 in each order. `problem` says why there is none; `form` has 1 and 2 for the parts in question."""

    day_first: int | None = None
    month_first: int | None = None
    problem: int | None = None
    form: str = ""


_DAYS = {"text": pl.String, "day_first": pl.Int32, "month_first": pl.Int32, "problem": pl.Int8, "form": pl.String}


class DateReader(TwoWayReader):
    """`serials` is a key of _DAY_ZERO if the file or the settings say how days are counted."""

    def __init__(
        self, column: str, order: str | None, serials: str | None = None, no_date: Collection[str] | None = None
    ) -> None:
        super().__init__(("day_first", "month_first"), order, "day_first")
        self._column, self._serials = column, serials
        self._span = _SPANS.get(column, _OTHER_SPAN)
        self._open_end = _Day(form="open end") if column in _MAY_BE_OPEN else _Day(problem=_NOT_A_DATE)
        self._days = pl.DataFrame(schema=_DAYS)
        self._forms: set[str] = set()
        self._filled = self._largest_serial = 0
        self._has_sas_form = False
        self._suspects = dict.fromkeys(_SUSPECT_DAYS if no_date is None and column in _MAY_BE_OPEN else (), 0)
        self._no_texts = {text.strip().lower() for text in no_date or ()}
        stated = (self._parse(text) for text in self._no_texts if len(text) >= 8)
        in_order = (day.month_first if order == "month_first" else day.day_first for day in stated)
        self._no_days = [*_ZERO_DAYS * (column in _MAY_BE_OPEN), *(day for day in in_order if day is not None)]

    def read(self, cells: pl.Series) -> Parsed:
        parsed = self._read(cells)
        days = parsed.values.to_physical()
        if not isinstance(first := days.min(), int):
            return parsed
        self._filled += days.count()
        for text in self._suspects:
            self._suspects[text] += int((days == _SUSPECT_DAYS[text]).sum()) if first <= _SUSPECT_DAYS[text] else 0
        if first <= max(self._no_days, default=first - 1) and (is_none := days.is_in(self._no_days)).any():
            self._forms.add("open end")
            return Parsed(parsed.values.set(is_none.fill_null(False), None), parsed.faults)
        return parsed

    def doubts(self, readers: Sequence[Reader]) -> list[Problem]:
        dates = [reader for reader in readers if isinstance(reader, DateReader)]
        problems = [_placeholder(text) for text, count in self._suspects.items() if count > max(1, self._filled / 5)]
        if self._serials or not self._largest_serial or any(own._largest_serial >= _IN_BOTH_COUNTS for own in dates):
            return problems
        is_birth = self._column.endswith("birth_date") and not any(own._has_sas_form for own in dates)
        latest_birth = max((own._largest_serial for own in dates if own._column.endswith("birth_date")), default=0)
        return problems + [_WHICH_COUNT] * (not is_birth or latest_birth < _BORN_IN_BOTH_COUNTS)

    def _read(self, cells: pl.Series) -> Parsed:
        if self._days.is_empty() and (dates := _plain_dates(cells)) is not None:
            self._forms.update(["yyyy-mm-dd"] if dates.count() else [])
            return Parsed(dates)
        first, second, problem = self._look_up(as_text(cells))
        values, in_doubt, contrary = self.choose(first, second)
        other_order = Problem(
            "mixed_dates",
            f"The column has the {self.convention.replace('_', ' ')}, but this cell is no date in that order.",
            "Write the whole column in one order, and check {source}.date_order if it is set.",
        )
        faults = {known: problem.eq_missing(number) for number, known in enumerate(_PROBLEMS)}
        return Parsed(values.cast(pl.Date), faults | {_IN_DOUBT: in_doubt, other_order: contrary})

    def understood(self) -> str | None:
        first, second = ("dd", "mm") if self.convention == "day_first" else ("mm", "dd")
        parts = {ord("1"): first, ord("2"): second}
        forms = (form if form in _SERIALS.values() else form.translate(parts) for form in self._forms - {"", "small"})
        return ", ".join(sorted(forms))

    def _look_up(self, cells: pl.Series) -> list[pl.Series]:
        """Each text is parsed once. There are only so many days, however many rows."""
        positions = cells.cast(pl.Enum(self._days["text"]), strict=False)
        if not (new := cells.filter(positions.is_null()).drop_nulls().unique()).is_empty():
            self._days = pl.concat([self._days, *self._parsed(new)], rechunk=True)
            self._forms.update(self._days["form"].unique())
            positions = cells.cast(pl.Enum(self._days["text"]))
        days = self._days.select("day_first", "month_first", "problem")
        if self._forms.isdisjoint(_SERIALS.values()) and "small" in self._forms:
            # Without larger serials beside it, 1950 is more likely a year than a day in 1905.
            small = self._days["form"] == "small"
            days = days.select(
                pl.when(~small).then(pl.col("day_first", "month_first")), days["problem"].set(small, _NOT_A_DATE)
            )
        return [column.gather(positions.to_physical()) for column in days]

    def _parsed(self, texts: pl.Series) -> Iterator[pl.DataFrame]:
        """The usual Danish form is parsed by Polars, in years that have no open ends. Any other, a text at a time."""
        text = pl.col("text")
        dashed = text.str.replace_all("[./]", "-")
        is_usual = text.str.contains(_USUAL) & ~text.is_in(list(self._no_texts))
        usual = (
            texts.to_frame("text")
            .filter(is_usual)
            .select(
                text,
                day_first=dashed.str.to_date("%d-%m-%Y", strict=False).to_physical(),
                month_first=dashed.str.to_date("%m-%d-%Y", strict=False).to_physical(),
                problem=pl.lit(None, pl.Int8),
                form=pl.format("1{}2{}yyyy", text.str.slice(2, 1), text.str.slice(2, 1)),
            )
        )
        yield (usual := usual.filter(pl.coalesce("day_first", "month_first").is_not_null()))
        if not (others := texts.filter(~texts.is_in(usual["text"].implode()))).is_empty():
            parsed = zip(*map(self._day_of, others.str.to_lowercase().to_list()), strict=True)
            yield pl.DataFrame([others.to_list(), *parsed], _DAYS, orient="col")

    def _day_of(self, text: str) -> _Day:
        if text in self._no_texts:
            return _Day(form="open end")
        if self._serials != "sas" or (text in _OPEN_TEXTS and self._open_end.problem is None):
            return self._parse(text)
        if match := _SAS_DAYS.fullmatch(text):
            day = _DAY_ZERO["sas"] + int(match[1])
            is_in_range = _number(_FIRST_YEAR, 1, 1) <= day <= _number(_LAST_YEAR, 12, 31)
            return _Day(day, day, form=_SERIALS["sas"]) if is_in_range else _Day(problem=_NOT_A_DATE)
        return self._open_end if text == _SAS_LAST_DAY else self._parse(text)

    def _parse(self, text: str) -> _Day:
        if match := _YEAR_LAST.fullmatch(text):
            first, mark, second, year = match.groups()
            return self._either_order(year, int(first), int(second), f"1{mark}2{mark}{'y' * len(year)}")
        if match := _YEAR_FIRST.fullmatch(text):
            return self._day(match[1], int(match[3]), int(match[4]), f"yyyy{match[2]}mm{match[2]}dd")
        if text in EMPTY:
            return _Day()
        if text in _OPEN_TEXTS:
            return self._open_end
        if match := _DIGITS.fullmatch(text):
            return self._from_digits(match[1]) if match[1] not in _OPEN_TEXTS else self._open_end
        if (match := _DAY_AND_NAME.fullmatch(text) or _NAME_AND_DAY.fullmatch(text)) and match["month"] in _MONTHS:
            self._has_sas_form |= _SAS_FORM.fullmatch(text) is not None
            return self._day(match["year"], _MONTHS[match["month"]], int(match["day"]), "month by name")
        if match := _TIME.search(text):
            day = self._parse(text[: match.start()])
            is_date = day.day_first is not None or day.month_first is not None
            return _Day(problem=_TIME_OF_DAY) if is_date and not _WHOLE_DAY.fullmatch(match[1]) else day
        return _Day(problem=_NOT_A_DATE)

    def _from_digits(self, digits: str) -> _Day:
        # Excel counts a 29 February 1900, so serials up to 60 are a day off.
        if len(digits) <= 5 and int(digits) > 60 and digits[0] != "0":
            count = self._serials or "excel"
            day = _DAY_ZERO[count] + int(digits)
            if len(digits) < 5 and self._serials != "excel":
                return _Day(day, day, form="small")
            self._largest_serial = max(self._largest_serial, int(digits))
            return _Day(day, day, form=_SERIALS[count])
        if len(digits) == 6:
            return _Day(problem=_SIX_DIGITS)
        # No month is 18 or more, so no eight digits are a date both with the year first and with it last.
        if len(digits) == 8 and int(digits[4:6]) <= 12:
            return self._day(digits[:4], int(digits[4:6]), int(digits[6:]), "yyyymmdd")
        if len(digits) >= 7:
            return self._either_order(digits[-4:], int(digits[:-6]), int(digits[-6:-4]), "12yyyy")
        return _Day(problem=_NOT_A_DATE)

    def _either_order(self, year: str, first: int, second: int, form: str) -> _Day:
        one, other = self._day(year, second, first, form), self._day(year, first, second, form)
        if one.day_first is None and other.day_first is None:
            return other if one.problem == _NOT_A_DATE else one
        return _Day(one.day_first, other.day_first, form=form)

    def _day(self, digits: str, month: int, day: int, form: str) -> _Day:
        year = int(digits)
        if len(digits) == 2:
            years = [c + year for c in (1800, 1900, 2000) if self._span[0] <= c + year <= self._span[1]]
            if len(years) != 1:
                return _Day(problem=_CENTURY)
            year = years[0]
        if year == 9999 or (year, month, day) in _OPEN_ENDS:
            return self._open_end
        try:
            number = datetime.date(year, month, day).toordinal() - _EPOCH
        except ValueError:
            return _Day(problem=_NOT_A_DATE)
        return _Day(number, number, form=form) if _FIRST_YEAR <= year <= _LAST_YEAR else _Day(problem=_NOT_A_DATE)


class PeriodReader(DateReader):
    """The date of an extract, which may be written as a year, a quarter or a month, and is then its last day."""

    def _parse(self, text: str) -> _Day:
        for pattern, months in _PERIODS:
            if match := re.fullmatch(pattern, text):
                year, month = divmod(int(match["year"]) * 12 + int(match.groupdict().get("part", 1)) * months, 12)
                last = _number(year, month + 1, 1) - 1
                return _Day(last, last, form="end of a period")
        return super()._parse(_TIME.sub("", text) if ":" in text else text)


def _placeholder(day: str) -> Problem:
    return Problem(
        "placeholder_date",
        Text(
            f"Many of the dates are {day}, which some systems write for no date.",
            f"Mange af datoerne er {day}, som nogle systemer skriver for ingen dato.",
        ),
        Text(
            f'If so, set {{source}}.no_date = ["{day}"]. If the dates are real, set {{source}}.no_date = [].',
            f'Sæt i så fald {{source}}.no_date = ["{day}"]. Er datoerne rigtige, så sæt {{source}}.no_date = [].',
        ),
    )


def _plain_dates(cells: pl.Series) -> pl.Series | None:
    """The cells as dates, if all are stored as dates or written in ISO, and none is an open end."""
    dates = cells if cells.dtype == pl.Date else as_text(cells).str.to_date("%Y-%m-%d", strict=False, cache=False)
    first, last = (datetime.date(year, 1, 1).toordinal() - _EPOCH for year in (_FIRST_YEAR, _LAST_YEAR + 1))
    in_range = dates.to_physical().is_between(first, last, closed="left").all()
    return dates if in_range and dates.null_count() == cells.null_count() else None
