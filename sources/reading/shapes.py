"""The usual shapes of an extract, brought to the source's own columns a batch at a time."""

import datetime
import re

import polars as pl

from levetid.findings.text import Text
from levetid.settings.source import Source
from levetid.sources.reading import statements, topics
from levetid.sources.reading.faults import Faults, Problem
from levetid.sources.reading.headers import place
from levetid.sources.reading.labels import LabelReader
from levetid.sources.reading.table import Table
from levetid.sources.reading.vocabulary import CODE_WORDS
from levetid.sources.schemas import LINE
from levetid.transforms.valuation.products import BUILT_IN

# A term of these runs from today, or has nothing to do with the pension age.
_TERM_WITHOUT_PENSION_AGE = [
    name for name, product in BUILT_IN.items() if all("pension_age+term" not in (own.start, own.end) for own in product)
]

_NOT_DEAD = Problem(
    "not_dead",
    Text(
        "The person is not dead by this row, which is left out.", "Personen er ikke død ifølge rækken, som er udeladt."
    ),
    severity="info",
)
_UNKNOWN_LIFE = Problem(
    "unknown_code",
    Text("The status does not say whether the person is dead.", "Statussen viser ikke, om personen er død."),
    Text(
        'Map each code, as in {source}.codes.status = { D = "dead", U = "living" }, or choose rows with '
        "{source}.where. If every row is a death, list the column in {source}.ignore.",
        'Oversæt hver kode, fx {source}.codes.status = { D = "dead", U = "living" }, eller vælg rækker med '
        "{source}.where. Er alle rækker dødsfald, så angiv kolonnen i {source}.ignore.",
    ),
)
_DEAD_AND_NOT = Problem(
    "status_against_date",
    Text(
        "The row has a death date, but its status is that of someone who is not dead.",
        "Rækken har en dødsdato, men status for en person, der ikke er død.",
    ),
    Text(
        "Correct the row. If the codes are not the CPR register's, map them in {source}.codes.status.",
        "Ret rækken. Er koderne ikke CPR-registrets, så oversæt dem i {source}.codes.status.",
    ),
)
_OWN_NUMBERS = Problem(
    "own_codes",
    Text(
        "The status codes are single digits, and none is the CPR register's 90 for dead.",
        "Statuskoderne er encifrede, og ingen er CPR-registrets 90 for død.",
    ),
    _UNKNOWN_LIFE.remedy,
)
_CHOSEN_BY = Problem(
    "code_not_read",
    Text(
        "The code is not known, and serves only to choose rows in {source}.where.",
        "Koden er ukendt og bruges kun til at vælge rækker i {source}.where.",
    ),
    Text(
        "If it tells of disability or death, map it in {source}.codes. If not, list the column in {source}.ignore.",
        "Fortæller den om invaliditet eller død, så oversæt den i {source}.codes. Brug ellers {source}.ignore.",
    ),
    "warning",
)


def shaped(
    rows: pl.DataFrame, table: Table, schema: str, source: Source, date: datetime.date | None, faults: Faults
) -> pl.DataFrame:
    if schema == "deaths":
        return _the_dead(rows, table, source, faults)
    if schema == "balances" and "amount" in source.scale:
        is_count = pl.col("item") == "coverages"
        return rows.with_columns(
            amount=pl.when(is_count).then((pl.col("amount") / source.scale["amount"]).round()).otherwise("amount")
        )
    if schema == "members":
        rows = _without_choosing_codes(rows, table, source, faults)
    for day, age in (("pension_date", "pension_age"), ("expiry_date", "expiry_age")):
        if day in rows.columns:
            rows = _filled(rows, age, _age_on(pl.col(day)))
    return _in_payment(rows, date) if schema == "portfolio" else rows


def check_register(table: Table, source: Source, faults: Faults) -> None:
    """1 is a resident in the CPR register, but could be anything in a fund's own list."""
    field = table.fields.get("status")
    if (
        field
        and isinstance(field.reader, LabelReader)
        and "status" not in source.codes
        and "dead" not in field.reader.seen
    ):
        codes = table.sheet.sample(table.header, field.position)
        if "living" in field.reader.seen and all(re.fullmatch(r"\d(?:\.0)?", code) for code in codes):
            faults.add(_OWN_NUMBERS, place(table.sheet, table.header), column="status")


def _is_in_where(table: Table, column: str, source: Source) -> bool:
    header = table.header.cells[table.fields[column].position]
    return header.lower() in statements.names_in(source.where) and column not in source.columns


def _the_dead(rows: pl.DataFrame, table: Table, source: Source, faults: Faults) -> pl.DataFrame:
    """An empty death date is someone living, unless it is empty because it could not be read."""
    is_living = pl.col("death_date").is_null() & ~pl.col(LINE).is_in(table.faulty_lines.implode())
    if "status" in rows.columns:
        status, label = pl.col("status"), table.sheet.label
        is_living = status.eq_missing("living") | (is_living & status.ne_missing("dead"))
        if topics.topic_of(table.header.cells[table.fields["death_date"].position]) == "dead" and not source.sql:
            faults.add_rows(_DEAD_AND_NOT, label, rows.filter(is_living & pl.col("death_date").is_not_null()), "status")
            is_living &= pl.col("death_date").is_null()
            is_unknown = ~status.is_in(["dead", "living"])
        else:
            is_unknown = ~status.is_in(["dead", "living"]).fill_null(False)
        if not _is_in_where(table, "status", source):
            faults.add_rows(_UNKNOWN_LIFE, label, rows.filter(is_unknown & ~is_living), "status")
    living = rows.filter(is_living)
    faults.add_rows(_NOT_DEAD, table.sheet.label, living.select(LINE))
    table.left_out["living"] += living.height
    return rows.filter(~is_living)


def _without_choosing_codes(rows: pl.DataFrame, table: Table, source: Source, faults: Faults) -> pl.DataFrame:
    for column, words in (("status", "member_status"), ("exit_reason", "exit_reason")):
        if column in rows.columns and _is_in_where(table, column, source):
            is_known = pl.col(column).is_in(sorted(set(CODE_WORDS[words].values())))
            faults.add_rows(_CHOSEN_BY, table.sheet.label, rows.filter(~is_known).select(LINE), column)
            rows = rows.with_columns(pl.when(is_known).then(column))
    return rows


def _filled(rows: pl.DataFrame, column: str, values: pl.Expr) -> pl.DataFrame:
    return rows.with_columns((pl.coalesce(column, values) if column in rows.columns else values).alias(column))


def _age_on(day: pl.Expr) -> pl.Expr:
    """As the valuation counts age, from the first of the month after birth, on the first of a month from `day` on."""
    eve, born = day - pl.duration(days=1), pl.col("birth_date")
    return ((eve.dt.year() - born.dt.year()) * 12 + eve.dt.month() - born.dt.month()) / 12


def _in_payment(rows: pl.DataFrame, date: datetime.date | None) -> pl.DataFrame:
    """A pensioner's pension age has come, and matters only where a term runs from it."""
    if date is None or ("pension_age" in rows.columns and not rows["pension_age"].has_nulls()):
        return rows
    has_no_term = pl.col("term").is_null() if "term" in rows.columns else pl.lit(True)
    needs_none = (pl.col("state") == "retired") & (has_no_term | pl.col("product").is_in(_TERM_WITHOUT_PENSION_AGE))
    return _filled(rows, "pension_age", pl.when(needs_none).then(_age_on(pl.lit(date + datetime.timedelta(days=1)))))
