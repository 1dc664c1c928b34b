"""Rows as the bytes of a text file or a workbook."""

import csv
import datetime
import io

import openpyxl
import polars as pl
import xlwt


def text(rows, separator=";", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return out.getvalue()


def xlsx(sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def xls(sheets):
    book, out, day = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="DD-MM-YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for position, cell in enumerate(row):
                sheet.write(number, position, cell, *([day] if isinstance(cell, datetime.date) else []))
    book.save(out)
    return out.getvalue()


def parquet(rows):
    out = io.BytesIO()
    pl.DataFrame(rows[1:], rows[0], orient="row").write_parquet(out)
    return out.getvalue()
