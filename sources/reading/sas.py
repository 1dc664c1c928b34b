"""SAS data sets (sas7bdat), through ReadStat."""

import io

import polars as pl

from levetid.sources.reading import limits
from levetid.sources.reading.faults import UnreadableError, too_large
from levetid.sources.reading.held import Held
from levetid.sources.reading.sheet import Row, Sheet

SIGNATURE = b"\0" * 12 + b"\xc2\xea\x81\x60"


def open_sas(file: str, content: bytes, encoding: str | None) -> Sheet:
    """A line is the observation's number. A column's label counts as part of its header when units are checked."""
    import pyreadstat

    try:
        _, about = pyreadstat.read_sas7bdat(
            io.BytesIO(content), metadataonly=True, encoding=encoding, output_format="dict"
        )
        if (width := about.number_columns or 0) > limits.COLUMNS:
            raise too_large("columns", limits.COLUMNS)
        if (about.number_rows or 0) * width > limits.SHEET_CELLS:
            raise too_large("cells in a SAS data set", limits.SHEET_CELLS)
        cells, about = pyreadstat.read_sas7bdat(io.BytesIO(content), encoding=encoding, output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError, ValueError):
        raise UnreadableError(
            "damaged_file",
            "The SAS data set is cut short, damaged or locked, or its text is in another encoding than it says.",
            'Export it again, or name the encoding, as in {source}.encoding = "windows-1252".',
        ) from None
    rows = pl.DataFrame([_column(name, values) for name, values in cells.items()])
    understood: dict[str, object] = {"format": "SAS", "encoding": (encoding or about.file_encoding or "").lower()}
    lines = pl.int_range(1, rows.height + 1, eager=True)
    sheet = Held(file, None, understood, [Row(0, 0, tuple(rows.columns))], rows, lines)
    sheet.serial_dates = "sas"
    sheet.described = {
        at: f"{name} ({label})"
        for at, (name, label) in enumerate(zip(rows.columns, about.column_labels, strict=True))
        if label
    }
    return sheet


def _column(name: str, values: list[object]) -> pl.Series:
    """SAS stores every number as a float, and a missing one as NaN."""
    column = pl.Series(name, values, strict=False)
    return column.fill_nan(None) if column.dtype.is_float() else column
