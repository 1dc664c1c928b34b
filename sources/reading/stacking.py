"""What only a source's rows taken together can settle: extracts of several dates, ended periods and corrections."""

import datetime
from collections.abc import Sequence
from pathlib import PurePath

import polars as pl

from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import captions, headers
from levetid.sources.reading.faults import Faults, Problem
from levetid.sources.reading.labels import LabelReader
from levetid.sources.reading.numbers import AMOUNTS
from levetid.sources.reading.table import Table
from levetid.sources.schemas import FILE, LINE

AS_OF = "as_of"
ADDED_UP = (*AMOUNTS, "weight", "exposure", "deaths", "actual", "expected")
# A date this near the valuation's is that of running the extract, or of the last business day.
_NEAR = datetime.timedelta(days=7)
_ENDED = ("dead", "left")
_DAY = pl.duration(days=1)

_NO_DATE = Problem(
    "undated_row",
    Text("The row has no extract date, though others have.", "Rækken har ingen opgørelsesdato, men det har andre."),
    Text(
        "Give it the date, or leave it out with {source}.where.", "Giv den datoen, eller udelad den med {source}.where."
    ),
)
_OTHER_DATES = Problem(
    "other_dates",
    Text(
        "The row is of another date than the valuation's, and is left out.",
        "Rækken er pr. en anden dato end opgørelsens og er udeladt.",
    ),
    severity="info",
)
_ONLY_AT_OTHER_DATES = Text(
    "Most of the rows of other dates are of people who have no row at the valuation date.",
    "De fleste rækker pr. andre datoer gælder personer, der ikke har en række på opgørelsesdatoen.",
)
_EACH_ROWS_OWN = Text(
    "If the column is each row's own date, and all rows hold at the valuation date, list it in {source}.ignore.",
    "Er kolonnen rækkens egen dato, og gælder alle rækker på opgørelsesdatoen, så angiv den i {source}.ignore.",
)
_SUPERSEDED = Problem(
    "older_extract",
    Text(
        "A newer extract has the person, and its rows hold.", "Personen findes i et nyere udtræk, hvis rækker gælder."
    ),
    severity="info",
)
_VANISHED = Problem(
    "missing_from_newest",
    Text(
        "The period is open, but the person is missing from the newest extract. It is counted as still running.",
        "Perioden er åben, men personen mangler i det nyeste udtræk. Den regnes for stadig løbende.",
    ),
    Text(
        "If the extracts drop those who left or died, their exits and deaths are lost: export these too.",
        "Hvis udtrækkene udelader udtrådte og døde, mangler deres afgange og dødsfald: eksportér også dem.",
    ),
    "warning",
)
_CLOSED = Problem(
    "closed_by_newer",
    Text(
        "The period is open, and a newer extract has only a later one. It is taken to end the day before that.",
        "Perioden er åben, og et nyere udtræk har kun en senere. Den regnes for afsluttet dagen før denne.",
    ),
    Text("If the person was away in between, export the exit.", "Var personen udtrådt imellem, så eksportér afgangen."),
    "warning",
)
_ENDED_UNDATED = Problem(
    "ended_without_date",
    Text(
        "The status says that the person has died or left, but the row does not say when.",
        "Ifølge status er personen død eller udtrådt, men rækken viser ikke hvornår.",
    ),
    Text(
        "Export the date. If the row starts on that day, end the period before it there, in {source}.sql.",
        "Eksportér datoen. Begynder rækken den dag, så afslut den foregående periode dér, i {source}.sql.",
    ),
)
_ENDED_PERIOD = Problem(
    "ended_period",
    Text(
        "The row follows on another, with a status of dead or left, so it may be time outside the fund.",
        "Rækken følger lige efter en anden og har status død eller udtrådt, så den kan være tid uden for bestanden.",
    ),
    Text(
        "Keep only periods of membership, each with its own status and any death date, in {source}.sql.",
        "Behold kun medlemsperioder, hver med sin egen status og en eventuel dødsdato, i {source}.sql.",
    ),
)


