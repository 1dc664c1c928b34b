"""What a source's files hold and the reading leaves out, where that could change a result."""

import datetime
from dataclasses import replace
from pathlib import PurePath

from levetid.findings.finding import Place
from levetid.findings.text import Text
from levetid.sources.reading import captions, headers
from levetid.sources.reading.faults import Faults, Problem
from levetid.sources.reading.sheet import Sheet
from levetid.sources.reading.table import Table

_CONTINUED = Problem(
    "sheet_without_header",
    Text(
        "The sheet has rows like the table's, but no header.", "Arket har rækker som tabellens, men ingen overskrift."
    ),
    Text(
        'If its rows belong, give it the header and set {source}.sheet = "*". If not, name the one sheet there.',
        'Hører rækkerne med, så giv arket overskriften, og sæt {source}.sheet = "*". Angiv ellers det ene ark dér.',
    ),
)
_PASSED_OVER = Problem(
    "sheet_not_read",
    Text(
        "The sheet has some of the table's columns, and is not read.",
        "Arket har nogle af tabellens kolonner og er ikke indlæst.",
    ),
    Text(
        "If its rows belong, give it all the columns. Name the sheet or sheets to read in {source}.sheet.",
        "Hører rækkerne med, så giv arket alle kolonnerne. Angiv de ark, der skal læses, i {source}.sheet.",
    ),
    "warning",
)
_UNITS_DIFFER = Problem(
    "units_differ",
    Text(
        "The source's files or sheets do not state the same unit, and {source}.scale would convert all alike.",
        "Kildens filer eller ark angiver ikke samme enhed, og {source}.scale ville omregne alle ens.",
    ),
    Text(
        "Export them in one unit, or convert each in {source}.sql, where the column _file has the file's name.",
        "Eksportér dem i samme enhed, eller omregn hver for sig i {source}.sql, hvor kolonnen _file har filens navn.",
    ),
)
_SEVERAL_DATES = Problem(
    "several_dates",
    "By their names or titles, these files are of different dates, and they would be added together.",
    "Write {date} in {source}.path where the names have the date.",
)


def check_other_sheets(table: Table, sheets: list[Sheet], names: headers.Names, faults: Faults) -> None:
    for sheet in sheets:
        if sheet is table.sheet:
            continue
        if header := headers.find_header(sheet, names):
            if names.count(header) > 1:
                faults.add(_PASSED_OVER, headers.place(sheet, header))
            continue
        first = next((row for row in sheet.head if any(row.cells)), None)
        if first and table.could_be_row(first):
            # A sheet of notes, with a label and a figure on each line, can pass for a table of two or three columns.
            problem = _CONTINUED if len(table.fields) > 3 else replace(_CONTINUED, severity="warning")
            faults.add(problem, Place(sheet.label, first.line))


def check_same_columns(tables: list[Table], faults: Faults) -> None:
    for column in dict.fromkeys(name for table in tables for name in table.fields):
        if places := [headers.place(table.sheet, table.header) for table in tables if column not in table.fields]:
            text = Text(
                "The source's other files or sheets have this column. Here it is taken as empty.",
                "Kildens øvrige filer eller ark har denne kolonne. Her regnes den for tom.",
            )
            faults.add(
                Problem("columns_differ", text, Text("Check the header.", "Kontrollér overskriften."), "warning"),
                *places,
                column=column,
            )


def check_same_units(tables: list[Table], faults: Faults) -> None:
    """A scale that is right for one file would be wrong for the others."""
    for column in dict.fromkeys(name for table in tables for name in table.units):
        measured = [table for table in tables if column in table.units]
        if len({frozenset(table.units[column]) for table in measured}) > 1:
            faults.add(_UNITS_DIFFER, *(headers.place(table.sheet, table.header) for table in measured), column=column)


def _month_ends(table: Table) -> list[frozenset[datetime.date]]:
    """Those in the title, and those in the nearest name that has any: the sheet's, the file's or its folder's."""
    path = PurePath(table.sheet.file)
    in_title = captions.dates_as_of(captions.titles(table.sheet, table.header))
    in_names = map(captions.dates_in_name, (table.sheet.name or "", path.name, path.parent.name))
    title, *names = (
        frozenset(day for day in days if (day + datetime.timedelta(days=1)).day == 1) for days in (in_title, *in_names)
    )
    return [days for days in (title, next(filter(None, names), None)) if days]


def check_dates(tables: list[Table], date: datetime.date, faults: Faults) -> None:
    """For a source that holds at one date. Only a month's end can be that date; others are those of extracts."""
    by_dates: dict[frozenset[datetime.date], list[Place]] = {}
    for table in tables:
        if said := _month_ends(table):
            days = next((days for days in said if date not in days), said[0])
            by_dates.setdefault(frozenset([date]) if date in days else days, []).append(Place(table.sheet.label))
    places = [place for own in by_dates.values() for place in own]
    if len(by_dates) > 1:
        faults.add(_SEVERAL_DATES, *places)
    elif by_dates and frozenset([date]) not in by_dates:
        own = min(next(iter(by_dates)))
        text = Text(
            f"By its name or title, the file is of {own}, but it is valued at {date}.",
            f"Ifølge navn eller titel er filen pr. {own}, men den opgøres pr. {date}.",
        )
        faults.add(
            Problem(
                "other_date",
                text,
                Text("Check that it is the right file.", "Kontrollér, at det er den rigtige fil."),
                "warning",
            ),
            *places,
        )
