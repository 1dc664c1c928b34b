"""What a source's files hold and the reading leaves out, where that could change a result."""

import datetime
import re
from dataclasses import replace
from pathlib import PurePath

from levetid.findings.finding import Place
from levetid.sources.reading import captions, headers
from levetid.sources.reading.cells import EMPTY
from levetid.sources.reading.faults import Faults, Problem
from levetid.sources.reading.sheet import Sheet
from levetid.sources.reading.table import Table
from levetid.sources.reading.vocabulary import key
from levetid.sources.schemas import Schema

# Without one of these a run still goes through, but with other figures.
_WEIGHTY = ("exit_date", "death_date", "disability_date", "premium", "expiry_age", "retrospective_reserve")
_REMARKS = ("bemaerkning", "bemaerkninger", "kommentar", "note", "noter", "comment", "opgoerelsesdato")
_FIGURE = re.compile(r"(?i)(?:kr\.?|dkk)?[\s(+−-]*(?:\d|$)|[a-z]{3,9}\.? \d\d?, \d{4}")

_CONTINUED = Problem(
    "sheet_without_header",
    "The sheet has rows like the table's, but no header.",
    'Give it the header and set {source}.sheet = "*", or name the one sheet to read there.',
)
_PASSED_OVER = Problem(
    "sheet_not_read",
    "The sheet has some of the table's columns, and is not read.",
    "If its rows belong, give it all the columns. Name the sheet or sheets to read in {source}.sheet.",
    "warning",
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


def check_unused_columns(table: Table, schema: Schema, names: headers.Names, faults: Faults) -> None:
    """An unknown header over dates or numbers may be an optional column under a name of the fund's own."""
    lacking = [name for name in _WEIGHTY if name in schema.columns and name not in table.fields]
    used = {field.position for field in table.fields.values()}
    rows = [row for row in table.sheet.head if row.line > table.header.line and table.could_be_row(row)]
    unknown = [
        f'"{headers.printable(header)}"'
        for position, header in enumerate(table.header.cells)
        if header and position not in used and not names.is_ignored(header) and names.column(header) is None
        if key(header) not in _REMARKS
        if all(_FIGURE.match(row.cell(position)) or row.cell(position).lower() in EMPTY for row in rows)
    ]
    if lacking and unknown:
        problem = Problem(
            "unused_columns",
            f"The file has no {', '.join(lacking)}, and nothing is read from {', '.join(unknown)}.",
            "If that is the same column, name it in {source}.columns; if not, list it in {source}.ignore.",
            "warning",
        )
        faults.add(problem, headers.place(table.sheet, table.header))


def check_same_columns(tables: list[Table], faults: Faults) -> None:
    for column in dict.fromkeys(name for table in tables for name in table.fields):
        if places := [headers.place(table.sheet, table.header) for table in tables if column not in table.fields]:
            text = "The source's other files or sheets have this column. Here it is taken as empty."
            faults.add(Problem("columns_differ", text, "Check the header.", "warning"), *places, column=column)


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
        text = f"By its name or title, the file is of {min(next(iter(by_dates)))}, but it is valued at {date}."
        faults.add(Problem("other_date", text, "Check that it is the right file.", "warning"), *places)
