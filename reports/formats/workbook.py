"""Every aggregate table of a run as a sheet, under its published name and columns."""

import datetime
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from levetid.reports.blocks import Document
from levetid.reports.run import BASES, Run
from levetid.sql.tables import TABLES


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and a double can need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def _mortality_by_age(run: Run) -> pl.DataFrame:
    """As in PenSam's appendix: a row for each age and a column for each table, the model's first."""
    columns = {"age": run.distinct("mortality", "age")}
    parts = run.tables["mortality"].sort("investment_group", "status", "sex", "age")
    for basis in reversed(BASES):
        own = parts.filter(basis=basis).partition_by("investment_group", "sex", "status", as_dict=True)
        for (holding, sex, status), table in own.items():
            label = ", ".join(filter(None, [run.say(f"basis.{basis}"), run.say.group(sex, status), holding]))
            by_age = dict(table.select("age", "mu").iter_rows())
            columns[label] = [by_age.get(age) for age in columns["age"]]
    return pl.DataFrame(columns).rename({"age": run.say("column.age")})


def _sheets(run: Run) -> dict[str, pl.DataFrame]:
    by_age = {"mortality_by_age": _mortality_by_age(run)} if run.record.flow == "annual" else {}
    return by_age | {
        name: run.tables[name] for name, table in TABLES.items() if name in run.tables and not table.personal
    }


def _number_format(column: pl.Series) -> str:
    """Only how a number is shown; the cell holds all of it."""
    if not column.dtype.is_float():
        return "General"
    largest = max((abs(value) for value in column.drop_nulls() if math.isfinite(value)), default=0)
    return (
        "#,##0" if largest >= 1e5 else "#,##0.00" if largest >= 100 else "0.000000" if largest >= 2 else "0.000000000"
    )


def _write_column(sheet: Any, place: int, values: Sequence[Any], style: Any) -> None:
    """Each type is written as such, so that no text becomes a formula or a link."""
    for row, value in enumerate(values, start=1):
        if isinstance(value, bool):
            sheet.write_boolean(row, place, value)
        elif isinstance(value, int | float) and math.isfinite(value):
            sheet.write_number(row, place, _Exact(value) if isinstance(value, float) else value, style)
        elif value is not None:
            sheet.write_string(row, place, str(value))


def _write_table(book: Any, sheet: Any, table: pl.DataFrame) -> None:
    header = book.add_format({"bold": True, "bg_color": "#EDF1F4", "bottom": 1, "text_wrap": True, "valign": "top"})
    for place, column in enumerate(table):
        values = column.to_list()
        longest = max((len(value) for value in values if isinstance(value, str)), default=15 * column.dtype.is_float())
        sheet.set_column(place, place, max(min(longest, 70), min(len(column.name), 28)) + 4)
        sheet.write_string(0, place, column.name, header)
        _write_column(sheet, place, values, book.add_format({"num_format": _number_format(column)}))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, table.height, table.width - 1)


def _write_front(book: Any, sheet: Any, run: Run, lines: Sequence[str], names: Sequence[str]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 24)
    sheet.set_column(1, 1, 100)
    title, wrapped = (
        book.add_format({"bold": True, "font_size": 14}),
        book.add_format({"text_wrap": True, "valign": "top"}),
    )
    for row, line in enumerate(lines):
        sheet.merge_range(row, 0, row, 1, "", wrapped)
        sheet.write_string(row, 0, line, wrapped if row else title)
        sheet.set_row(row, 15 * math.ceil(len(line) / 120) + 6)
    for row, name in enumerate(names, start=len(lines) + 1):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(row, 1, run.say.term("sheet", name))


def write_workbook(run: Run, report: Document, alerts: Sequence[str], created: datetime.datetime, path: Path) -> None:
    tables, content = _sheets(run), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": report.title, "created": created})
        lines = [report.fund, report.title, report.subtitle, report.footer, *alerts, run.say("document.workbook_note")]
        _write_front(book, book.add_worksheet(run.say("document.contents")), run, lines, list(tables))
        for name, table in tables.items():
            _write_table(book, book.add_worksheet(name), table)
        for sheet in book.worksheets():
            sheet.set_header(f"&L{run.marks}")
            sheet.set_paper(9)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    path.write_bytes(content.getbuffer())