def extract_date(table: Table) -> datetime.date | None:
    """From the title, or else the name of the sheet, the file or its folder. A year alone is its last day."""
    path = PurePath(table.sheet.file)
    if in_title := captions.dates_as_of(captions.titles(table.sheet, table.header)):
        return in_title[0]
    for name in (table.sheet.name or "", path.name, path.parent.name):
        if days := captions.dates_in_name(name) or captions.periods_in_name(name):
            return max(days)
    return None


def named_dates(tables: Sequence[Table]) -> list[datetime.date | None]:
    """Each table's date by its name, where all that have no column for it have one, and they differ."""
    dates = [None if AS_OF in table.fields else extract_date(table) for table in tables]
    is_complete = all(day or AS_OF in table.fields for day, table in zip(dates, tables, strict=True))
    return dates if is_complete and len(set(dates)) > 1 else [None] * len(tables)


def is_needed(tables: Sequence[Table], schema: str, source: Source) -> bool:
    is_dated = any(AS_OF in table.fields for table in tables) or (schema == "members" and any(named_dates(tables)))
    return source.net_rows or is_dated or (schema == "members" and _has_ended(tables))


def _has_ended(tables: Sequence[Table]) -> bool:
    readers = (table.fields["status"].reader for table in tables if "status" in table.fields)
    return any(isinstance(reader, LabelReader) and not reader.seen.isdisjoint(_ENDED) for reader in readers)


