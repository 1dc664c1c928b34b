"""A frame as CSV, Excel or Parquet."""

import io
from pathlib import Path

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.store.files import replacing
from levetid.store.layout import Store

_EXCEL_ROWS = 1_048_575


def flattened(frame: pl.DataFrame) -> pl.DataFrame:
    """CSV and Excel have no cell for a list, a struct, bytes or a duration, so those become text."""
    return frame.with_columns(
        pl.Series(column.name, [None if value is None else str(value) for value in column.to_list()], pl.String)
        for column in frame
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration)
    )


def has_formula_like_text(frame: pl.DataFrame) -> bool:
    return any(column.str.contains(r"^[=+@-]").any() for column in frame if column.dtype == pl.String)


def _write_workbook(frame: pl.DataFrame, path: Path) -> None:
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
        for index, column in enumerate(frame):
            sheet.write_column(1, index, column.to_list())
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, frame.width - 1, 16)
    path.write_bytes(content.getbuffer())


def write_file(store: Store, frame: pl.DataFrame, target: Path, *, personal: bool) -> None:
    kind = target.suffix.lower()
    if kind not in (".csv", ".xlsx", ".parquet"):
        raise RefusalError(f"{target} must end in .csv, .xlsx or .parquet.")
    if target.resolve().is_relative_to(store.root):
        raise RefusalError(f"{target} is inside the store, which only runs write to. Choose another place.")
    if not target.parent.is_dir():
        raise RefusalError(f"There is no folder {target.parent}. Make it first.")
    with replacing(target) as partial:
        partial.touch(0o600 if personal else 0o666)
        if kind == ".xlsx":
            _write_workbook(flattened(frame), partial)
        else:
            with partial.open("wb") as file:
                frame.write_parquet(file) if kind == ".parquet" else flattened(frame).write_csv(file)
