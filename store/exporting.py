"""A frame as CSV, Excel or Parquet."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import polars.selectors as cs

from levetid.findings.refusal import RefusalError
from levetid.store.files import replacing
from levetid.store.layout import Store

_EXCEL_ROWS = 1_048_575
_ROWS_AT_ONCE = 100_000
# Text that Excel would run, or change: a formula, digits that it would cut, or what it takes for a date or a number.
_NOT_LEFT_ALONE = r"^(\s*[=+@-]|[\t\r]|(0\d+|\d{12,}|\d+([-/.,:eE]\d+)+)$)"


def flattened(frame: pl.DataFrame) -> pl.DataFrame:
    """CSV and Excel have no cell for a list, a struct, bytes or a duration, so those become text."""
    return frame.with_columns(
        pl.Series(column.name, [None if value is None else str(value) for value in column.to_list()], pl.String)
        for column in frame
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration)
    )


def has_formula_like_text(frame: pl.DataFrame) -> bool:
    return any(column.str.contains(r"^[=+@-]").any() for column in frame if column.dtype == pl.String)


def as_csv(frame: pl.DataFrame, excel_language: str | None = None) -> Iterator[bytes]:
    """Exact, unless it is for Excel in a language. Then text that Excel would not leave alone gets an apostrophe."""
    flat, danish = flattened(frame), excel_language == "da"
    if excel_language:
        yield codecs.BOM_UTF8
        flat = flat.cast({cs.enum() | cs.categorical(): pl.String})
        flat = flat.with_columns(cs.string().str.replace(_NOT_LEFT_ALONE, "'${1}"))
        flat = flat.rename(lambda name: re.sub(_NOT_LEFT_ALONE, r"'\1", name))
    for first in range(0, max(len(flat), 1), _ROWS_AT_ONCE):
        yield (
            flat.slice(first, _ROWS_AT_ONCE)
            .write_csv(
                include_header=first == 0,
                separator=";" if danish else ",",
                decimal_comma=danish,
                datetime_format="%Y-%m-%d %H:%M:%S" if excel_language else None,
            )
            .encode()
        )


def as_workbook(frame: pl.DataFrame) -> bytes:
    import xlsxwriter

    if len(frame) > _EXCEL_ROWS:
        raise RefusalError(f"The table has {len(frame):,} rows, more than a sheet holds. Write .csv or .parquet.")
    options = {"nan_inf_to_errors": True, "remove_timezone": True, "default_date_format": "yyyy-mm-dd"}
    # A zip file that fails to close on a full disk prints a traceback, so it is made in memory.
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options | {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        sheet.write_row(0, 0, frame.columns, workbook.add_format({"bold": True}))
        for index, column in enumerate(flattened(frame)):
            sheet.write_column(1, index, column.to_list())
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, frame.width - 1, 16)
    return content.getvalue()


def write_file(
    store: Store, frame: pl.DataFrame, target: Path, *, personal: bool, excel_language: str | None = None
) -> None:
    kind = target.suffix.lower()
    if kind not in (".csv", ".xlsx", ".parquet"):
        raise RefusalError(f"{target} must end in .csv, .xlsx or .parquet.")
    if target.resolve().is_relative_to(store.root):
        raise RefusalError(f"{target} is inside the store, which only runs write to. Choose another place.")
    if not target.parent.is_dir():
        raise RefusalError(f"There is no folder {target.parent}. Make it first.")
    with replacing(target) as partial:
        partial.touch(0o600 if personal else 0o666)
        with partial.open("wb") as file:
            if kind == ".parquet":
                frame.write_parquet(file)
            else:
                file.writelines([as_workbook(frame)] if kind == ".xlsx" else as_csv(frame, excel_language))