class Whole:
    """A source's typed rows, with AS_OF. Each step counts the rows that it leaves out in their tables."""

    def __init__(self, rows: pl.DataFrame, tables: Sequence[Table], faults: Faults) -> None:
        self.rows, self._tables, self._faults = rows, tables, faults

    def _tell(self, problem: Problem, rows: pl.DataFrame, column: str | None = None) -> None:
        for (number,), own in rows.select(FILE, LINE).sort(FILE, LINE).group_by(FILE, maintain_order=True):
            self._faults.add_rows(problem, self._tables[number].sheet.label, own.select(LINE), column)

    def _keep(self, kept: pl.DataFrame, why: str) -> None:
        before, after = (dict(rows[FILE].value_counts().iter_rows()) for rows in (self.rows, kept))
        for number, count in before.items():
            self._tables[number].left_out[why] += count - after.get(number, 0)
        self.rows = kept.select(self.rows.columns)

    def at_date(self, date: datetime.date) -> None:
        """For a source that holds at one date."""
        days = self.rows[AS_OF].drop_nulls().unique().sort().to_list()
        dated = self.rows.filter(
            pl.col(FILE).is_in([n for n, table in enumerate(self._tables) if AS_OF in table.fields])
        )
        if days in ([], [date]):
            return
        self._tell(_NO_DATE, dated.filter(pl.col(AS_OF).is_null()), AS_OF)
        places = [headers.place(table.sheet, table.header) for table in self._tables if AS_OF in table.fields]
        if date not in days:
            self._faults.add(_none_at(date, days), *places, column=AS_OF)
            return
        is_other = (pl.col(AS_OF) != date).fill_null(False)
        other, kept = self.rows.filter(is_other), self.rows.filter(~is_other)
        thing = "member_id" if "member_id" in self.rows.columns else "item"
        if other.join(kept, on=thing, how="anti").height > other.height / 2:
            are_month_ends = all((day + datetime.timedelta(days=1)).day == 1 for day in days)
            problem = Problem(
                "only_at_other_dates", _ONLY_AT_OTHER_DATES, _EACH_ROWS_OWN, "warning" if are_month_ends else "error"
            )
            self._faults.add(problem, *places, column=AS_OF)
            if not are_month_ends:
                return
        self._tell(_OTHER_DATES, other)
        self._keep(kept, "other_dates")

    def newest(self) -> None:
        """A person's rows in one extract give way to those of the newer ones, unless they lie before all of them."""
        if self.rows[AS_OF].n_unique() < 2:
            return
        if self.rows[AS_OF].has_nulls():
            self._tell(_NO_DATE, self.rows.filter(pl.col(AS_OF).is_null()), AS_OF)
            return
        starts = (
            self.rows.group_by("member_id", AS_OF).agg(first=pl.col("entry_date").min()).sort(AS_OF, descending=True)
        )
        starts = starts.select("member_id", AS_OF, later=pl.col("first").cum_min().shift().over("member_id"))
        rows = self.rows.join(starts, on=["member_id", AS_OF], how="left", maintain_order="left")
        later, end = pl.col("later"), pl.coalesce("exit_date", "death_date")
        is_before = pl.when(end.is_null()).then(pl.col(AS_OF) < later).otherwise(end <= later) & (
            pl.col("entry_date") < later
        )
        holds = later.is_null() | is_before.fill_null(False)
        self._tell(_SUPERSEDED, rows.filter(~holds))
        # A period that began after an extract's date must not be cut short by that extract's older row.
        kept, is_closed = rows.filter(holds), end.is_null() & later.is_not_null()
        self._tell(_CLOSED, kept.filter(is_closed), "exit_date")
        last = self.rows.filter(pl.col(AS_OF) == pl.col(AS_OF).max())["member_id"].implode()
        # Files that share no one with the newest are other parts of the fund, extracted on another day.
        is_same_fund = pl.col("member_id").is_in(last).any().over(AS_OF)
        is_gone = ~pl.col("member_id").is_in(last) & later.is_null() & end.is_null().all().over("member_id", AS_OF)
        self._tell(_VANISHED, rows.filter(is_same_fund & is_gone), "exit_date")
        self._keep(
            kept.with_columns(exit_date=pl.when(is_closed).then(later - _DAY).otherwise("exit_date")), "older_extract"
        )

    def ended(self) -> None:
        """A status of dead or left says how the period ended, and not what the member was during it."""
        status = pl.col("status")
        is_ended, is_undated = status.is_in(_ENDED), pl.col("exit_date").is_null() & pl.col("death_date").is_null()
        self._tell(_ENDED_UNDATED, self.rows.filter(is_ended & is_undated), "status")
        before = pl.col("exit_date").shift().over("member_id", order_by=["entry_date", FILE, LINE])
        follows = pl.col("entry_date").is_between(before, before + _DAY)
        self._tell(_ENDED_PERIOD, self.rows.filter(is_ended & ~is_undated & follows), "status")
        self.rows = self.rows.with_columns(
            status=pl.when(~is_ended).then(status),
            exit_reason=pl.when((status == "dead") & pl.col("death_date").is_null() & ~is_undated)
            .then(pl.lit("death"))
            .otherwise("exit_reason"),
        )

    def netted(self) -> None:
        """Rows that differ only in their amounts become one, on the first's line. One that nets to nothing goes."""
        amounts = [name for name in self.rows.columns if name in ADDED_UP]
        same = [name for name in self.rows.columns if name not in (*amounts, FILE, LINE)]
        # Summed in a fixed order, and to a millionth, so that a reversal leaves exactly nothing.
        sums = (
            pl.when(pl.col(name).count() > 1)
            .then(pl.col(name).cum_sum().drop_nulls().last().round(6))
            .otherwise(pl.col(name).drop_nulls().first())
            for name in amounts
        )
        rows = self.rows.group_by(same, maintain_order=True).agg(pl.col(FILE, LINE).first(), *sums, parts=pl.len())
        is_nothing = pl.all_horizontal(pl.col("parts") > 1, *(pl.col(name).fill_null(0) == 0 for name in amounts))
        self._keep(rows.filter(~is_nothing) if amounts else rows, "netted")


def _none_at(date: datetime.date, days: list[datetime.date]) -> Problem:
    span = f"{days[0]}" if len(days) == 1 else f"{days[0]} – {days[-1]}"
    problem = Text(
        f"The rows are of {span}, and none is of the valuation date, {date}.",
        f"Rækkerne er pr. {span}, og ingen er pr. opgørelsesdatoen, {date}.",
    )
    remedy = Text("Give the extract of the valuation date.", "Brug udtrækket pr. opgørelsesdatoen.")
    if len(days) == 1 and abs(days[0] - date) <= _NEAR:
        return Problem(
            "other_date",
            problem,
            Text("Check that it is the right file.", "Kontrollér, at det er den rigtige fil."),
            "warning",
        )
    return Problem("other_date", problem, remedy + " " + _EACH_ROWS_OWN if len(days) > 12 else remedy)
